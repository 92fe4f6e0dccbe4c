"""Choosing blocks for cells of which only the kind is known: typed names, and converted levels."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from popfs.levels.model import GROUNDS
from popfs.levels.parts.block_examples import (
    Entry,
    Example,
    Habits,
    Neighbours,
    RoomLinks,
    Spot,
    Surroundings,
    thing_of,
)


class Wanted(NamedTuple):
    """A cell that has no block yet."""

    kind: str
    ground: str
    usual: int | None = None
    """A block that will do, whatever else speaks against it."""


class Addition(NamedTuple):
    """A block that the table needs, with the pictures of the block `like`."""

    number: int
    kind: str
    ground: str
    like: int


class TableFull(Exception):
    """There is no unused block left for the kind of the cell at `index`."""

    def __init__(self, index: int, kind: str) -> None:
        super().__init__(f"this level's table of blocks has no room left for {kind}")
        self.index = index


class Choice(NamedTuple):
    """The blocks that were found. A cell goes by its index among those of all rooms."""

    numbers: list[int]
    additions: list[Addition]
    """What must be written into the table, in this order."""
    notes: dict[int, str]
    """A sentence for each cell whose block was added."""
    missing_parts: dict[int, int]
    """For each given cell that cuts off a chosen door's picture, the block that would not."""


class Chooser:
    """Finds the blocks for one level. `cells` has those of all its rooms.

    `reserved` and `replaced` are as in `BlockTable`. What is in `kept` stays in the table.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        examples: Iterable[Example],
        cells: Sequence[int | Wanted],
        links: RoomLinks,
        reserved: Collection[int],
        replaced: Collection[str],
        kept: Collection[int],
    ) -> None:
        self._entries, neighbours = entries, Neighbours(links)
        self._reserved, self._replaced = reserved, replaced
        self._habits = Habits(entries, examples)
        self._copies = Counter(entries)
        self._taken = {*reserved, *(number for number in kept if not self._is_spare(number))}
        self._wanted = {i: cell for i, cell in enumerate(cells) if isinstance(cell, Wanted)}
        self._blocks = {i: cell for i, cell in enumerate(cells) if isinstance(cell, int)}
        described = [entries[cell] if isinstance(cell, int) else cell for cell in cells]
        self._among = neighbours.surroundings([cell.ground for cell in described])
        self._spots: defaultdict[int, list[tuple[Spot, int]]] = defaultdict(list)
        for cell, spot, thing in neighbours.spots([cell.kind for cell in described]):
            self._spots[cell].append((spot, thing))
        self._additions: list[Addition] = []

    def choose(self) -> Choice:
        """A kind that the table lacks takes the place of an unused block."""
        fitting, best = cache(self._fitting), cache(self._best)
        # Things go first, so that the cells around them can take the rest of the same picture.
        for index, wanted in sorted(self._wanted.items(), key=lambda item: item[1].kind in GROUNDS):
            if numbers := fitting(wanted):
                near = tuple((spot, self._blocks.get(thing)) for spot, thing in self._spots[index])
                self._blocks[index] = best(numbers, near, self._among[index])
        for number in set(self._blocks.values()):
            self._taken.update(self._span(number, self._entries[number].kind))
        added: dict[Wanted, tuple[int, str]] = {}
        notes = {}
        for index, wanted in self._wanted.items():
            if index not in self._blocks:
                added[wanted] = added.get(wanted) or self._add(index, wanted)
                self._blocks[index], notes[index] = added[wanted]
        chosen = [number for _, number in sorted(self._blocks.items())]
        return Choice(chosen, self._additions, notes, dict(self._missing_parts()))

    def _missing_parts(self) -> Iterator[tuple[int, int]]:
        for index, near in self._spots.items():
            for spot, thing in near:
                if spot.is_at_door and thing in self._wanted and index not in self._wanted:
                    given = self._blocks[index]
                    fitting = self._fitting(Wanted(*self._entries[given][:2]))
                    parts = tuple(n for n in fitting if self._habits.belongs(n, spot))
                    if parts and given not in parts:
                        yield index, self._best(parts, ((spot, self._blocks[thing]),), ())

    def _fitting(self, wanted: Wanted) -> tuple[int, ...]:
        def fits(number: int, entry: Entry) -> bool:
            if entry.kind != wanted.kind or number in self._reserved:
                return False
            following = self._entries[number + 1].kind if number + 1 < len(self._entries) else ""
            if entry.kind in self._replaced and following not in ("empty", "floor", "torch"):
                return False
            return entry.kind == "loose" or entry.ground == wanted.ground

        return tuple(n for n, e in enumerate(self._entries) if n == wanted.usual or fits(n, e))

    def _best(
        self, numbers: Sequence[int], near: Sequence[tuple[Spot, int | None]], among: Surroundings
    ) -> int:
        """A part of a thing that is near, or else the block that is usual among such ground."""
        habits = self._habits

        def rank(number: int) -> tuple[object, ...]:
            as_part = [
                (spot.is_at_door, habits.uses_with[number, spot, thing])
                for spot, thing in near
                if habits.belongs(number, spot)
            ]
            is_whole = number not in habits.parts
            usual = habits.uses_among[number, among], habits.uses[number]
            return sorted(as_part, reverse=True), is_whole, usual

        return max(numbers, key=rank)

    def _span(self, number: int, kind: str) -> range:
        return range(number, number + 1 + (kind in self._replaced))

    def _is_spare(self, number: int) -> bool:
        entry = self._entries[number]
        return entry.kind in GROUNDS and self._copies[entry] > 1

    def _cost(self, number: int) -> int:
        """How much the table would miss this block."""
        is_filled = self._entries[number].kind != "empty"
        follows = number > 0 and self._entries[number - 1].kind in self._replaced
        is_used = bool(self._habits.uses[number])
        return is_filled + 2 * (not self._is_spare(number)) + 4 * follows + 8 * is_used

    def _most_like(self, *kinds: str) -> int:
        """The most used block of the first of these kinds that the table has."""

        def rank(number: int) -> tuple[object, ...]:
            kind = self._entries[number].kind
            alike = [(kind == each, thing_of(kind) == thing_of(each)) for each in kinds]
            return alike, self._habits.uses[number]

        written = {addition.number for addition in self._additions}
        return max((n for n in range(len(self._entries)) if n not in written), key=rank)

    def _add(self, index: int, wanted: Wanted) -> tuple[int, str]:
        kind, ground, numbers = wanted.kind, wanted.ground, range(len(self._entries))
        like = self._most_like(kind, "floor" if kind == "loose" else ground)
        models = [(kind, like), (ground, self._most_like(ground))]
        taken = self._taken | {model for _, model in models}
        spans = (self._span(number, kind) for number in reversed(numbers))
        free = [span for span in spans if span[-1] in numbers and taken.isdisjoint(span)]
        if not free:
            raise TableFull(index, kind)
        span = min(free, key=lambda span: sum(map(self._cost, span)))
        self._taken.update(span)
        note = f"block {span[0]} was added for {kind}, with the pictures of block {like}"
        for number, (name, model) in zip(span, models, strict=False):
            self._additions.append(Addition(number, name, ground, model))
            if not self._is_spare(number):
                note += f"; the unused {self._entries[number].kind}#{number} is gone"
            self._copies[self._entries[number]] -= 1
        return span[0], note
