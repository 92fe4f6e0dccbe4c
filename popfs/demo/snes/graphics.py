"""The sample ROM's pictures and palettes. Each is encoded once, and stored wherever it suits."""

from collections.abc import Callable, Sequence
from functools import cache

from popfs.binary import word
from popfs.demo.art import figures, props, tiles
from popfs.demo.art.colors import COLORS, NIGHT, ROBE, ROBES, SAND, STONE, UMBER
from popfs.demo.art.levels import TILE_NAMES
from popfs.media import font
from popfs.media.canvas import Canvas, enlarged
from popfs.media.picture import Color, Picture
from popfs.media.tile_grid import assemble, cut
from popfs.platforms.snes.formats import columns, sprites
from popfs.platforms.snes.formats.catalog import (
    ENDING_FONT,
    PLAIN_TILES,
    SCREEN_PALETTES,
    SPRITE_PALETTES,
    Kind,
    RomResource,
)
from popfs.platforms.snes.formats.planar import SIDE, write_plain_tiles
from popfs.platforms.snes.formats.tiled import (
    LAYERS,
    Tile,
    Tiled,
    TiledLayout,
    shape_of,
    write_tiled,
)
from popfs.platforms.snes.formats.tiled_pictures import with_picture
from popfs.platforms.snes.views.coloring import ROW, SCALE, guard_row, known_rows

CELL_WIDTH = 24
BACK_NAMES = (*TILE_NAMES, "window", "drop")
"""The tiles of the back layer, by their numbers."""
FRONT_NAMES = ("empty", "pillar", "gate")

_TINTS = ((0, 0, 0), (24, -16, 24), (-24, 0, 48), (40, -24, -8), (-40, 8, 8))
_PRINCE_SPRITES = 212
_TRAPS = ("spikes", "chomper", "gate", "raise", "loose")


def _palette(colors: Sequence[Color]) -> bytes:
    return b"".join(word(b // SCALE << 10 | g // SCALE << 5 | r // SCALE) for r, g, b in colors)


def _environment_palette(environment: int) -> bytes:
    colors = list(COLORS)
    for index in (UMBER, STONE, SAND):
        pairs = zip(COLORS[index], _TINTS[environment % len(_TINTS)], strict=True)
        red, green, blue = (max(0, min(255, part + shift)) for part, shift in pairs)
        colors[index] = red, green, blue
    return _palette([(8, 8, 24), COLORS[NIGHT], colors[UMBER], colors[SAND]] * 8 + colors * 5)


def _sprite_palettes() -> bytes:
    rows = [[*COLORS[:ROBE], *ROBES[row % len(ROBES)]] for row in range(27)]
    return b"".join(map(_palette, rows))


def _placed(picture: Picture, width: int, height: int) -> Picture:
    canvas = Canvas(width, height)
    canvas.paste(picture, 0, 0)
    return canvas.picture()


def _tiled(shape: TiledLayout, picture: Picture, row: int) -> bytes:
    blocks = ((0,) * (shape.columns * shape.rows),) * shape.sheet_columns**2
    count = 1 << shape.tile_bits if shape.is_layer else 1
    empty = Tiled(shape, blocks, (Tile(bytes(SIDE * shape.planes)),) * count)
    into_row = bytes(index % ROW | row << shape.planes for index in range(256))
    pixels = _placed(picture, *shape.size).pixels.translate(into_row)
    return write_tiled(with_picture(empty, Picture(*shape.size, pixels)))


def _layer(kind: Kind, blocks: Sequence[Picture]) -> bytes:
    shape = LAYERS[kind]
    width = shape.columns * SIDE
    pieces = [_placed(block, width, tiles.HEIGHT).pixels for block in blocks]
    return _tiled(shape, assemble(pieces, shape.sheet_columns, width), shape.first_palette)


@cache
def _scenery(kind: Kind) -> bytes:
    if kind is Kind.BACKGROUND:
        return _layer(kind, [Picture(1, 1, b"\0"), tiles.backdrop(CELL_WIDTH)])
    names = BACK_NAMES if kind is Kind.BACK else FRONT_NAMES
    return _layer(kind, [tiles.tile(name, CELL_WIDTH) for name in names])


def _letter(code: int, scale: int) -> Picture:
    canvas = Canvas(SIDE * scale, SIDE * scale)
    if chr(code).isascii() and chr(code).isalnum():
        font.write(canvas, 0, 0, chr(code), 3, scale)
    return canvas.picture()


@cache
def _screen(shape: TiledLayout, row: int) -> bytes:
    return _tiled(shape, enlarged(tiles.title(256, 224), shape.size[0] // 256), row)


@cache
def _sprites(draw: Callable[[], list[Picture]]) -> list[bytes]:
    nothing = sprites.FigureSprite(0, 0, Picture(0, 0, b""))
    return [sprites.write_sprite(sprites.repainted(nothing, frame)) for frame in draw()]


def _small_things() -> list[Picture]:
    return [*props.FLAMES, props.BOTTLE, props.BIG_BOTTLE, props.SWORD, props.BONES, props.RUBBLE]


@cache
def _column_sprite(kind: Kind, name: str) -> bytes:
    row_bytes = columns.ROW_BYTES[kind]
    picture = _placed(tiles.tile(name, CELL_WIDTH), columns.WIDTH, columns.HEIGHT)
    if kind is Kind.MASK:
        picture = Picture(picture.width, picture.height, bytes(map(bool, picture.pixels)))
    empty = columns.Columns(row_bytes, (bytes(columns.HEIGHT * row_bytes),) * 6)
    return columns.write_columns(columns.repainted(empty, picture))


def _plain_tiles(number: int) -> bytes:
    count, planes = PLAIN_TILES[number]
    if planes == 2:
        return write_plain_tiles([_letter(code, 1).pixels for code in range(count)], planes)
    things = [props.BOTTLE] if count == 4 else [*props.FLAMES] * 2
    return write_plain_tiles([t for one in things for t in cut(_placed(one, 16, 16))], planes)


def content(resource: RomResource) -> bytes:
    kind, number = resource.kind, resource.number
    if kind is Kind.SPRITE:
        other = figures.prince if number < _PRINCE_SPRITES else _small_things
        frames = _sprites(figures.guard if guard_row(number) else other)
        return frames[number % len(frames)]
    if kind in columns.ROW_BYTES:
        return _column_sprite(kind, _TRAPS[number % len(_TRAPS)])
    if kind is Kind.TILES:
        return _plain_tiles(number)
    if kind is Kind.SCREEN:
        return _screen(shape_of(resource), known_rows(resource)[0])
    if resource == ENDING_FONT:
        return _layer(kind, [_letter(code, 3) for code in range(ord("A"), ord("Z") + 1)])
    if resource == SPRITE_PALETTES:
        return _sprite_palettes()
    if resource == SCREEN_PALETTES:
        return _palette(COLORS[:ROW]) * 33
    return _environment_palette(number // 4 - 1) if kind is Kind.PALETTE else _scenery(kind)
