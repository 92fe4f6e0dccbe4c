"""The start, the links between rooms, and the count of rooms in use."""

from collections.abc import Mapping

from popfs.jsontext import Choice, Hex, Int, Key, Mistake, Nullable, Object, overlay
from popfs.levels.model import CELLS, COLUMNS, SIDES, Level, Start
from popfs.levels.parts.base import (
    BYTE,
    FACING,
    POSITION,
    LevelDraft,
    Part,
    RoomNumbering,
    Value,
    facing,
    location_of,
    position,
)


class StartPoint(Part):
    """Three bytes: room, location, direction. Bytes that name no place show as null."""

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        self.offset = offset
        self.span = slice(offset, offset + 3)
        self.rooms = rooms
        direction = Key(FACING, "As stored. On some levels the game turns the prince round.")
        start = Object({"room": rooms.key, **POSITION, "facing": direction})
        self.keys = {"start": Key(Nullable(start), "Where the prince begins.")}
        self.extra_keys = {
            "start": Key(Hex(3), "The bytes of a start that names no place.", optional=True)
        }

    def read(self, data: bytes | bytearray) -> Start | None:
        room, location, direction = data[self.span]
        if self.rooms.shown(room) not in self.rooms.numbers or location >= CELLS:
            return None
        return Start(self.rooms.shown(room), *divmod(location, COLUMNS), facing(direction))

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        if summary.start:
            _, location, direction = data[self.span]
            level["start"] = {"room": summary.start.room, **position(location), "facing": direction}
        else:
            level["start"] = None
            level["extra"]["start"] = data[self.span]

    def store(self, level: Value, draft: LevelDraft) -> None:
        if start := level["start"]:
            room = self.rooms.stored(start["room"])
            draft.out[self.span] = room, location_of(start), start["facing"]
            return
        overlay(draft.out, self.offset, level["extra"].get("start", b""))
        if self.read(draft.out):
            raise Mistake(
                "this level needs a start; give its room, row, column and facing", "start"
            )


class Links(Part):
    """Four bytes a room. `none` is stored for no room, and `names` are other such values."""

    def __init__(
        self, offset: int, rooms: RoomNumbering, none: int = 0, names: Mapping[str, int] = {}
    ) -> None:
        self.offset = offset
        self.rooms = rooms
        self._names = names
        self._nowhere = {none, *names.values()}
        named = {name: rooms.shown(stored) for name, stored in names.items()}
        # Junk in unused rooms goes up to 255, so any byte is a link, and lint judges it.
        highest = max(stored for stored in range(256) if stored not in self._nowhere)
        link = Choice({None: rooms.shown(none), **named}, Int(rooms.shown(0), rooms.shown(highest)))
        self.shape = link
        sides = {side: Key(link, f"The room reached by going {side}, or null.") for side in SIDES}
        self.room_keys = {"links": Key(Object(sides), "The neighbouring rooms.")}
        self.cleared = {"links": dict.fromkeys(SIDES)}

    def _span(self, room: int) -> slice:
        start = self.offset + (room - 1) * len(SIDES)
        return slice(start, start + len(SIDES))

    def read(self, data: bytes, room: int) -> dict[str, int | None]:
        return {
            side: None if stored in self._nowhere else self.rooms.shown(stored)
            for side, stored in zip(SIDES, data[self._span(room)], strict=True)
        }

    def words(self, data: bytes, room: int) -> list[str]:
        """The names, such as "sky", that a room's links have."""
        return [name for name, stored in self._names.items() if stored in data[self._span(room)]]

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        for number, room in level["rooms"].items():
            shown = map(self.rooms.shown, data[self._span(number)])
            room["links"] = dict(zip(SIDES, shown, strict=True))

    def store(self, level: Value, draft: LevelDraft) -> None:
        for number, room in level["rooms"].items():
            draft.out[self._span(number)] = [self.rooms.stored(room["links"][s]) for s in SIDES]


class RoomCount(Part):
    """The byte that says how many rooms are in use."""

    def __init__(self, offset: int) -> None:
        self.offset = offset
        help = "How many rooms, counting from room 1, the game sets up. Left out, it stays."
        self.keys = {"rooms_in_use": Key(BYTE, help, optional=True)}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["rooms_in_use"] = data[self.offset]

    def store(self, level: Value, draft: LevelDraft) -> None:
        draft.out[self.offset] = level.get("rooms_in_use", draft.out[self.offset])
