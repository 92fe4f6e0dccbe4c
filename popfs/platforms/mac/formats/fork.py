"""Finding the levels' bytes in the Mac application, in any of the forms that users have it in.

A resource fork is big-endian:

    header     offsets of the data and of the map, then their lengths (4 bytes each)
    data       each resource as a 4-byte length and its bytes
    map + 24   offset of the type list, from the map
    type list  count - 1, then 8 bytes a type: name, count - 1, offset of references from the list
    reference  ID (2), name (2), attributes (1), offset from the data (3), and 4 unused bytes

No library serves here. macresources gives no offsets and rebuilds the whole fork when it writes,
and rsrcfork takes the map's lists to follow one another, whatever their offsets say, with no bound
on their number. Neither opens MacBinary or AppleDouble.
"""

import struct
from binascii import crc_hqx
from collections.abc import Mapping
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid

LEVEL_TYPE = b"LEVL"
LEVEL_SIZE = 2304

_HEADER = struct.Struct(">4I")
_MAP_HEADER_SIZE = 28
_TYPE = struct.Struct(">4sHH")
_REFERENCE = struct.Struct(">h2xI4x")
_LENGTH = struct.Struct(">I")

_APPLE_MAGICS = {b"\0\5\x16\0": "AppleSingle", b"\0\5\x16\7": "AppleDouble"}
_APPLE_ENTRIES = 26
_APPLE_ENTRY = struct.Struct(">3I")
_APPLE_FORK_ID = 2
_MACBINARY_BLOCK = 128

_CHAIN_LENGTH = 16
_CHAIN_STRIDE = LEVEL_SIZE + _LENGTH.size


class Fork(NamedTuple):
    """Where a resource fork lies in its host file."""

    wrapper: str
    start: int
    size: int


class ForkResource(NamedTuple):
    """Where one resource of a fork lies."""

    id: int
    start: int
    """In the host file."""

    size: int

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.size)


def find_fork(data: bytes) -> Fork | None:
    if data[:4] in _APPLE_MAGICS:
        return _in_apple_file(data)
    if _is_fork(data, 0, len(data)):
        return Fork("resource fork", 0, len(data))
    return _in_macbinary(data)


def _is_fork(data: bytes, start: int, size: int) -> bool:
    if size < _HEADER.size or start + size > len(data):
        return False
    data_at, map_at, data_size, map_size = _HEADER.unpack_from(data, start)
    return bool(
        _HEADER.size <= data_at <= map_at - data_size
        and _MAP_HEADER_SIZE < map_size <= size - map_at
        and data_at <= 0x1000
    )


def _wrapped(data: bytes, wrapper: str, start: int, size: int) -> Fork:
    if start + size > len(data):
        raise Invalid(f"this {wrapper} file is cut off inside its resource fork")
    if not _is_fork(data, start, size):
        raise Invalid(f"this {wrapper} file has no resource fork, where a Mac game keeps levels")
    return Fork(wrapper, start, size)


