"""The compression of levels, tiles and sprites.

A stream is a series of blocks, each a head byte and its arguments. A block gives one group of
four bytes, or repeats earlier groups. There is no end marker.
"""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, verify
from popfs.platforms.pc98 import assumptions

GROUP = 4
LARGEST = min(limits.UNPACKED_BYTES, limits.MIB)
"""The game runs in 640 KB, and cannot address more than this."""

_SHAPES = {
    0x00: "abcd", 0x02: "aaaa",
    0x03: "abbb", 0x13: "abaa", 0x23: "aaba", 0x33: "aaab",
    0x04: "aabb", 0x14: "abab", 0x24: "abba",
    0x44: "aabc", 0x54: "abac", 0x64: "abca", 0x74: "abbc", 0x84: "abcb", 0x94: "abcc",
}  # fmt: skip
"""Letters are arguments. These are all the ways in which four bytes can equal one another."""

_GAPS = {
    0x00: "---a", 0x10: "--a-", 0x20: "-a--", 0x30: "a---",
    0x40: "--ab", 0x50: "-a-b", 0x60: "-ab-", 0x70: "a--b", 0x80: "a-b-", 0x90: "ab--",
    0xA0: "-abc", 0xB0: "a-bc", 0xC0: "ab-c", 0xD0: "abc-", 0xF0: "----",
}  # fmt: skip
"""By the head's upper half. The lower half says what fills the gaps."""

_CONSTANT_FILLS = {0x7: b"\0" * GROUP, 0x8: b"\xff" * GROUP}
_EARLIER_FILLS = {0x9: 1, 0xA: 2}
"""The gaps take the bytes of the group so many back."""

_UPPER_SHARED, _LOWER_SHARED = 0x5, 0x6
"""All four bytes have the head's upper half as one half. Two arguments hold the other halves."""


class _Repeat(NamedTuple):
    back: int
    count_bytes: int


_REPEATS = {
    0x01: _Repeat(1, 0), 0x11: _Repeat(1, 1), 0x21: _Repeat(1, 2),
    0x81: _Repeat(2, 0), 0x91: _Repeat(2, 1), 0xA1: _Repeat(2, 2),
}  # fmt: skip
"""Copy the count plus one groups, from so many groups back."""

_PATTERNS = _SHAPES | {
    upper | lower: pattern
    for upper, pattern in _GAPS.items()
    for lower in _CONSTANT_FILLS | _EARLIER_FILLS
    if pattern != "----" or lower in _CONSTANT_FILLS
}
_ARGUMENTS = (
    {head: len(set(pattern) - {"-"}) for head, pattern in _PATTERNS.items()}
    | {head: repeat.count_bytes for head, repeat in _REPEATS.items()}
    | {head: 2 for head in range(256) if head & 15 in (_UPPER_SHARED, _LOWER_SHARED)}
)
_PICKERS = {
    head: itemgetter(*(i - GROUP if c == "-" else "abcd".index(c) for i, c in enumerate(pattern)))
    for head, pattern in _PATTERNS.items()
}
"""Each picks a group out of the arguments followed by the fill."""

_HEAD_BY_SHAPE = {tuple(map(shape.index, shape)): head for head, shape in _SHAPES.items()}
_UPPER_BY_GAPS = {tuple(c == "-" for c in pattern): upper for upper, pattern in _GAPS.items()}


