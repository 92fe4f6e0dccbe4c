"""LZG, the games' variant of LZSS.

A mask byte describes the next eight items, lowest bit first. A 1 is a literal byte. A 0 is a
big-endian word: six bits of length less 3, then ten bits of position in a 1024-byte ring. The
ring starts out as zeros and is first written at 958. There is no end marker.
"""

from heapq import heappop, heappush

from popfs.errors import Invalid

WINDOW = 1024
RING_START = 958
SHORTEST, LONGEST = 3, 66
_LITERAL_BITS, _COPY_BITS = 9, 17


def _steps(mask: int) -> tuple[int, ...]:
    """A mask as counts of adjacent literals, with a 0 for each copy."""
    steps: list[int] = []
    for bit in range(8):
        is_literal = mask >> bit & 1
        if is_literal and steps and steps[-1]:
            steps[-1] += 1
        else:
            steps.append(is_literal)
    return tuple(steps)


_STEPS = [_steps(mask) for mask in range(256)]


def unpack(data: bytes, start: int, size: int) -> tuple[bytes, int]:
    """`size` bytes from the stream at `start`, and the offset at which the stream ends."""
    out = bytearray(WINDOW)
    filled, full, position = WINDOW, WINDOW + size, start
    try:
        while filled < full:
            steps = _STEPS[data[position]]
            position += 1
            for length in steps:
                if length:
                    if length > full - filled:
                        length = full - filled
                    out += data[position : position + length]
                    position += length
                else:
                    word = data[position] << 8 | data[position + 1]
                    position += 2
                    length = (word >> 10) + SHORTEST
                    distance = (filled + RING_START - word) % WINDOW or WINDOW
                    source = filled - distance
                    if length <= distance:
                        out += out[source : source + length]
                    else:
                        out += (out[source:] * (length // distance + 1))[:length]
                filled += length
                if filled >= full:
                    break
    except IndexError:
        pass
    if len(out) < full:
        raise Invalid(f"the LZG stream ends after {len(out) - WINDOW} of {size} bytes")
    return bytes(out[WINDOW:full]), position


def _longest_match(text: bytes, here: int) -> tuple[int, int]:
    """The length and the source of the longest copy at `here`. Below `SHORTEST` there is none."""
    wanted = text[here : here + LONGEST]
    length, source, most = SHORTEST - 1, 0, len(wanted)
    while length < most:
        found = text.rfind(wanted[: length + 1], here - WINDOW, here + length)
        if found < 0:
            break
        differing = int.from_bytes(wanted) ^ int.from_bytes(text[found : found + most])
        length, source = most - (differing.bit_length() + 7) // 8, found
    return length, source


def _cheapest_items(text: bytes) -> list[tuple[int, int, int]]:
    """The start, end and source of each item of the shortest stream for all after the first window.

    This is Dijkstra's search. The rest of a stream costs at most one bit more when it starts later,
    and only where two literals take the place of a copy of three. So the search skips an offset
    that a cheaper stream has passed, or that lies before two neighbours which cost no more.
    """
    reached: dict[int, tuple[int, int, int]] = {}
    waiting = [(0, -WINDOW, 0, 0)]
    last_bits = furthest = passed = 0
    while furthest < len(text):
        bits, here, start, source = heappop(waiting)
        here = -here
        if bits > last_bits:
            last_bits, passed = bits, furthest
        if here <= passed or here in reached:
            continue
        reached[here] = start, here, source
        if here > furthest:
            furthest = here
        elif here + 1 in reached:
            passed = here
        heappush(waiting, (bits + _LITERAL_BITS, -here - 1, here, 0))
        length, source = _longest_match(text, here)
        if length >= SHORTEST:
            heappush(waiting, (bits + _COPY_BITS, -here - length, here, source))
        if length > SHORTEST:
            heappush(waiting, (bits + _COPY_BITS, 1 - here - length, here, source))
    items = []
    while furthest > WINDOW:
        items.append(reached[furthest])
        furthest = reached[furthest][0]
    return items[::-1]


def pack(data: bytes) -> bytes:
    """The shortest stream for `data`. It ends on the last byte, with spare mask bits clear."""
    text, out, mask_at = bytes(WINDOW) + data, bytearray(), 0
    for number, (start, end, source) in enumerate(_cheapest_items(text)):
        if number % 8 == 0:
            mask_at = len(out)
            out.append(0)
        if end - start == 1:
            out[mask_at] |= 1 << number % 8
            out.append(text[start])
        else:
            out += ((end - start - SHORTEST) << 10 | (source + RING_START) % WINDOW).to_bytes(2)
    return bytes(out)
