import io
import mmap
import random
import subprocess
import sys
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mido
import numpy as np
import pytest

from popfs.errors import Invalid
from popfs.media.score import PC98, SNES
from popfs.media.synth import (
    RELEASE_SECONDS,
    Sample,
    SoundStream,
    assumptions,
    opl_stream,
    opn_stream,
    read_tones,
    sampler_stream,
    speaker_stream,
)
from tests.media.scores import score_of

PC98_TICK = 52 * 1152 / 3993600
SINE_BANK = b"\1" + bytes.fromhex("000000 213ff00f00 2100f00f00 000000")
ORGAN = bytes.fromhex("000fe0") + bytes(8)


def fm_tone(algorithm=7, multiples="01010101", levels="7f7f7f00", decay="00", vibrato="000000"):
    sustain = "0f" if decay == "00" else "ff"
    groups = f"{multiples} {levels} 1f1f1f1f {decay * 4} 00000000 {sustain * 4}"
    return bytes.fromhex(f"{algorithm:02x} {groups} 0000 {vibrato} 00")


def sine_sample(period=50, loop_start=100):
    pcm = 16000 * np.sin(2 * np.pi * np.arange(round(period * 12) + 100) / period)
    return Sample(pcm.astype("<i2").tobytes(), loop_start)


def pc98(phrase, channel=3, tone=None):
    tone = tone or (fm_tone() if channel >= 3 else bytes(8))
    return opn_stream(score_of(PC98, *[[]] * channel, "T51@0" + phrase), [tone])


def snes(phrase, instrument=ORGAN, sample=None):
    return sampler_stream(
        score_of(SNES, "T50@0" + phrase), instrument, lambda _: sample or sine_sample()
    )


def dos(notes, first=(), velocity=100):
    """Notes are (key, hundredths of a second before, hundredths held)."""
    file = mido.MidiFile(ticks_per_beat=50)
    track = file.add_track()
    track.extend(first)
    for key, pause, held in notes:
        track.append(mido.Message("note_on", note=key, time=pause, velocity=velocity))
        track.append(mido.Message("note_off", note=key, time=held))
    buffer = io.BytesIO()
    file.save(file=buffer)
    return opl_stream(buffer.getvalue(), SINE_BANK)


class Heard:
    def __init__(self, stream):
        data = stream.read(0, len(stream))
        assert len(data) == len(stream)
        with wave.open(io.BytesIO(data)) as file:
            self.rate, self.seconds = file.getframerate(), file.getnframes() / file.getframerate()
            samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
            self.sound = samples.reshape(-1, file.getnchannels()) / 32768

    def part(self, start, end, side=0):
        return self.sound[round(start * self.rate) : round(end * self.rate), side]

    def level(self, start, end, side=0):
        return self.part(start, end, side).std()

    def cents_from(self, hertz, start, end):
        part = self.part(start, end)
        spectrum = np.abs(np.fft.rfft((part - part.mean()) * np.hanning(len(part)), 1 << 19))
        return 1200 * np.log2(spectrum.argmax() * self.rate / (1 << 19) / hertz)

    def onsets(self):
        sounding = np.flatnonzero(np.abs(np.diff(self.sound[:, 0])) > 0.002) / self.rate
        return sounding[np.diff(sounding, prepend=-1) > 0.05].tolist()


TUNE = "R10O4A20R10O3C20R10O5#F20"
HERTZ = (440, 130.81, 739.99)


@pytest.mark.parametrize(
    ("make", "tick", "release"),
    [
        *[(lambda c=c: pc98(TUNE, c), PC98_TICK, RELEASE_SECONDS) for c in range(6)],
        (lambda: snes(TUNE), 0.01, RELEASE_SECONDS),
        (lambda: snes(TUNE, sample=sine_sample(31.25)), 0.01, RELEASE_SECONDS),
        (lambda: dos([(81, 10, 20), (60, 10, 20), (90, 10, 20)]), 0.01, RELEASE_SECONDS),
        (lambda: speaker_stream([n for f in HERTZ for n in ((0, 0.1), (f, 0.2))]), 0.01, 0),
    ],
    ids=[*PC98.channels, "snes", "snes-odd-period", "dos", "speaker"],
)
def test_pitch_onsets_and_length(make, tick, release):
    heard, starts = Heard(make()), [10 * tick, 40 * tick, 70 * tick]
    assert heard.seconds == pytest.approx(90 * tick + release, abs=0.001)
    assert heard.onsets() == pytest.approx(starts, abs=0.005)
    for start, hertz in zip(starts, HERTZ, strict=True):
        assert abs(heard.cents_from(hertz, start, start + 20 * tick)) < 5


