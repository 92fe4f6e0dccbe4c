"""Layers and screens: maps of entries that name tiles.

layer   block mapping, the stored blocks' maps, tile mapping, the stored tiles, and in a back
        layer a mask for each stored tile (1 for none, or 0 and eight rows)
screen  one map, a word that counts the tiles, the tiles
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from popfs.binary import word
from popfs.errors import verify
from popfs.media.tile_grid import COLUMNS as GRID_COLUMNS
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.catalog import Kind, RomResource
from popfs.platforms.snes.formats.map_packing import (
    MapEncoding,
    read_entries,
    read_mapping,
    write_entries,
    write_mapping,
)
from popfs.platforms.snes.formats.planar import SIDE
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tile_packing import read_tiles, write_tiles

T = TypeVar("T", bound=Hashable)

NO_MASK = bytes(SIDE)
_BLOCK_BITS = 8


@dataclass(frozen=True)
class TiledLayout:
    """The sizes and the encoding of one kind of layer or screen."""

    columns: int
    rows: int
    """The size of a block in tiles. A screen is one block."""
    planes: int
    tile_bits: int
    encoding: MapEncoding
    first_palette: int = 0
    """What the game adds to an entry's palette number."""
    is_layer: bool = True
    has_masks: bool = False

    @property
    def sheet_columns(self) -> int:
        return GRID_COLUMNS if self.is_layer else 1

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of a picture of all the blocks."""
        return self.columns * SIDE * self.sheet_columns, self.rows * SIDE * self.sheet_columns


LAYERS = {
    Kind.BACKGROUND: TiledLayout(3, 8, 2, 9, MapEncoding("big", 1, copies=True)),
    Kind.BACK: TiledLayout(
        6, 8, 4, 8, MapEncoding("big", 2, copies=True), first_palette=6, has_masks=True
    ),
    Kind.FRONT: TiledLayout(3, 8, 4, 8, MapEncoding("big", 1, copies=True), first_palette=2),
}
SCREEN = TiledLayout(32, 28, 4, 10, MapEncoding("little", 2, copies=False), is_layer=False)
BIG_SCREEN = TiledLayout(64, 56, 4, 10, SCREEN.encoding, is_layer=False)


def shape_of(resource: RomResource) -> TiledLayout:
    return BIG_SCREEN if resource.is_big_screen else LAYERS.get(resource.kind, SCREEN)


class Tile(NamedTuple):
    """A tile of 8×8 pixels, as bit planes."""

    planes: bytes
    mask: bytes = NO_MASK
    """The pixels that are drawn in front of the figures."""


@dataclass(frozen=True)
class Tiled:
    """Blocks and tiles by the numbers that the game uses, however few of them are stored."""

    shape: TiledLayout
    blocks: tuple[tuple[int, ...], ...]
    tiles: tuple[Tile, ...]


def _read_mask(reader: ByteReader) -> bytes:
    with relying_on(Guess.LAYER_MASKS):
        mode = reader.byte()
        if mode > 1:
            raise reader.fault("an in-front mask has an unknown mode")
        return NO_MASK if mode else reader.take(SIDE)


def _read_screen(reader: ByteReader, shape: TiledLayout) -> Tiled:
    entries = read_entries(reader, shape.columns * shape.rows, shape.encoding)
    with relying_on(Guess.MAP_ENTRIES):
        count = reader.word()
        if count > 1 << shape.tile_bits:
            raise reader.fault("the screen has more tiles than a map can name")
    return Tiled(shape, (entries,), tuple(map(Tile, read_tiles(reader, count, shape.planes))))


def read_tiled(reader: ByteReader, shape: TiledLayout) -> Tiled:
    if not shape.is_layer:
        return _read_screen(reader, shape)
    count, block_numbers = read_mapping(reader, _BLOCK_BITS)
    blocks = [
        read_entries(reader, shape.columns * shape.rows, shape.encoding) for _ in range(count)
    ]
    count, tile_numbers = read_mapping(reader, shape.tile_bits)
    tiles = [
        Tile(planes, _read_mask(reader) if shape.has_masks else NO_MASK)
        for planes in read_tiles(reader, count, shape.planes)
    ]
    return Tiled(
        shape, tuple(blocks[n] for n in block_numbers), tuple(tiles[n] for n in tile_numbers)
    )


def _distinct(items: Sequence[T], bits: int) -> tuple[list[T], bytes]:
    """The items to store, and the mapping list that gives all of `items` from them."""
    numbers: dict[T, int] = {}
    mapping = write_mapping([numbers.setdefault(item, len(numbers)) for item in items], bits)
    return list(numbers), mapping


def write_tiled(tiled: Tiled) -> bytes:
    shape = tiled.shape
    if shape.is_layer:
        blocks, before_blocks = _distinct(tiled.blocks, _BLOCK_BITS)
        tiles, before_tiles = _distinct(tiled.tiles, shape.tile_bits)
    else:
        blocks, before_blocks = list(tiled.blocks), b""
        tiles, before_tiles = list(tiled.tiles), word(len(tiled.tiles))
    parts = [before_blocks, *(write_entries(block, shape.encoding) for block in blocks)]
    parts += before_tiles, write_tiles([tile.planes for tile in tiles], shape.planes)
    if shape.has_masks:
        parts += [b"\1" if tile.mask == NO_MASK else b"\0" + tile.mask for tile in tiles]
    data = b"".join(parts)
    verify(read_tiled(ByteReader(data), shape) == tiled, "the packed picture")
    return data
