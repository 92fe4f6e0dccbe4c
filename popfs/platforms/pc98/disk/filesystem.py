"""The game disk's file system.

    sector 0     boot code, with the label at offset 2
    sectors 1–3  the allocation table: a word a sector, which is 0 (free), the file's next
                 sector, or 0xFC00 plus the bytes in this, its last (0 for all 1,024)
    sectors 4–7  256 entries of 16 bytes: name (11), unknown (3), first sector; free is 0xFF
    sectors 8–   data; free sectors hold 0xE5

An edit writes only to sectors that are free or the edited file's alone, so whatever damage the
disk has gets no worse. A damaged table can call a file's sectors free, so blank ones go first.
"""

import struct
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from popfs.errors import Invalid, NoRoom, NotFound, verify
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.disk import names
from popfs.platforms.pc98.disk.containers import SECTOR, SECTORS
from popfs.platforms.pc98.disk.signatures import GAME_LABEL

TABLE = 1 * SECTOR
DIRECTORY = 4 * SECTOR
DATA_SECTORS = range(8, SECTORS)
SLOTS = 256
_ENTRY = struct.Struct("<11s3sH")
_FREE_ENTRY = b"\xff" * _ENTRY.size
_RESERVED_MARKS = b"\xff\xff" * DATA_SECTORS.start
_BLANK_SECTOR = b"\xe5" * SECTOR
_FILLERS = b"\xe5\x00\xff"
_MOST_SHARERS = 4
"""More files on one sector are not read, or a small disk could claim to hold 300 MB."""


@dataclass(frozen=True, slots=True)
class DirectoryEntry:
    """A file's entry in the directory, with its chain of sectors."""

    slot: int
    stored_name: bytes
    unknown: bytes
    chain: tuple[int, ...]
    """As far as it can be followed."""
    size: int
    fault: str
    """Why the chain has no proper end, if so."""


def blank_disk() -> bytes:
    boot = b"\xeb\x0a" + GAME_LABEL + b"\0" + b"\xeb\xfe"  # Jump over the label, then idle.
    return b"".join(
        (
            boot.ljust(TABLE, b"\0"),
            _RESERVED_MARKS.ljust(DIRECTORY - TABLE, b"\0"),
            _FREE_ENTRY * SLOTS,
            _BLANK_SECTOR * len(DATA_SECTORS),
        )
    )


def is_game_disk(disk: bytes) -> bool:
    """By its label or, since a mod or a port may change that, by its table and a stock file."""
    if disk.startswith(GAME_LABEL, 2):
        return True
    directory = disk[DIRECTORY : DIRECTORY + SLOTS * _ENTRY.size]
    return disk.startswith(_RESERVED_MARKS, TABLE) and names.stored("LEV01.MAP") in directory


def _slot(slot: int) -> slice:
    return slice(DIRECTORY + slot * _ENTRY.size, DIRECTORY + (slot + 1) * _ENTRY.size)


def _sector(number: int) -> slice:
    return slice(number * SECTOR, (number + 1) * SECTOR)


def _mark(disk: bytearray, sector: int, value: int) -> None:
    struct.pack_into("<H", disk, TABLE + 2 * sector, value)


