"""Running a Yamaha chip through timed writes to its registers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from popfs.lazy import lazy_imports
from popfs.media.synth.signal import RATE, Sound

with lazy_imports():
    import soxr
    import ymfm

_PIECES_A_SECOND = 8


class RegisterWrite(NamedTuple):
    """A value that is written to a sound chip's register at some time."""

    seconds: float
    register: int
    value: int


def run(
    chip: ymfm.YM2203 | ymfm.YM3812,
    writes: Iterator[RegisterWrite],
    mix: Callable[[NDArray[np.intc]], Sound],
    oversampling: int = 1,
) -> Iterator[Sound]:
    """Endless sound at `RATE`. `mix` makes one sample of each `oversampling` rows of outputs."""
    chip.reset()
    rate = chip.sample_rate // oversampling
    length = rate // _PIECES_A_SECOND
    resampler = soxr.ResampleStream(rate, RATE, 1)
    # ymfm-py 0.2.0 never frees what `generate` returns, so the chip fills a buffer of ours.
    # It wants C's int, and on Windows `np.int32` can be C's long.
    outputs = np.zeros((length, oversampling * chip.outputs), np.intc)
    write = next(writes, None)
    for start in count(0, length):
        filled = 0
        while filled < length:
            due = round(write.seconds * rate) - start if write else length
            if write and due <= filled:
                chip.write(0, write.register)
                chip.write(1, write.value)
                write = next(writes, None)
                # The chip looks at its keys once a sample, and would miss an off before an on.
                due = filled + 1
            chip.generate_into(outputs[filled:due].reshape(-1).data)
            filled = due
        yield resampler.resample_chunk(mix(outputs))[:, None]
