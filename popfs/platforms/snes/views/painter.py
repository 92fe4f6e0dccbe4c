"""Rooms drawn from their environment's three layers.

Buttons, doors and traps are sprites that the game's code picks, so markers stand in for them.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial

from popfs.errors import Invalid
from popfs.levels.maps import CLEAR, BlockShape, Painter, Painting
from popfs.levels.model import CELLS, COLUMNS, Level
from popfs.media.picture import Picture
from popfs.media.tile_grid import assemble, cut
from popfs.platforms.snes.formats.blocks import BACKGROUNDS, BACKS, BLOCKS, COUNT, FRONTS
from popfs.platforms.snes.formats.catalog import (
    ENVIRONMENT_KINDS,
    ENVIRONMENTS,
    Kind,
    RomResource,
    environment_part,
)
from popfs.platforms.snes.formats.levels import CELL_BLOCKS
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tiled import LAYERS, read_tiled
from popfs.platforms.snes.formats.tiled_pictures import block_pixels
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.level_tables import environment_of
from popfs.platforms.snes.views.coloring import MAP_PALETTES, ROW, environment_palette

CELL_WIDTH, CELL_HEIGHT = 24, 64
_SHAPE = BlockShape(COUNT, 2 * CELL_WIDTH, backgrounds=COUNT)

_OUTSIDE = 255
"""The block that fills the rooms that are not there."""
_CLEAR = bytes(0 if index % ROW else 0xFF for index in range(256))
_UNCOVERED = bytes(index if index % ROW else CLEAR for index in range(256))
_BACKDROP = bytes(index if index % 4 else 0 for index in range(256))


@lru_cache(maxsize=6)
def _blocks(kind: Kind, stored: bytes) -> list[bytes]:
    return block_pixels(read_tiled(ByteReader(stored), LAYERS[kind]))


def _over(under: bytes, over: bytes) -> bytes:
    clear = int.from_bytes(over.translate(_CLEAR))
    return (int.from_bytes(under) & clear | int.from_bytes(over) & ~clear).to_bytes(len(under))


def _paint(rom: Rom, resource: RomResource, read: Callable[[], bytes], level: Level) -> Painting:
    environment = environment_of(rom, resource)
    if environment >= ENVIRONMENTS:
        raise Invalid(f"there is no environment {environment}")
    backgrounds, backs, fronts = (
        _blocks(kind, rom.decodable(environment_part(environment, kind))) for kind in LAYERS
    )
    data = read()

    @cache
    def halves(block: int) -> list[bytes]:
        """A back block is two cells wide, and reaches into the cell to its right."""
        picture = Picture(2 * CELL_WIDTH, CELL_HEIGHT, backs[data[BACKS + block]])
        return cut(picture, CELL_WIDTH, CELL_HEIGHT)

    @cache
    def cell(background: int, left: int, block: int) -> bytes:
        pixels = backgrounds[background].translate(_BACKDROP)
        for layer in (halves(left)[1], halves(block)[0], fronts[data[FRONTS + block]]):
            pixels = _over(pixels, layer)
        return pixels

    def room(number: int) -> Picture:
        beside = level.neighbour(number, "left")
        cells = []
        for location in range(CELLS):
            at = (number - 1) * CELLS + location
            if location % COLUMNS:
                left = data[BLOCKS + at - 1]
            elif beside:
                left = data[BLOCKS + (beside - 1) * CELLS + location + COLUMNS - 1]
            else:
                left = _OUTSIDE
            cells.append(cell(data[BACKGROUNDS + at], left, data[BLOCKS + at]))
        return assemble(cells, COLUMNS, CELL_WIDTH)

    def block(number: int) -> Picture:
        own, beyond = halves(number)
        pieces = [_over(own, fronts[data[FRONTS + number]]), beyond]
        return assemble([piece.translate(_UNCOVERED) for piece in pieces], 2, CELL_WIDTH)

    def background(number: int) -> Picture:
        return Picture(CELL_WIDTH, CELL_HEIGHT, backgrounds[number].translate(_BACKDROP))

    colors = environment_palette(rom, environment).colors
    return Painting(
        colors, room, block, background, CELL_BLOCKS.backgrounds(data), CELL_BLOCKS.disguised(data)
    )


def painter(rom: Rom, resource: RomResource, read: Callable[[], bytes]) -> Painter:
    """`read` gives the unpacked level."""
    environment = environment_of(rom, resource)
    art = tuple(rom.window(environment_part(environment, kind)) for kind in ENVIRONMENT_KINDS)
    paint = partial(_paint, rom, resource, read)
    return Painter(CELL_WIDTH, CELL_HEIGHT, MAP_PALETTES * ROW, paint, sources=art, blocks=_SHAPE)
