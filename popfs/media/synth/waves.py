"""What an SNES voice is made of: a tuned sample or noise, and an envelope."""

import math
import random
from dataclasses import dataclass
from functools import cache

import numpy as np

from popfs.media.synth import assumptions
from popfs.media.synth.instruments import Envelope, Sample
from popfs.media.synth.signal import SNES_RATE, Sound

PERIODS = (0, 2048, 1536, *(n >> shift for shift in range(9) for n in (1280, 1024, 768)), 2, 1)
"""Frames between the steps of an envelope or of noise, at each rate. Rate 0 never steps."""
_FULL = 0x7FF
_ALIKE = 0.8
"""How closely a sound must match itself, one period on, to count as having a pitch."""
_LONGEST_PERIOD = SNES_RATE // 30
_FINENESS = 16
"""Periods are measured in these parts of a frame, since a short one is seldom whole."""


@dataclass(frozen=True, slots=True)
class Wave:
    """An SNES sample, ready to play at any pitch."""

    values: Sound
    """The frames, and one more: what follows the last."""
    loop_start: int | None
    root_key: float
    """The key at which it plays as stored."""

    def at(self, positions: Sound) -> Sound:
        end, loop = len(self.values) - 1, self.loop_start
        if loop is None:
            positions = np.minimum(positions, end)
        else:
            positions = np.where(
                positions < end, positions, loop + (positions - loop) % (end - loop)
            )
        whole = np.minimum(positions.astype(np.intp), end - 1)
        low = self.values[whole]
        between: Sound = low + (self.values[whole + 1] - low) * (positions - whole)
        return between


def _period(sound: Sound, is_loop: bool) -> float | None:
    """The length in frames of one cycle, unless the sound is silence or noise."""
    length = len(sound) if is_loop else 2 * len(sound)
    power = np.abs(np.fft.rfft(sound - sound.mean(), length)) ** 2
    likeness = np.fft.irfft(power, _FINENESS * length)
    likeness = np.append(likeness, likeness[0])[: _FINENESS * min(len(sound), _LONGEST_PERIOD) + 1]
    whole = likeness[0]
    likeness[: (likeness < 0).argmax() or None] = 0
    if whole < 1e-9 or likeness.max() < _ALIKE * whole:
        return None
    # Every multiple of the period matches about as well, so take the first peak.
    near_best = np.append(likeness > 0.95 * likeness.max(), False)
    first = int(near_best.argmax())
    peak = likeness[first : first + near_best[first:].argmin()]
    period = (first + int(peak.argmax())) / _FINENESS
    cycles = round(len(sound) / period)
    return len(sound) / cycles if is_loop else period


def tuned(sample: Sample) -> Wave:
    values = np.frombuffer(sample.pcm, "<i2", len(sample.pcm) // 2) / 32768
    loop = sample.loop_start if (sample.loop_start or 0) < len(values) else None
    root = float(assumptions.UNTUNED_ROOT_KEY)
    if assumptions.TUNE_SAMPLES and (period := _period(values[loop:], loop is not None)):
        root = 69 + 12 * math.log2(SNES_RATE / period / 440)
    return Wave(np.append(values, 0 if loop is None else values[loop]), loop, root)


@cache
def noise() -> Wave:
    values = np.frombuffer(random.Random(0).randbytes(0x8000), np.int8) / 128
    return Wave(np.append(values, values[0]), 0, assumptions.UNTUNED_ROOT_KEY)


def envelope_points(envelope: Envelope) -> tuple[Sound, Sound]:
    """Frames since the attack began, and the level at each, for as long as the key is held."""
    now = 2 if envelope.attack == 15 else 64 * PERIODS[2 * envelope.attack + 1]
    level = _FULL
    points = [(0, 0), (now, level)]
    while level:
        is_decaying = level >> 8 > envelope.sustain_level
        if not (period := PERIODS[2 * envelope.decay + 16 if is_decaying else envelope.sustain]):
            break
        now += period
        level -= ((level - 1) >> 8) + 1
        points.append((now, level))
    frames, levels = np.array(points, float).T
    return frames.copy(), levels / _FULL
