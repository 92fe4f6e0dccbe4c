"""Run-length coding.

A signed control byte c >= 0 comes before c + 1 literal bytes. Otherwise the next byte stands for
-c copies of itself. There is no end marker.
"""

from collections.abc import Iterator

from popfs.errors import Invalid

LONGEST = 128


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
    choices = [(False, 0)] * size
    run = 0
    for start in reversed(range(size)):
        run = min(run + 1, LONGEST) if data[start : start + 1] == data[start + 1 : start + 2] else 1
        least = min(reach[start + 1 : start + 1 + LONGEST])
        as_literal, as_run = least - start + 1, cost[start + run] + 2
        if run > 1 and as_run <= as_literal:
            cost[start], choices[start] = as_run, (True, start + run)
        else:
            cost[start], choices[start] = as_literal, (False, reach.index(least, start + 1))
        reach[start] = cost[start] + start
    start = 0
    while start < size:
        is_run, end = choices[start]
        yield is_run, data[start:end]
        start = end


def pack(data: bytes) -> bytes:
    """The shortest stream for `data`."""
    return b"".join(
        bytes((256 - len(piece), piece[0])) if is_run else bytes((len(piece) - 1,)) + piece
        for is_run, piece in packets(data)
    )
