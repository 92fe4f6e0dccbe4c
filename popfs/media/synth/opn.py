"""PC-98 music: a score's notes on the YM2203's three SSG and three FM channels."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from popfs.lazy import lazy_imports
from popfs.media.score import PC98, Note, Performance
from popfs.media.synth import assumptions
from popfs.media.synth.chip import RegisterWrite, run
from popfs.media.synth.instruments import FmTone, SsgTone, Vibrato, fm_tone, ssg_tone
from popfs.media.synth.signal import Sound

with lazy_imports():
    import ymfm

_CLOCK = 3_993_600
_OVERSAMPLING = 18
"""Output samples to one of the FM side's. Their mean also smooths the SSG's edges."""
_GAIN = 1.25 / 32768
_NOISE, _MIXER, _SSG_LEVEL = 0x06, 0x07, 0x08
_KEY, _OPERATORS, _PITCH_LOW, _PITCH_HIGH, _CONNECTION = 0x28, 0x30, 0xA0, 0xA4, 0xB0
_SLOTS = {1: 0, 2: 8, 3: 4, 4: 12}
_CARRIERS = ((4,), (4,), (4,), (4,), (2, 4), (2, 3, 4), (2, 3, 4), (1, 2, 3, 4))
"""The operators that are heard, by algorithm."""
_TOTAL_LEVEL = 1
_TONE_OFF, _NOISE_OFF = 0x01, 0x08


class _Span(NamedTuple):
    """A note in seconds."""

    note: Note
    start: float
    end: float
    attack_start: float
    vibrato_start: float
    is_released: bool
    tone: bytes

    def steps(self) -> Iterator[float]:
        count = math.ceil((self.end - self.start) / assumptions.STEP_SECONDS)
        return (self.start + step * assumptions.STEP_SECONDS for step in range(count))

    def bend(self, vibrato: Vibrato, now: float) -> int:
        """Detune and vibrato, in steps of the pitch register. The wave is a triangle."""
        age = (now - self.vibrato_start) / assumptions.STEP_SECONDS - vibrato.delay
        if age <= 0 or not vibrato.period:
            return self.note.detune
        wave = abs((age / vibrato.period - 1) % 4 - 2) - 1
        return self.note.detune + round(vibrato.depth * wave)


def _spans(performance: Performance, channel: int, tones: Sequence[bytes]) -> Iterator[_Span]:
    notes = performance.notes[channel]
    attack_start = vibrato_start = 0.0
    for note, after in zip(notes, [*notes[1:], None], strict=True):
        start, end = performance.time(note.tick), performance.time(note.tick + note.held)
        attack_start = attack_start if note.slurred else start
        vibrato_start = vibrato_start if note.keeps_vibrato else start
        number = note.instrument
        tone = tones[number] if number is not None and number < len(tones) else b""
        is_released = not (after and after.slurred)
        yield _Span(note, start, end, attack_start, vibrato_start, is_released, tone)


def _hertz(key: int) -> float:
    return 440 * 2 ** ((key - 69) / 12)


def _ssg_level(tone: SsgTone, volume: int, age: float) -> int:
    """It rises to the volume during the attack, and falls as far again during the decay."""
    if age < tone.attack:
        drop = 1 - age / tone.attack
    else:
        drop = min((age - tone.attack) / tone.decay, 1) if tone.decay else 0
    return max(volume - round(tone.depth * drop), 0)


def _ssg_writes(channel: int, spans: Iterator[_Span]) -> Iterator[RegisterWrite]:
    for span in spans:
        tone = ssg_tone(span.tone)
        if span.is_released:
            gap = min(assumptions.SSG_GAP_SECONDS, (span.end - span.start) / 2)
            span = span._replace(end=span.end - gap)
        if tone.noise is not None:
            yield RegisterWrite(span.start, _NOISE, tone.noise)
        yield RegisterWrite(
            span.start, _MIXER, (_NOISE_OFF if tone.noise is None else _TONE_OFF) << channel
        )
        period = _CLOCK / 32 / _hertz(span.note.key)
        while period > 0xFFF:
            period /= 2
        sent: dict[int, int] = {}
        for now in span.steps():
            bent = min(max(round(period) + span.bend(tone.vibrato, now), 1), 0xFFF)
            age = (now - span.attack_start) / assumptions.STEP_SECONDS
            for register, value in (
                (2 * channel, bent & 0xFF),
                (2 * channel + 1, bent >> 8),
                (_SSG_LEVEL + channel, _ssg_level(tone, span.note.volume, age)),
            ):
                if sent.get(register) != value:
                    sent[register] = value
                    yield RegisterWrite(now, register, value)
        if span.is_released:
            yield RegisterWrite(span.end, _SSG_LEVEL + channel, 0)


def _fm_registers(tone: FmTone, volume: int) -> Iterator[tuple[int, int]]:
    yield _CONNECTION, tone.connection
    quieter = round((15 - volume) * assumptions.FM_LEVELS_A_VOLUME_STEP) if volume else 0x7F
    for number, values in tone.operators.items():
        for group, value in enumerate(values):
            if group == _TOTAL_LEVEL and number in _CARRIERS[tone.connection & 7]:
                value = min((value & 0x7F) + quieter, 0x7F)
            yield _OPERATORS + 0x10 * group + _SLOTS[number], value


def _fm_writes(channel: int, spans: Iterator[_Span]) -> Iterator[RegisterWrite]:
    sent: dict[int, int] = {}
    for span in spans:
        tone = fm_tone(span.tone)
        for register, value in _fm_registers(tone, span.note.volume):
            if sent.get(register) != value:
                sent[register] = value
                yield RegisterWrite(span.start, register + channel, value)
        block = min(max(span.note.key // 12 - 1, 0), 7)
        number = round(_hertz(span.note.key) * 72 / _CLOCK * 2 ** (21 - block))
        last = None
        for now in span.steps():
            if (bent := min(max(number + span.bend(tone.vibrato, now), 0), 0x7FF)) != last:
                yield RegisterWrite(now, _PITCH_HIGH + channel, block << 3 | bent >> 8)
                yield RegisterWrite(now, _PITCH_LOW + channel, bent & 0xFF)
                if last is None:
                    yield RegisterWrite(now, _KEY, 0xF0 | channel)
                last = bent
        if span.is_released:
            yield RegisterWrite(span.end, _KEY, channel)


def _writes(performance: Performance, tones: Sequence[bytes]) -> Iterator[RegisterWrite]:
    first_fm = PC98.square_channels
    channels = [
        _ssg_writes(channel, _spans(performance, channel, tones))
        if channel < first_fm
        else _fm_writes(channel - first_fm, _spans(performance, channel, tones))
        for channel in performance.notes
    ]
    mixer = 0x3F
    for write in heapq.merge(*channels, key=lambda write: write.seconds):
        if write.register == _MIXER:
            # The channels share this register. Each gave only the bit of its two that is set.
            both = (write.value | write.value << 3 | write.value >> 3) & 0x3F
            mixer = mixer & ~both | write.value
            write = write._replace(value=mixer)
        yield write


def render(performance: Performance, tones: Sequence[bytes]) -> Iterator[Sound]:
    outputs = [1, *[assumptions.SSG_AGAINST_FM] * PC98.square_channels] * _OVERSAMPLING
    weights = np.array(outputs, np.float32) * np.float32(_GAIN / _OVERSAMPLING)
    return run(
        ymfm.YM2203(clock=_CLOCK),
        _writes(performance, tones),
        lambda rows: np.einsum("ij,j->i", rows.astype(np.float32), weights),
        _OVERSAMPLING,
    )
