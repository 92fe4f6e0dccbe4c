"""The resources of a DAT file, and changing them.

A change splices the file and never rebuilds it, so the order of resources, the gaps between
them, trailing bytes and other resources' checksums all stay as they were.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakValueDictionary

from popfs import limits
from popfs.errors import Invalid, NoRoom, TooLarge, verify
from popfs.platforms.dos.formats.index import (
    COUNT,
    HEADER,
    MASTER_RECORD,
    RECORDS,
    DatIndex,
    checksum,
    read_index,
)

LARGEST = 0xFFFF
"""Of a resource, of the index, and of an ID."""
_FLAGGED_TAGS = (b"PAHS", b"DNS\0", b"SQES")


_OPEN: WeakValueDictionary[int, Archive] = WeakValueDictionary()
_NEWEST: list[Archive] = []
"""Keeps the archive that a save has verified, until the new state of the image opens it."""


class DatResource(NamedTuple):
    """One resource of a DAT file, and where it lies."""

    table: int
    id: int
    offset: int
    flags: bytes
    data: bytes
    copy: int = 1
    """Counts the resources with this tag and ID, in the order of the index."""

    @property
    def end(self) -> int:
        return self.offset + 1 + len(self.data)

    @property
    def suffix(self) -> str:
        return "" if self.copy == 1 else f".{self.copy}"

    @property
    def stem(self) -> str:
        return f"res{self.id}{self.suffix}"


class Archive:
    """A DAT file's resources. Each change returns the bytes of a new file."""

    def __init__(self, data: bytes, index: DatIndex) -> None:
        self.data = data
        self.index = index
        self.version = index.version
        self._record = RECORDS[index.version]
        self.damage: list[str] = []
        """What is wrong with the index. Nothing moves in a file that has any."""
        self.resources = self._read_resources()
        self.claimed = sum(len(resource.data) for resource in self.resources)
        """The sum of the resources' sizes, which exceeds the file's if they overlap."""

    @classmethod
    def open(cls, data: bytes) -> Archive | None:
        """The very same bytes are read only once, for as long as their archive is in use."""
        if (archive := _OPEN.get(id(data))) is None and (index := read_index(data)):
            archive = _OPEN[id(data)] = cls(data, index)
            _NEWEST[:] = [archive]
        return archive

    def _read_tables(self) -> list[bytes]:
        """The records of each table, as far as they lie in space of their own."""
        index = self.index
        records = [b""] * len(index.tables)
        free = self._master_size(len(records))
        order = sorted(enumerate(index.tables), key=lambda item: item[1].start)
        ends = [table.start for _, table in order[1:]] + [index.size]
        for (number, table), end in zip(order, ends, strict=True):
            room = (min(end, index.size) - table.start - COUNT.size) // self._record.size
            if table.start < free or room < 0:
                self.damage.append(f"table {number + 1} of the index is out of place")
                continue
            # Records beyond the count may be real, and moving their data would lose them.
            if table.length != room:
                self.damage.append(f"the index counts {table.length} resources where {room} fit")
            start = index.offset + table.start + COUNT.size
            records[number] = self.data[start : start + min(table.length, room) * self._record.size]
        return records

    def _read_resources(self) -> list[DatResource]:
        data, index = self.data, self.index
        resources = []
        copies: dict[tuple[bytes, int], int] = {}
        total = 0
        for number, records in enumerate(self._read_tables()):
            tag = index.tables[number].tag
            for id_, offset, size, flags in self._record.iter_unpack(records):
                end = offset + 1 + size
                copies[tag, id_] = copy = copies.get((tag, id_), 0) + 1
                if not (
                    HEADER.size <= offset < end <= index.offset
                    or index.offset + index.size <= offset < end <= len(data)
                ):
                    self.damage.append(f"resource {id_} lies outside the file's data")
                    continue
                limits.enforce_sharing(total := total + size, len(data))
                resources.append(
                    DatResource(number, id_, offset, flags, data[offset + 1 : end], copy)
                )
        return resources

    def tag(self, resource: DatResource) -> bytes:
        return self.index.tables[resource.table].tag

    @cached_property
    def by_id(self) -> dict[int, bytes]:
        """For version 1: what the game finds under each ID."""
        return {resource.id: resource.data for resource in reversed(self.resources)}

    @cached_property
    def overlapping(self) -> set[DatResource]:
        """The resources that share bytes with another."""
        found: set[DatResource] = set()
        furthest = None
        for resource in sorted(self.resources, key=lambda resource: resource.offset):
            if furthest and resource.offset < furthest.end:
                found |= {furthest, resource}
            if not furthest or resource.end > furthest.end:
                furthest = resource
        return found

    def stale(self) -> list[DatResource]:
        """The resources whose checksum is wrong."""
        return [r for r in self.resources if self.data[r.offset] != checksum(r.data)]

    def with_checksums(self, resources: Sequence[DatResource]) -> bytes:
        """The file with the checksums of `resources`, which overlap no other, made right."""
        data = bytearray(self.data)
        for resource in resources:
            data[resource.offset] = checksum(resource.data)
        return bytes(data)

    def replace(self, old: DatResource, data: bytes) -> bytes:
        if data == old.data:
            return self.data
        is_alone = old not in self.overlapping
        new = old._replace(data=data, offset=old.offset if is_alone else self.index.offset)
        wanted = [new if resource is old else resource for resource in self.resources]
        if is_alone and len(data) == len(old.data):
            spliced = self.data[: old.offset] + _stored(data) + self.data[old.end :]
            return self._verified(spliced, wanted)
        return self._spliced(wanted, new, old if is_alone else None)

    def add(self, table: int, id_: int, data: bytes) -> bytes:
        siblings = (resource.flags for resource in self.resources if resource.table == table)
        flags = next(siblings, _usual_flags(self.index.tables[table].tag))
        new = DatResource(table, id_, self.index.offset, flags, data)
        return self._spliced(_inserted(self.resources, new), new, None)

    def delete(self, old: DatResource) -> bytes:
        wanted = [resource for resource in self.resources if resource is not old]
        if not wanted:
            raise Invalid("this is the last resource, and a DAT file needs at least one")
        return self._spliced(wanted, None, None if old in self.overlapping else old)

    def renumber(
        self, old: DatResource, table: int, id_: int, replaced: DatResource | None
    ) -> bytes:
        """Give a resource another ID, and with `replaced` that resource's place in the index."""
        others = [resource for resource in self.resources if resource is not old]
        new = old._replace(table=table, id=id_)
        if replaced is None:
            return self._spliced(_inserted(others, new), None, None)
        wanted = [new if resource is replaced else resource for resource in others]
        return self._spliced(wanted, None, None if replaced in self.overlapping else replaced)

    def _spliced(
        self, wanted: list[DatResource], new: DatResource | None, old: DatResource | None
    ) -> bytes:
        """The file that lists `wanted`, with the bytes of `new` in place of those of `old`."""
        if self.damage:
            raise Invalid(
                f"the index is damaged ({self.damage[0]}), "
                "so only saves that keep a resource's size are stored"
            )
        index = self.index
        start, end = (old.offset, old.end) if old else (index.offset, index.offset)
        stored = _stored(new.data) if new else b""
        growth = len(stored) - (end - start)
        # PR cannot read an empty table, so a table goes with its last resource.
        emptied = {r.table for r in self.resources} - {r.table for r in wanted}
        index_size = index.size + (len(wanted) - len(self.resources)) * self._record.size
        index_size -= len(emptied) * (MASTER_RECORD.size + COUNT.size)
        if index_size > LARGEST:
            raise NoRoom(f"the index is full: it holds {len(self.resources):,} resources")

        records: dict[int, list[bytes]] = {
            number: [] for number in range(len(index.tables)) if number not in emptied
        }
        for resource in wanted:
            offset = resource.offset
            if offset >= end and resource is not new:
                offset += growth
            if resource.offset > index.offset:
                offset += index_size - index.size
            record = self._record.pack(resource.id, offset, len(resource.data), resource.flags)
            records[resource.table].append(record)

        data = bytearray(self.data)
        data[start:end] = stored
        index_offset = index.offset + (growth if start <= index.offset else 0)
        data[index_offset : index_offset + index.size] = self._index_with(records)
        HEADER.pack_into(data, 0, index_offset, index_size)
        return self._verified(bytes(data), wanted)

    def _index_with(self, records: Mapping[int, list[bytes]]) -> bytes:
        """The index with these tables, and with whatever lay between and after the old ones."""
        tables = self.index.tables
        old = self.data[self.index.offset : self.index.offset + self.index.size]
        copied, master_size = self._master_size(len(tables)), self._master_size(len(records))
        body, starts = bytearray(), {}
        for number, table in sorted(enumerate(tables), key=lambda item: item[1].start):
            body += old[copied : table.start]
            if number in records:
                starts[number] = master_size + len(body)
                body += COUNT.pack(len(records[number])) + b"".join(records[number])
            copied = table.start + COUNT.size + table.length * self._record.size
        master = COUNT.pack(len(records)) + b"".join(
            MASTER_RECORD.pack(tables[number].tag, starts[number]) for number in records
        )
        return master[:master_size] + body + old[copied:]

    def _master_size(self, tables: int) -> int:
        return COUNT.size + tables * MASTER_RECORD.size if self.version == 2 else 0

    def _contents(self, resources: list[DatResource]) -> list[tuple[bytes, int, bytes, bytes]]:
        ordered = sorted(resources, key=lambda resource: resource.table)
        return [(self.tag(r), r.id, r.flags, r.data) for r in ordered]

    def _verified(self, data: bytes, wanted: list[DatResource]) -> bytes:
        after = Archive.open(data)
        if after is None or after.version != self.version:
            raise Invalid("what would be left of the file could not be recognised as a DAT file")
        is_same = after._contents(after.resources) == self._contents(wanted)
        verify(is_same and after.damage == self.damage, "the DAT file")
        return data


