"""The shared artwork at twice its size, dithered into eight colours as PC-98 art was."""

import string

from popfs.demo.art import colors, figures, props, tiles
from popfs.demo.art.colors import NIGHT, RED, SAND, TEAL, UMBER, WHITE
from popfs.media import font
from popfs.media.canvas import Canvas, rows_of
from popfs.media.picture import Picture
from popfs.media.tile_grid import TileGrid
from popfs.platforms.pc98.formats import fonts, packing, palette, pictures, sprites

_MIXES = {
    colors.SHADOW: (UMBER, 0),
    colors.GOLD: (SAND, WHITE),
    colors.ORANGE: (SAND, RED),
    colors.SKIN: (SAND, SAND),
    colors.STEEL: (WHITE, TEAL),
    colors.DEEP_TEAL: (TEAL, NIGHT),
    colors.ROBE: (RED, RED),
    colors.ROBE_SHADE: (RED, NIGHT),
}
_FLAG = 8
_HALVES = [
    bytes(index and _MIXES.get(index, (index, index))[half] | _FLAG for index in range(256))
    for half in (0, 1)
]
_GLYPH = 16


def doubled(picture: Picture) -> Picture:
    """Stored pixels, whose flag is set wherever the artwork is not transparent."""
    pixels = bytearray()
    for row in rows_of(picture):
        for even, odd in (_HALVES, _HALVES[::-1]):
            line = bytearray(2 * len(row))
            line[::2], line[1::2] = row.translate(even), row.translate(odd)
            pixels += line
    return Picture(2 * picture.width, 2 * picture.height, bytes(pixels))


def _sprites(frames: list[Picture]) -> bytes:
    def widened(frame: Picture) -> Picture:
        canvas = Canvas(frame.width + -frame.width % 4, frame.height)
        canvas.paste(frame, 0, 0)
        return doubled(canvas.picture())

    return sprites.build(list(map(widened, frames)))


def _packed_sprites(frames: list[Picture]) -> bytes:
    return packing.pack(packing.padded(_sprites(frames)))


def _font() -> bytes:
    def glyph(letter: str) -> bytes:
        canvas = Canvas(_GLYPH, _GLYPH)
        for x in (2, 3):
            font.write(canvas, x, 1, letter, 1, scale=2)
        return canvas.picture().pixels

    glyphs = list(map(glyph, string.digits + string.ascii_uppercase + ".,-←"))
    return fonts.encode(TileGrid(_GLYPH, _GLYPH, len(glyphs)).join(glyphs), _GLYPH)


def files() -> dict[str, bytes]:
    width, height = pictures.SCREEN
    title = doubled(tiles.title(width // 2, height // 2))
    things = [props.BOTTLE, props.BIG_BOTTLE, props.SWORD, props.BONES]
    return {
        "PALET.DAT": palette.encode(colors.COLORS[1 : palette.COUNT]),
        "FONT.DAT": _font(),
        "FIRE.DAT": _sprites(list(props.FLAMES)),
        "TITLE.DAT": pictures.encode(
            Picture(width, height, bytes(p % _FLAG for p in title.pixels))
        ),
        "TRAP.DAT": _packed_sprites(things),
        "CHTAB1.DAT": _packed_sprites(figures.prince()),
        "CHTAB4G.DAT": _packed_sprites(figures.guard()),
    }
