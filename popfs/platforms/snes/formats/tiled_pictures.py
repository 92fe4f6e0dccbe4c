"""Layers and screens as pictures, and back again.

The game may use tiles by their numbers in ways that no map shows. So a cell that is not repainted
keeps its entry, and a tile that no map names is given up only when numbers run out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from popfs.errors import TooLarge, verify
from popfs.media.picture import Picture
from popfs.media.tile_grid import assemble, cut
from popfs.platforms.snes.formats.map_packing import (
    FLIP_ACROSS,
    FLIP_DOWN,
    PALETTE_SHIFT,
    PRIORITY,
    TILE,
)
from popfs.platforms.snes.formats.planar import BLANK, SIDE, flipped, to_pixels, to_planes
from popfs.platforms.snes.formats.tiled import Tile, Tiled, TiledLayout

_FLIPS = (0, FLIP_ACROSS, FLIP_DOWN, FLIP_ACROSS | FLIP_DOWN)
_FIRST_NEW = TILE + 1
_MODULO = {planes: bytes(index % (1 << planes) for index in range(256)) for planes in (2, 4)}


class ShownTile(NamedTuple):
    """What one entry of a map shows."""

    colors: bytes
    """Each pixel's colour within the palette."""
    mask: bytes
    palette: int


def _art(tile: Tile, planes: int, flips: int) -> tuple[bytes, bytes]:
    across, down = bool(flips & FLIP_ACROSS), bool(flips & FLIP_DOWN)
    return (
        flipped(to_pixels(tile.planes, planes), across, down),
        flipped(to_pixels(tile.mask, 1), across, down),
    )


def _entries(tiled: Tiled) -> list[int]:
    return [entry for block in tiled.blocks for entry in block]


def cells_of(tiled: Tiled) -> list[ShownTile]:
    """Block after block. An entry that names no tile of this resource shows nothing."""

    @cache
    def cell(entry: int) -> ShownTile:
        number, shape = entry & TILE, tiled.shape
        palette = ((entry >> PALETTE_SHIFT) + shape.first_palette) % 8
        if number >= len(tiled.tiles):
            return ShownTile(BLANK, BLANK, palette)
        return ShownTile(*_art(tiled.tiles[number], shape.planes, entry), palette)

    return [cell(entry) for entry in _entries(tiled)]


def _blocks(pieces: Sequence[bytes], shape: TiledLayout) -> list[bytes]:
    size = shape.columns * shape.rows
    drawn = cache(lambda block: assemble(block, shape.columns).pixels)
    return [drawn(tuple(pieces[first : first + size])) for first in range(0, len(pieces), size)]


def assembled(pieces: Sequence[bytes], shape: TiledLayout) -> Picture:
    """A picture of all the blocks, from the pixels of each cell."""
    return assemble(_blocks(pieces, shape), shape.sheet_columns, shape.columns * SIDE)


def _pieces_of(sheet: Picture, shape: TiledLayout) -> list[bytes]:
    width, height = shape.columns * SIDE, shape.rows * SIDE
    split = cache(lambda block: cut(Picture(width, height, block)))
    return [piece for block in cut(sheet, width, height) for piece in split(block)]


def _indices(tiled: Tiled) -> list[bytes]:
    """Each cell's pixels as indices of the game's whole palette."""
    cells, planes = cells_of(tiled), tiled.shape.planes
    drawn = {
        cell: bytes(color | cell.palette << planes for color in cell.colors) for cell in set(cells)
    }
    return [drawn[cell] for cell in cells]


def block_pixels(tiled: Tiled) -> list[bytes]:
    return _blocks(_indices(tiled), tiled.shape)


def picture_of(tiled: Tiled) -> Picture:
    return assembled(_indices(tiled), tiled.shape)


def mask_of(tiled: Tiled) -> Picture:
    return assembled([cell.mask for cell in cells_of(tiled)], tiled.shape)


def with_picture(tiled: Tiled, picture: Picture) -> Tiled:
    """Each cell of `picture` must keep to one palette."""
    planes = tiled.shape.planes
    pairs = zip(cells_of(tiled), _pieces_of(picture, tiled.shape), strict=True)
    cells = [
        ShownTile(new.translate(_MODULO[planes]), old.mask, new[0] >> planes) for old, new in pairs
    ]
    return _with_cells(tiled, cells)