def _in_apple_file(data: bytes) -> Fork:
    count = int.from_bytes(data[_APPLE_ENTRIES - 2 : _APPLE_ENTRIES], "big")
    count = min(count, (len(data) - _APPLE_ENTRIES) // _APPLE_ENTRY.size)
    entries = data[_APPLE_ENTRIES : _APPLE_ENTRIES + max(count, 0) * _APPLE_ENTRY.size]
    spans = {id_: span for id_, *span in _APPLE_ENTRY.iter_unpack(entries)}
    return _wrapped(data, _APPLE_MAGICS[data[:4]], *spans.get(_APPLE_FORK_ID, (0, 0)))


def _in_macbinary(data: bytes) -> Fork | None:
    if len(data) < _MACBINARY_BLOCK or data[0] or data[74] or data[82] or not 0 < data[1] < 64:
        return None
    data_size, size = struct.unpack_from(">2I", data, 83)
    second_header, crc = struct.unpack_from(">H2xH", data, 120)
    start = _MACBINARY_BLOCK + _padded(second_header) + _padded(data_size)
    # The first version of MacBinary has no checksum, so only a sound fork shows what it is.
    if crc == crc_hqx(data[:124], 0) != 0 or _is_fork(data, start, size):
        return _wrapped(data, "MacBinary", start, size)
    return None


def _padded(size: int) -> int:
    return size + -size % _MACBINARY_BLOCK


def fork_levels(data: bytes, fork: Fork) -> tuple[list[ForkResource], set[int]]:
    """The LEVL resources in the order of their IDs, and the starts of those that share bytes."""
    body = memoryview(data)[fork.start : fork.start + fork.size]
    data_at, map_at, data_size, _ = _HEADER.unpack_from(body)
    found: list[tuple[int, int, bytes, int]] = []
    try:
        for kind, id_, offset in _references(body, map_at):
            if kind == LEVEL_TYPE or offset + _LENGTH.size <= data_size:
                (size,) = _LENGTH.unpack_from(body, data_at + offset)
                found.append((data_at + offset + _LENGTH.size, size, kind, id_))
    except struct.error:
        raise Invalid("the map of the resource fork is damaged") from None
    levels, shared = [], set()
    reach, farthest = 0, 0
    for start, size, kind, id_ in sorted(found):
        if start - _LENGTH.size < reach:
            shared |= {fork.start + start, fork.start + farthest}
        if start + size > reach:
            reach, farthest = start + size, start
        if kind == LEVEL_TYPE:
            if start + size > data_at + data_size:
                raise Invalid(f"LEVL resource {id_} reaches beyond the data of the resource fork")
            levels.append(ForkResource(id_, fork.start + start, size))
    limits.enforce(len(levels), limits.TOTAL_LEVELS, "levels")
    limits.enforce_sharing(sum(level.size for level in levels), len(data))
    return sorted(levels), shared


def _references(body: memoryview, map_at: int) -> list[tuple[bytes, int, int]]:
    """The type, ID and data offset of every resource."""
    types_at = map_at + struct.unpack_from(">H", body, map_at + 24)[0]
    references: list[tuple[bytes, int, int]] = []
    for index in range((struct.unpack_from(">H", body, types_at)[0] + 1) & 0xFFFF):
        kind, last, offset = _TYPE.unpack_from(body, types_at + 2 + index * _TYPE.size)
        limits.enforce(len(references) + last + 1, limits.RESOURCES, "resources")
        for number in range(last + 1):
            id_, place = _REFERENCE.unpack_from(body, types_at + offset + number * _REFERENCE.size)
            references.append((kind, id_, place & 0xFFFFFF))
    return references


def chained_levels(data: bytes) -> list[ForkResource]:
    """The 16 levels as cut out of a fork, with the 4 bytes of a resource's length between them.

    The cut may take in the length before the first level, the one after the last, or neither.
    """
    length = _LENGTH.pack(LEVEL_SIZE)
    for first in (0, _LENGTH.size):
        starts = range(first, first + _CHAIN_LENGTH * _CHAIN_STRIDE, _CHAIN_STRIDE)
        spare = len(data) - (starts[-1] + LEVEL_SIZE)
        if spare in (0, _LENGTH.size) and all(data.endswith(length, 0, at) for at in starts[1:]):
            return [ForkResource(2000 + n, start, LEVEL_SIZE) for n, start in enumerate(starts)]
    return []


def macbinary(name: str, levels: Mapping[int, bytes]) -> bytes:
    """A new MacBinary II file that holds nothing but `levels`, by their IDs."""
    resources, references = b"", b""
    for id_, level in levels.items():
        references += struct.pack(">2hI4x", id_, -1, len(resources))
        resources += _LENGTH.pack(len(level)) + level
    types = b"\0\0" + _TYPE.pack(LEVEL_TYPE, len(levels) - 1, 2 + _TYPE.size) + references
    map_size = _MAP_HEADER_SIZE + len(types)
    header = _HEADER.pack(256, 256 + len(resources), len(resources), map_size)
    map_ = header + struct.pack(">8x2H", _MAP_HEADER_SIZE, map_size) + types
    fork = header.ljust(256, b"\0") + resources + map_
    finder = struct.pack(
        ">x64p8s10x2I31x2B", name.encode("mac-roman"), b"rsrcRSED", 0, len(fork), 129, 129
    )
    head = finder + struct.pack(">H2x", crc_hqx(finder, 0))
    return head + fork.ljust(_padded(len(fork)), b"\0")
