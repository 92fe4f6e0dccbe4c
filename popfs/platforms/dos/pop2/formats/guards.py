"""The guards of Prince of Persia 2. Each room has a block for each of the two kinds.

static, 116 bytes   a count, and five guards of 23 bytes
dynamic, 34 bytes   a count, the skill, two unknown bytes, and three waves of 10 bytes

A static guard's row comes from his location byte, and his column from his x alone.
"""

from collections.abc import Sequence

from popfs.jsontext import (
    Int,
    Key,
    List,
    Mistake,
    Nullable,
    Number,
    Object,
    Record,
    overlay,
)
from popfs.levels.model import COLUMNS, Guard, Place
from popfs.levels.parts import LevelDraft, RoomNumbering, Value
from popfs.levels.parts.base import BYTE, FACING, facing
from popfs.platforms.dos.pop2.formats.roster import Roster, optional_keys

_NUMBER_HELP = "Left out, it is the place in this list, from 0."
_TILE_WIDTH = 32
_LEFT_EDGE = 144
"""The x at which column 0 starts."""
_INSET = 14
"""How far into his tile a new guard stands."""

SPARSE_RECORD = "bytes"
"""An older text gives a guard as this one key: his record, with holes for what stays as stored."""

_TYPE_HELP = (
    "0 guard, 1 flying sword, 2 skeleton, 3 false prince, 5 and 6 heads, 7 bird, 8 snake. "
    'All but 1 and 3 give way to the level\'s "guard_type", unless that is a head.'
)
_WAKE_HELP = "For a skeleton: 0 or 255 wakes up, 1 is awake already, -1 only sleeps."
_GUARD = Record(
    23,
    {
        "location": Number(0, 1, ""),
        "facing": Number(3, 1, "The way that he looks.", names=FACING.names),
        "skill": Number(4, 1, "How he fights."),
        "color": Number(9, 1, "1 black, 2 blue, 3 red, from PRINCE.DAT's palette 750. 0 means 1."),
        "type": Number(15, 1, _TYPE_HELP),
        "hit_points": Number(16, 1, "0 means 3."),
        "x": Number(1, 2, '144 + 32 × column, plus 0 to 31. It follows "column".', signed=True),
        "jump": Number(13, 1, "As for a wave."),
        "wake": Number(17, 2, _WAKE_HELP, signed=True),
        "sequence": Number(5, 2, "His animation, from SEQUENCE.DAT. 22 starts a guard dead."),
        "sequence_position": Number(7, 2, "The running game's. It is reset at the start."),
        "sword_drawn": Number(11, 1, "The running game's."),
        "current_hit_points": Number(12, 1, "The running game's."),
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
        "jump": Number(6, 1, "1 lets them jump after the prince. apoplexy writes 255 for no."),
        "prince_row": Number(7, 1, "They come when the prince is on this row, or on their own."),
        "hit_points": Number(9, 1, "Of each guard, in the low four bits."),
        "number": Number(0, 1, _NUMBER_HELP),
    },
)


def column_at(x: int) -> int:
    return (x - _LEFT_EDGE) // _TILE_WIDTH


def _x_in(column: int, like: int = _LEFT_EDGE + _INSET) -> int:
    """The x in `column` that is as far into its tile as `like` is."""
    return like + (column - column_at(like)) * _TILE_WIDTH


def _usual_digit(column: int) -> int:
    """The last digit of the location byte, as the game writes it."""
    return column if 0 <= column < COLUMNS else 0


