"""The picture of a map's tileset: the game's art where there is any, with badges for what hides."""

from contextlib import suppress

from popfs.errors import PopfsError
from popfs.levels.maps import Painter, Painting, icons, inks, schematic
from popfs.levels.maps.rooms import in_palette, palette_of
from popfs.levels.model import Cell, Level
from popfs.levels.parts import Tiles
from popfs.levels.tiled.grid import Sizes
from popfs.levels.tiled.tileset import BACKGROUND, COLUMNS, GUARD, START, Tileset
from popfs.media.canvas import Canvas, Sprite, resized
from popfs.media.picture import Palette, Picture
from popfs.media.png import png_size, write_png

_CLEAR = frozenset({inks.BACKDROP})
_HARD_TO_SEE = frozenset({"loose", "raise", "drop", "spikes", "potion"})
"""The game draws these almost like a floor, or like each other."""
_FLAT = _HARD_TO_SEE | {"empty", "floor", "debris", "sword"}
_FLOOR_HEIGHT = 18
"""Any other tile that is no higher than this has no art in the level's scenery."""


def sizes_of(painter: Painter) -> Sizes:
    width, height = painter.tile_size or (painter.cell_width, painter.cell_height)
    width = painter.blocks.width if painter.blocks else width
    return Sizes(painter.cell_width, painter.cell_height, width, height)


def picture_size(tileset: Tileset, sizes: Sizes) -> tuple[int, int]:
    return COLUMNS * sizes.tile_width, len(tileset.names) // COLUMNS * sizes.tile_height


def size_of(tileset: Tileset, painter: Painter) -> int:
    palette = Palette(palette_of(painter).colors, _CLEAR)
    return png_size(*picture_size(tileset, sizes_of(painter)), palette)


def draw(tileset: Tileset, painter: Painter, level: Level) -> bytes:
    """Where the art cannot be read, all is schematic, as on `maps/`."""
    if painter.paint:
        with suppress(PopfsError):
            return _Drawing(tileset, painter, painter.paint(level)).png()
    return _Drawing(tileset, painter, None).png()


class _Drawing:
    def __init__(self, tileset: Tileset, painter: Painter, art: Painting | None) -> None:
        self._tileset, self._painter, self._art = tileset, painter, art
        self._sizes = sizes_of(painter)
        self._palette = palette_of(painter, art.colors if art else schematic.COLORS)

    def png(self) -> bytes:
        _, _, width, height = self._sizes
        canvas = Canvas(*picture_size(self._tileset, self._sizes))
        for index, name in enumerate(self._tileset.names):
            if name:
                row, column = divmod(index, COLUMNS)
                canvas.paste(self._tile(name), column * width, row * height)
        return write_png(canvas.picture(), Palette(self._palette.colors, _CLEAR))

    def _tile(self, name: str) -> Picture:
        tile = Canvas(self._sizes.tile_width, self._sizes.tile_height)
        if name in (START, GUARD):
            self._figure(tile, name)
        elif name.startswith(BACKGROUND):
            if self._art and self._art.backgrounds:
                number = int(name.removeprefix(BACKGROUND))
                tile.paste(in_palette(self._art.backgrounds(number), self._painter), 0, 0)
        elif isinstance(tiles := self._tileset.cells, Tiles):
            self._named_tile(tile, name, tiles.summarize(*tiles.word.parse(name)))
        else:
            self._block(tile, name)
        return tile.picture()

    def _figure(self, tile: Canvas, name: str) -> None:
        """In the middle, so that flipping leaves him where he stands."""
        if self._art and self._art.figure:
            figure = Sprite.of(in_palette(self._art.figure(name == START), self._painter))
            edges = [edge for x, _, run in figure.runs for edge in (x, x + len(run))] or [0]
            tile.draw(figure, (tile.width - min(edges) - max(edges)) // 2, 0)
        else:
            shape, ink = ("prince", inks.GREEN) if name == START else ("guard", inks.RED)
            self._stand(tile, icons.icon(shape, ink, self._painter.scale), tile.width)

    def _stand(self, tile: Canvas, icon: Sprite | None, width: int) -> None:
        if icon:
            bottom = tile.height - 5 * self._painter.scale
            tile.draw(icon, (width - icon.width) // 2, bottom - icon.height)

    def _schematic(self, tile: Canvas, cell: Cell) -> None:
        width, height, _, _ = self._sizes
        tile.paste(resized(schematic.draw_cell(cell), width, height), 0, tile.height - height)

    def _named_tile(self, tile: Canvas, name: str, cell: Cell) -> None:
        words = name.partition(":")[2].split("-") if cell.name != "gate" else []
        if self._art and self._art.tile:
            art = in_palette(self._art.tile(cell), self._painter)
            tile.paste(art, 0, 0)
            if cell.name in _HARD_TO_SEE:
                self._stand(tile, icons.icon_of(cell, 1), self._sizes.cell_width)
            if cell.name == "empty":
                # Painted air must differ from the free space around the level.
                tile.fill(0, tile.height - self._sizes.cell_height, 2, 2, inks.GRAY)
            if cell.name not in _FLAT and not any(art.pixels[: -_FLOOR_HEIGHT * art.width]):
                words = cell.name.split("-")
            words = [word for word in words if not word.isdigit()]
        else:
            self._schematic(tile, cell)
        if name.startswith("teleport"):
            words = ["tele", name.partition(":")[2] or "right"]
        self._label(tile, *words)

    def _block(self, tile: Canvas, name: str) -> None:
        kind, mark, number = name.partition("#")
        word, _, detail = kind.partition(":")
        cell = Cell(word, detail=detail)
        if not self._art or not self._art.blocks:
            self._schematic(tile, cell)
        else:
            if mark:
                tile.paste(in_palette(self._art.blocks(int(number)), self._painter), 0, 0)
            self._stand(tile, icons.icon_of(cell, self._painter.scale), self._sizes.cell_width)
        if not mark:
            tile.frame(0, 0, self._sizes.cell_width, tile.height, inks.GRAY)
            self._label(tile, *word.split("-"), *detail.split("-"))

    def _label(self, tile: Canvas, *words: str) -> None:
        """A word a line at the top of the cell, each cut to the picture's width."""
        scale, top = self._painter.scale, tile.height - self._sizes.cell_height
        for line, word in enumerate(filter(None, words)):
            while inks.tag_width(word, scale) > tile.width:
                word = word[:-1]
            y = top + 2 + line * inks.TAG_HEIGHT * scale
            inks.tag(tile, 0, y, word, inks.YELLOW, inks.BLACK, scale)
