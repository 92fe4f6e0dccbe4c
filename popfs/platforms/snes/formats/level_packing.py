"""The compression of levels. Each of ten parts is packed on its own, as a list of commands:

0x80+n, n bytes     the bytes as they are
1, n, value         the value n times (n = 0 means 256, here and below)
2, n, value         counting up from the value
3, n, value         counting down
4, n, position      a copy from earlier in the part; the position is a byte
5, n, position      the same, and the position is a word
"""

from functools import lru_cache
from itertools import accumulate, pairwise

from popfs.binary import run_lengths
from popfs.errors import verify
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.reader import ByteReader

PART_SIZES = (720, 720, 720, 256, 256, 256, 256, 244, 256, 256)
LEVEL_SIZE = sum(PART_SIZES)

_LITERAL = 0x80
_LONGEST_LITERAL = 127
_LONGEST_RUN = 256
_STEPS = {1: 0, 2: 1, 3: -1}
_POSITION_BYTES = {4: 1, 5: 2}


def _unpack_part(reader: ByteReader, size: int) -> bytearray:
    part = bytearray()
    while len(part) < size:
        code = reader.byte()
        if code >= _LITERAL:
            part += reader.take(code - _LITERAL)
        elif code in _STEPS:
            count, value, step = reader.byte() or _LONGEST_RUN, reader.byte(), _STEPS[code]
            part += bytes([(value + step * index) & 0xFF for index in range(count)])
        elif code in _POSITION_BYTES:
            count = reader.byte() or _LONGEST_RUN
            source = part[int.from_bytes(reader.take(_POSITION_BYTES[code]), "little") :]
            if not source:
                raise reader.fault("a copy starts at bytes that are not there yet")
            part += (source * (count // len(source) + 1))[:count]
        else:
            raise reader.fault("the packed level has an unknown command")
    if len(part) > size:
        raise reader.fault("a run passes the end of its part of the level")
    return part


def read_level(reader: ByteReader) -> bytes:
    with relying_on(Guess.LEVEL_PACKING):
        return b"".join(_unpack_part(reader, size) for size in PART_SIZES)


def _longest_copies(part: bytes, reach: int) -> list[tuple[int, int]]:
    """For each position, the length and source of the longest copy from a source below `reach`."""
    copies = []
    length = source = 0
    for start in range(len(part)):
        # The last copy, less its first byte, still matches.
        length, source = (length - 1, source + 1) if length and source + 1 < reach else (0, 0)
        longest = min(_LONGEST_RUN, len(part) - start)
        while length < longest:
            found = part.find(part[start : start + length + 1], 0, min(start, reach) + length)
            if found < 0:
                break
            length, source = length + 1, found
        copies.append((length, source))
    return copies


# One edit after another changes few of the parts.
@lru_cache(maxsize=32)
def _pack_part(part: bytes) -> bytes:
    """The shortest encoding, by finding that of every tail from the last to the first."""
    size = len(part)
    # For each position: a command's code, its longest count, its operand, and that one's width.
    offers: list[list[tuple[int, int, int, int]]] = [[] for _ in part]
    for code, step in _STEPS.items():
        for start, longest in enumerate(run_lengths(part, step, _LONGEST_RUN, 0xFF)[:size]):
            if longest > 1:
                offers[start].append((code, longest, part[start], 1))
    for code, width in _POSITION_BYTES.items():
        if width == 1 or size > 256:
            for start, (longest, source) in enumerate(_longest_copies(part, 256**width)):
                if longest > 1:
                    offers[start].append((code, longest, source, width))
    cost = [0] * (size + 1)
    cost_plus_position = [size] * (size + 1)
    commands = [(0, b"")] * size
    literal_end = size
    for start in range(size - 1, -1, -1):
        if cost_plus_position[start + 1] <= cost_plus_position[literal_end]:
            literal_end = start + 1
        elif literal_end > start + _LONGEST_LITERAL:
            least = min(cost_plus_position[start + 1 : literal_end])
            literal_end = cost_plus_position.index(least, start + 1)
        count = literal_end - start
        best = 1 + count + cost[literal_end]
        command = bytes([_LITERAL + count]) + part[start:literal_end]
        for code, longest, operand, width in offers[start]:
            ends = cost[start + 1 : start + 1 + longest]
            if (total := 2 + width + min(ends)) < best:
                best, count = total, ends.index(total - 2 - width) + 1
                command = bytes([code, count & 0xFF]) + operand.to_bytes(width, "little")
        cost[start], cost_plus_position[start] = best, best + start
        commands[start] = count, command
    packed = bytearray()
    start = 0
    while start < size:
        count, command = commands[start]
        packed += command
        start += count
    return bytes(packed)


def _parts(level: bytes) -> list[bytes]:
    return [level[start:end] for start, end in pairwise(accumulate(PART_SIZES, initial=0))]


@lru_cache(maxsize=16)
def pack_level(level: bytes) -> bytes:
    packed = b"".join(_pack_part(part) for part in _parts(level))
    verify(read_level(ByteReader(packed)) == level, "the packed level")
    return packed