def with_mask(tiled: Tiled, mask: Picture) -> Tiled:
    pairs = zip(cells_of(tiled), _pieces_of(mask, tiled.shape), strict=True)
    return _with_cells(tiled, [old._replace(mask=new) for old, new in pairs])


class _Tiling:
    """Gives each cell a tile: one that is there already, flipped if need be, or a new one."""

    def __init__(self, tiled: Tiled, cells: Sequence[ShownTile], kept: Sequence[bool]) -> None:
        self.tiled, self.cells, self.kept = tiled, cells, kept
        self.entries = _entries(tiled)
        self.tiles = list(tiled.tiles)
        self.known: dict[tuple[bytes, bytes], tuple[int, int]] = {}
        """The tile number and the flips that show each art. New tiles count from `_FIRST_NEW`."""
        for number, tile in enumerate(self.tiles):
            self._learn(number, tile)
        self.used = {entry & TILE for entry, keep in zip(self.entries, kept, strict=True) if keep}
        self.new: list[Tile] = []
        for cell in dict.fromkeys(cell for cell, keep in zip(cells, kept, strict=True) if not keep):
            found = self.known.get(cell[:2])
            if found is None:
                self.new.append(
                    Tile(to_planes(cell.colors, tiled.shape.planes), to_planes(cell.mask, 1))
                )
                self._learn(_FIRST_NEW + len(self.new) - 1, self.new[-1])
            elif found[0] < _FIRST_NEW:
                self.used.add(found[0])
        self.freed = sorted({entry & TILE for entry in self.entries} - self.used)

    def _learn(self, number: int, tile: Tile) -> None:
        for flips in _FLIPS:
            self.known.setdefault(_art(tile, self.tiled.shape.planes, flips), (number, flips))

    def _open_numbers(self) -> Iterator[int]:
        """Those least likely to be missed come first. The game clears with tile 0."""
        count, limit = len(self.tiles), 1 << self.tiled.shape.tile_bits
        freed = set(self.freed)

        def worth(number: int) -> int:
            if number >= count:
                return 1
            if number and number in freed:
                return 0
            return 2 if self.tiles.index(self.tiles[number]) < number else 3 + (number == 0)

        return iter(sorted(set(range(limit)) - self.used, key=lambda n: (worth(n), n)))

    def result(self) -> Tiled | None:
        """None if there are not enough tile numbers."""
        shape = self.tiled.shape
        numbers = dict(zip(range(len(self.new)), self._open_numbers(), strict=False))
        if len(numbers) < len(self.new):
            return None
        blank = Tile(bytes(SIDE * shape.planes))
        tiles = self.tiles + [blank] * (max(numbers.values(), default=0) + 1 - len(self.tiles))
        for index, number in numbers.items():
            tiles[number] = self.new[index]
        dropped = {n for n in self.freed if 0 < n < len(tiles)} - set(numbers.values())
        for number in sorted(dropped):
            # In a layer, the same tile as the one before costs nothing to store.
            tiles[number] = tiles[number - 1] if shape.is_layer else blank
        while not shape.is_layer and len(tiles) - 1 in dropped:
            tiles.pop()
        entries = []
        for old, cell, keep in zip(self.entries, self.cells, self.kept, strict=True):
            if keep:
                entries.append(old)
                continue
            number, flips = self.known[cell[:2]]
            palette = (cell.palette - shape.first_palette) % 8 << PALETTE_SHIFT
            entries.append(
                numbers.get(number - _FIRST_NEW, number) | flips | palette | old & PRIORITY
            )
        size = shape.columns * shape.rows
        blocks = tuple(tuple(entries[at : at + size]) for at in range(0, len(entries), size))
        return replace(self.tiled, blocks=blocks, tiles=tuple(tiles))


def _with_cells(tiled: Tiled, cells: Sequence[ShownTile]) -> Tiled:
    unchanged = [old == new for old, new in zip(cells_of(tiled), cells, strict=True)]
    # The second try gives up the unchanged entries, which merges tiles that are there twice.
    for kept in (unchanged, [False] * len(cells)):
        tiling = _Tiling(tiled, cells, kept)
        if result := tiling.result():
            verify(cells_of(result) == cells, "the picture's tiles")
            return result
    raise TooLarge(
        f"the picture has {len(tiling.used) + len(tiling.new):,} different tiles of 8×8 pixels, "
        f"mirror images counted once, and the game can hold {1 << tiled.shape.tile_bits:,}"
    )
