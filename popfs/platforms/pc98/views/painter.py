"""Rooms drawn from a level's blocks and the disk's tiles."""

from functools import cache

from popfs.levels.maps import BlockShape, Painter, Painting
from popfs.levels.model import COLUMNS, ROWS, Level
from popfs.media.picture import Palette, Picture
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats import blocks, palette, tiles
from popfs.platforms.pc98.formats.levels import CELL_BLOCKS

_WIDTH, _HEIGHT = assumptions.ROOM_SIZE
_CELL = _WIDTH // COLUMNS, _HEIGHT // ROWS
_BLOCKS = BlockShape(blocks.COUNT, _CELL[0])

_LEFT_SHOWING = bytes(0 if flag == assumptions.FRONT_FLAG_COVERS else 7 for flag in tiles.FLAGS)
"""For each stored front pixel, the bits of the back layer's colour that it lets through."""


def _layered(back: bytes, front: bytes) -> bytes:
    behind = int.from_bytes(back) & int.from_bytes(front.translate(_LEFT_SHOWING))
    return (behind | int.from_bytes(front.translate(tiles.COLORS))).to_bytes(len(back))


def _side_by_side(pieces: list[list[bytes]]) -> list[bytes]:
    return [b"".join(rows) for rows in zip(*pieces, strict=True)]


def _painting(summary: Level, level: bytes, art: list[bytes], colors: Palette) -> Painting:
    halves, table = blocks.read_halves(level), blocks.read_blocks(level)

    @cache
    def tile_rows(back: int, front: int) -> list[bytes]:
        pixels = _layered(art[back], art[front])
        return [pixels[at : at + tiles.SIDE] for at in range(0, len(pixels), tiles.SIDE)]

    @cache
    def block_rows(number: int) -> list[bytes]:
        back, front = (
            b"".join(halves[half & assumptions.INDEX_MASK] for half in layer)
            for layer in (table[number].back, table[number].front)
        )
        pieces = list(map(tile_rows, back, front))
        strips = range(0, len(pieces), blocks.HALF_SIDE)
        return [row for at in strips for row in _side_by_side(pieces[at : at + blocks.HALF_SIDE])]

    def room(number: int) -> Picture:
        cells = [
            block_rows(cell.number & assumptions.INDEX_MASK) for cell in summary.rooms[number].cells
        ]
        strips = (_side_by_side(cells[row * COLUMNS : (row + 1) * COLUMNS]) for row in range(ROWS))
        return Picture(_WIDTH, _HEIGHT, b"".join(map(b"".join, strips)))

    def block(number: int) -> Picture:
        return Picture(*_CELL, b"".join(block_rows(number)))

    return Painting(colors.colors, room, block, disguised=CELL_BLOCKS.disguised(level))


def painter(level: DiskFile) -> Painter | None:
    """None if the level's tiles are not on the disk."""
    art, colors = level.disk.tiles_of(level), level.disk.palette
    if art is None:
        return None

    def paint(summary: Level) -> Painting:
        return _painting(summary, level.read(), tiles.decode(art.read()), colors)

    return Painter(*_CELL, palette.COUNT, paint, sources=(art.stored, colors), blocks=_BLOCKS)
