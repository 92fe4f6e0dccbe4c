"""Where levels put each of their blocks, as a guide to where a block suits."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from popfs.levels.model import CELLS, COLUMNS, GROUNDS, ROWS, Level

RoomLinks: TypeAlias = Mapping[int, Mapping[str, object]]
"""Each room's neighbours by side. Anything but the number of one of these rooms is no link."""

Surroundings: TypeAlias = tuple[str, ...]

_STEPS = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}
_WAYS = (
    ("right",), ("up",), ("right", "up"), ("left",),
    ("left", "up"), ("down",), ("right", "down"), ("left", "down"),
)  # fmt: skip
"""From a thing to the cells around it. Its picture is most likely to reach into the first ones."""


class Entry(NamedTuple):
    """One block of a level's table."""

    kind: str
    ground: str
    pictures: Hashable


class Example(NamedTuple):
    """A level to learn from."""

    entries: Sequence[Entry]
    numbers: Sequence[int | None]
    """The block of each cell of each room, where it is known."""
    links: RoomLinks


class Spot(NamedTuple):
    """A position next to a kind of thing, such as to the right of an exit."""

    thing: str
    way: tuple[str, ...]

    @property
    def is_at_door(self) -> bool:
        return self.thing == "exit"


def links_of(level: Level) -> RoomLinks:
    return {number: room.links for number, room in level.rooms.items()}


def thing_of(kind: str) -> str:
    """Kinds that are drawn alike are the same thing."""
    return "exit" if kind == "entrance" else kind.partition(":")[0]


def _beside(index: int, way: Iterable[str], links: RoomLinks) -> int | None:
    room, (row, column) = index // CELLS + 1, divmod(index % CELLS, COLUMNS)
    for side in way:
        row, column = row + _STEPS[side][0], column + _STEPS[side][1]
        if not (0 <= row < ROWS and 0 <= column < COLUMNS):
            linked = links[room][side]
            if not isinstance(linked, int) or linked not in links:
                return None
            room, row, column = linked, row % ROWS, column % COLUMNS
    return (room - 1) * CELLS + row * COLUMNS + column


def surroundings(index: int, grounds: Sequence[str], links: RoomLinks) -> Surroundings:
    """The ground to the left of a cell, to its right and above it."""
    cells = (_beside(index, [side], links) for side in ("left", "right", "up"))
    return tuple("" if cell is None else grounds[cell] for cell in cells)


def spots(kinds: Sequence[str], links: RoomLinks) -> Iterator[tuple[int, Spot, int]]:
    """Each cell that is next to a thing, how it lies to it, and the thing's cell."""
    for index, kind in enumerate(kinds):
        if kind and kind not in GROUNDS:
            for way in _WAYS:
                if (cell := _beside(index, way, links)) is not None:
                    yield cell, Spot(thing_of(kind), way), index


class Habits:
    """How the examples use the blocks in `entries`. An example may number them differently.

    A thing's picture can go on in the cells around it, as a door's does in the floor to its right.
    No table says so. Such a *part* is known by being used mostly in that one spot.
    """

    def __init__(self, entries: Sequence[Entry], examples: Iterable[Example]) -> None:
        self._entries = entries
        self.uses: Counter[int] = Counter()
        self.uses_among: Counter[tuple[int, Surroundings]] = Counter()
        self.uses_with: Counter[tuple[int, Spot, int | None]] = Counter()
        """By the block, its spot, and the block of the thing there."""
        self._in_spot: defaultdict[Spot, Counter[int]] = defaultdict(Counter)
        for example in examples:
            self._count(example)
        self.parts = self._find_parts()
        """The spot of each block that is part of a thing."""

    def _count(self, example: Example) -> None:
        ours = {entry: number for number, entry in reversed([*enumerate(self._entries)])}
        same = [
            number if entry == self._entries[number] else ours.get(entry)
            for number, entry in enumerate(example.entries)
        ]
        numbers = [None if n is None else same[n] for n in example.numbers]
        kinds = ["" if n is None else example.entries[n].kind for n in example.numbers]
        grounds = ["" if n is None else example.entries[n].ground for n in example.numbers]
        for index, number in enumerate(numbers):
            if number is not None:
                self.uses[number] += 1
                self.uses_among[number, surroundings(index, grounds, example.links)] += 1
        for cell, spot, thing in spots(kinds, example.links):
            if (number := numbers[cell]) is not None:
                self._in_spot[spot][number] += 1
                self.uses_with[number, spot, numbers[thing]] += 1

    def _find_parts(self) -> dict[int, Spot]:
        found: defaultdict[int, list[Spot]] = defaultdict(list)
        for spot in sorted(self._in_spot, key=lambda s: (not s.is_at_door, _WAYS.index(s.way))):
            for number, count in self._in_spot[spot].items():
                if 2 * count > self.uses[number]:
                    found[number].append(spot)
        usual = {self._entries[n].kind: n for n, _ in reversed(self.uses.most_common())}
        return {
            number: max(where, key=lambda spot: self._in_spot[spot][number])
            for number, where in found.items()
            if number not in usual.values()
        }

    def belongs(self, number: int, spot: Spot) -> bool:
        """Whether the block is a part for that spot, and such things mostly have a part there."""
        if self.parts.get(number) != spot:
            return False
        kind = self._entries[number].kind
        there = [n for n in self._in_spot[spot].elements() if self._entries[n].kind == kind]
        return 2 * sum(self.parts.get(n) == spot for n in there) >= len(there)
