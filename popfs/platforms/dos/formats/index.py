"""The index of a DAT file, in both versions.

    0  offset of the index, 32 bits
    4  size of the index, 16 bits

A table is a 16-bit count and that many records: ID (16 bits), offset (32), size (16) and, in
version 2, three bytes of flags. The offset names a checksum byte, which the size leaves out.

In version 1 the index is one table. In version 2 it starts with a master index: a 16-bit count,
then for each table its tag (four bytes, backwards) and its offset within the index (16 bits).

This module is small, because every file that popfs opens is held against it.
"""

import re
import struct
from typing import NamedTuple

HEADER = struct.Struct("<IH")
COUNT = struct.Struct("<H")
MASTER_RECORD = struct.Struct("<4sH")
RECORDS = {1: struct.Struct("<HIH0s"), 2: struct.Struct("<HIH3s")}
_TAG = re.compile(rb"[A-Za-z0-9_ ]*\0*|\0*[A-Za-z0-9_ ]*")


class IndexTable(NamedTuple):
    """One table of resources in a DAT file's index."""

    tag: bytes
    """As stored. Empty in version 1."""
    start: int
    """Of its count, within the index."""
    length: int
    """The number of records that it claims."""


class DatIndex(NamedTuple):
    """Where a DAT file's index and its tables lie."""

    version: int
    offset: int
    size: int
    tables: list[IndexTable]


def checksum(data: bytes) -> int:
    return ~sum(data) & 0xFF


def _master_index(index: bytes) -> list[IndexTable] | None:
    (count,) = COUNT.unpack_from(index)
    end = COUNT.size + count * MASTER_RECORD.size
    if end > len(index):
        return None
    tables = [
        IndexTable(tag, start, int.from_bytes(index[start : start + COUNT.size], "little"))
        for tag, start in MASTER_RECORD.iter_unpack(index[COUNT.size : end])
    ]
    sound = [t for t in tables if _TAG.fullmatch(t.tag) and end <= t.start <= len(index) - 2]
    exact_size = end + sum(COUNT.size + t.length * RECORDS[2].size for t in tables)
    starts_right = any(table.start == end for table in sound)
    is_whole = len(sound) == count and exact_size <= len(index)
    return tables if starts_right or is_whole else None


def _is_one_table(index: bytes, offset: int) -> bool:
    (count,) = COUNT.unpack_from(index)
    room, odd = divmod(len(index) - COUNT.size, RECORDS[1].size)
    if odd or not room:
        return False
    records = list(RECORDS[1].iter_unpack(index[COUNT.size :]))[:count]
    inside = sum(HEADER.size <= start < offset - size for _, start, size, _ in records)
    # A count that disagrees with the size needs better evidence.
    return inside > 0 if count == room else inside * 2 > len(records)


def read_index(data: bytes) -> DatIndex | None:
    """Where the tables are, or None if `data` is no DAT file."""
    if len(data) < HEADER.size:
        return None
    offset, size = HEADER.unpack_from(data)
    if offset < HEADER.size or size < COUNT.size or offset + size > len(data):
        return None
    index = data[offset : offset + size]
    (count,) = COUNT.unpack_from(index)
    if size != COUNT.size + count * RECORDS[1].size and (tables := _master_index(index)):
        return DatIndex(2, offset, size, tables)
    if _is_one_table(index, offset):
        return DatIndex(1, offset, size, [IndexTable(b"", 0, count)])
    return None


def why_no_index(data: bytes) -> str:
    """For a file that was expected to be a DAT file."""
    if len(data) < HEADER.size:
        return "the file is too short to be a DAT file"
    if sum(HEADER.unpack_from(data)) > len(data):
        return "its index would lie past its end, so it is cut off or is no DAT file"
    return "its index is not that of a DAT file"
