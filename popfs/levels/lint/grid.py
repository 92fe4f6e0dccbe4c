"""A level as flat lists with one entry a cell, which the walk can step through quickly."""

from collections.abc import Sequence

from popfs.levels.lint.rules import AIR, FLOOR, WALL
from popfs.levels.model import CELLS, COLUMNS, ROWS, Cell, Level, Place

_OUTSIDE = Cell("wall")


class Grid:
    """Cells are numbered room × 30 + row × 10 + column. Room 0 stands for every missing room."""

    def __init__(self, level: Level, footing: Sequence[int]) -> None:
        self.level = level
        self.cells = [_OUTSIDE] * CELLS
        self.left, self.right, self.up, self.down = ([0] * CELLS for _ in range(4))
        """The number of the cell on that side of each cell, or one below 30 if there is none."""
        for number in range(1, len(level.rooms) + 1):
            self._add_room(number)
        self.footing = [WALL] * CELLS + [footing[cell.number] for cell in self.cells[CELLS:]]

    def _add_room(self, number: int) -> None:
        def first_of(side: str) -> int:
            return (self.level.neighbour(number, side) or 0) * CELLS

        self.cells += self.level.rooms[number].cells
        first, end = number * CELLS, (number + 1) * CELLS
        left, right, up, down = map(first_of, ("left", "right", "up", "down"))
        self.left += range(first - 1, end - 1)
        self.left[first::COLUMNS] = range(left + COLUMNS - 1, left + CELLS, COLUMNS)
        self.right += range(first + 1, end + 1)
        self.right[first + COLUMNS - 1 :: COLUMNS] = range(right, right + CELLS, COLUMNS)
        self.up += *range(up + CELLS - COLUMNS, up + CELLS), *range(first, end - COLUMNS)
        self.down += *range(first + COLUMNS, end), *range(down, down + COLUMNS)

    def index(self, place: Place) -> int:
        """0 for a place that is not in the level."""
        room, row, column = place
        inside = room in self.level.rooms and 0 <= row < ROWS and 0 <= column < COLUMNS
        return room * CELLS + row * COLUMNS + column if inside else 0

    @staticmethod
    def place(index: int) -> Place:
        return Place.of(*divmod(index, CELLS))

    def landing(self, index: int) -> int | None:
        """The first cell from here down that is not air. None if the drop has no bottom."""
        for _ in self.cells:
            if index < CELLS:
                break
            if self.footing[index] != AIR:
                return index
            index = self.down[index]
        return None

    def is_floor(self, place: Place) -> bool:
        return self.footing[self.index(place)] == FLOOR
