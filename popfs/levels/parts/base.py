"""What all parts of a level have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from popfs.jsontext import Choice, Int, Key, List, Shape
from popfs.levels.model import CELLS, COLUMNS, ROWS, Level

T = TypeVar("T")

Value: TypeAlias = dict[str, Any]
"""A level's JSON as plain values. "rooms" is a dict by number, and "extra" is always there."""

BYTE = Int(0, 255)
FACING = Choice({"right": 0, "left": 255}, numbers=BYTE)
POSITION = {
    "row": Key(Int(0, ROWS - 1), "0 is the top row."),
    "column": Key(Int(0, COLUMNS - 1), "0 is the leftmost column."),
}


@dataclass(frozen=True)
class RoomNumbering:
    """How many rooms a level has, and the number that room 1 is stored as."""

    count: int = 24
    first: int = 1

    @property
    def numbers(self) -> range:
        return range(1, self.count + 1)

    @property
    def key(self) -> Key:
        return Key(Int(1, self.count), f"A room, from 1 to {self.count}.")

    def shown(self, stored: int) -> int:
        return stored + 1 - self.first

    def stored(self, number: int) -> int:
        return number - 1 + self.first


@dataclass
class LevelDraft:
    """A level's bytes while a text is stored into them."""

    stored: bytes
    before: Level
    """The summary of `stored`."""

    out: bytearray
    """Starts as a copy of `stored`, so that what the text leaves out stays."""

    warnings: list[str] = field(default_factory=list)


class Part(ABC):
    """Some of a level's bytes, and its keys at the top, in each room, and under "extra"."""

    keys: Mapping[str, Key] = {}
    room_keys: Mapping[str, Key] = {}
    extra_keys: Mapping[str, Key] = {}
    cleared: Mapping[str, Any] = {}
    """The JSON of those of its room keys that a room of null must not leave as stored."""

    @abstractmethod
    def show(self, data: bytes, summary: Level, level: Value) -> None:
        """Put this part's keys into `level`."""

    @abstractmethod
    def store(self, level: Value, draft: LevelDraft) -> None:
        """Write this part into `draft.out`, or raise `Mistake`. Rooms may be missing.

        The result is read back and compared with `level`, apart from "extra". Where two values
        mean the same, leave the one that `show` gives in `level`.
        """


def grid(cell: Shape, what: str) -> Shape:
    """The shape of one value for each cell of a room."""
    return List(List(cell, COLUMNS, f"{what} in this row"), ROWS, "rows")


def rows(cells: Sequence[T]) -> list[list[T]]:
    return [list(cells[start : start + COLUMNS]) for start in range(0, CELLS, COLUMNS)]


def flat(table: Sequence[Sequence[T]]) -> list[T]:
    return list(chain.from_iterable(table))


def cells_of(room: int, offset: int = 0, stride: int = 1) -> slice:
    """Where a room's 30 entries are in a table of all the cells."""
    start = offset + (room - 1) * CELLS * stride
    return slice(start, start + CELLS * stride, stride)


def position(location: int) -> Value:
    return {"row": location // COLUMNS, "column": location % COLUMNS}


def location_of(value: Value) -> int:
    return int(value["row"] * COLUMNS + value["column"])


def facing(stored: int) -> str:
    return "left" if stored & 0x80 else "right"
