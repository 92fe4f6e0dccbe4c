"""Running a Yamaha chip through timed writes to its registers."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import soxr
import ymfm
from numpy.typing import NDArray

from popfs.media.synth.stream import RATE, Sound

_PIECES_A_SECOND = 8


class Write(NamedTuple):
    seconds: float
    register: int
    value: int


def run(
    chip: ymfm.YM2203 | ymfm.YM3812,
    writes: Iterator[Write],
    mix: Callable[[NDArray[np.int32]], Sound],
    oversampling: int = 1,
) -> Iterator[Sound]:
    """Endless sound at `RATE`. `mix` makes one sample of each `oversampling` rows of outputs."""
    chip.reset()
    rate = chip.sample_rate // oversampling
    length = rate // _PIECES_A_SECOND
    resampler = soxr.ResampleStream(rate, RATE, 1)
    write, start = next(writes, None), 0
    while True:
        parts, now, end = [], start, start + length
        while now < end:
            if write and round(write.seconds * rate) <= now:
                chip.write(0, write.register)
                chip.write(1, write.value)
                write = next(writes, None)
                # The chip looks at its keys once a sample, and would miss an off before an on.
                count = 1
            else:
                count = min(round(write.seconds * rate) if write else end, end) - now
            parts.append(chip.generate(count * oversampling))
            now += count
        outputs = np.frombuffer(b"".join(parts), np.int32).reshape(length, -1)
        yield resampler.resample_chunk(mix(outputs))[:, None]
        start = end
