"""Disk image formats: where in the host file each sector's data lies.

The disk has 77 cylinders, 2 heads, and 8 sectors of 1,024 bytes a track, with IDs from 1.

    headerless  the sectors in order (TFD, HDM, XDF)
    FDI         a header whose size is at 8, then the sectors in order
    D88         track offsets from 0x20; each sector is a 16-byte header and its data.
                More disks may follow the first
    NFD r0      163 × 26 descriptors from 0x120, then the data in the same order
    NFD r1      track offsets from 0x120; a track is a head, descriptors and special records
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, verify
from popfs.platforms.pc98.disk.signatures import is_d88

SECTOR = 1024
CYLINDERS, HEADS, TRACK_SECTORS = 77, 2, 8
SECTORS = CYLINDERS * HEADS * TRACK_SECTORS
DISK_BYTES = SECTORS * SECTOR
_SIZE_CODE = 3
_TRACK_TABLE = 164
_LONGEST_TRACK = 256
_MOST_DISKS = 32


class _Record(NamedTuple):
    """A sector as a container lists it. NFD r1 may hold several copies of its data."""

    address: bytes
    """Cylinder, head, ID and size code, where the container stores them."""
    offset: int
    status: int = 0
    copies: int = 1
    track: int | None = None
    """The track that it is on, where the container says. A stray sector names another."""


def _fields(layout: str, data: bytes, offset: int) -> tuple[int, ...]:
    if offset + struct.calcsize(layout) > len(data):
        raise Invalid("the disk image is cut off inside its tables")
    return struct.unpack_from(layout, data, offset)


def _in_order(data: bytes, start: int) -> dict[int, _Record]:
    if missing := max(0, start + DISK_BYTES - len(data)):
        raise Invalid(f"the disk image is cut off: {missing:,} bytes are missing")
    return _records_from(start)


@lru_cache(maxsize=2)
def _records_from(start: int) -> dict[int, _Record]:
    return {number: _Record(b"", start + number * SECTOR) for number in range(SECTORS)}


def _headerless(data: bytes) -> dict[int, _Record]:
    return _in_order(data, 0)


def _fdi(data: bytes) -> dict[int, _Record]:
    start, _, *geometry = _fields("<5I", data, 8)
    if geometry != [SECTOR, TRACK_SECTORS, HEADS]:
        raise Invalid("an FDI image, but not of the 1.2 MB kind of disk that Prince of Persia uses")
    if start < 0x20:
        raise Invalid("the FDI header is damaged: its size is too small")
    return _in_order(data, start)


def _d88_starts(data: bytes) -> list[int]:
    starts = [0]
    while len(starts) < _MOST_DISKS:
        following = starts[-1] + _fields("<I", data, starts[-1] + 0x1C)[0]
        if following == starts[-1] or not is_d88(data[following : following + 0x400]):
            break
        starts.append(following)
    return starts


def _d88(data: bytes, start: int, end: int) -> Iterator[_Record]:
    """The table may be shorter than usual, and the size field is often wrong."""
    size, first_track = _fields("<2I", data, start + 0x1C)

    def is_there(stop: int) -> bool:
        if end < stop <= start + size:
            raise Invalid(f"the disk image is cut off: {start + size - end:,} bytes are missing")
        return stop <= end

    for track, offset in enumerate(_fields(f"<{(first_track - 0x20) // 4}I", data, start + 0x20)):
        # Some programs give an absent track the offset of the file's end.
        if offset < first_track or start + offset == end or not is_there(start + offset + 16):
            continue
        offset += start
        for _ in range(min(_fields("<H", data, offset + 4)[0], _LONGEST_TRACK)):
            if not is_there(offset + 16):
                break
            status, length = _fields("<B5xH", data, offset + 8)
            if is_there(offset + 16 + length) and length == SECTOR:
                yield _Record(data[offset : offset + 4], offset + 16, status, 1, track)
            offset += 16 + length


def _nfd_r0(data: bytes, offset: int) -> Iterator[_Record]:
    for place in range(0x120, 0x120 + 163 * 26 * 16, 16):
        cylinder, size_code, status = _fields("<B2xB2xB", data, place)
        if cylinder != 0xFF:
            yield _Record(data[place : place + 4], offset, status, 1, (place - 0x120) // (26 * 16))
            offset += 128 << (size_code & 7)


def _nfd_r1(data: bytes, offset: int) -> Iterator[_Record]:
    for track, place in enumerate(_fields(f"<{_TRACK_TABLE}I", data, 0x120)):
        if not place:
            continue
        sectors, specials = _fields("<2H", data, place)
        limits.enforce(sectors + specials, _LONGEST_TRACK, "sectors in a track")
        for _ in range(sectors):
            place += 16
            size_code, status, spares = _fields("<3xB2xB3xB", data, place)
            yield _Record(data[place : place + 4], offset, status, spares + 1, track)
            offset += (spares + 1) * (128 << (size_code & 7))
        for _ in range(specials):
            place += 16
            spares, length = _fields("<9xBI", data, place)
            offset += (spares + 1) * length


def _nfd(data: bytes) -> dict[int, _Record]:
    reader = {b"0": _nfd_r0, b"1": _nfd_r1}.get(data[13:14])
    if reader is None:
        raise Invalid("an NFD image of a revision other than 0 and 1")
    records = list(reader(data, _fields("<I", data, 0x110)[0]))
    for record in records:
        if record.address[3] == _SIZE_CODE and record.offset + record.copies * SECTOR > len(data):
            raise Invalid("the disk image is cut off inside its sectors")
    return _by_sector(records)


_READERS = {"headerless": _headerless, "FDI": _fdi, "NFD": _nfd}


def _by_sector(found: Iterable[_Record]) -> dict[int, _Record]:
    """A sector counts only for the track that it is on, and a stray one only if it is alone."""
    records: dict[int, _Record] = {}
    strays: dict[int, _Record] = {}
    for record in found:
        cylinder, head, sector_id, size_code = record.address
        named = cylinder * HEADS + head
        track = named if record.track is None else record.track
        if (
            track < CYLINDERS * HEADS
            and 1 <= sector_id <= TRACK_SECTORS
            and size_code == _SIZE_CODE
        ):
            number = track * TRACK_SECTORS + sector_id - 1
            (records if track == named else strays).setdefault(number, record)
    # A damaged table can list one track twice.
    taken = {record.offset for record in records.values()}
    return {n: stray for n, stray in strays.items() if stray.offset not in taken} | records


@dataclass(frozen=True)
class Container:
    """One disk of a disk image file, and where each of its sectors lies in that file."""

    kind: str
    host: bytes
    records: dict[int, _Record]
    """By sector number. A bad dump lacks some."""
    disk: bytes
    """All the sectors in order, with zeros for those that are lacking."""
    starts: Sequence[int] = (0,)
    """Where each disk of the file starts."""
    position: int = 0
    """Which of those this is."""

    @classmethod
    @lru_cache(maxsize=2)
    def read(cls, kind: str, host: bytes, position: int, /) -> "Container":
        """A save verifies the very state that it then opens, so the last ones are kept."""
        starts = _d88_starts(host) if kind == "D88" else [0]
        if kind == "D88":
            records = _by_sector(_d88(host, *[*starts, len(host)][position : position + 2]))
        else:
            records = _READERS[kind](host)
        view = memoryview(host)
        sectors = (
            view[found.offset : found.offset + SECTOR]
            if (found := records.get(number))
            else bytes(SECTOR)
            for number in range(SECTORS)
        )
        return cls(kind, host, records, b"".join(sectors), starts, position)

    @property
    def is_protected(self) -> bool:
        if self.kind == "D88":
            return bool(self.host[self.starts[self.position] + 0x1A] & 0x10)
        return self.kind == "NFD" and bool(self.host[0x114])

    def details(self) -> dict[str, object]:
        if len(self.starts) == 1:
            return {"container": self.kind}
        names = (self.host[start : start + 17].partition(b"\0")[0] for start in self.starts)
        disks = [name.decode("cp932", "replace") for name in names]
        return {"container": self.kind, "disks": disks, "shown_disk": self.position + 1}

    @property
    def lacking(self) -> frozenset[int]:
        return frozenset(range(SECTORS) - self.records.keys())

    @property
    def flagged(self) -> frozenset[int]:
        """Sectors marked with a read error, which an emulator will report to the game."""
        return frozenset(number for number, record in self.records.items() if record.status)

    def holding(self, disk: bytes) -> bytes:
        """The host file with other sector data, and everything else as it was."""
        host = bytearray(self.host)
        for number in range(SECTORS):
            span = slice(number * SECTOR, (number + 1) * SECTOR)
            if disk[span] == self.disk[span]:
                continue
            if (record := self.records.get(number)) is None:
                raise Invalid(f"sector {number} would change, and the disk image lacks it")
            size = record.copies * SECTOR
            host[record.offset : record.offset + size] = disk[span] * record.copies
        after = Container.read(self.kind, bytes(host), self.position)
        is_same = after.disk == disk and after.records == self.records
        if not is_same and self.kind in ("D88", "NFD"):
            raise Invalid(
                f"the {self.kind} image is damaged: a sector that would change shares its bytes "
                "with another, or with the image's tables"
            )
        verify(is_same, "the disk")
        return after.host


def new_fdi(disk: bytes) -> bytes:
    header_size, drive_type = 0x1000, 0x90
    geometry = (SECTOR, TRACK_SECTORS, HEADS, CYLINDERS)
    header = struct.pack("<4x7I", drive_type, header_size, DISK_BYTES, *geometry)
    return header.ljust(header_size, b"\0") + disk
