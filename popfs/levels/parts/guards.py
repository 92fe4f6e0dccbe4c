"""One guard a room, stored as parallel tables of a byte a room."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from popfs.jsontext import Choice, Hex, Key, Nullable, Object, Shape, overlay, with_holes
from popfs.levels.model import CELLS, COLUMNS, Guard, Level
from popfs.levels.parts.base import (
    POSITION,
    LevelDraft,
    Part,
    RoomNumbering,
    Value,
    facing,
    location_of,
    position,
)


class GuardPart(Part):
    """A part that holds guards."""

    @abstractmethod
    def read(self, data: bytes, room: int) -> list[Guard]: ...

    def describe(self, guards: Sequence[Guard]) -> Value:
        """A room's keys for these guards, as a user would write them."""
        return {}


@dataclass(frozen=True)
class Trait:
    """A table at `offset`. Two traits may share one by their masks; values are not shifted."""

    offset: int
    shape: Shape
    help: str
    mask: int = 0xFF
    default: int | None = None
    """What a new guard gets if the key is left out. None makes the key a must."""


class Guards(GuardPart):
    """A table of locations, where 30 and up mean no guard, and `traits` by their keys.

    `absent` is the location that a removed guard gets; his other bytes stay. The traits "facing",
    "skill", "color" and "type" (a `Choice`) reach the level's summary.
    """

    def __init__(
        self, offset: int, rooms: RoomNumbering, absent: int, traits: Mapping[str, Trait]
    ) -> None:
        self.offset = offset
        self.rooms = rooms
        self.absent = absent
        self.traits = traits
        keys = {
            name: Key(trait.shape, trait.help, optional=trait.default is not None)
            for name, trait in traits.items()
        }
        guard = Nullable(Object(POSITION | keys))
        self.room_keys = {"guard": Key(guard, "The room's guard, or null.", optional=True)}

        self._tables = {offset: "location"}
        for name, trait in traits.items():
            self._tables.setdefault(trait.offset, name)
        table = Key(Hex(rooms.count, holes=True), optional=True)
        tables = Object(dict.fromkeys(self._tables.values(), table), inline=False)
        help = "What the guard tables hold for rooms without a guard, a byte a room."
        self.extra_keys = {"absent_guards": Key(tables, help, optional=True)}

    def _guard(self, data: bytes, room: int) -> Value | None:
        location = data[self.offset + room - 1]
        if location >= CELLS:
            return None
        traits = {name: data[t.offset + room - 1] & t.mask for name, t in self.traits.items()}
        return position(location) | traits

    def read(self, data: bytes, room: int) -> list[Guard]:
        if (guard := self._guard(data, room)) is None:
            return []
        kind = "guard"
        if "type" in guard and isinstance(types := self.traits["type"].shape, Choice):
            kind = next((name for name, code in types.names.items() if code == guard["type"]), kind)
        row, column = divmod(location_of(guard), COLUMNS)
        skill, color = guard.get("skill", 0), guard.get("color", 0)
        return [Guard(row, column, facing(guard["facing"]), skill, color, kind)]

    def describe(self, guards: Sequence[Guard]) -> Value:
        if not guards:
            return {"guard": None}
        known = guards[0]._asdict() | (
            {} if guards[0].kind == "guard" else {"type": guards[0].kind}
        )
        return {"guard": {key: known[key] for key in (*POSITION, *self.traits) if key in known}}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        for number, room in level["rooms"].items():
            room["guard"] = self._guard(data, number)
        present = [number - 1 for number, room in level["rooms"].items() if room["guard"]]
        level["extra"]["absent_guards"] = {
            name: with_holes(data[offset : offset + self.rooms.count], present)
            for offset, name in self._tables.items()
        }

    def store(self, level: Value, draft: LevelDraft) -> None:
        out, junk = draft.out, level["extra"].get("absent_guards", {})
        for offset, name in self._tables.items():
            # A room that is left out keeps its guard, whatever "extra" says.
            table = enumerate(junk.get(name, ()), 1)
            overlay(out, offset, [byte if n in level["rooms"] else None for n, byte in table])
        for number, room in level["rooms"].items():
            index = number - 1
            if guard := room.setdefault("guard", None):
                out[self.offset + index] = location_of(guard)
                for name, trait in self.traits.items():
                    others = out[trait.offset + index] & ~trait.mask
                    out[trait.offset + index] = others | guard.get(name, trait.default)
            elif out[self.offset + index] < CELLS:
                out[self.offset + index] = self.absent
