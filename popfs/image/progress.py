"""How long work tells its caller how far it has come."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

T = TypeVar("T")


class Track(Protocol):
    def __call__(self, steps: list[T], /) -> Iterable[T]: ...


def untracked(steps: list[T]) -> Iterable[T]:
    return steps
