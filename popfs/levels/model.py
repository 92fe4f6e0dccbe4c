"""What a level means, on any platform: the summary that lint and maps work from.

It is not lossless and is never stored. A platform makes one from its bytes:

    Level(
        rooms={1: Room(1, links(5, 0, 0, 2), cells, guards=(Guard(2, 7, "left"),)), ...},
        start=Start(1, 0, 0, "left"),
        events=[Event(Place(1, 2, 8), next=None), ...],
    )

Rooms count from 1, and rows and columns from 0. Junk is welcome: a link, an event or the start
may name a room that does not exist, and every method here copes with that.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

ROWS = 3
COLUMNS = 10
CELLS = ROWS * COLUMNS

SIDES = ("left", "right", "up", "down")
STEPS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
"""How far each side is across and down."""
OPPOSITE = {"left": "right", "right": "left", "up": "down", "down": "up"}

# Every platform uses these names for these things, which is how lint and maps know them.
OPENERS = frozenset({"raise", "plate"})
BUTTONS = OPENERS | {"drop"}
EXITS = frozenset({"exit", "exit-left", "exit-right"})
DOORS = EXITS | {"gate"}
TRAPS = frozenset(
    {"spikes", "chomper", "guillotine", "crusher", "log", "fire", "lava", "dart-gun"}
    | {"lava-left", "lava-right", "slicer-left", "slicer-right", "squash-wall"}
)
ITEMS = frozenset({"potion", "sword"})
GROUNDS = frozenset({"empty", "floor", "wall"})
FLOORLESS = frozenset({
    "empty", "big-pillar-top", "tapestry-top",
    "lattice-support", "small-lattice", "lattice-left", "lattice-right",
})  # fmt: skip
"""The first game's tiles that nobody can stand in."""


class Place(NamedTuple):
    """The position of a cell in a level."""

    room: int
    row: int
    column: int

    @classmethod
    def of(cls, room: int, location: int) -> "Place":
        """From a stored location, which is row × 10 + column."""
        return cls(room, *divmod(location, COLUMNS))

    @property
    def location(self) -> int:
        return self.row * COLUMNS + self.column

    def __str__(self) -> str:
        return f"room {self.room}, row {self.row}, column {self.column}"


class Cell(NamedTuple):
    """What one position in a room holds."""

    name: str
    """The kind of tile, such as "floor" or "potion", with no modifier."""

    modifier: int = 0
    """As stored. For a button it is the number of its first event."""

    number: int = 0
    """The tile's code, or its block's number where the level has a table of blocks."""

    detail: str = ""
    """A word for the variant: "heal" on a potion, and "open" on a gate that starts open."""

    @property
    def is_teleport(self) -> bool:
        """Teleports with the same modifier lead to each other."""
        return "teleport" in (self.name, self.detail)


class Guard(NamedTuple):
    """A guard, and where in his room he stands."""

    row: int
    column: int
    facing: str
    """ "left" or "right"."""

    skill: int = 0
    color: int = 0
    kind: str = "guard"
    """ "guard", "skeleton" and so on, or "dynamic" for those that run in later."""

    @property
    def is_inside(self) -> bool:
        return 0 <= self.row < ROWS and 0 <= self.column < COLUMNS


class Start(NamedTuple):
    """Where the prince begins."""

    room: int
    row: int
    column: int
    facing: str

    @property
    def place(self) -> Place:
        return Place(self.room, self.row, self.column)


class Event(NamedTuple):
    """An entry in the table that connects buttons to gates and exits."""

    target: Place
    next: int | None
    """The event that fires with this one, or None at the end of a chain."""


def links(*rooms: int | None) -> dict[str, int | None]:
    """A room's links from its left, right, upper and lower neighbours. 0 is None."""
    return {side: room or None for side, room in zip(SIDES, rooms, strict=True)}


