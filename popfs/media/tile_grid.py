"""Tiles or glyphs of one size in one picture, 16 a row."""

from collections.abc import Sequence
from dataclasses import dataclass

from popfs.errors import Invalid
from popfs.media.picture import Picture

COLUMNS = 16


def assemble(pieces: Sequence[bytes], columns: int, width: int = 8) -> Picture:
    """Pieces of one size, each `width` pixels wide, side by side in rows of `columns`."""
    size = len(pieces[0])
    filled = [*pieces, *[bytes(size)] * (-len(pieces) % columns)]
    pixels = b"".join(
        [
            piece[line : line + width]
            for first in range(0, len(filled), columns)
            for line in range(0, size, width)
            for piece in filled[first : first + columns]
        ]
    )
    return Picture(columns * width, len(pixels) // (columns * width), pixels)


def cut(picture: Picture, width: int = 8, height: int = 8) -> list[bytes]:
    """The pieces that `assemble` made a picture of."""
    pitch, pixels = picture.width, picture.pixels
    return [
        b"".join([pixels[at : at + width] for at in range(left, left + height * pitch, pitch)])
        for top in range(0, len(pixels), height * pitch)
        for left in range(top, top + pitch, width)
    ]


@dataclass(frozen=True, slots=True)
class TileGrid:
    """The layout of `count` items. An item is its pixels, in rows from the top left.

    grid = TileGrid(8, 8, len(tiles))
    png_view(sources, grid.width, grid.height, palette,
             lambda: grid.join(tiles), lambda picture: store(grid.split(picture)))
    """

    item_width: int
    item_height: int
    count: int

    @property
    def width(self) -> int:
        return COLUMNS * self.item_width

    @property
    def height(self) -> int:
        return -(-self.count // COLUMNS) * self.item_height

    def join(self, items: Sequence[bytes]) -> Picture:
        """Cells after the last item have index 0."""
        return assemble(items, COLUMNS, self.item_width) if items else Picture(self.width, 0, b"")

    def split(self, picture: Picture) -> list[bytes]:
        """The items. Paint in a cell after the last one is refused, since it would be lost."""
        if (picture.width, picture.height) != (self.width, self.height):
            size = f"{picture.width}×{picture.height}"
            raise Invalid(f"the picture is {size}, but must be {self.width}×{self.height}")
        cells = cut(picture, self.item_width, self.item_height)
        for number, cell in enumerate(cells[self.count :], self.count):
            # One flat colour is a fill or a flattened background, not a drawing.
            if len(set(cell)) > 1:
                raise Invalid(f"cell {number} is painted, but the cells end at {self.count - 1}")
        return cells[: self.count]
