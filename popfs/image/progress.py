"""How long work tells its caller how far it has come."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

T = TypeVar("T")


class ShowProgress(Protocol):
    """Passes the steps of a long job on, and may show how many are done."""

    def __call__(self, steps: list[T], /) -> Iterable[T]: ...


def untracked(steps: list[T]) -> Iterable[T]:
    return steps
