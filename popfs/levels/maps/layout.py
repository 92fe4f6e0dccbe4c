"""Where each room sits on the map of a whole level.

The rooms around the start come first, each where the first link to it puts it. A room whose place
is taken, or that no link leads to, goes below with the rooms that it links to. No room in use is
left out and none appears twice, which bounds the size whatever the links say.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from popfs.levels.model import STEPS, Level

TWISTED = "Reached by a twisted link or a teleport"
UNREACHED = "Not reached from the start"

_NARROWEST_ROW = 4


@dataclass(frozen=True, slots=True)
class RoomGroup:
    """Rooms that fit together. Places count rooms across and down from the top left."""

    places: dict[int, tuple[int, int]]

    @property
    def width(self) -> int:
        return max(x for x, _ in self.places.values()) + 1

    @property
    def height(self) -> int:
        return max(y for _, y in self.places.values()) + 1


@dataclass(frozen=True, slots=True)
class GroupRow:
    """Groups of rooms side by side on a map, under a heading."""

    heading: str
    groups: list[RoomGroup]


def arrange(level: Level) -> list[GroupRow]:
    waiting = list(dict.fromkeys((*level.reachable, *level.in_use))) or list(level.rooms)[:1]
    reached: list[RoomGroup] = []
    unreached: list[RoomGroup] = []
    while waiting:
        is_reached = waiting[0] in level.reachable
        allowed = {room for room in waiting if (room in level.reachable) == is_reached}
        group = _grow(level, waiting[0], allowed)
        (reached if is_reached else unreached).append(group)
        waiting = [room for room in waiting if room not in group.places]
    width = max(_NARROWEST_ROW, *(group.width for group in reached + unreached))
    return [
        *_group_rows("", reached[:1], width),
        *_group_rows(TWISTED, reached[1:], width),
        *_group_rows(UNREACHED if reached else "", unreached, width),
    ]


def _grow(level: Level, first: int, allowed: set[int]) -> RoomGroup:
    places = {first: (0, 0)}
    queue = [first]
    for room in queue:
        for side, (across, down) in STEPS.items():
            other = level.neighbour(room, side)
            place = places[room][0] + across, places[room][1] + down
            if other in allowed and other not in places and place not in places.values():
                places[other] = place
                queue.append(other)
    left = min(x for x, _ in places.values())
    top = min(y for _, y in places.values())
    return RoomGroup({room: (x - left, y - top) for room, (x, y) in places.items()})


def _group_rows(heading: str, groups: Sequence[RoomGroup], width: int) -> Iterator[GroupRow]:
    """Fill shelves that are `width` rooms wide. Only the first has the heading."""
    row: list[RoomGroup] = []
    for group in groups:
        if sum(other.width for other in row) + group.width > width:
            yield GroupRow(heading, row)
            heading, row = "", []
        row.append(group)
    if row:
        yield GroupRow(heading, row)
