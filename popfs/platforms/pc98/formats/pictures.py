"""Whole pictures, such as the title screen.

word  width in groups of 8 pixels
word  height
then blocks, along the rows. A group is one byte of each of three planes.

0x00 n, 0xN0  the next group appears n + 1 (N + 1) times
0xR7 n        n groups are copied from R + 1 rows up
others        one group, see `_PATTERNS`
"""

import re
import struct
from functools import lru_cache
from operator import itemgetter

from popfs import limits
from popfs.errors import Invalid, PopfsError, verify
from popfs.media.picture import Picture
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.formats import planes

DEPTH = 3
SCREEN = (640, 400)
_HEADER = struct.Struct("<HH")
_REPEAT, _COPY = 0x0, 0x7
_ROWS_BACK = 16

_PATTERNS = {
    0x06: "000", 0x16: "100", 0x26: "010", 0x36: "110",
    0x46: "001", 0x56: "101", 0x66: "011", 0x76: "111",
    0x01: "aaa", 0x04: "00a", 0x14: "0a0", 0x24: "a00", 0x05: "11a", 0x15: "1a1", 0x25: "a11",
    0x02: "aab", 0x12: "aba", 0x22: "abb",
    0x34: "0ab", 0x44: "a0b", 0x54: "ab0", 0x35: "1ab", 0x45: "a1b", 0x55: "ab1",
    0x03: "abc",
}  # fmt: skip
"""Shortest first. Letters are arguments; 0 and 1 are bytes with every bit so."""

_CONSTANTS = b"\x00\xff"
_ARGUMENTS = {head: len(set(pattern) - set("01")) for head, pattern in _PATTERNS.items()}
_PICKERS = {head: itemgetter(*map("01abc".index, pattern)) for head, pattern in _PATTERNS.items()}
_SAME_GROUPS = re.compile(b"\0+")


def dimensions(data: bytes, offset: int = 0) -> tuple[int, int]:
    if offset + _HEADER.size > len(data):
        raise Invalid("the picture is cut off inside its header")
    groups, height = _HEADER.unpack_from(data, offset)
    if not groups * height:
        raise Invalid("the picture has no pixels")
    limits.enforce_picture(8 * groups, height)
    return 8 * groups, height


def _expand(data: bytes, start: int) -> tuple[bytearray, int]:
    """The groups of the picture at `start`, and where its data ends."""
    width, height = dimensions(data, start)
    row = width // 8 * DEPTH
    groups = bytearray()
    offset, times = start + _HEADER.size, 1
    while len(groups) < row * height:
        if offset >= len(data):
            raise Invalid(f"the picture ends in row {len(groups) // row} of {height}")
        head = data[offset]
        upper, lower = divmod(head, 16)
        count = _ARGUMENTS.get(head, head == _REPEAT or lower == _COPY)
        arguments = data[offset + 1 : offset + 1 + count]
        if len(arguments) < count:
            raise Invalid("the picture ends in the middle of a block")
        offset += 1 + count
        if lower == _REPEAT:
            times = (upper or arguments[0]) + assumptions.PICTURE_REPEAT_BIAS
            continue
        if head in _PICKERS:
            more = bytes(_PICKERS[head](_CONSTANTS + arguments)) * times
        elif lower != _COPY:
            raise Invalid(f"the picture has an unknown block at byte {offset - 1}")
        elif (source := len(groups) - (upper + 1) * row) < 0:
            raise Invalid("the picture copies from above its top")
        else:
            size = arguments[0] * DEPTH
            more = bytes(groups[source : source + size]).ljust(size)
        if len(groups) % row + len(more) > row:
            raise Invalid(f"a run crosses the picture's right edge in row {len(groups) // row}")
        groups += more
        times = 1
    return groups, offset


def end(data: bytes, offset: int = 0) -> int:
    return _expand(data, offset)[1]


def decode(data: bytes, offset: int = 0) -> Picture:
    groups, _ = _expand(data, offset)
    pixels = planes.merge([groups[plane::DEPTH] for plane in range(DEPTH)])
    return Picture(*dimensions(data, offset), pixels)


@lru_cache(maxsize=4096)
def _block(group: tuple[int, ...]) -> bytes:
    for head, pattern in _PATTERNS.items():
        arguments = bytes(group[pattern.index(letter)] for letter in "abc"[: _ARGUMENTS[head]])
        if _PICKERS[head](_CONSTANTS + arguments) == group:
            break
    return bytes([head]) + arguments


def _longest_copies(row: list[int], above: list[list[int]], count: int) -> list[tuple[int, int]]:
    """For each group, the furthest end of a copy that includes it, and the copy's upper half."""
    best = [(0, 0)] * count
    for upper, other in enumerate(reversed(above)):
        differences = (row[0] ^ other[0]) | (row[1] ^ other[1]) | (row[2] ^ other[2])
        for match in _SAME_GROUPS.finditer(differences.to_bytes(count)):
            best[match.start()] = max(best[match.start()], (match.end(), upper))
    for index in range(1, count):
        best[index] = max(best[index], best[index - 1])
    return best


def _encode_row(groups: list[tuple[int, ...]], copies: list[tuple[int, int]]) -> bytes:
    """The shortest blocks for one row, found from its right end."""
    bias = assumptions.PICTURE_REPEAT_BIAS
    rest = [b""] * (len(groups) + 1)
    same = 0
    for index in reversed(range(len(groups))):
        same = same + 1 if groups[index + 1 : index + 2] == [groups[index]] else 1
        block = _block(groups[index])
        options = [block + rest[index + 1]]
        if same > 1:
            short, long = min(same, 15 + bias), min(same, 255 + bias)
            options.append(bytes([(short - bias) << 4]) + block + rest[index + short])
            options.append(bytes([_REPEAT, long - bias]) + block + rest[index + long])
        copy_end, upper = copies[index]
        if (count := min(copy_end - index, 255)) > 0:
            options.append(bytes([upper << 4 | _COPY, count]) + rest[index + count])
        rest[index] = min(options, key=len)
    return rest[0]


def encode(picture: Picture) -> bytes:
    if picture.width % 8:
        raise Invalid(f"the width must be a multiple of 8 pixels, and {picture.width} is not")
    count = picture.width // 8
    whole = planes.split(picture.pixels, DEPTH)
    data = _HEADER.pack(count, picture.height)
    above: list[list[int]] = []
    for start in range(0, count * picture.height, count):
        row = [plane[start : start + count] for plane in whole]
        numbers = [int.from_bytes(plane) for plane in row]
        copies = _longest_copies(numbers, above[-_ROWS_BACK:], count)
        data += _encode_row(list(zip(*row, strict=True)), copies)
        above.append(numbers)
    verify(decode(data) == picture, "the picture")
    return data


def replace(data: bytes, picture: Picture) -> bytes:
    """Whatever follows the old picture's blocks follows the new one's."""
    try:
        rest = data[end(data) :]
    except PopfsError:
        rest = b""
    return encode(picture) + rest