class StaticGuards(Roster):
    """The guards who wait in a room."""

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        super().__init__("guards", offset, rooms, head=1, most=5, record=_GUARD)
        guards = List(Object(self.guard_keys()), range(self.most + 1), "guards")
        help = "The guards who wait in the room. A number that is left out is 0, except x."
        self.room_keys = {self.name: Key(guards, help, optional=True)}

    def guard_keys(self) -> dict[str, Key]:
        # A guard among the counted ones may have any bytes as his place.
        columns = Int(column_at(-0x8000), column_at(0x7FFF))
        unused = "The location byte's last digit, which the game ignores. Left out, his column."
        return {
            "row": Key(Int(0, 255 // COLUMNS), "0 is the top row, and 2 the bottom one."),
            "column": Key(columns, '0 is the leftmost column, and 9 the last. It sets "x".'),
            **optional_keys(_GUARD, "location", "extra"),
            "location_column": Key(Int(0, COLUMNS - 1), unused, optional=True),
            "extra": _GUARD.keys["extra"],
        }

    def entry(self, index: int, record: bytes) -> Value:
        guard = super().entry(index, record)
        guard["row"], digit = divmod(guard.pop("location"), COLUMNS)
        guard["column"] = column_at(guard["x"])
        if digit != _usual_digit(guard["column"]):
            guard["location_column"] = digit
        return guard

    def read(self, data: bytes, room: int) -> list[Guard]:
        return [
            Guard(each["row"], each["column"], facing(each["facing"]), each["skill"], each["color"])
            for each in self.entries(data[self._span(room)])
        ]

    def describe(self, guards: Sequence[Guard]) -> Value:
        keys = "row", "column", "facing", "skill", "color"
        return {self.name: [{key: getattr(guard, key) for key in keys} for guard in guards]}

    def show_room(self, block: bytes, room: Value) -> list[int]:
        room[self.name] = self.entries(block)
        return []

    def store_room(self, block: bytearray, number: int, room: Value, draft: LevelDraft) -> None:
        stored, records = draft.stored[self._span(number)], []
        guards = room.setdefault(self.name, [])
        for index, guard in enumerate(guards):
            old = self.stored_record(stored, index)
            if SPARSE_RECORD in guard:
                overlay(record := bytearray(old), 0, guard[SPARSE_RECORD])
                guards[index] = guard = self.entry(index, bytes(record))
                warning = _misplaced(guard) if record[:3] != old[:3] else None
            else:
                written, warning = dict(guard), _settle_x(guard, self.entry(index, old))
                digit = guard.pop("location_column", _usual_digit(written["column"]))
                if (location := guard["row"] * COLUMNS + digit) > 255:
                    raise Mistake(f"row {guard['row']} is out of range; use 0 to 2", index, "row")
                record = bytearray(self.pack(index, guard | {"location": location}, old))
                guard.pop("number", None)
            records.append(bytes(record))
            if warning:
                draft.warnings.append(f"{Place(number, guard['row'], guard['column'])}: {warning}")
        self.put_records(block, records)


def _settle_x(guard: Value, stored: Value) -> str | None:
    """Make a guard's x and column agree, and return any warning. `stored` is his old self.

    The column decides, unless x alone was edited. An x that is the old one but for whole tiles does
    not count as edited: an editor's buffer holds just that after a save that changed the column.
    """
    column = guard["column"]
    x = guard.setdefault("x", _x_in(column))
    if column_at(x) == column:
        return None
    is_edited = column == stored["column"] and _x_in(column, x) != stored["x"]
    # The location byte keeps the column of that text, so saving it again does the same.
    is_repeat = "location_column" not in guard and stored.get("location_column") == column
    if is_edited or (is_repeat and x == stored["x"]):
        guard["column"] = column_at(x)
        return f'"x" {x} has moved this guard here; set his "column" to {guard["column"]} too'
    guard["x"] = _x_in(column, x)
    if x == stored["x"]:
        return None
    return f'"x" {x} is in column {column_at(x)}, so it became {guard["x"]} to match "column"'


def _misplaced(guard: Value) -> str | None:
    if (meant := guard.get("location_column")) is None:
        return None
    return (
        f'this older text has the guard in column {meant}, but the game goes by his "x", '
        f'{guard["x"]}; open the level again, and set his "column"'
    )


class DynamicGuards(Roster):
    """The guards who run into a room later."""

    _SKILL = 1

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        super().__init__("dynamic_guards", offset, rooms, head=4, most=3, record=_WAVE)
        waves = List(Object(optional_keys(_WAVE)), range(1, self.most + 1), "waves")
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

    def store_room(self, block: bytearray, number: int, room: Value, draft: LevelDraft) -> None:
        stored = draft.stored[self._span(number)]
        if guards := room.setdefault(self.name, None):
            block[self._SKILL] = guards["skill"]
        waves = enumerate(guards["waves"] if guards else ())
        self.put_records(block, [self.pack(n, w, self.stored_record(stored, n)) for n, w in waves])
