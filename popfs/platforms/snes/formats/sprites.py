"""The figures' sprites.

width - 1, height - 1, then the height and width in units of 16 pixels as two nibbles
for each unit, for its upper and its lower pair of tiles:
    a byte with a bit for each plane of the two tiles that is not all zero
    for each of those planes, a mask with a clear bit for each row that is not zero, then
    those rows; or 0xFF, the mask, and one value for all those rows
"""

from dataclasses import dataclass
from functools import lru_cache

from popfs.errors import TooLarge, verify
from popfs.media.picture import Picture
from popfs.media.tile_grid import assemble, cut
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.planar import SIDE, to_pixels, to_planes
from popfs.platforms.snes.formats.reader import ByteReader

UNIT = 16
LARGEST = 15 * UNIT
HEADER_SIZE = 3

_PLANES = 4
_ONE_VALUE = 0xFF
_DATA_ROWS = [[row for row in range(SIDE) if not mask >> row & 1] for mask in range(256)]


@dataclass(frozen=True)
class FigureSprite:
    """One frame of a figure."""

    width: int
    height: int
    """The size that the game works with. The picture covers whole units, and may be larger."""
    picture: Picture


def tile_area(header: bytes) -> tuple[int, int]:
    return (header[2] & 0xF) * UNIT, (header[2] >> 4) * UNIT


def read_sprite_tiles(reader: ByteReader) -> list[bytearray]:
    tiles = []
    with relying_on(Guess.SPRITE_PACKING):
        width, height = tile_area(reader.take(HEADER_SIZE))
        for _ in range(width * height // (2 * SIDE * SIDE)):
            pair = [bytearray(SIDE * _PLANES), bytearray(SIDE * _PLANES)]
            flags = reader.byte()
            for plane in range(2 * _PLANES):
                if not flags >> plane & 1:
                    continue
                if (mask := reader.byte()) == _ONE_VALUE:
                    rows, values = _DATA_ROWS[reader.byte()], reader.take(1) * SIDE
                else:
                    rows, values = _DATA_ROWS[mask], reader.take(len(_DATA_ROWS[mask]))
                for row, value in zip(rows, values, strict=False):
                    pair[plane // _PLANES][row * _PLANES + plane % _PLANES] = value
            tiles += pair
    return tiles


# Any number of pointers may lead to one sprite.
@lru_cache(maxsize=16)
def read_sprite(data: bytes) -> FigureSprite:
    tiles = [to_pixels(bytes(tile), _PLANES) for tile in read_sprite_tiles(ByteReader(data))]
    units = [assemble(tiles[first : first + 4], 2).pixels for first in range(0, len(tiles), 4)]
    picture = assemble(units, tile_area(data)[0] // UNIT, UNIT) if units else Picture(0, 0, b"")
    return FigureSprite(data[0] + 1, data[1] + 1, picture)


def _write_plane(rows: bytes) -> bytes:
    mask = sum((value == 0) << row for row, value in enumerate(rows))
    values = rows.replace(b"\0", b"")
    if len(values) > 2 and len(set(values)) == 1:
        return bytes([_ONE_VALUE, mask, values[0]])
    return bytes([mask]) + values


def write_sprite(sprite: FigureSprite) -> bytes:
    picture = sprite.picture
    if max(picture.width, picture.height) > LARGEST:
        raise TooLarge(f"a sprite is at most {LARGEST}×{LARGEST} pixels")
    units = picture.height // UNIT << 4 | picture.width // UNIT
    data = bytearray([sprite.width - 1, sprite.height - 1, units])
    for unit in cut(picture, UNIT, UNIT):
        tiles = [to_planes(tile, _PLANES) for tile in cut(Picture(UNIT, UNIT, unit))]
        for pair in (tiles[:2], tiles[2:]):
            planes = [tile[plane::_PLANES] for tile in pair for plane in range(_PLANES)]
            data.append(sum(any(rows) << plane for plane, rows in enumerate(planes)))
            data += b"".join(_write_plane(rows) for rows in planes if any(rows))
    verify(read_sprite(bytes(data)) == sprite, "the packed sprite")
    return bytes(data)


def _extent(painted: list[int], pitch: int, least: tuple[int, int]) -> tuple[int, int]:
    return (
        max([least[0], *(at % pitch + 1 for at in painted)]),
        max([least[1], *(at // pitch + 1 for at in painted)]),
    )


def repainted(old: FigureSprite, picture: Picture) -> FigureSprite:
    """At the old size, a sprite grows to hold what was painted. Any other becomes its own.

    A picture of whole units may be padded, as every sprite's is, so there only the paint counts.
    """
    width, height, pixels = picture.width, picture.height, picture.pixels
    painted = [at for at, color in enumerate(pixels) if color]
    if (width, height) == (old.picture.width, old.picture.height):
        changed = [at for at in painted if pixels[at] != old.picture.pixels[at]]
        return FigureSprite(*_extent(changed, width, (old.width, old.height)), picture)
    if width % UNIT == height % UNIT == 0:
        return FigureSprite(*_extent(painted, width, (1, 1)), picture)
    pitch, lines = width + -width % UNIT, height + -height % UNIT
    rows = [pixels[top : top + width].ljust(pitch, b"\0") for top in range(0, len(pixels), width)]
    return FigureSprite(
        width, height, Picture(pitch, lines, b"".join(rows).ljust(pitch * lines, b"\0"))
    )
