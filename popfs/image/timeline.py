"""What popfs has recorded of a game's past: which units each save changed, and the state before.

An image has one, from its undo history, and so has an extracted folder. A state is opened only when
a save meets a unit that was last changed through another file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from popfs.image.snapshot import Snapshot
from popfs.image.units import COLORS, Changes, colors_of
from popfs.media.picture import Color
from popfs.tree import Unit

T = TypeVar("T")

ANOTHER_PROGRAM, UNDO, IMPORT = "another program", "'popfs undo'", "'popfs import'"
MOST_OPENED = 16
"""How many states one question about the past opens at most."""


@dataclass(eq=False, slots=True)
class Step:
    """One change to a game."""

    before: Callable[[], Snapshot | None]
    """Opens the state that it replaced, unless that has been lost."""
    changes: Changes | None
    """None if it is not known which units changed."""
    origin: str = ""
    """What made the change, if that was not the save of a file of this tree."""
    is_same_copy: bool = False
    """Whether it is part of the copy, or the import, that is under way."""
    is_undone: bool = False


class Change(NamedTuple):
    """A step that may have changed a unit, and the file or the program through which it did."""

    step: Step
    through: str


class Timeline:
    """Steps, newest first, and then those of `older`."""

    def __init__(self, steps: Sequence[Step] = (), older: Timeline | None = None) -> None:
        self._steps, self._older = steps, older

    @cached_property
    def since_copy_began(self) -> list[Step]:
        """From the newest step to the first of the copy under way. Empty outside a copy."""
        if older := self._older and self._older.since_copy_began:
            return [*self._steps, *older]
        ages = (age for age, step in enumerate(self._steps, 1) if step.is_same_copy)
        return [*self._steps[: max(ages, default=0)]]

    @cached_property
    def _by_resource(self) -> dict[str | None, list[tuple[int, Unit | None, str]]]:
        found: dict[str | None, list[tuple[int, Unit | None, str]]] = {}
        for age, step in enumerate(self._steps):
            if step.changes is None:
                found.setdefault(None, []).append((age, None, step.origin))
            for unit, path in (step.changes or {}).items():
                found.setdefault(unit.resource, []).append((age, unit, step.origin or path))
        return found

    def changes_to(self, unit: Unit) -> list[Change]:
        """Newest first."""
        entries = (*self._by_resource.get(unit.resource, ()), *self._by_resource.get(None, ()))
        found = {age: path for age, its, path in entries if its is None or its.overlaps(unit)}
        own = [Change(self._steps[age], found[age]) for age in sorted(found)]
        return own + self._older.changes_to(unit) if self._older else own

    def changes_elsewhere(self, unit: Unit, path: str) -> Iterator[Change]:
        """Those since the unit was last changed through `path`, newest first."""
        for change in self.changes_to(unit):
            if change.through != path:
                yield change
            elif not change.step.is_undone:
                return

    def replaced_by_saves(self, unit: Unit, or_undo: bool = False) -> Iterator[Snapshot]:
        """The states from which someone has moved a unit on, other than by an import."""
        for step, through in few(self.changes_to(unit)):
            is_meant = or_undo if through == UNDO else through != IMPORT and not step.is_undone
            if is_meant and (then := step.before()):
                yield then

    def earlier_colors(self, path: str) -> list[tuple[Color, ...]]:
        """The colours that a picture had before each palette edit, newest first."""
        states = (change.step.before() for change in few(self.changes_to(COLORS)))
        return [colors for then in states if then and (colors := colors_of(then.tree.find(path)))]


def few(changes: Sequence[T]) -> list[T]:
    """The newest ones, and the oldest: an editor that has been open all along holds that."""
    return [*changes[: MOST_OPENED - 1], *changes[MOST_OPENED - 1 :][-1:]]