def test_dos_songs_transpose_and_follow_velocity():
    up = mido.Message("sysex", data=[0, 0, 0x34, 1, 0, 12])
    loud, soft = (Heard(dos([(69, 0, 30)], [up], velocity)) for velocity in (64, 1))
    assert abs(loud.cents_from(440, 0, 0.3)) < 5
    # The driver's curve gives the carrier 24 steps of 0.75 dB.
    assert 20 * np.log10(loud.level(0.1, 0.3) / soft.level(0.1, 0.3)) == pytest.approx(18, abs=0.3)


def test_a_bank_of_the_wrong_size_is_refused():
    with pytest.raises(Invalid, match="bank"):
        opl_stream(b"MThd\0\0\0\6\0\0\0\1\0\1MTrk\0\0\0\4\0\xff\x2f\0", SINE_BANK[:-1])


@pytest.mark.parametrize(
    ("play", "tick"),
    [
        (lambda phrase: pc98(phrase, tone=fm_tone(decay="0c")), PC98_TICK),
        (lambda phrase: pc98(phrase, 0, bytes([0, 20, 12, 0, 0, 0, 0, 0])), PC98_TICK),
        (lambda phrase: snes(phrase, bytes.fromhex("000ff6") + bytes(8)), 0.01),
    ],
    ids=["fm", "ssg", "snes"],
)
def test_a_slur_changes_pitch_without_a_new_attack(play, tick):
    struck, slurred = Heard(play("C30A")), Heard(play("C30&A"))
    second = 30 * tick, 36 * tick
    assert struck.level(*second) > 2 * slurred.level(*second)
    assert abs(slurred.cents_from(440, 31 * tick, 45 * tick)) < 10


@pytest.mark.parametrize("play", [pc98, lambda phrase: pc98(phrase, 1), snes])
def test_lower_volumes_are_quieter(play):
    full, half, none = (Heard(play(f"V{volume}A20")).level(0.05, 0.15) for volume in (15, 8, 0))
    assert full > 1.5 * half > 0.001 > none


def test_the_operator_order_is_one_switch(monkeypatch):
    # In algorithm 4 operator 2 is heard, and operator 3 only bends a silent one.
    third_byte = fm_tone(4, levels="7f7f007f")
    assert Heard(pc98("A20", tone=third_byte)).level(0, 0.2) > 0.05
    monkeypatch.setattr(assumptions, "FM_OPERATOR_ORDER", (1, 2, 3, 4))
    assert Heard(pc98("A20", tone=third_byte)).level(0, 0.2) < 0.001


def test_vibrato_waits_and_then_swings_both_ways():
    heard = Heard(pc98("A99", tone=fm_tone(vibrato="3c1010")))
    before, top, bottom = (heard.cents_from(440, t - 0.04, t + 0.04) for t in (0.1, 0.4, 0.8))
    assert (abs(before) < 5, top > 70, bottom < -70) == (True, True, True)


def test_noise_on_one_ssg_channel_leaves_the_others_tone():
    tones = [bytes(8), bytes([0, 0, 0, 0x84, 0, 0, 0, 0])]
    heard = Heard(opn_stream(score_of(PC98, "T51@0A20", "@1C40"), tones))
    assert abs(heard.cents_from(440, 0, 0.28)) < 5
    power = np.abs(np.fft.rfft(heard.part(0.35, 0.55))) ** 2
    assert heard.level(0.35, 0.55) > 0.01
    assert power.max() < 0.05 * power.sum()


def test_the_tone_table_ends_where_its_tones_begin():
    tones = read_tones(b"song\x08\0\x0a\0abcd", 4)
    assert tones == [b"abcd", b"cd"]


def test_snes_balance():
    heard = Heard(snes("<A20R5>A20R5=A20"))
    sides = [[heard.level(t, t + 0.1, side) > 0.01 for side in (0, 1)] for t in (0.1, 0.35, 0.6)]
    assert sides == [[True, False], [False, True], [True, True]]


def test_snes_envelopes_have_the_chips_times():
    # Attack 4 takes 640 ms, and decay 7 then falls to half within 15 ms.
    heard = Heard(snes("V15A99", bytes.fromhex("007460") + bytes(8)))
    full = Heard(snes("V15A99")).level(0.1, 0.9)
    levels = [heard.level(t - 0.01, t + 0.01) / full for t in (0.16, 0.48, 0.8)]
    assert levels == pytest.approx([0.25, 0.75, 0.5], abs=0.02)


