"""Which side a note comes from, and where a saved MIDI file loops.

MIDI's pan runs from 0 on the left to 127 on the right. The SNES's balance runs the other way:
`<` is `=127` and on the left, and `>` is `=0` and on the right. Both have their centre at 64.
"""

import io
import re
import wave

import mido
import numpy as np
import pytest

from tests.support import MemoryImage

PAN = 10
BEAT = 480
SONGS = {"game.fdi": "MUSIC1", "game.sfc": "04"}


@pytest.fixture
def rom(demo_files):
    return MemoryImage.of(demo_files["game.sfc"], "game.sfc")


def midi_file(*messages):
    """At 120 beats a minute."""
    file = mido.MidiFile(ticks_per_beat=BEAT, tracks=[mido.MidiTrack(messages)])
    file.save(file=(out := io.BytesIO()))
    return out.getvalue()


def note(key):
    return mido.Message("note_on", note=key), mido.Message("note_off", note=key, time=BEAT)


def marker(text):
    return mido.MetaMessage("marker", text=text)


def messages(data):
    """Each with its time in seconds."""
    now = 0
    for message in mido.MidiFile(file=io.BytesIO(data)):
        now += message.time
        yield now, message


def save_score(rom, balance):
    rom.write(
        "text/04.mml", f"format snes-score/2\nchannel 1\n  a x1 T50 @0 {balance} A20\n  stop\n"
    )


@pytest.mark.parametrize(
    ("balance", "pan"), [("<", 0), ("=127", 0), ("=96", 32), ("=64", 64), ("=32", 96), (">", 127)]
)
def test_a_scores_balance_becomes_pan(rom, balance, pan):
    save_score(rom, balance)
    assert [m.value for _, m in messages(rom.read("mid/04.mid")) if m.is_cc(PAN)] == [pan]


@pytest.mark.parametrize(("pan", "balance"), [(0, 127), (32, 96), (96, 32), (127, 1)])
def test_a_saved_pan_becomes_balance(rom, pan, balance):
    control = mido.Message("control_change", control=PAN, value=pan)
    rom.write("mid/04.mid", midi_file(control, *note(60)))
    assert re.findall(r"=(\d+)", rom.read("text/04.mml").decode()) == [str(balance)]


@pytest.mark.parametrize(
    ("balance", "side"), [("<", "left"), ("=96", "left"), ("=32", "right"), (">", "right")]
)
def test_a_note_is_louder_on_its_side(rom, balance, side):
    save_score(rom, balance)
    with wave.open(io.BytesIO(rom.read("wav/music/04.wav"))) as sound:
        frames = np.frombuffer(sound.readframes(sound.getnframes()), "<i2").reshape(-1, 2)
    left, right = frames.std(axis=0)
    near, far = (left, right) if side == "left" else (right, left)
    assert near > 1.5 * far


@pytest.mark.parametrize("name", SONGS)
@pytest.mark.parametrize(("opening", "start"), [([marker("loopStart")], 0.5), ([], 0)])
def test_a_loop_ends_at_its_marker(demo_files, name, opening, start):
    """Without loopStart, it goes back to the beginning."""
    image, path = MemoryImage.of(demo_files[name], name), f"mid/{SONGS[name]}.mid"
    song = midi_file(*note(60), *opening, *note(62), marker("loopEnd"), *note(64))
    warnings = image.write(path, song)
    shown = list(messages(image.read(path)))
    markers = {m.text: at for at, m in shown if m.type == "marker"}
    assert markers == pytest.approx({"loopStart": start, "loopEnd": 1.0}, abs=0.02)
    assert [m.note for _, m in shown if m.type == "note_on"] == [60, 62]
    assert any("1 note" in warning and "after the loop" in warning for warning in warnings)
