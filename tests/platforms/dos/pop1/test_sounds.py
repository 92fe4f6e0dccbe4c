import csv
import hashlib
import io
import struct

import mido
import numpy as np
import pytest

from popfs.errors import Invalid, ReadOnly, TooLarge
from popfs.platforms.dos.formats import delta, sound
from tests.platforms.dos.files import dat_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage


@pytest.fixture
def image():
    return MemoryImage({"SOUND.DAT": own.EVERYTHING, "PRINCE.DAT": own.PRINCE_DAT}, "SOUND.DAT")


def pitch(samples, rate):
    return np.abs(np.fft.rfft(samples - samples.mean())).argmax() * rate / len(samples)


def test_every_wave_matches_pr(samples):
    game = MemoryImage.load(samples / "dos-game")
    with (samples / "dos-expected/waves.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) == 31
    for row in rows:
        rate, found = own.from_wav(game.read(f"wav/{row['dat'][:-4]}/res{row['id']}.wav"))
        assert (rate, hashlib.sha256(found).hexdigest()) == (int(row["rate"]), row["sha256"])


def test_every_song_and_tune_is_there(samples):
    game = MemoryImage.load(samples / "dos-game")
    counts = {"MIDISND1": 16, "MIDISND2": 6, "IBM_SND1": 35, "IBM_SND2": 13}
    for view in ("mid", "wav"):
        assert {stem: len(game.names(f"{view}/{stem}")) for stem in counts} == counts
    ending = mido.MidiFile(file=io.BytesIO(game.read("mid/IBM_SND2/res10056.mid")))
    assert round(ending.length) == 120


def test_the_bad_checksum_is_a_warning(samples):
    image = MemoryImage.load(samples / "dos-mods/bad-checksum/DIGISND1.DAT")
    assert [(p.severity, p.place) for p in image.game.problems()] == [
        ("warning", "raw/res10011.bin")
    ]
    assert image.read("wav/res10011.wav")


@pytest.mark.parametrize("path", ["wav/res10000.wav", "wav/res10001.wav"])
def test_both_headers(image, path):
    assert own.from_wav(image.read(path)) == (11000, own.SAMPLES)


def test_a_recording_is_converted_and_keeps_the_header_and_the_loop_flag(image):
    tone = (20000 * np.sin(np.arange(22050) * 2 * np.pi * 1000 / 44100)).astype("<i2")
    image.write("wav/res10000.wav", own.as_wav(tone.repeat(2).tobytes(), 44100, 2, channels=2))
    stored = image.read("raw/res10000.bin")
    assert stored[:8] == struct.pack("<BHHHB", 0x81, 11000, 5500, 0, 8)
    assert pitch(np.frombuffer(stored[8:], np.uint8), 11000) == pytest.approx(1000, abs=3)


def test_a_sound_in_the_games_own_form_is_stored_exactly(image):
    (warning,) = image.write("wav/res10001.wav", own.as_wav(b"\x01\x02\x03", 8000))
    assert image.read("raw/res10001.bin") == struct.pack("<BHBHHH", 1, 8000, 8, 3, 0, 0) + b"\1\2\3"
    assert "loop points" in warning


def test_loop_points_stay_while_the_length_does(image):
    image.write("wav/res10001.wav", own.as_wav(own.SAMPLES[::-1], 11000))
    assert image.read("raw/res10001.bin") == own.LATE_WAVE[:10] + own.SAMPLES[::-1]


def test_the_longest_sound(image):
    image.write("wav/res10000.wav", own.as_wav(bytes(65527), 11000))
    with pytest.raises(TooLarge, match=r"5\.95 s"):
        image.write("wav/res10000.wav", own.as_wav(bytes(65528), 11000))


@pytest.mark.parametrize(
    "header",
    [struct.pack("<BHHHB", 1, 9000, 400, 0, 255), struct.pack("<BHBHHH", 1, 9000, 255, 400, 0, 0)],
)
def test_a_packed_wave_stays_packed(header):
    image = MemoryImage.of(dat_of([(10000, header + delta.pack(own.SAMPLES))]))
    assert own.from_wav(image.read("wav/res10000.wav")) == (9000, own.SAMPLES)
    image.write("wav/res10000.wav", own.as_wav(own.SAMPLES[::-1], 9000))
    assert image.read("raw/res10000.bin").startswith(header)
    assert own.from_wav(image.read("wav/res10000.wav")) == (9000, own.SAMPLES[::-1])


def test_a_speaker_tune_as_midi_and_as_sound(image):
    song = mido.MidiFile(file=io.BytesIO(image.read("mid/res10002.mid")))
    assert [message.note for message in song if message.type == "note_on"] == [69, 81]
    assert song.length == pytest.approx(1)
    rate, samples = own.from_wav(image.read("wav/res10002.wav"))
    assert pitch(np.frombuffer(samples, "<i2")[: rate // 2], rate) == pytest.approx(440, abs=3)
    for path in ("mid/res10002.mid", "wav/res10002.wav", "wav/res10024.wav"):
        with pytest.raises(ReadOnly):
            image.write(path, b"x")


def test_low_frequencies_mean_different_things_in_the_two_games():
    data = sound.encode_tune(sound.SpeakerTune(60, [(1, 5), (440, 6), (16, 7), (500, 8)]))
    assert sound.decode_tune(data, 1).notes == [(0, 5), (440, 6), (16, 7), (500, 8)]
    assert sound.decode_tune(data, 2).notes == [(440, 6)]


def test_midi_is_writable_and_must_be_whole(image):
    higher = own.MIDI.replace(b"\x3c", b"\x48")
    before = image.read("wav/res10024.wav")
    image.write("mid/res10024.mid", higher)
    assert image.read("raw/res10024.bin") == b"\x02" + higher
    assert image.read("wav/res10024.wav") != before
    with pytest.raises(Invalid, match="cut off"):
        image.write("mid/res10024.mid", own.MIDI[:-1])


def test_without_the_fm_bank_the_music_has_no_wav_and_a_note_says_why():
    image = MemoryImage.of(own.EVERYTHING)
    assert "res10024.wav" not in image.names("wav")
    (problem,) = image.game.problems()
    assert problem.severity == "note"
    assert "PRINCE.DAT" in problem.message


def test_the_game_gets_no_unknown_midi_chunk(image):
    (warning,) = image.write("mid/res10024.mid", own.MIDI.replace(b"MTrk", b"XFIH\0\0\0\0MTrk"))
    assert (image.read("mid/res10024.mid"), "left out" in warning) == (own.MIDI, True)


@pytest.mark.parametrize(
    ("kind", "before", "seconds", "after"),
    [
        (1, 4000, 1, 11000),
        (1, 4000, 7, 4000),
        (0x81, 2750, 1, 2750),
        (1, 8200, 1, 8200),
        (1, 11000, 1, 11000),
    ],
)
def test_a_low_rate_stays_only_for_a_loop_or_a_long_sound(kind, before, seconds, after):
    image = MemoryImage.of(dat_of([(10000, struct.pack("<BHHHB", kind, before, 2, 0, 8) + b"ab")]))
    warnings = image.write("wav/res10000.wav", own.as_wav(bytes(88200 * seconds), 44100, 2))
    assert own.from_wav(image.read("wav/res10000.wav"))[0] == after
    assert any("low rate" in warning for warning in warnings) == (after < 8000)
