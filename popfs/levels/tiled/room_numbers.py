"""A map's rectangles, and the numbers that its rooms get."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.jsontext import quote, whole_number
from popfs.levels.model import CELLS
from popfs.levels.tiled.grid import Slot
from popfs.levels.tiled.tmx import MapObject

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
        rooms = self.rectangles.keys() & self.slots.keys() - self.new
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