def _stored(data: bytes) -> bytes:
    if len(data) > LARGEST:
        raise TooLarge(f"a resource holds {LARGEST:,} bytes at most, and this is {len(data):,}")
    return bytes((checksum(data),)) + data


def _usual_flags(tag: bytes) -> bytes:
    return bytes((0x40 if tag in _FLAGGED_TAGS else 0, 0, 0)) if tag else b""


def _inserted(resources: list[DatResource], new: DatResource) -> list[DatResource]:
    """`new` goes at the end of its table, or by its ID into a table that is sorted."""
    table = [(at, r.id) for at, r in enumerate(resources) if r.table == new.table]
    is_sorted = all(before <= after for (_, before), (_, after) in pairwise(table))
    place = next((at for at, id_ in table if is_sorted and id_ > new.id), len(resources))
    return [*resources[:place], new, *resources[place:]]


def build(tables: Mapping[bytes, Mapping[int, bytes]]) -> bytes:
    """A new file, from resources by stored tag and ID. The one tag b"" makes version 1."""
    version = 1 if list(tables) == [b""] else 2
    body, listed = bytearray(), bytearray()
    master = COUNT.pack(len(tables)) if version == 2 else b""
    for tag, resources in tables.items():
        if version == 2:
            start = COUNT.size + len(tables) * MASTER_RECORD.size + len(listed)
            master += MASTER_RECORD.pack(tag, start)
        listed += COUNT.pack(len(resources))
        for id_, data in resources.items():
            offset = HEADER.size + len(body)
            listed += RECORDS[version].pack(id_, offset, len(data), _usual_flags(tag))
            body += _stored(data)
    return HEADER.pack(HEADER.size + len(body), len(master + listed)) + body + master + listed


def build_v1(resources: Mapping[int, bytes]) -> bytes:
    return build({b"": resources})
