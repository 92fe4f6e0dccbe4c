"""What a platform supplies to have its rooms drawn with its own art."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass

from popfs.levels.model import COLUMNS, ROWS, Cell, Level
from popfs.media.picture import Color, Picture

CLEAR = 255
"""The index of the pixels that a block leaves uncovered."""


@dataclass(frozen=True, slots=True)
class BlockShape:
    """How many pictures a level's table of blocks has, and their size.

    A picture is as high as a cell, which is at its left. The rest lies over the next cell, under
    that cell's own block.
    """

    count: int
    width: int
    backgrounds: int = 0
    """The number of backgrounds, where each cell has one behind its block. One is a cell's size."""


@dataclass(frozen=True, slots=True)
class Painting:
    """One level, ready to draw."""

    colors: Sequence[Color]

    room: Callable[[int], Picture]
    """A room by its number, used or not: ten cells wide, and three high plus the painter's top."""

    blocks: Callable[[int], Picture] | None = None
    """A block by its number, if the painter has a `BlockShape`. It may have `CLEAR` pixels."""
    backgrounds: Callable[[int], Picture] | None = None
    """A background by its number, if that shape has any."""
    cell_backgrounds: Sequence[int] = ()
    """Then also the background of each cell of all rooms."""
    disguised: Collection[int] = ()
    """The blocks whose pictures do not show the thing that they hold."""
    tile: Callable[[Cell], Picture] | None = None
    """A tile alone, if the painter has a `tile_size`. It may have `CLEAR` pixels."""
    figure: Callable[[bool], Picture] | None = None
    """The prince for True and a guard for False, somewhere on the floor of such a picture."""


@dataclass(frozen=True, slots=True)
class Painter:
    """A platform's way to draw rooms, with the sizes known before any art is decoded."""

    cell_width: int
    cell_height: int

    color_count: int
    """The most colours that a painting has, up to 248. Eight or fewer halve the file."""

    paint: Callable[[Level], Painting] | None
    """None draws the schematic. So does a `PopfsError` from here, or from the painting."""

    markers: bool = True
    """Whether to mark the start, guards, traps, doors, buttons and items over the art."""

    top: int = 0
    """Rows of pixels above the first row of cells. They overlap the room above on a map."""
    sources: tuple[Hashable, ...] = ()
    """The stored art that the painting depends on."""
    blocks: BlockShape | None = None
    """None where levels have no table of blocks."""
    tile_size: tuple[int, int] | None = None
    """The size of a tile that is drawn alone, if any can be. Its cell is at the bottom left."""

    @property
    def room_width(self) -> int:
        return COLUMNS * self.cell_width

    @property
    def room_height(self) -> int:
        """Without the top."""
        return ROWS * self.cell_height

    @property
    def scale(self) -> int:
        """How much to enlarge labels and markers so that they suit the art."""
        return max(1, self.cell_width // 32)