class DiskFileSystem:
    """One state of a disk. Edits return the bytes of the next."""

    def __init__(
        self,
        disk: bytes,
        lacking: frozenset[int] = frozenset(),
        flagged: frozenset[int] = frozenset(),
    ) -> None:
        self.disk = disk
        self.lacking = lacking
        self.unusable = lacking | flagged
        self.table: tuple[int, ...] = struct.unpack_from(f"<{SECTORS}H", disk, TABLE)
        self.entries: dict[str, DirectoryEntry] = {}
        seen: Counter[bytes] = Counter()
        for slot in range(SLOTS):
            name, unknown, first = _ENTRY.unpack(disk[_slot(slot)])
            if name[0] != _FREE_ENTRY[0]:
                seen[name] += 1
                entry = DirectoryEntry(slot, name, unknown, *self._follow(first))
                self.entries[names.shown(name, seen[name])] = entry
        self.claims = Counter(sector for entry in self.entries.values() for sector in entry.chain)

    def _follow(self, sector: int) -> tuple[tuple[int, ...], int, str]:
        chain: dict[int, None] = {}
        while sector in DATA_SECTORS and sector not in chain:
            chain[sector] = None
            value = self.table[sector]
            if value >= assumptions.FIRST_END_MARK:
                last = value - assumptions.FIRST_END_MARK or SECTOR
                return tuple(chain), (len(chain) - 1) * SECTOR + last, ""
            if value == 0:
                return tuple(chain), 0, f"its chain breaks at sector {sector}, which is marked free"
            sector = value
        if sector in chain:
            return tuple(chain), 0, f"its chain runs in a loop, back to sector {sector}"
        return tuple(chain), 0, f"its chain leads to sector {sector}, outside the data area"

    def fault(self, entry: DirectoryEntry) -> str:
        """Why a file cannot be read, if so."""
        if absent := self.lacking.intersection(entry.chain):
            return f"the disk image lacks its sector {min(absent)}"
        if not entry.fault and self.claims[entry.chain[-1]] > _MOST_SHARERS:
            return f"it is cross-linked with {self.claims[entry.chain[-1]] - 1} other files"
        return entry.fault

    def _sectors(self, entry: DirectoryEntry) -> bytes:
        return b"".join(self.disk[_sector(number)] for number in entry.chain)

    @cached_property
    def files(self) -> dict[str, bytes]:
        """The files that can be read, in the directory's order."""
        return {
            name: self._sectors(entry)[: entry.size]
            for name, entry in self.entries.items()
            if not self.fault(entry)
        }

    def free_sectors(self) -> list[int]:
        taken = self.claims.keys() | self.unusable
        return [n for n in DATA_SECTORS if not self.table[n] and n not in taken]

    def lost_sectors(self) -> list[int]:
        return [n for n in DATA_SECTORS if self.table[n] and n not in self.claims]

    @cached_property
    def damaged(self) -> list[str]:
        """The files whose chains go wrong, so that their true sectors may look lost or free."""
        return [
            name
            for name, entry in self.entries.items()
            if entry.fault or any(self.claims[sector] > 1 for sector in entry.chain)
        ]

    def holds_data(self, sector: int) -> bool:
        data = self.disk[_sector(sector)]
        return data != data[:1] * SECTOR or data[0] not in _FILLERS

    def possible_tails(self) -> set[int]:
        """The lost sectors that may be the rest of a damaged file."""
        lost = set(self.lost_sectors() if self.damaged else ())
        tails: set[int] = set()
        for sector in filter(self.holds_data, lost):
            while sector in lost and sector not in tails:
                tails.add(sector)
                sector = self.table[sector]
        return tails

    def freeable_sectors(self) -> list[int]:
        """The lost sectors that can be freed."""
        return sorted(set(self.lost_sectors()) - self.possible_tails())

    def free_slots(self) -> list[int]:
        return sorted(set(range(SLOTS)) - {entry.slot for entry in self.entries.values()})

    def write(self, name: str, data: bytes) -> bytes:
        """Replace or add a file."""
        if len(data) < assumptions.SHORTEST_FILE:
            raise Invalid("this file system cannot hold an empty file")
        if self.files.get(name) == data:
            return self.disk
        old = self.entries.get(name) or self._new_entry(name)
        chain = self._allocate(old, len(data))
        disk = bytearray(self.disk)
        self._release(disk, old)
        end_mark = assumptions.FIRST_END_MARK + len(data) % SECTOR
        for index, (sector, value) in enumerate(zip(chain, [*chain[1:], end_mark], strict=True)):
            disk[_sector(sector)] = data[_sector(index)].ljust(SECTOR, b"\0")
            _mark(disk, sector, value)
        disk[_slot(old.slot)] = _ENTRY.pack(old.stored_name, old.unknown, chain[0])
        after = self._verified(disk, [old], old.slot)
        verify(after.files.get(name) == data, "the file")
        return after.disk

    def delete(self, name: str) -> bytes:
        entry = self._entry(name)
        disk = bytearray(self.disk)
        self._release(disk, entry)
        self._vacate(disk, entry.slot)
        return self._verified(disk, [entry]).disk

    def rename(self, old: str, new: str) -> bytes:
        entry, replaced = self._entry(old), self.entries.get(new)
        if entry is replaced:
            return self.disk
        disk = bytearray(self.disk)
        name = replaced.stored_name if replaced else names.stored(new)
        # Programs save by renaming a new file over the old, which must not cost the old's bytes.
        is_new = entry.unknown == assumptions.NEW_ENTRY_BYTES
        unknown = replaced.unknown if replaced and is_new else entry.unknown
        moved = _ENTRY.pack(name, unknown, _ENTRY.unpack(disk[_slot(entry.slot)])[-1])
        slot = entry.slot
        if replaced:
            # It takes the other's slot, so that it is the one found where a name is repeated.
            self._release(disk, replaced)
            disk[_slot(replaced.slot)] = moved
            self._vacate(disk, entry.slot)
            slot = replaced.slot - (
                assumptions.CLOSE_DIRECTORY_HOLES and entry.slot < replaced.slot
            )
        else:
            disk[_slot(slot)] = moved
        after = self._verified(disk, [entry, replaced or entry], slot)
        kept = [after._state(each)[1:] for each in after.entries.values() if each.slot == slot]
        verify(kept == [(unknown, *self._state(entry)[2:])], "the renamed file")
        return after.disk

    def with_lost_sectors_freed(self) -> bytes:
        """Only the table changes, so their data stays until the room is needed."""
        disk = bytearray(self.disk)
        for sector in self.freeable_sectors():
            _mark(disk, sector, 0)
        return self._verified(disk, []).disk

    def _entry(self, name: str) -> DirectoryEntry:
        if name not in self.entries:
            raise NotFound("no such file on the disk")
        return self.entries[name]

    def _new_entry(self, name: str) -> DirectoryEntry:
        if why_invalid := names.why_invalid(name):
            raise Invalid(why_invalid)
        if not (slots := self.free_slots()):
            raise NoRoom(f"the disk's directory is full, with {SLOTS} files")
        return DirectoryEntry(slots[0], names.stored(name), assumptions.NEW_ENTRY_BYTES, (), 0, "")

    def _own(self, entry: DirectoryEntry) -> list[int]:
        return [sector for sector in entry.chain if self.claims[sector] == 1]

    def _worth(self, sector: int) -> tuple[bool, bool]:
        return self.holds_data(sector), self.disk[_sector(sector)] != _BLANK_SECTOR

    def _allocate(self, entry: DirectoryEntry, size: int) -> list[int]:
        needed = -(-size // SECTOR)
        room = [n for n in self._own(entry) if n not in self.unusable]
        if needed > len(room):
            room += sorted(self.free_sectors(), key=self._worth)
        if needed > len(room):
            raise NoRoom(
                f"the disk is full: the file needs {size:,} bytes, "
                f"and there is room for {len(room) * SECTOR:,}"
            )
        return room[:needed]

    def _release(self, disk: bytearray, entry: DirectoryEntry) -> None:
        for sector in self._own(entry):
            _mark(disk, sector, 0)
            if sector not in self.unusable:
                disk[_sector(sector)] = _BLANK_SECTOR

    def _vacate(self, disk: bytearray, slot: int) -> None:
        last = _slot(SLOTS - 1 if assumptions.CLOSE_DIRECTORY_HOLES else slot)
        disk[_slot(slot).start : last.stop] = disk[_slot(slot).stop : last.stop] + _FREE_ENTRY

    def _state(self, entry: DirectoryEntry) -> tuple[object, ...]:
        return entry.stored_name, entry.unknown, entry.chain, entry.size, entry.fault

    def _verified(
        self, disk: bytearray, edited: Iterable[DirectoryEntry], new_slot: int | None = None
    ) -> "DiskFileSystem":
        """The next state, once it is sure that nothing but the edited entries changed."""
        after = DiskFileSystem(bytes(disk), self.lacking, self.unusable)
        slots = {entry.slot for entry in edited}
        others = [entry for entry in self.entries.values() if entry.slot not in slots]
        now = [entry for entry in after.entries.values() if entry.slot != new_slot]
        verify([*map(self._state, others)] == [*map(after._state, now)], "the directory")
        lost = self.lost_sectors()
        kept = {0, *lost}.union(*(entry.chain for entry in others))
        verify(all(self.disk[_sector(n)] == disk[_sector(n)] for n in kept), "the other files")
        verify(set(after.lost_sectors()) <= set(lost), "the allocation table")
        return after
