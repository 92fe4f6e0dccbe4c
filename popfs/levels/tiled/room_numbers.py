"""Which room each painted slot of a map is.

Tiled moves tiles and objects separately, so a room's rectangle is often left behind. The rectangle
therefore holds the tiles that its room was written with, and a room is known by those, or by the
stored ones. The same map can so be saved again and again, and over another level too.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.jsontext import quote, whole_number
from popfs.levels.model import CELLS, GROUNDS, OPPOSITE, SIDES, Level
from popfs.levels.tiled.grid import Slot
from popfs.levels.tiled.layout import is_painted
from popfs.levels.tiled.tmx import MapObject
from popfs.text import counted, listed

MOST_CHANGED = 6
"""A room with up to this many repainted cells is still known by its tiles."""

Names = Sequence[str]
"""A room's 30 tiles."""


class Rectangle(NamedTuple):
    """The object that gives a room its number."""

    slot: Slot
    original_slot: Slot
    original: Names
    """Empty on one that a user drew or copied."""
    properties: Mapping[str, str]

    @property
    def is_as_written(self) -> bool:
        return bool(self.original) and self.slot == self.original_slot


@dataclass
class RoomNumbers:
    """The rooms of a saved map."""

    rectangles: Mapping[int, Rectangle]
    slots: dict[int, Slot] = field(default_factory=dict)
    room_at: dict[Slot, int] = field(default_factory=dict)
    new: set[int] = field(default_factory=set)
    """The rooms that got a free number."""
    unlike_rectangle: set[int] = field(default_factory=set)
    """The rooms whose rectangle lies elsewhere, and may be that of an erased room."""
    has_moves: bool = False
    """Whether any room is no longer where it was written or last saved."""

    @property
    def moved(self) -> list[int]:
        """The rooms that have left their own rectangle behind."""
        rooms = self.rectangles.keys() & self.slots.keys() - self.unlike_rectangle
        return sorted(room for room in rooms if self.rectangles[room].slot != self.slots[room])


def read_rectangles(objects: Sequence[MapObject], numbers: range) -> dict[int, Rectangle]:
    found: dict[int, Rectangle] = {}
    for each in objects:
        number, slot = whole_number(each.name), each.spot.slot
        if number is None or number not in numbers:
            raise Invalid(
                f"this room's rectangle is named {quote(each.name)}; name it with a number from 1 "
                f"to {numbers[-1]}, or delete it",
                str(slot),
            )
        if number in found:
            raise Invalid(
                f"room {number} has a rectangle here and one at {found[number].slot}; delete one, "
                "and its room gets a free number",
                str(slot),
            )
        written = each.written_at[0].slot if each.written_at else slot
        original = each.properties.get("original_tiles", "").split()
        # Tiled puts a copy behind its model.
        is_copy = any(other.original and other.original_slot == written for other in found.values())
        if is_copy or len(original) != CELLS:
            written, original = slot, []
        found[number] = Rectangle(slot, written, original, each.properties)
    return found


def _changed_cells(painted: Names, known: Names) -> int:
    """A tile without a block's number equals any block of its kind."""
    if not known:
        return CELLS
    pairs = zip(painted, known, strict=True)
    return sum(new != old and new != old.partition("#")[0] for new, old in pairs)


def _has_same_things(painted: Names, known: Names) -> bool:
    """Whether a room had more than air, floors and walls, and still has all of that."""
    pairs = zip(painted, known, strict=False)
    things = [new == old for new, old in pairs if re.split("[:#]", old)[0] not in GROUNDS]
    return bool(things) and all(things)


def number_rooms(
    painted: Mapping[Slot, Names],
    rectangles: Mapping[int, Rectangle],
    stored: Mapping[int, Names],
    level: Level,
    special: Collection[int],
) -> RoomNumbers:
    """`stored` has the rooms that the map of the stored `level` shows."""
    if len(painted) > len(level.rooms):
        raise _too_many(painted, rectangles, level)
    matcher = _Matcher(painted, rectangles, stored)
    matcher.match_by_tiles()
    matcher.match_by_neighbours(level)
    found = matcher.found

    def reluctance(room: int) -> tuple[bool, ...]:
        is_built = room not in stored and is_painted(level.rooms[room])
        return is_built, room in special, room in rectangles

    free = sorted(level.rooms.keys() - found.slots.keys(), key=lambda n: (reluctance(n), n))
    for room, slot in zip(free, sorted(matcher.waiting), strict=False):
        matcher.give(room, slot)
        found.new.add(room)
    found.unlike_rectangle |= found.new & rectangles.keys()
    found.has_moves = any(_has_moved(found, level, room) for room in found.slots.keys() - found.new)
    return found


