import contextlib
import io
import random

import mido
import pytest

from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.media.midi import NOTE_ON, check_midi, read_midi, without_unknown_chunks, write_midi
from popfs.media.speaker import speaker_midi


def song(pause=480):
    file = mido.MidiFile(ticks_per_beat=480)
    file.add_track().append(mido.MetaMessage("set_tempo", tempo=250_000, time=480))
    file.add_track("tune").extend(
        [
            mido.Message("sysex", data=[0, 0, 0x34]),
            mido.Message("program_change", program=3),
            mido.Message("note_on", note=60, time=480),
            mido.Message("note_on", note=62, time=pause),
        ]
    )
    buffer = io.BytesIO()
    file.save(file=buffer)
    return buffer.getvalue()


def test_we_read_what_mido_writes_and_the_reverse():
    midi = check_midi(song())
    notes = [(at, event.data[0]) for at, event in midi.timeline() if event.status == NOTE_ON]
    assert notes == [(0.5, 60), (0.75, 62)]
    ours, theirs = (mido.MidiFile(file=io.BytesIO(data)) for data in (write_midi(midi), song()))
    assert ours.tracks == theirs.tracks


def test_every_cut_off_file_is_refused():
    data = song()
    for length in range(len(data)):
        with pytest.raises(Invalid, match="cut off"):
            check_midi(data[:length])


def test_refusals_name_the_cause():
    with pytest.raises(TooLarge, match="seconds of music"):
        check_midi(song(pause=480 * 4 * 601))
    with pytest.raises(Invalid, match="format 2"):
        check_midi(song()[:9] + b"\2" + song()[10:])
    with pytest.raises(Invalid, match="track 2: it has no end-of-track"):
        check_midi(song()[:-2] + b"\1\0")


def test_mutated_files_raise_only_our_error():
    rng, accepted, original = random.Random(4), 0, song()
    for _ in range(2000):
        data = bytearray(original)
        data[rng.randrange(len(data))] = rng.randrange(256)
        with contextlib.suppress(PopfsError):
            midi = check_midi(bytes(data))
            accepted += 1
            assert read_midi(write_midi(midi)) == midi
    assert accepted > 100


def test_a_speaker_tune_keeps_its_pitches_and_times():
    file = mido.MidiFile(
        file=io.BytesIO(speaker_midi([(440, 0.25), (0, 0.5), (890, 0.25), (0, 1)]))
    )
    now, heard, bend = 0, [], 0
    for message in file:
        now += message.time
        if message.type == "pitchwheel":
            bend = message.pitch / 4096
        if message.type == "note_on":
            heard += now, 440 * 2 ** ((message.note + bend - 69) / 12)
    assert heard == pytest.approx([0, 440, 0.75, 890], abs=0.01)
    assert file.length == pytest.approx(2)


def test_unknown_chunks_and_a_longer_header_are_skipped():
    chunked = song().replace(b"MTrk", b"XFIH\0\0\0\2hiMTrk")
    longer = b"MThd\0\0\0\x08" + song()[8:14] + b"\0\0" + song()[14:]
    for data in (chunked, longer):
        assert read_midi(data) == read_midi(song())
        assert without_unknown_chunks(data) == song()
        with pytest.raises(Invalid, match="cut off"):
            read_midi(data[:-1])
    with pytest.raises(Invalid, match="track 1: something else"):
        read_midi(song()[:14] + bytes(99))


def test_an_rmid_file_is_the_midi_file_inside():
    body = b"RMIDdata" + len(song()).to_bytes(4, "little") + song() + bytes(len(song()) % 2)
    body += b"DISP\4\0\0\0name"
    data = b"RIFF" + len(body).to_bytes(4, "little") + body
    assert check_midi(data) == read_midi(song())
    for length in range(4, len(data)):
        with pytest.raises(Invalid, match="cut off"):
            check_midi(data[:length])
