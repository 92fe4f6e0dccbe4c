"""Saving a score's text, or a MIDI file, on the PC-98 and the SNES."""

import io
import wave
from pathlib import Path

import mido
import numpy as np
import pytest

from popfs.errors import Invalid, PopfsError
from tests.support import MemoryImage

SONGS = {"game.fdi": ("MUSIC1", "wav/MUSIC1.wav"), "game.sfc": ("04", "wav/music/04.wav")}
SAMPLES = ["pc98-synthetic/game.fdi", "snes-synthetic/game-us.sfc"]


def midi_of(*tracks, bpm=120, before=()):
    """Each track is (beat, beats, key) notes on a channel of its own."""
    file = mido.MidiFile(ticks_per_beat=480)
    file.tracks.append(
        mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm)), *before])
    )
    for channel, notes in enumerate(tracks):
        events = [(round(480 * beat), 100, key) for beat, _, key in notes]
        events += [(round(480 * (beat + beats)), 0, key) for beat, beats, key in notes]
        file.tracks.append(track := mido.MidiTrack())
        now = 0
        for tick, velocity, key in sorted(events):
            track.append(
                mido.Message(
                    "note_on", channel=channel, note=key, velocity=velocity, time=tick - now
                )
            )
            now = tick
    file.save(file=(out := io.BytesIO()))
    return out.getvalue()


def heard(data):
    """Each note's start, key and end in seconds, as mido reads them."""
    now, held, notes = 0, {}, []
    for message in mido.MidiFile(file=io.BytesIO(data)):
        now += message.time
        if message.type == "note_on" and message.velocity:
            held[message.channel, message.note] = now
        elif message.type in ("note_on", "note_off"):
            notes.append((message.note, held.pop((message.channel, message.note)), now))
    return np.array(sorted(notes, key=lambda note: (note[0], round(note[1], 4), note[2])))


@pytest.fixture(params=SONGS)
def song(request, games):
    return MemoryImage.load(games / request.param), *SONGS[request.param]


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_song_saved_over_another_is_that_song(samples, name):
    source = MemoryImage.load(samples / name)
    stems = [file.removesuffix(".mid") for file in source.names("mid")]
    target = max(stems, key=lambda stem: len(source.read(f"text/{stem}.mml")))
    for stem in stems:
        image, midi = MemoryImage.load(samples / name), source.read(f"mid/{stem}.mid")
        image.write(f"text/{target}.mml", source.read(f"text/{stem}.mml"))
        assert image.read(f"mid/{target}.mid") == midi, stem
        assert all("bytes" in w for w in image.write(f"mid/{target}.mid", midi + b"\0")), stem
        assert np.allclose(heard(image.read(f"mid/{target}.mid")), heard(midi), atol=0.001), stem
    folder = "wav" if "pc98" in name else "wav/music"
    image.write(f"text/{target}.mml", source.read(f"text/{stems[0]}.mml"))
    assert image.read(f"{folder}/{target}.wav") == source.read(f"{folder}/{stems[0]}.wav")


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_of_the_text_is_taken(song, version):
    image, stem, _ = song
    text = Path(__file__).with_name("examples") / f"{image.game.kind[:4]}-score-{version}.mml"
    assert image.write(f"text/{stem}.mml", text.read_bytes()) == []
    assert image.snapshot.edits == {}


def test_a_score_with_labels_of_ones_own(song):
    image, stem, _ = song
    channel = "FM1" if stem == "MUSIC1" else "1"
    text = f"channel {channel}\n intro x1 T64 @0 O4\nagain:\n verse x2 C24 E\n   G ; a comment\n"
    text += " verse x1\n go to again\n"
    path = f"text/{stem}.mml"
    assert image.write(path, text) == []
    assert heard(image.read(f"mid/{stem}.mid"))[:, 0].tolist() == [60] * 3 + [64] * 3 + [67] * 3
    for wrong, place in ("C24 e", "line 4, column 15"), ("C999", "line 4, column 11"):
        with pytest.raises(Invalid, match=place):
            image.write(path, text.replace("C24 E", wrong))
    with pytest.raises(Invalid, match="stop"):
        image.write(path, text[: text.index(" go to")])
    assert "no such" in image.write(path, text.replace("@0", "@9"))[0]


def test_a_tune_renders_with_its_pitches_and_onsets(song):
    image, stem, sound = song
    keys = [60, 64, 67, 72, 69]
    image.write(
        f"mid/{stem}.mid", midi_of([(2 * n + 1, 1, key) for n, key in enumerate(keys)], bpm=133)
    )
    with wave.open(io.BytesIO(image.read(sound))) as file:
        rate, channels = file.getframerate(), file.getnchannels()
        pcm = np.frombuffer(file.readframes(file.getnframes()), "<i2")[::channels].astype(float)
    for number, key in enumerate(keys):
        start = round((2 * number + 1) * 60 / 133 * rate)
        note = pcm[start + rate // 40 : start + rate // 3]
        assert abs(pcm[start - rate // 20 : start - rate // 60]).max() < abs(note).max() / 4
        assert abs(pcm[start : start + rate // 40]).max() > abs(note).max() / 3
        peak = abs(np.fft.rfft(note * np.hanning(len(note)), 4 * rate)).argmax() / 4
        assert abs(69 + 12 * np.log2(peak / 440) - key) < 0.15


@pytest.mark.parametrize("bpm", [61, 120, 147, 200])
def test_a_long_tune_does_not_drift_and_stores_its_bar_once(song, bpm):
    image, stem, _ = song
    bar = [
        (0, 1, 60),
        (1, 0.5, 62),
        (1.5, 0.5, 64),
        *((2 + n / 3, 1 / 3, 65 + n) for n in range(3)),
    ]
    tune = midi_of([(4 * n + at, beats, key) for n in range(64) for at, beats, key in bar], bpm=bpm)
    image.write(f"mid/{stem}.mid", tune)
    assert np.allclose(heard(image.read(f"mid/{stem}.mid")), heard(tune), atol=0.02)
    assert image.read(f"text/{stem}.mml").count(b"#F") <= 2


def test_chords_loops_tempo_changes_and_what_is_dropped(song):
    image, stem, _ = song
    before = [
        mido.Message("note_on", channel=9, note=35, velocity=99),
        mido.Message("pitchwheel", pitch=99),
        mido.MetaMessage("marker", text="loopStart", time=480),
        mido.MetaMessage("set_tempo", tempo=400_000, time=720),
    ]
    chord = [(0, 4, key) for key in range(50, 70, 2)]
    dropped, crowded = image.write(f"mid/{stem}.mid", midi_of(chord, before=before))
    count = 6 if stem == "MUSIC1" else 8
    assert "1 drum note, 1 pitch bend" in dropped and f"so {10 - count} notes" in crowded
    notes = heard(shown := image.read(f"mid/{stem}.mid"))
    assert np.allclose(notes, [(key, 0, 1.85) for key in range(70 - 2 * count, 70, 2)], atol=0.02)
    assert b"loopStart" in shown


def test_a_song_that_is_too_large_says_by_how_much(games):
    image = MemoryImage.load(games / "game.sfc")
    keys = np.random.default_rng(1).integers(30, 90, (8, 4000)).tolist()
    tune = midi_of(*([(n / 4, 0.25, key) for n, key in enumerate(each)] for each in keys), bpm=200)
    with pytest.raises(PopfsError, match=r"[0-9,]+ bytes too large"):
        image.write("mid/04.mid", tune)