def _has_moved(found: RoomNumbers, level: Level, room: int) -> bool:
    """A room without a rectangle has moved if it has left a neighbour."""
    slot = found.slots[room]
    if room in found.rectangles.keys() - found.unlike_rectangle:
        return found.rectangles[room].original_slot != slot
    neighbours = ((level.neighbour(room, side), slot.beside(side)) for side in SIDES)
    return any(other in found.slots and found.room_at.get(at) != other for other, at in neighbours)


class _Matcher:
    """Gives slots the numbers of the rooms that were there when the map was written or saved."""

    def __init__(
        self,
        painted: Mapping[Slot, Names],
        rectangles: Mapping[int, Rectangle],
        stored: Mapping[int, Names],
    ) -> None:
        self.found, self.waiting = RoomNumbers(rectangles), dict(painted)
        self._rectangles, self._stored = rectangles, stored

    def give(self, room: int, slot: Slot) -> None:
        names, own = self.waiting.pop(slot), self._rectangles.get(room)
        self.found.slots[room], self.found.room_at[slot] = slot, room
        if (
            own
            and own.slot != slot
            and not self._resembles(names, room, _changed_cells(names, own.original))
        ):
            self.found.unlike_rectangle.add(room)

    def _resembles(self, names: Names, room: int, changed: int) -> bool:
        """`changed` counts the cells in which they differ."""
        return changed <= MOST_CHANGED or _has_same_things(names, self._looks(room)[0])

    def _looks(self, room: int) -> tuple[Names, Names]:
        own = self._rectangles.get(room)
        return own.original if own else (), self._stored.get(room, ())

    def match_by_tiles(self) -> None:
        # A rectangle that a user drew overrules the rest.
        for room, own in sorted(self._rectangles.items(), key=lambda each: bool(each[1].original)):
            names = self.waiting.get(own.slot)
            if names and (not own.original or names == own.original):
                self.give(room, own.slot)
        changes = {
            (room, slot): min(_changed_cells(names, look) for look in self._looks(room))
            for room in (self._rectangles.keys() | self._stored.keys()) - self.found.slots.keys()
            for slot, names in self.waiting.items()
        }
        while best := self._best_match(changes):
            self.give(*best)
            changes = {p: n for p, n in changes.items() if p[0] != best[0] and p[1] != best[1]}

    def _best_match(self, changes: Mapping[tuple[int, Slot], int]) -> tuple[int, Slot] | None:
        """The room and slot that differ least, among those that may be the same room."""
        rectangles = self._rectangles
        own = {(room, each.slot) for room, each in rectangles.items()} & changes.keys()
        marked = {slot for _, slot in own}
        dragged = {slot for room, slot in own if rectangles[room].original_slot != slot}
        # A room that was copied, and then joined to its copy, has not moved.
        in_place = {
            room
            for room, slot in own
            if _has_same_things(self.waiting[slot], rectangles[room].original)
            and changes[room, slot] <= MOST_CHANGED
        }

        def may_match(room: int, slot: Slot) -> bool:
            if (room, slot) in own:
                return True
            if slot in dragged and room not in rectangles:
                return False
            if self._resembles(self.waiting[slot], room, changes[room, slot]):
                return room not in in_place
            # An earlier save of this map has made the room, and it may have been repainted since.
            return room not in rectangles and slot not in marked

        def rank(pair: tuple[int, Slot]) -> tuple[object, ...]:
            return changes[pair], pair not in own, pair[0] in rectangles, pair

        return min((pair for pair in changes if may_match(*pair)), key=rank, default=None)

    def match_by_neighbours(self, level: Level) -> None:
        """A slot is a stored room, however it is repainted, if its neighbours all link to that."""
        for slot in sorted(self.waiting):
            around = ((self.found.room_at.get(slot.beside(side)), side) for side in SIDES)
            rooms = {level.neighbour(other, OPPOSITE[side]) for other, side in around if other}
            if len(rooms) == 1 and (room := rooms.pop()) and room not in self.found.slots:
                self.give(room, slot)


def _too_many(
    painted: Mapping[Slot, Names], rectangles: Mapping[int, Rectangle], level: Level
) -> Invalid:
    marked = {each.slot for each in rectangles.values()}
    added = [str(slot) for slot in sorted(painted) if slot not in marked]
    unreached = [
        f"{room} ({each.slot})"
        for room, each in sorted(rectangles.items())
        if room not in level.reachable and each.slot in painted
    ]
    advice = f"; nothing leads to these: {listed(unreached)}" if unreached else ""
    return Invalid(
        f"the map has {len(painted)} rooms, and a level holds {len(level.rooms)}; erase "
        f"{counted(len(painted) - len(level.rooms), 'whole room')}{advice}",
        listed(added, 3, "; "),
    )