def test_a_sample_without_a_loop_is_tuned_and_ends():
    heard = Heard(snes("A50", sample=sine_sample(200, None)))
    assert abs(heard.cents_from(440, 0, 0.028)) < 10
    assert heard.level(0.2, 0.5) < 0.001


def test_snes_echo_has_its_delay_volume_and_feedback():
    heard = Heard(snes("H64I64J10A5R40"))
    assert heard.onsets()[:3] == pytest.approx([0, 0.16, 0.32], abs=0.002)
    dry, first, second = (heard.level(t + 0.01, t + 0.04) for t in (0, 0.16, 0.32))
    assert [first / dry, second / dry] == pytest.approx([0.5, 0.25], abs=0.02)
    assert Heard(snes("H64J10$0,0A5R40")).onsets() == pytest.approx([0], abs=0.002)


def test_the_loudest_score_is_turned_down_and_not_distorted():
    score = score_of(PC98, [], [], [], *["R3@0V15A40"] * 3)
    heard = Heard(opn_stream(score, [fm_tone(levels="00000000")]))
    assert 0.8 < np.abs(heard.sound).max() < 0.9
    loud = Heard(
        sampler_stream(score_of(SNES, *["T50R7V15A60"] * 8), ORGAN, lambda _: sine_sample())
    )
    assert np.abs(loud.sound).max() < 0.9
    assert loud.level(0.2, 0.6) == pytest.approx(0.89 / 2**0.5, abs=0.02)


@pytest.mark.parametrize(
    "make", [lambda: pc98(TUNE), lambda: snes("H64" + TUNE), lambda: dos([(70, 5, 50)])]
)
def test_any_order_of_reading_gives_the_same_bytes(make):
    whole, stream = make().read(0, 1 << 30), make()
    offsets = random.Random(6).sample(range(0, len(whole), 5001), len(whole) // 5001)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda offset: stream.read(offset, 7000), offsets)
    assert list(parts) == [whole[offset : offset + 7000] for offset in offsets]
    assert stream.read(len(whole), 10) == b""


def test_only_what_is_read_is_rendered_and_a_failure_does_not_stick():
    made, failures = [], [Invalid("once")]

    def render():
        for number in range(600):
            if number == 5 and failures:
                raise failures.pop()
            made.append(number)
            yield np.sin(np.arange(44100) * (number + 1) / 99)[:, None] / 2

    stream = SoundStream(render, 599)
    assert (stream.read(0, 44)[:4], made) == (b"RIFF", [])
    stream.read(0, 128 * 1024)
    assert made == [0, 1]
    with pytest.raises(Invalid):
        stream.read(600_000, 10)
    assert stream.read(0, 700_000) == SoundStream(render, 599).read(0, 700_000)


def test_sizes_and_headers_import_nothing_heavy():
    script = """
import sys
from popfs.media import png_view, tile_grid, speaker, synth, wav
from popfs.media.score import *
score = Score(SNES, b"\\1\\4\\0\\xffC4\\0", (Track(0, 0),))
for stream in (
    synth.opn_stream(score, []),
    synth.sampler_stream(score, b"", None),
    synth.opl_stream(score_midi(score), b"\\1" + bytes(16)),
    synth.speaker_stream([(440, 1)]),
):
    assert len(stream) > len(stream.read(0, 44))
print({"numpy", "PIL", "mido", "ymfm", "soxr"} & set(sys.modules))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("set()\n", "")


def test_random_instruments_and_scores_render_without_clipping():
    rng = random.Random(7)
    for _ in range(8):
        commands = rng.choices("CDEFGABR#&[]VO+-^_)=<>$QHIJKN", k=60)
        phrase = "".join(c + str(rng.randrange(9 if c in "CDEFGABR" else 256)) for c in commands)
        sample = Sample(rng.randbytes(rng.choice([2, 3, 64, 999])), rng.choice([None, 0, 1, 9999]))
        for stream in (
            pc98(phrase, rng.randrange(6), rng.randbytes(rng.randrange(1, 32))),
            snes(phrase, rng.randbytes(11), sample),
        ):
            assert np.abs(Heard(stream).sound).max() < 0.9


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")
def test_the_chips_raw_output_is_not_kept():
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE

    stream = pc98("A700")
    stream.read(0, 100_000)
    before = resident()
    stream.read(len(stream) - 1, 1)
    # Ten seconds of it are 160 MB.
    assert resident() - before < 40_000_000


def test_the_chip_gets_c_ints_where_numpy_has_another_int32(monkeypatch):
    monkeypatch.setattr(np, "int32", np.dtype("l").type)
    assert Heard(dos([(69, 0, 10)])).level(0, 0.1) > 0.01
