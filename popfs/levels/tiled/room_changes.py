"""Telling what a save has decided about a map's rooms."""

from collections.abc import Collection, Iterator, Mapping

from popfs.levels.model import Level
from popfs.levels.tiled.grid import Spot
from popfs.levels.tiled.layout import is_painted
from popfs.levels.tiled.room_numbers import Names, RoomNumbers
from popfs.text import counted, listed
from popfs.tree.findings import Rank, ranked


def room_changes(
    numbers: RoomNumbers, painted: Collection[Spot], before: Level, stored: Mapping[int, Names]
) -> Iterator[str]:
    """`stored` has the rooms that the map of the level `before` shows."""

    def at(rooms: Collection[int]) -> str:
        return listed([f"room {room} at {numbers.slots[room]}" for room in sorted(rooms)], 8, "; ")

    blanks = {
        room: sum(spot not in painted for spot in numbers.slots[room].spots())
        for room in sorted(numbers.new)
    }
    if erased := _erased(numbers, before, stored):
        text = f"erased: room {listed([*map(str, erased)])}; 'popfs undo' takes this save back"
        if sum(map(bool, blanks.values())) > 1:
            text += "; if you moved it, it was pasted across the lines of the grid"
        yield ranked(text, Rank.WORK_AT_RISK)
    if built := [room for room in numbers.new - stored.keys() if is_painted(before.rooms[room])]:
        text = f"{at(built)}: this replaces a room beyond rooms_in_use, which no map showed"
        yield ranked(text, Rank.WORK_AT_RISK)
    for room, blank in blanks.items():
        yield f"new: {at([room])}" + f", with {counted(blank, 'unpainted cell')}" * bool(blank)
    if numbers.moved:
        yield f"moved: {at(numbers.moved)}"


def _erased(numbers: RoomNumbers, before: Level, stored: Mapping[int, Names]) -> list[int]:
    """Those that had anything, apart from any that has only got another number."""
    gone = stored.keys() - (numbers.slots.keys() - numbers.new)
    renamed = [each.original for each in numbers.rectangles.values()]
    return [
        room
        for room in sorted(gone)
        if any(cell.name != "empty" for cell in before.rooms[room].cells)
        and (room in numbers.rectangles or stored[room] not in renamed)
    ]
