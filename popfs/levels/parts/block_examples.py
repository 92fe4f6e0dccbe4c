"""Where levels put each of their blocks, as a guide to where a block suits."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from popfs.levels.model import CELLS, COLUMNS, GROUNDS, ROWS, STEPS, Level

RoomLinks: TypeAlias = Mapping[int, Mapping[str, object]]
"""Each room's neighbours by side. Anything but the number of one of these rooms is no link."""

Surroundings: TypeAlias = tuple[str, ...]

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


class Neighbours:
    """The cell on each side of each cell, across links too. Cells count through all rooms."""

    def __init__(self, links: RoomLinks) -> None:
        self._beside: dict[str, list[int | None]] = {}
        for side, (across, down) in STEPS.items():
            steps = [(at // COLUMNS + down, at % COLUMNS + across) for at in range(CELLS)]
            inside = [0 <= row < ROWS and 0 <= column < COLUMNS for row, column in steps]
            targets = [row % ROWS * COLUMNS + column % COLUMNS for row, column in steps]
            cells = self._beside[side] = []
            for room in range(1, len(links) + 1):
                linked = links[room][side]
                other = linked if isinstance(linked, int) and linked in links else None
                owners = (room if is_inside else other for is_inside in inside)
                cells += [n and (n - 1) * CELLS + at for n, at in zip(owners, targets, strict=True)]

    def surroundings(self, grounds: Sequence[str]) -> list[Surroundings]:
        """The ground to the left of each cell, to its right and above it."""
        sides = (self._beside[side] for side in ("left", "right", "up"))
        found = (["" if cell is None else grounds[cell] for cell in cells] for cells in sides)
        return [*zip(*found, strict=True)]

    def spots(self, kinds: Sequence[str]) -> Iterator[tuple[int, Spot, int]]:
        """Each cell that is next to a thing, how it lies to it, and the thing's cell."""
        for index, kind in enumerate(kinds):
            if kind and kind not in GROUNDS:
                thing = thing_of(kind)
                for way in _WAYS:
                    cell: int | None = index
                    for side in way:
                        cell = None if cell is None else self._beside[side][cell]
                    if cell is not None:
                        yield cell, Spot(thing, way), index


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
        neighbours = Neighbours(example.links)
        among = zip(numbers, neighbours.surroundings(grounds), strict=True)
        self.uses.update(number for number in numbers if number is not None)
        self.uses_among.update((number, it) for number, it in among if number is not None)
        for cell, spot, thing in neighbours.spots(kinds):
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
