"""The guards of Prince of Persia 2. Each room has a block for each of the two kinds.

static, 116 bytes   a count, and five guards of 23 bytes
dynamic, 34 bytes   a count, the skill, two unknown bytes, and three waves of 10 bytes
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

from popfs.jsontext import (
    Hex,
    Int,
    Key,
    List,
    Map,
    Mistake,
    Nullable,
    Number,
    Object,
    Record,
    overlay,
    with_holes,
)
from popfs.levels.model import COLUMNS, Guard, Level, Place
from popfs.levels.parts import LevelDraft, RoomNumbering, Value
from popfs.levels.parts.base import BYTE, FACING, POSITION, facing, location_of, position
from popfs.levels.parts.guards import GuardPart

_NUMBER_HELP = "Left out, it is the place in this list, from 0."
_TILE_WIDTH = 32
_INSET = 14

_GUARD = Record(
    23,
    {
        "location": Number(0, 1, ""),
        "facing": Number(3, 1, "The way that he looks.", names=FACING.names),
        "skill": Number(4, 1, "How he fights."),
        "color": Number(9, 1, "His palette, from 0 to 3."),
        "type": Number(15, 1, "On some levels, what he is: 5 a head, 8 a snake."),
        "hit_points": Number(16, 1, "0 means 3."),
        "x": Number(1, 2, "Pixels from the left. Left out, it follows his column.", signed=True),
        "number": Number(10, 1, _NUMBER_HELP),
    },
)
_WAVE = Record(
    10,
    {
        "row": Number(2, 1, "The row that they run in on."),
        "column": Number(3, 1, "Where they appear. They run towards the middle."),
        "count": Number(8, 1, "How many come in all."),
        "at_once": Number(1, 1, "The most that are present together."),
        "first_delay": Number(4, 1, "Ticks before the first."),
        "later_delay": Number(5, 1, "Ticks between the others."),
        "jump": Number(6, 1, "Not 0 makes them jump in."),
        "prince_row": Number(7, 1, "The row that the prince must be on."),
        "hit_points": Number(9, 1, "Of each guard."),
        "number": Number(0, 1, _NUMBER_HELP),
    },
)


def _usual_x(column: int) -> int:
    return _TILE_WIDTH * column + _INSET


def _optional_keys(record: Record, *left_out: str) -> dict[str, Key]:
    keys = record.keys.items()
    return {name: replace(key, optional=True) for name, key in keys if name not in left_out}


class _Roster(GuardPart):
    """A block a room: `head` bytes that start with a count, and `most` records.

    A count above `most` is junk, so such a room shows no guards and its block is in "extra".
    """

    def __init__(
        self, name: str, offset: int, rooms: RoomNumbering, head: int, most: int, record: Record
    ) -> None:
        self.name = name
        self.offset = offset
        self.head = head
        self.most = most
        self.record = record
        self.size = head + most * record.size
        blocks = Map(Hex(self.size, holes=True), rooms.numbers, "room")
        help = "The unused bytes of each room's block. In rooms that are not here they are 0."
        self.extra_keys = {name: Key(blocks, help, optional=True)}

    @abstractmethod
    def show_room(self, block: bytes, room: Value) -> list[int]:
        """Put the key into `room`, and return the offsets in the head that it shows."""

    @abstractmethod
    def store_room(self, block: bytearray, stored: bytes, room: Value) -> None: ...

    def _span(self, room: int) -> slice:
        return slice(self.offset + (room - 1) * self.size, self.offset + room * self.size)

    def _slot(self, index: int) -> slice:
        start = self.head + index * self.record.size
        return slice(start, start + self.record.size)

    def _count(self, block: bytes) -> int:
        return block[0] if block[0] <= self.most else 0

    def entries(self, block: bytes) -> list[Value]:
        entries = [self.record.show(block[self._slot(i)]) for i in range(self._count(block))]
        for index, entry in enumerate(entries):
            if entry["number"] == index:
                del entry["number"]
        return entries

    def put_entries(self, block: bytearray, stored: bytes, entries: list[Value]) -> None:
        for index, entry in enumerate(entries):
            slot = self._slot(index)
            # An unused slot may hold garbage, which a new guard must not inherit.
            old = stored[slot] if index < self._count(stored) else bytes(self.record.size)
            zeros = dict.fromkeys(self.record.fields, 0)
            block[slot] = self.record.store(zeros | {"number": index} | entry, old)
            if entry.get("number") == index:
                del entry["number"]
        if entries or block[0] <= self.most:
            block[0] = len(entries)

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["extra"][self.name] = junk = {}
        for number, room in level["rooms"].items():
            block = data[self._span(number)]
            shown = self.show_room(block, room)
            shown += range(self.head, self._slot(self._count(block)).start)
            rest = with_holes(block, [*shown, 0] if block[0] <= self.most else shown)
            if any(rest):
                junk[number] = rest

    def store(self, level: Value, draft: LevelDraft) -> None:
        junk: Mapping[int, bytes] | None = level["extra"].get(self.name)
        for number, room in level["rooms"].items():
            stored = draft.stored[self._span(number)]
            block = bytearray(stored if junk is None else self.size)
            overlay(block, 0, (junk or {}).get(number, b""))
            try:
                self.store_room(block, stored, room)
            except Mistake as mistake:
                raise mistake.under("rooms", str(number), self.name) from None
            draft.out[self._span(number)] = block


class StaticGuards(_Roster):
    """The guards who wait in a room."""

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        super().__init__("guards", offset, rooms, head=1, most=5, record=_GUARD)
        # A guard among the counted ones may have any byte as his location.
        row = Key(Int(0, 255 // COLUMNS), "0 is the top row, and 2 the bottom one.")
        guard = Object(POSITION | {"row": row} | _optional_keys(_GUARD, "location"))
        guards = List(guard, range(self.most + 1), "guards")
        help = "The guards who wait in the room. A number that is left out is 0, except x."
        self.room_keys = {self.name: Key(guards, help, optional=True)}

    def read(self, data: bytes, room: int) -> list[Guard]:
        return [
            Guard(row, column, facing(guard["facing"]), guard["skill"], guard["color"])
            for guard in self.entries(data[self._span(room)])
            for row, column in [divmod(guard["location"], COLUMNS)]
        ]

    def describe(self, guards: Sequence[Guard]) -> Value:
        keys = "row", "column", "facing", "skill", "color"
        return {self.name: [{key: getattr(guard, key) for key in keys} for guard in guards]}

    def store(self, level: Value, draft: LevelDraft) -> None:
        super().store(level, draft)
        # Guards have no identity, so one who was moved or copied is known by his x.
        columns_at: dict[int, set[int]] = {}
        for number in draft.before.rooms:
            for guard in self.entries(draft.stored[self._span(number)]):
                columns_at.setdefault(guard["x"], set()).add(guard["location"] % COLUMNS)
        for number, room in level["rooms"].items():
            for guard in room[self.name]:
                x, column = guard["x"], guard["column"]
                if column not in columns_at.get(x, {column}) and x // _TILE_WIDTH != column:
                    draft.warnings.append(
                        f"{Place(number, guard['row'], column)}: this guard's column changed, "
                        f'but his "x" is still {x}; use {_usual_x(column)}, or leave it out'
                    )

    def show_room(self, block: bytes, room: Value) -> list[int]:
        room[self.name] = [position(guard.pop("location")) | guard for guard in self.entries(block)]
        return []

    def store_room(self, block: bytearray, stored: bytes, room: Value) -> None:
        guards = room.setdefault(self.name, [])
        for index, guard in enumerate(guards):
            if location_of(guard) > 255:
                raise Mistake(f"row {guard['row']} is out of range; use 0 to 2", index, "row")
            guard["location"] = location_of(guard)
            guard.setdefault("x", _usual_x(guard["column"]))
        self.put_entries(block, stored, guards)
        for guard in guards:
            del guard["location"]


class DynamicGuards(_Roster):
    """The guards who run into a room later."""

    _SKILL = 1

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        super().__init__("dynamic_guards", offset, rooms, head=4, most=3, record=_WAVE)
        waves = List(Object(_optional_keys(_WAVE)), range(1, self.most + 1), "waves")
        keys = {
            "skill": Key(BYTE, "How they fight, from 0 to 7. With 8 they are passive."),
            "waves": Key(waves, "The groups that they come in. A number that is left out is 0."),
        }
        help = "The guards who run in, or null."
        self.room_keys = {self.name: Key(Nullable(Object(keys)), help, optional=True)}

    def read(self, data: bytes, room: int) -> list[Guard]:
        block = data[self._span(room)]
        return [
            Guard(row, column, "left" if column > 5 else "right", block[self._SKILL], 0, "dynamic")
            for row, column in [(wave["row"], wave["column"]) for wave in self.entries(block)]
        ]

    def show_room(self, block: bytes, room: Value) -> list[int]:
        waves = self.entries(block)
        room[self.name] = {"skill": block[self._SKILL], "waves": waves} if waves else None
        return [self._SKILL] if waves else []

    def store_room(self, block: bytearray, stored: bytes, room: Value) -> None:
        if guards := room.setdefault(self.name, None):
            block[self._SKILL] = guards["skill"]
        self.put_entries(block, stored, guards["waves"] if guards else [])
