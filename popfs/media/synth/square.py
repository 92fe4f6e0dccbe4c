"""The PC speaker's square wave."""

from collections.abc import Iterator

import numpy as np

from popfs.media.speaker import SpeakerNotes
from popfs.media.synth.signal import Sound

_LEVEL = 0.15
_PIECE = 8192


def render(tune: SpeakerNotes, rate: int) -> Iterator[Sound]:
    hertz = np.array([frequency for frequency, _ in tune], float)
    ends = np.rint(np.cumsum([seconds for _, seconds in tune]) * rate)
    steps = np.where(hertz < rate / 2, hertz / rate, 0)
    total, phase = int(ends.max(initial=0)), 0.0
    for start in range(0, total, _PIECE):
        step = steps[np.searchsorted(ends, np.arange(start, min(start + _PIECE, total)), "right")]
        phases = np.cumsum(np.concatenate(([phase], step)))
        phase = phases[-1] % 1
        # A triangle's slope is the square's mean over each sample, which has far less aliasing.
        slopes = np.diff(np.abs(phases % 1 - 0.5)) / np.where(step > 0, step, np.inf)
        yield _LEVEL * slopes[:, None]
