"""LZG, the games' variant of LZSS.

A mask byte describes the next eight items, lowest bit first. A 1 is a literal byte. A 0 is a
big-endian word: six bits of length less 3, then ten bits of position in a 1024-byte ring. The
ring starts out as zeros and is first written at 958. There is no end marker.
"""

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


def _longest_matches(text: bytes) -> list[tuple[int, int]]:
    """For each byte after the first window, the length and the source of the longest copy."""
    matches = []
    length = source = 0
    for here in range(WINDOW, len(text)):
        # The last match, less its first byte, is still one.
        length, source = max(length - 1, SHORTEST - 1), source + 1
        while length < LONGEST and here + length < len(text):
            found = text.rfind(text[here : here + length + 1], here - WINDOW, here + length)
            if found < 0:
                break
            length, source = length + 1, found
        matches.append((length, source))
    return matches


def _cheapest_lengths(matches: list[tuple[int, int]]) -> list[int]:
    """How many bytes the item at each offset covers in the shortest stream from there on."""
    bits = [0] * (len(matches) + 1)
    lengths = [1] * len(matches)
    for here in reversed(range(len(matches))):
        bits[here] = bits[here + 1] + _LITERAL_BITS
        if ahead := bits[here + SHORTEST : here + matches[here][0] + 1]:
            least = min(ahead)
            if least + _COPY_BITS <= bits[here]:
                bits[here], lengths[here] = least + _COPY_BITS, SHORTEST + ahead.index(least)
    return lengths


def pack(data: bytes) -> bytes:
    """The shortest stream for `data`. It ends on the last byte, with spare mask bits clear."""
    matches = _longest_matches(bytes(WINDOW) + data)
    lengths = _cheapest_lengths(matches)
    out = bytearray()
    here = items = mask_at = 0
    while here < len(data):
        if items % 8 == 0:
            mask_at = len(out)
            out.append(0)
        if lengths[here] == 1:
            out[mask_at] |= 1 << items % 8
            out.append(data[here])
        else:
            ring_position = (matches[here][1] + RING_START) % WINDOW
            out += ((lengths[here] - SHORTEST) << 10 | ring_position).to_bytes(2, "big")
        here += lengths[here]
        items += 1
    return bytes(out)
