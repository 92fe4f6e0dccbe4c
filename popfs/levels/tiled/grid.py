"""Positions on a map: cells as Tiled counts them, and the slots that rooms stand in."""

from typing import NamedTuple

from popfs.levels.model import COLUMNS, ROWS, STEPS, Place

FORMAT = "pop1-tiled/1"
WRITTEN_AT = "original_place"
"""The property of an object that holds the x and y of its cells when it was written."""


class Spot(NamedTuple):
    """A cell of the map, from its top left corner. Tiled's status bar shows these numbers."""

    x: int
    y: int

    @property
    def slot(self) -> "Slot":
        return Slot(self.x // COLUMNS, self.y // ROWS)

    def in_room(self, number: int) -> Place:
        return Place(number, self.y % ROWS, self.x % COLUMNS)

    def __str__(self) -> str:
        return f"x {self.x}, y {self.y}"


class Slot(NamedTuple):
    """The space of one room, counted in rooms from the map's corner."""

    across: int
    down: int

    def spot(self, row: int = 0, column: int = 0) -> Spot:
        return Spot(self.across * COLUMNS + column, self.down * ROWS + row)

    def spots(self) -> list[Spot]:
        return [self.spot(row, column) for row in range(ROWS) for column in range(COLUMNS)]

    def beside(self, side: str) -> "Slot":
        across, down = STEPS[side]
        return Slot(self.across + across, self.down + down)

    def __str__(self) -> str:
        return str(self.spot())


class Sizes(NamedTuple):
    """In pixels. A tile's picture has its cell at the bottom left, and may reach beyond it."""

    cell_width: int
    cell_height: int
    tile_width: int
    tile_height: int
