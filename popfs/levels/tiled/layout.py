"""Which rooms a map shows, and where. Two rooms touch only if they are linked both ways."""

from popfs.levels.model import OPPOSITE, SIDES, Level, Room
from popfs.levels.tiled.grid import Slot

MARGIN = 2
"""Rooms of free space around the level."""
_NARROWEST_ROW = 6


def is_painted(room: Room) -> bool:
    """Stricter than `Room.is_blank`: a few floors in the air may be the sketch of a room."""
    return bool(room.guards) or len({cell.name for cell in room.cells}) > 1


def shown_rooms(level: Level) -> list[int]:
    """The rooms that are counted and painted, and all that the start, links and wires lead to."""
    counted = [*level.rooms.values()][: level.room_count]
    found = [*dict.fromkeys((*level.reachable, *(r.number for r in counted if is_painted(r))))]
    wired: dict[int, list[int]] = {}
    for button, doors in level.wiring.items():
        wired.setdefault(button.room, []).extend(door.room for door in doors)
    for room in found:
        linked = (level.neighbour(room, side) for side in SIDES)
        found += dict.fromkeys(n for n in (*linked, *wired.get(room, ())) if n and n not in found)
    return found


def arrange(level: Level) -> dict[int, Slot]:
    """The rooms around the start come first, and other groups follow in rows below."""
    waiting, groups = shown_rooms(level), []
    while waiting:
        groups.append(_group(level, waiting))
        waiting = [room for room in waiting if room not in groups[-1]]
    widest = max([_NARROWEST_ROW, *(_size(group).across for group in groups)])
    slots: dict[int, Slot] = {}
    left = top = bottom = 0
    for index, group in enumerate(groups):
        size = _size(group)
        if index == 1 or left + size.across > widest:
            left, top = 0, bottom + (MARGIN if index == 1 else 1)
        for room, slot in group.items():
            slots[room] = Slot(MARGIN + left + slot.across, MARGIN + top + slot.down)
        left, bottom = left + size.across + 1, max(bottom, top + size.down)
    return slots


def map_size(slots: dict[int, Slot]) -> Slot:
    size = _size(slots) if slots else Slot(MARGIN, MARGIN)
    return Slot(size.across + MARGIN, size.down + MARGIN)


def _size(slots: dict[int, Slot]) -> Slot:
    return Slot(*(max(each) + 1 for each in zip(*slots.values(), strict=True)))


def _group(level: Level, waiting: list[int]) -> dict[int, Slot]:
    """The first waiting room, and those that fit around it, from their top left corner."""
    rooms, slots = {Slot(0, 0): waiting[0]}, [Slot(0, 0)]

    def fits(room: int, slot: Slot) -> bool:
        around = {side: rooms.get(slot.beside(side)) for side in SIDES}
        return all(
            level.neighbour(room, side) == other and level.neighbour(other, OPPOSITE[side]) == room
            for side, other in around.items()
            if other
        )

    for slot in slots:
        for side in SIDES:
            other, beside = level.neighbour(rooms[slot], side), slot.beside(side)
            is_free = other in waiting and other not in rooms.values() and beside not in rooms
            if other and is_free and fits(other, beside):
                rooms[beside] = other
                slots.append(beside)
    left, top = map(min, zip(*slots, strict=True))
    return {room: Slot(slot.across - left, slot.down - top) for slot, room in rooms.items()}
