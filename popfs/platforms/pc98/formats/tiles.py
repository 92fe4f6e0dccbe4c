"""Tile files (*.CHR), once unpacked: 256 tiles of 16×16 pixels, each four planes of 32 bytes.

Pixels here are stored ones: a colour, plus `FLAG` from the fourth plane. In the front layer the
flag hides what is behind; in the back layer it puts the pixel in front of falling figures.
"""

from collections.abc import Sequence

from popfs.errors import Invalid, verify
from popfs.media.tile_grid import TileGrid
from popfs.platforms.pc98.formats import planes

COUNT = 256
SIDE = 16
FLAG = 8
_DEPTH = 4
_PLANE = SIDE * SIDE // 8
_TILE = _DEPTH * _PLANE
FILE_BYTES = COUNT * _TILE
GRID = TileGrid(SIDE, SIDE, COUNT)

COLORS = bytes(value % FLAG for value in range(256))
FLAGS = bytes(value // FLAG for value in range(256))
"""Tables that take one part of stored pixels, for `bytes.translate`."""


def decode(data: bytes) -> list[bytes]:
    if len(data) != FILE_BYTES:
        raise Invalid(f"tiles unpack to {FILE_BYTES:,} bytes, not {len(data):,}")
    pixels = planes.merge(
        [
            b"".join(data[at : at + _PLANE] for at in range(plane * _PLANE, FILE_BYTES, _TILE))
            for plane in range(_DEPTH)
        ]
    )
    return [pixels[at : at + SIDE * SIDE] for at in range(0, len(pixels), SIDE * SIDE)]


def encode(tiles: Sequence[bytes]) -> bytes:
    data = b"".join(plane for tile in tiles for plane in planes.split(tile, _DEPTH))
    verify(decode(data) == list(tiles), "the tiles")
    return data


def joined(colors: bytes, flags: bytes) -> bytes:
    return (int.from_bytes(colors) + int.from_bytes(flags) * FLAG).to_bytes(len(colors))