def _blocks(packed: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset < len(packed):
        head = packed[offset]
        if head not in _ARGUMENTS:
            raise Invalid(f"the packed data has an unknown block at byte {offset}")
        start, offset = offset + 1, offset + 1 + _ARGUMENTS[head]
        if offset > len(packed):
            raise Invalid("the packed data ends in the middle of a block")
        yield head, packed[start:offset]


def unpacked_size(packed: bytes) -> int:
    size = GROUP * sum(
        int.from_bytes(arguments, "little") + 1 if head in _REPEATS else 1
        for head, arguments in _blocks(packed)
    )
    limits.enforce(size, LARGEST, "unpacked bytes")
    return size


def _earlier(data: bytearray, back: int) -> bytearray:
    if len(data) < back * GROUP:
        raise Invalid("the packed data copies from before its start")
    return data[-back * GROUP :]


@lru_cache(maxsize=16)
def unpack(packed: bytes) -> bytes:
    data = bytearray()
    for head, arguments in _blocks(packed):
        upper, lower = divmod(head, 16)
        if head in _REPEATS:
            back, count = _REPEATS[head].back, int.from_bytes(arguments, "little") + 1
            limits.enforce(len(data) + count * GROUP, LARGEST, "unpacked bytes")
            data += (_earlier(data, back) * (count // back + 1))[: count * GROUP]
        elif head in _SHAPES:
            data.extend(_PICKERS[head](arguments))
        elif head in _PATTERNS:
            fill = _CONSTANT_FILLS.get(lower) or _earlier(data, _EARLIER_FILLS[lower])[:GROUP]
            data.extend(_PICKERS[head](arguments + fill))
        else:
            halves = (arguments[0] & 15, arguments[0] >> 4, arguments[1] & 15, arguments[1] >> 4)
            data.extend(
                upper << 4 | h if lower == _UPPER_SHARED else h << 4 | upper for h in halves
            )
    return bytes(data)


def _filled(group: bytes, fill: bytes, lower: int) -> Iterator[bytes]:
    gaps = tuple(a == b for a, b in zip(group, fill, strict=True))
    if any(gaps) and (head := _UPPER_BY_GAPS[gaps] | lower) in _PATTERNS:
        yield bytes((head, *(byte for byte, gap in zip(group, gaps, strict=True) if not gap)))


@lru_cache(maxsize=4096)
def _alone(group: bytes) -> bytes:
    """The shortest block for a group that needs nothing before it."""
    options = [bytes((_HEAD_BY_SHAPE[tuple(map(group.index, group))], *dict.fromkeys(group)))]
    for lower, fill in _CONSTANT_FILLS.items():
        options += _filled(group, fill, lower)
    uppers, lowers = [byte >> 4 for byte in group], [byte & 15 for byte in group]
    for lower, same, rest in ((_UPPER_SHARED, uppers, lowers), (_LOWER_SHARED, lowers, uppers)):
        if len(set(same)) == 1:
            options.append(
                bytes((same[0] << 4 | lower, rest[1] << 4 | rest[0], rest[3] << 4 | rest[2]))
            )
    return min(options, key=len)


@lru_cache(maxsize=4096)
def _single(group: bytes, *before: bytes) -> bytes:
    """The shortest block for a group, given the two before it. A missing one is empty."""
    block = _alone(group)
    for lower, back in _EARLIER_FILLS.items():
        if before[-back] and len(block) > 2:
            block = min((block, *_filled(group, before[-back], lower)), key=len)
    return block


def _cheapest_blocks(groups: list[bytes]) -> list[tuple[bytes, int]]:
    """For each group, the best block to begin there and how many groups it gives.

    Working backwards makes this exact. Starting later never costs more, so of each kind of repeat
    only the longest needs to be tried.
    """
    repeats = [item for item in _REPEATS.items() if item[0] not in assumptions.READ_ONLY_HEADS]
    cost = [0] * (len(groups) + 1)
    chosen = []
    matching = {1: 0, 2: 0}
    padded = [b"", b"", *groups]
    for index in reversed(range(len(groups))):
        two_back, one_back, group = padded[index : index + 3]
        block, span = _single(group, two_back, one_back), 1
        matching[1] = matching[1] + 1 if group == one_back else 0
        matching[2] = matching[2] + 1 if group == two_back else 0
        best = len(block) + cost[index + 1]
        for head, (back, count_bytes) in repeats if matching[1] or matching[2] else ():
            count = matching[back] and min(matching[back], 256**count_bytes)
            if count and (total := 1 + count_bytes + cost[index + count]) < best:
                block = bytes([head]) + (count - 1).to_bytes(count_bytes, "little")
                best, span = total, count
        cost[index] = best
        chosen.append((block, span))
    return chosen[::-1]


@lru_cache(maxsize=16)
def pack(data: bytes) -> bytes:
    """The shortest stream that gives `data`."""
    limits.enforce(len(data), LARGEST, "unpacked bytes")
    if len(data) % GROUP:
        raise Invalid(f"packed data holds a multiple of {GROUP} bytes, not {len(data):,}")
    chosen = _cheapest_blocks([data[at : at + GROUP] for at in range(0, len(data), GROUP)])
    stream = bytearray()
    index = 0
    while index < len(chosen):
        block, span = chosen[index]
        stream += block
        index += span
    packed = bytes(stream)
    verify(unpack(packed) == data, "the packed data")
    return packed


def padded(data: bytes) -> bytes:
    return data + assumptions.PADDING * (-len(data) % GROUP)
