"""PoP2's two checkpoints: a room and a location each. The prince restarts at the last he passed."""

from popfs.jsontext import Hex, Key, List, Nullable, Object, overlay, with_holes
from popfs.levels.model import CELLS, Level
from popfs.levels.parts import LevelDraft, Part, RoomNumbering, Value
from popfs.levels.parts.base import POSITION, location_of, position

COUNT = 2
SIZE = 2 * COUNT


class Checkpoints(Part):
    """Bytes that name no place show as null, and are kept under "extra"."""

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        self.offset = offset
        self.rooms = rooms
        places = List(Nullable(Object({"room": rooms.key, **POSITION})), COUNT, "checkpoints")
        help = "Two places to restart from, or null. Left out, they stay."
        self.keys = {"checkpoints": Key(places, help, optional=True)}
        help = "The bytes of checkpoints that name no place."
        self.extra_keys = {"checkpoints": Key(Hex(SIZE, holes=True), help, optional=True)}

    def _place(self, data: bytes | bytearray, index: int) -> Value | None:
        room, location = data[self.offset + 2 * index :][:2]
        is_place = room in self.rooms.numbers and location < CELLS
        return {"room": room, **position(location)} if is_place else None

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["checkpoints"] = places = [self._place(data, index) for index in range(COUNT)]
        shown = [at for at in range(SIZE) if places[at // 2]]
        level["extra"]["checkpoints"] = with_holes(data[self.offset : self.offset + SIZE], shown)

    def store(self, level: Value, draft: LevelDraft) -> None:
        overlay(draft.out, self.offset, level["extra"].get("checkpoints", b""))
        for index, place in enumerate(level.get("checkpoints", ())):
            if place or self._place(draft.out, index):
                pair = (place["room"], location_of(place)) if place else (0, 0)
                overlay(draft.out, self.offset + 2 * index, bytes(pair))
