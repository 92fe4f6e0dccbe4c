"""Sheets: tiles or glyphs of one size in one picture, 16 a row."""

from collections.abc import Sequence
from dataclasses import dataclass

from popfs.errors import Invalid
from popfs.media.picture import Picture

COLUMNS = 16


@dataclass(frozen=True, slots=True)
class Sheet:
    """The layout of `count` items. An item is its pixels, in rows from the top left.

    sheet = Sheet(8, 8, len(tiles))
    png_view(sources, sheet.width, sheet.height, palette,
             lambda: sheet.join(tiles), lambda picture: store(sheet.split(picture)))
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

    def _row_starts(self, number: int) -> range:
        row, column = divmod(number, COLUMNS)
        start = row * self.item_height * self.width + column * self.item_width
        return range(start, start + self.item_height * self.width, self.width)

    def join(self, items: Sequence[bytes]) -> Picture:
        """Cells after the last item have index 0."""
        pixels, step = bytearray(self.width * self.height), self.item_width
        for number, item in enumerate(items):
            for y, start in enumerate(self._row_starts(number)):
                pixels[start : start + step] = item[y * step : (y + 1) * step]
        return Picture(self.width, self.height, bytes(pixels))

    def split(self, picture: Picture) -> list[bytes]:
        """The items. Paint in a cell after the last one is refused, since it would be lost."""
        if (picture.width, picture.height) != (self.width, self.height):
            size = f"{picture.width}×{picture.height}"
            raise Invalid(f"the sheet is {size}, but must be {self.width}×{self.height}")
        cells = [
            b"".join(picture.pixels[at : at + self.item_width] for at in self._row_starts(number))
            for number in range(self.height // self.item_height * COLUMNS)
        ]
        for number, cell in enumerate(cells[self.count :], self.count):
            # One flat colour is a fill or a flattened background, not a drawing.
            if len(set(cell)) > 1:
                raise Invalid(f"cell {number} is painted, but the sheet ends at {self.count - 1}")
        return cells[: self.count]
