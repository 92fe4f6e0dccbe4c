"""The user disk's first 0x2000 bytes.

0x000  01 00, the label, 00
0x00C  when the disk was made
0x010  10 save slots of 8 bytes
0x060  for each slot, the time left when its level began (3 bytes)
0x080  12 best times of 16 bytes
0x210  for each slot, a name (8 bytes)
"""

import string
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from popfs.errors import verify
from popfs.jsontext import (
    Bool,
    Document,
    Field,
    Int,
    Key,
    Number,
    Object,
    Record,
    Repeated,
    Text,
    quote,
)
from popfs.platforms.pc98 import assumptions
from popfs.tree.findings import Finding

_SLOT_COUNT = 10
_RECORD_COUNT = 12
_NAME_BYTES = 8
_FONT = string.ascii_uppercase + string.digits + "., /"
_DATE_RANGES = {
    "month": range(1, 13), "day": range(1, 32),
    "hour": range(24), "minute": range(60), "second": range(60),
}  # fmt: skip
_SLOT_RANGES = {
    "level": range(1, 16), "life": range(1, 256),
    "eighths": range(481), "start_eighths": range(481),
    "move_speed": range(1, 10), "fight_speed": range(1, 10),
}  # fmt: skip


class _NameText(Text):
    def parse(self, found: Any) -> str:
        return super().parse(found.rstrip(" ") if isinstance(found, str) else found)


class _Name(Field):
    def __init__(self, offset: int) -> None:
        shape = _NameText(_NAME_BYTES, assumptions.NAME_ENCODING)
        super().__init__(offset, _NAME_BYTES, shape, "The game's font has A to Z, digits and . , /")

    def show(self, stored: bytes) -> str:
        return stored.partition(b"\0")[0].rstrip(b" ").decode(assumptions.NAME_ENCODING)

    def store(self, value: str, stored: bytes) -> bytes:
        if value == self.show(stored):
            return stored
        return (
            value.encode(assumptions.NAME_ENCODING).ljust(self.size) if value else bytes(self.size)
        )


class _Flag(Field):
    def __init__(self, offset: int, help: str) -> None:
        super().__init__(offset, 2, Bool(), help)

    def show(self, stored: bytes) -> bool:
        return any(stored)

    def store(self, value: bool, stored: bytes) -> bytes:
        return stored if value == any(stored) else bytes([0xFF * value]) * self.size


class _Date(Field):
    def __init__(self, offset: int, help: str) -> None:
        parts = {part: Key(Int(0, (1 << bits) - 1)) for part, bits in assumptions.DATE_BITS.items()}
        super().__init__(offset, 4, Object(parts), help)

    def show(self, stored: bytes) -> dict[str, int]:
        number, date = int.from_bytes(stored), {}
        for part, bits in reversed(assumptions.DATE_BITS.items()):
            number, date[part] = divmod(number, 1 << bits)
        return date

    def store(self, value: dict[str, int], stored: bytes) -> bytes:
        number = 0
        for part, bits in assumptions.DATE_BITS.items():
            number = number << bits | value[part]
        return number.to_bytes(self.size)


class SaveTable:
    """A JSON file made of bytes from all over the area. `places` lists them in order."""

    def __init__(
        self,
        name: str,
        title: str,
        places: list[int],
        fields: dict[str, Field],
        check: Callable[[dict[str, Any]], Iterator[str]],
    ) -> None:
        self._check = check
        self._places = places
        self._record = Record(len(places), fields)
        self.document = Document(name, title, self._record.keys)

    def gather(self, area: bytes) -> bytes:
        return bytes(area[place] for place in self._places)

    def decode(self, area: bytes) -> bytes:
        return self.document.write(self._record.show(self.gather(area)))

    def lint(self, area: bytes) -> list[str]:
        return list(self._check(self._record.show(self.gather(area))))

    def encode(self, text: bytes, old: bytes) -> bytes:
        record = self._record.store(self.document.read(text), self.gather(old))
        area = bytearray(old)
        for place, byte in zip(self._places, record, strict=True):
            area[place] = byte
        verify(self.gather(bytes(area)) == record, self.document.title)
        return bytes(area)


def _check(place: str, value: dict[str, Any], ranges: Mapping[str, range]) -> Iterator[str]:
    for key, numbers in ranges.items():
        if value[key] not in numbers:
            span = f"the game expects {numbers[0]} to {numbers[-1]}"
            yield Finding("save-range", f'{place}: "{key}" is {value[key]}; {span}')
    if odd := [char for char in value.get("name", "") if char not in _FONT]:
        text = f"{place}: the game's font has no {quote(odd[0])}, only A to Z, digits and . , /"
        yield Finding("save-name", text)


def _check_slots(table: dict[str, Any]) -> Iterator[str]:
    if any(table["created"].values()):
        yield from _check("created", table["created"], _DATE_RANGES)
    for number, slot in enumerate(table["slots"], 1):
        if slot["level"]:
            yield from _check(f"slot {number}", slot, _SLOT_RANGES)


def _check_records(table: dict[str, Any]) -> Iterator[str]:
    for number, record in enumerate(table["records"], 1):
        if record["minutes"] or record["seconds"]:
            yield from _check(f"level {number}", record, {"seconds": range(60)})


_SLOT_PARTS = ((0x010, 8), (0x060, 3), (0x210, _NAME_BYTES))
_SLOT = Record(
    sum(size for _, size in _SLOT_PARTS),
    {
        "name": _Name(11),
        "level": Number(0, 1, "0 is an empty slot. The game shows 12, 13 and 14 all as 12."),
        "life": Number(1, 1, "Hit points."),
        "minutes": Number(2, 1, "Minutes left."),
        "eighths": Number(4, 2, "Eighths of a second left, beyond the minutes."),
        "move_speed": Number(6, 1, "From 1, fast, to 9, slow."),
        "fight_speed": Number(7, 1, "From 1, fast, to 9, slow."),
        "start_minutes": Number(8, 1, "Minutes left when the level began."),
        "start_eighths": Number(9, 2, "Eighths of a second left when the level began."),
    },
)
SLOTS = SaveTable(
    "pc98-slots",
    "the save slots of a PC-98 user disk",
    [*range(0x0C, 0x10)]
    + [
        start + slot * size + offset
        for slot in range(_SLOT_COUNT)
        for start, size in _SLOT_PARTS
        for offset in range(size)
    ],
    {
        "created": _Date(
            0, "The game tells disks apart by this. The year has two digits, modulo 64."
        ),
        "slots": Repeated(4, _SLOT_COUNT, _SLOT, "The saved games."),
    },
    _check_slots,
)


_RECORD = Record(
    16,
    {
        "name": _Name(4),
        "minutes": Number(0, 1, "The time taken. 0 minutes and 0 seconds is no record."),
        "seconds": Number(2, 2, "Seconds, beyond the minutes."),
        "life": Number(14, 1, "Hit points."),
        "replay": _Flag(assumptions.RECORD_REPLAY_OFFSET, "Whether the level's replay was kept."),
        "extra_parts": Number(15, 1, "How many further replays follow: 2 for level 12, else 0."),
    },
)
RECORDS = SaveTable(
    "pc98-records",
    "the best times of a PC-98 user disk",
    [*range(0x80, 0x80 + _RECORD_COUNT * _RECORD.size)],
    {"records": Repeated(0, _RECORD_COUNT, _RECORD, "The best times of levels 1 to 12.")},
    _check_records,
)
