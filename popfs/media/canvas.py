"""Drawing on indexed pictures.

A whole map is a few thousand small copies. As slice assignments they take less time than
importing NumPy would, so this is plain Python.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from popfs.media.picture import Picture

_DRAWN = re.compile(rb"[^\0]+")


def rows_of(picture: Picture) -> list[bytes]:
    width = picture.width
    return [picture.pixels[y * width : (y + 1) * width] for y in range(picture.height)]


def from_grid(grid: str, indices: Mapping[str, int]) -> Picture:
    """A picture typed as one word a row. "." is index 0."""
    rows = grid.split()
    width = max(map(len, rows))
    cells = "".join(row.ljust(width, ".") for row in rows)
    return Picture(width, len(rows), bytes(0 if cell == "." else indices[cell] for cell in cells))


def mirrored(picture: Picture) -> Picture:
    return Picture(picture.width, picture.height, b"".join(row[::-1] for row in rows_of(picture)))


def resized(picture: Picture, width: int, height: int) -> Picture:
    """The picture stretched by repeating or dropping whole rows and columns."""
    if (width, height) == (picture.width, picture.height):
        return picture
    rows = rows_of(picture)
    tall = b"".join(rows[y * picture.height // height] for y in range(height))
    pixels = bytearray(width * height)
    for x in range(width):
        pixels[x::width] = tall[x * picture.width // width :: picture.width]
    return Picture(width, height, bytes(pixels))


def enlarged(picture: Picture, factor: int) -> Picture:
    return resized(picture, picture.width * factor, picture.height * factor)


@dataclass(frozen=True, slots=True)
class Sprite:
    """A picture made ready for drawing: its visible runs of pixels, each with its x and y."""

    width: int
    height: int
    runs: tuple[tuple[int, int, bytes], ...]

    @classmethod
    def of(cls, picture: Picture, table: bytes | None = None, opaque: bool = False) -> "Sprite":
        """Index 0 is left out unless `opaque`. `table` gives the index to draw for each index."""
        rows = enumerate(rows_of(picture))
        if opaque:
            runs = [(0, y, row) for y, row in rows]
        else:
            runs = [(run.start(), y, run[0]) for y, row in rows for run in _DRAWN.finditer(row)]
        if table:
            runs = [(x, y, run.translate(table)) for x, y, run in runs]
        return cls(picture.width, picture.height, tuple(runs))


def solid(index: int) -> bytes:
    """A table that draws a sprite as a silhouette."""
    return bytes([index]) * 256


class Canvas:
    """A picture to draw on. Whatever falls outside is clipped."""

    def __init__(self, width: int, height: int, index: int = 0) -> None:
        self.width = width
        self.height = height
        self._pixels = bytearray([index]) * (width * height)

    def picture(self) -> Picture:
        return Picture(self.width, self.height, bytes(self._pixels))

    def fill(self, x: int, y: int, width: int, height: int, index: int) -> None:
        left, right = max(x, 0), min(x + width, self.width)
        if left >= right:
            return
        run = bytes([index]) * (right - left)
        for row in range(max(y, 0), min(y + height, self.height)):
            self._pixels[row * self.width + left : row * self.width + right] = run

    def frame(self, x: int, y: int, width: int, height: int, index: int) -> None:
        for edge in (y, y + height - 1):
            self.fill(x, edge, width, 1, index)
        for edge in (x, x + width - 1):
            self.fill(edge, y, 1, height, index)

    def recolor(self, x: int, y: int, width: int, height: int, table: bytes) -> None:
        """Translate the indices of a rectangle that lies inside the canvas."""
        for start in range(y * self.width + x, (y + height) * self.width, self.width):
            span = slice(start, start + width)
            self._pixels[span] = self._pixels[span].translate(table)

    def line(self, x: int, y: int, to_x: int, to_y: int, index: int, is_dashed: bool) -> None:
        """A line two pixels wide."""
        steps = max(abs(to_x - x), abs(to_y - y), 1)
        for step in range(steps):
            if not is_dashed or step % 10 < 5:
                self.fill(
                    x + (to_x - x) * step // steps, y + (to_y - y) * step // steps, 2, 2, index
                )

    def draw(self, sprite: Sprite, x: int, y: int) -> None:
        """Draw a sprite with its top left corner at (x, y)."""
        pixels, width, height = self._pixels, self.width, self.height
        if 0 <= x <= width - sprite.width and 0 <= y <= height - sprite.height:
            origin = y * width + x
            for left, row, run in sprite.runs:
                start = origin + row * width + left
                pixels[start : start + len(run)] = run
            return
        for left, row, run in sprite.runs:
            first, last = max(x + left, 0), min(x + left + len(run), width)
            if first < last and 0 <= y + row < height:
                start = (y + row) * width
                pixels[start + first : start + last] = run[first - x - left : last - x - left]

    def paste(self, picture: Picture, x: int, y: int) -> None:
        self.draw(Sprite.of(picture, opaque=True), x, y)

    def overlay(self, picture: Picture, x: int, y: int) -> None:
        """Paste all but index 0."""
        self.draw(Sprite.of(picture), x, y)
