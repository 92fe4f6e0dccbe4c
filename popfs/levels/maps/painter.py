"""What a platform supplies to have its rooms drawn with its own art."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from popfs.levels.model import COLUMNS, ROWS, Level
from popfs.media.picture import Color, Picture


@dataclass(frozen=True, slots=True)
class Painting:
    """One level, ready to draw."""

    colors: Sequence[Color]

    room: Callable[[int], Picture]
    """A room by its number, used or not: ten cells wide, and three high plus the painter's top."""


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
