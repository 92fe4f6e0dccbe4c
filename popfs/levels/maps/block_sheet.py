"""The picture of a level's blocks, each with its number, kind and count of uses."""

import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from popfs.errors import PopfsError
from popfs.levels.maps import inks
from popfs.levels.maps.painter import BlockShape, Painter, Painting
from popfs.levels.maps.rooms import in_palette, palette_of
from popfs.levels.model import Level
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture
from popfs.media.png import png_size, write_png

_PITCH = 72
_WIDTH = 16 * _PITCH
_MARGIN = 6
_LINE = 10
_HEAD = 24
_LETTERS = _PITCH // font.ADVANCE - 1


@dataclass(frozen=True, slots=True)
class _Grid:
    """The blocks or the backgrounds, in rows under a heading."""

    top: int
    count: int
    columns: int
    picture_height: int
    lines: int

    @property
    def _row_height(self) -> int:
        return self.picture_height + (self.lines + 1) * _LINE

    @property
    def bottom(self) -> int:
        return self.top + _HEAD + -(-self.count // self.columns) * self._row_height

    def corner(self, number: int) -> tuple[int, int]:
        row, column = divmod(number, self.columns)
        return _MARGIN + column * _WIDTH // self.columns, self.top + _HEAD + row * self._row_height


class BlockSheet:
    """Its size depends on the painter alone."""

    def __init__(self, name: str, painter: Painter, shape: BlockShape) -> None:
        self._name, self._painter = name, painter
        self.blocks = _Grid(_MARGIN, shape.count, 16, painter.cell_height, lines=3)
        self.backgrounds = _Grid(self.blocks.bottom, shape.backgrounds, 32, painter.cell_height, 2)
        last = self.backgrounds if shape.backgrounds else self.blocks
        self._width, self._height = _WIDTH + _MARGIN, last.bottom

    def size(self) -> int:
        return png_size(self._width, self._height, palette_of(self._painter))

    def png(self, level: Level, kinds: Sequence[str], backgrounds: Sequence[int]) -> bytes:
        """`kinds` has each block's kind, and `backgrounds` each cell's background."""
        canvas = Canvas(self._width, self._height, inks.BACKDROP)
        try:
            art = self._painter.paint(level) if self._painter.paint else None
            if art:
                self._paste(canvas, art)
        except PopfsError:
            art, canvas = None, Canvas(self._width, self._height, inks.BACKDROP)
        note = "" if art else ". The art cannot be read"
        self._heading(canvas, self.blocks, f"Level {self._name}: blocks{note}")
        uses = Counter(cell.number for room in level.rooms.values() for cell in room.cells)
        for number, kind in enumerate(kinds):
            words = textwrap.wrap(kind.replace(":", ": "), _LETTERS)
            self._caption(canvas, self.blocks, number, uses[number], words, (4 * font.ADVANCE, 0))
        if self.backgrounds.count:
            self._heading(canvas, self.backgrounds, "Backgrounds")
            uses = Counter(backgrounds)
            for number in range(self.backgrounds.count):
                self._caption(canvas, self.backgrounds, number, uses[number], [], (0, _LINE))
        return write_png(canvas.picture(), palette_of(self._painter, art.colors if art else ()))

    def _paste(self, canvas: Canvas, art: Painting) -> None:
        layers: list[tuple[_Grid, Callable[[int], Picture] | None]]
        layers = [(self.blocks, art.blocks), (self.backgrounds, art.backgrounds)]
        for grid, pictures in layers:
            for number, picture in enumerate(map(pictures, range(grid.count)) if pictures else ()):
                x, y = grid.corner(number)
                # The frame is the cell. What lies outside it reaches into the next one.
                canvas.frame(
                    x - 1, y - 1, self._painter.cell_width + 2, picture.height + 2, inks.GRAY
                )
                canvas.overlay(in_palette(picture, self._painter), x, y)

    def _heading(self, canvas: Canvas, grid: _Grid, text: str) -> None:
        font.write(canvas, _MARGIN, grid.top, text, inks.WHITE, 2)

    def _caption(
        self,
        canvas: Canvas,
        grid: _Grid,
        number: int,
        uses: int,
        lines: Sequence[str],
        count_at: tuple[int, int],
    ) -> None:
        x, y = grid.corner(number)
        y += grid.picture_height + 3
        font.write(canvas, x, y, str(number), inks.YELLOW)
        ink = inks.WHITE if uses else inks.GRAY
        font.write(canvas, x + count_at[0], y + count_at[1], f"{uses}x", ink)
        for line, text in enumerate(lines, 1):
            font.write(canvas, x, y + line * _LINE, text, ink)
