"""Run-length coding.

A signed control byte c >= 0 comes before c + 1 literal bytes. Otherwise the next byte stands for
-c copies of itself. There is no end marker.
"""

import re
from collections.abc import Iterator

from popfs.errors import Invalid

LONGEST = 128
_RUN = re.compile(rb"(.)\1++", re.DOTALL)


def unpack(data: bytes, start: int, size: int) -> tuple[bytes, int]:
    """`size` bytes from the stream at `start`, and the offset at which the stream ends."""
    out = bytearray()
    position = start
    try:
        while len(out) < size:
            control = data[position]
            if control < 128:
                end = position + control + 2
                out += data[position + 1 : end]
                position = end
            else:
                out += data[position + 1 : position + 2] * (256 - control)
                position += 2
    except IndexError:
        raise Invalid(f"the RLE stream ends after {len(out)} of {size} bytes") from None
    # Some mods' last run reaches past the picture.
    return bytes(out[:size]), position


def packets(data: bytes) -> Iterator[tuple[bool, bytes]]:
    """The cheapest split into runs (True; two bytes each) and literals (a byte over their size)."""
    size = len(data)
    cost = [0] * (size + 1)
    # Cost plus offset, whose least value ahead marks the best end for a literal.
    reach = [size] * (size + 1)
    # Where the best packet from each offset ends. That of a run is negative.
    ends = [0] * size
    run, following, literal_end = 0, -1, size
    for start in reversed(range(size)):
        if data[start] != following:
            run, following = 1, data[start]
        elif run < LONGEST:
            run += 1
        if reach[start + 1] <= reach[literal_end]:
            literal_end = start + 1
        elif literal_end > start + LONGEST:
            literal_end = reach.index(min(reach[start + 1 : literal_end]), start + 1)
        best, ends[start] = reach[literal_end] - start + 1, literal_end
        if run > 1 and cost[start + run] + 2 <= best:
            best, ends[start] = cost[start + run] + 2, -start - run
        cost[start], reach[start] = best, best + start
    start = 0
    while start < size:
        yield ends[start] < 0, data[start : abs(ends[start])]
        start = abs(ends[start])


def least_size(data: bytes) -> int:
    """A size that no stream for `data` is below. It is much quicker to find than the stream."""
    return max(len(_RUN.sub(b"..", data)), 2 * len(data) // LONGEST)


def pack(data: bytes) -> bytes:
    """The shortest stream for `data`."""
    return b"".join(
        bytes((256 - len(piece), piece[0])) if is_run else bytes((len(piece) - 1,)) + piece
        for is_run, piece in packets(data)
    )