@dataclass(frozen=True, slots=True)
class Room:
    """A room's cells, guards and neighbours."""

    number: int
    links: Mapping[str, int | None]
    cells: Sequence[Cell]
    """All 30, row after row."""

    guards: Sequence[Guard] = ()
    misplaced: Sequence[Guard] = ()
    """Further guards, whose row or column is outside the room."""

    def cell(self, row: int, column: int) -> Cell:
        return self.cells[row * COLUMNS + column]

    def places(self) -> Iterator[tuple[Place, Cell]]:
        return ((Place.of(self.number, index), cell) for index, cell in enumerate(self.cells))

    @property
    def is_blank(self) -> bool:
        """Whether nobody has built anything here."""
        return not self.guards and len({cell.name for cell in self.cells} - {"empty"}) < 2


@dataclass(frozen=True)
class Level:
    """A level in terms that all platforms share."""

    rooms: Mapping[int, Room]
    """Every room that the format has, used or not."""

    start: Start | None
    """None where the game places the prince itself."""

    events: Sequence[Event] = ()

    room_count: int | None = None
    """The stored number of rooms in use, where the format has one."""

    entrances: Sequence[int] = ()
    """Further rooms that the game can put the prince in, such as a warp's."""

    def cell(self, place: Place) -> Cell | None:
        room = self.rooms.get(place.room)
        inside = 0 <= place.row < ROWS and 0 <= place.column < COLUMNS
        return room.cell(place.row, place.column) if room and inside else None

    def cell_at(self, place: Place) -> Cell:
        """As `cell`, for a place that is known to exist."""
        return self.rooms[place.room].cells[place.location]

    def with_cells(self, change: Callable[[Place, Cell], Cell]) -> "Level":
        """The level with each cell replaced by what `change` makes of it."""
        rooms = {
            number: replace(room, cells=[*starmap(change, room.places())])
            for number, room in self.rooms.items()
        }
        return replace(self, rooms=rooms)

    def with_guards(self, change: Callable[[Guard], Guard]) -> "Level":
        rooms = {
            number: replace(room, guards=[*map(change, room.guards)])
            for number, room in self.rooms.items()
        }
        return replace(self, rooms=rooms)

    def neighbour(self, room: int, side: str) -> int | None:
        """The room on that side, if the link names one that exists."""
        other = self.rooms[room].links[side]
        return other if other in self.rooms else None

    @cached_property
    def reachable(self) -> tuple[int, ...]:
        """The rooms that links lead to from the start, breadth first. Walls do not count."""
        first = [self.start.room] if self.start else []
        found = [room for room in dict.fromkeys([*first, *self.entrances]) if room in self.rooms]
        for room in found:
            for side in SIDES:
                if (other := self.neighbour(room, side)) and other not in found:
                    found.append(other)
        return tuple(found)

    @cached_property
    def in_use(self) -> tuple[int, ...]:
        """The reachable rooms, and those others that are counted and not blank, by number."""
        count = len(self.rooms) if self.room_count is None else self.room_count
        return tuple(
            number
            for number, room in self.rooms.items()
            if number in self.reachable or (number <= count and not room.is_blank)
        )

    def event_of(self, button: Place) -> int:
        return self.cell_at(button).modifier

    def chain(self, event: int) -> list[int]:
        """The events that fire together, starting at `event`."""
        fired: dict[int, None] = {}
        current: int | None = event
        while current is not None and current < len(self.events) and current not in fired:
            fired[current] = None
            current = self.events[current].next
        return list(fired)

    def targets(self, event: int) -> list[Place]:
        """The places that a chain of events points at, whatever is there."""
        return list(dict.fromkeys(self.events[number].target for number in self.chain(event)))

    @cached_property
    def wiring(self) -> Mapping[Place, Sequence[Place]]:
        """For each button of every room, the gates and exits that it works."""
        doors: dict[int, list[Place]] = {}
        wiring = {}
        for room in self.rooms.values():
            for index, cell in enumerate(room.cells):
                if cell.name in BUTTONS:
                    if cell.modifier not in doors:
                        doors[cell.modifier] = [*filter(self.is_door, self.targets(cell.modifier))]
                    wiring[Place.of(room.number, index)] = doors[cell.modifier]
        return wiring

    def is_door(self, place: Place) -> bool:
        cell = self.cell(place)
        return cell is not None and cell.name in DOORS
