"""Where each frame lies on a sheet.

All cells have one size, and their number in a row depends on the number of frames alone. So the
layout can be told from a picture's size, and a sheet that is still open in an editor can be saved
again after a frame has grown.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from popfs.media import font
from popfs.media.picture import Frame

MARGIN = 8
LINE = 2
LABEL = font.HEIGHT + 2 * LINE
"""The height of the strip below each cell."""
LABEL_LETTERS = 5
_NARROWEST = font.width_of("0" * LABEL_LETTERS)


class Growth(NamedTuple):
    """How a platform's frames grow: always to the right, and away from where they are anchored."""

    is_upward: bool = True
    width_step: int = 1
    height_step: int = 1


@dataclass(frozen=True, slots=True)
class FrameGrid:
    """`count` cells. A cell's size leaves out the lines around it."""

    count: int
    cell_width: int
    cell_height: int

    @classmethod
    def around(cls, frames: Sequence[Frame]) -> "FrameGrid":
        width, height = max(f.width for f in frames), max(f.height for f in frames)
        return cls(len(frames), max(width + MARGIN, _NARROWEST), height + MARGIN)

    def with_size(self, width: int, height: int) -> "FrameGrid | None":
        """The grid of as many cells that fills a picture of this size, if there is one."""
        across, down = (width - LINE) // self.columns, (height - LINE) // self.rows
        grid = FrameGrid(self.count, across - LINE, down - LABEL)
        fits = (grid.width, grid.height) == (width, height)
        return grid if fits and min(grid.cell_width, grid.cell_height) > 0 else None

    @property
    def columns(self) -> int:
        return math.isqrt(self.count - 1) + 1

    @property
    def rows(self) -> int:
        return -(-self.count // self.columns)

    @property
    def width(self) -> int:
        return LINE + self.columns * (self.cell_width + LINE)

    @property
    def height(self) -> int:
        return LINE + self.rows * (self.cell_height + LABEL)

    def corner(self, number: int) -> tuple[int, int]:
        row, column = divmod(number, self.columns)
        return LINE + column * (self.cell_width + LINE), LINE + row * (self.cell_height + LABEL)

    def nearest(self, x: int, y: int) -> int:
        column = min(x // (self.cell_width + LINE), self.columns - 1)
        row = max(y - LINE, 0) // (self.cell_height + LABEL)
        return min(row * self.columns + column, self.count - 1)
