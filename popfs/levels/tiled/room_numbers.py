"""Which room each painted slot of a map is.

Tiled moves tiles and objects separately, so a room's rectangle is often left behind. The rectangle
therefore holds the tiles that its room was written with, and a room is known by those, or by the
stored ones. The same map can so be saved again and again, and over another level too.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.jsontext import quote, whole_number
from popfs.levels.model import CELLS, Level
from popfs.levels.tiled.grid import Slot
from popfs.levels.tiled.tmx import MapObject
from popfs.text import listed

MOST_CHANGED = 6
"""A room with up to this many repainted cells is still known by its tiles."""

Names = Sequence[str]
"""A room's 30 tiles."""


class Rectangle(NamedTuple):
    """The object that gives a room its number."""

    slot: Slot
    original: Names
    """Empty on one that a user drew."""
    properties: Mapping[str, str]


@dataclass
class RoomNumbers:
    """The rooms of a saved map."""

    rectangles: Mapping[int, Rectangle]
    slots: dict[int, Slot] = field(default_factory=dict)
    new: set[int] = field(default_factory=set)
    """The rooms that got a free number."""
    unlike_rectangle: set[int] = field(default_factory=set)
    """The rooms whose rectangle lies elsewhere, and may be that of an erased room."""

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
        original = each.properties.get("original_tiles", "").split()
        found[number] = Rectangle(slot, original if len(original) == CELLS else (), each.properties)
    return found


def _changed_cells(painted: Names, known: Names) -> int:
    """A tile without a block's number equals any block of its kind."""
    if not known:
        return CELLS
    pairs = zip(painted, known, strict=True)
    return sum(new != old and new != old.partition("#")[0] for new, old in pairs)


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
    found = RoomNumbers(rectangles)
    waiting = dict(painted)

    def give(room: int, slot: Slot) -> None:
        found.slots[room] = slot
        del waiting[slot]

    # A rectangle that a user drew overrules the rest.
    for room, own in sorted(rectangles.items(), key=lambda each: bool(each[1].original)):
        if own.slot in waiting and (not own.original or waiting[own.slot] == own.original):
            give(room, own.slot)
    rooms = (rectangles.keys() | stored.keys()) - found.slots.keys()
    originals = {room: rectangles[room].original if room in rectangles else () for room in rooms}
    changes = {
        (room, slot): min(
            _changed_cells(names, originals[room]), _changed_cells(names, stored.get(room, ()))
        )
        for room in rooms
        for slot, names in waiting.items()
    }
    while best := _best_match(changes, rectangles):
        room, slot = best
        is_elsewhere = room in rectangles and rectangles[room].slot != slot
        if is_elsewhere and _changed_cells(waiting[slot], originals[room]) > MOST_CHANGED:
            found.unlike_rectangle.add(room)
        give(room, slot)
        changes = {pair: n for pair, n in changes.items() if pair[0] != room and pair[1] != slot}

    def reluctance(room: int) -> tuple[bool, ...]:
        is_built = room not in stored and not level.rooms[room].is_blank
        return is_built, room in special, room in rectangles

    free = sorted(level.rooms.keys() - found.slots.keys(), key=lambda n: (reluctance(n), n))
    for room, slot in zip(free, sorted(waiting), strict=False):
        give(room, slot)
        found.new.add(room)
    found.unlike_rectangle |= found.new & rectangles.keys()
    return found


def _best_match(
    changes: Mapping[tuple[int, Slot], int], rectangles: Mapping[int, Rectangle]
) -> tuple[int, Slot] | None:
    """The room and slot that differ least, among those that may be the same room."""
    own = {(room, each.slot) for room, each in rectangles.items()} & changes.keys()
    in_place = {room for room, slot in own if changes[room, slot] <= MOST_CHANGED}
    marked = {slot for _, slot in own}

    def may_match(room: int, slot: Slot) -> bool:
        if (room, slot) in own:
            return True
        if changes[room, slot] <= MOST_CHANGED:
            return room not in in_place
        # An earlier save of this map has made the room, and it may have been repainted since.
        return room not in rectangles and slot not in marked

    pairs = (pair for pair in changes if may_match(*pair))
    return min(pairs, key=lambda pair: (changes[pair], pair not in own, pair), default=None)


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
        f"the map has {len(painted)} rooms, and a level holds {len(level.rooms)}; erase all the "
        f"tiles of {len(painted) - len(level.rooms)}{advice}",
        listed(added, 3, "; "),
    )
