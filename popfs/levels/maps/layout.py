"""Where each room sits on the map of a whole level.

The rooms around the start come first, each where the first link to it puts it. A room whose place
is taken, or that no link leads to, goes below with the rooms that it links to. No room in use is
left out and none appears twice, which bounds the size whatever the links say.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from popfs.levels.model import Level

STEPS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
TWISTED = "Reached by a twisted link or a teleport"
UNREACHED = "Not reached from the start"

_NARROWEST_SHELF = 4


@dataclass(frozen=True, slots=True)
class Island:
    """Rooms that fit together. Places count rooms across and down from the top left."""

    places: dict[int, tuple[int, int]]

    @property
    def width(self) -> int:
        return max(x for x, _ in self.places.values()) + 1

    @property
    def height(self) -> int:
        return max(y for _, y in self.places.values()) + 1


@dataclass(frozen=True, slots=True)
class Shelf:
    """Islands side by side."""

    heading: str
    islands: list[Island]


def arrange(level: Level) -> list[Shelf]:
    waiting = list(dict.fromkeys((*level.reachable, *level.in_use))) or list(level.rooms)[:1]
    reached: list[Island] = []
    unreached: list[Island] = []
    while waiting:
        is_reached = waiting[0] in level.reachable
        allowed = {room for room in waiting if (room in level.reachable) == is_reached}
        island = _grow(level, waiting[0], allowed)
        (reached if is_reached else unreached).append(island)
        waiting = [room for room in waiting if room not in island.places]
    width = max(_NARROWEST_SHELF, *(island.width for island in reached + unreached))
    return [
        *_shelve("", reached[:1], width),
        *_shelve(TWISTED, reached[1:], width),
        *_shelve(UNREACHED if reached else "", unreached, width),
    ]


def _grow(level: Level, first: int, allowed: set[int]) -> Island:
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
    return Island({room: (x - left, y - top) for room, (x, y) in places.items()})


def _shelve(heading: str, islands: Sequence[Island], width: int) -> Iterator[Shelf]:
    """Fill shelves that are `width` rooms wide. Only the first has the heading."""
    row: list[Island] = []
    for island in islands:
        if sum(other.width for other in row) + island.width > width:
            yield Shelf(heading, row)
            heading, row = "", []
        row.append(island)
    if row:
        yield Shelf(heading, row)
