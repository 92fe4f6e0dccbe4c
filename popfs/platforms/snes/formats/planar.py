"""Tiles of 8×8 pixels as bit planes.

A tile is kept as eight rows, each a byte for every plane. Bit 7 is the leftmost pixel.
"""

from collections.abc import Sequence

SIDE = 8
BLANK = bytes(SIDE * SIDE)

_LOW_BITS = 0x0101010101010101
_GATHER = 0x0102040810204080
"""Multiplying by this brings the low bits of eight bytes together in the top byte."""
_SPREAD = [sum((byte >> bit & 1) << 8 * bit for bit in range(8)) for byte in range(256)]


def to_pixels(rows: bytes, planes: int) -> bytes:
    """Eight pixels for every `planes` bytes."""
    values = [0] * (len(rows) // planes)
    for index, byte in enumerate(rows):
        values[index // planes] |= _SPREAD[byte] << index % planes
    return b"".join([value.to_bytes(SIDE) for value in values])


def to_planes(pixels: bytes, planes: int) -> bytes:
    values = [int.from_bytes(pixels[start : start + SIDE]) for start in range(0, len(pixels), SIDE)]
    return bytes(
        (value >> plane & _LOW_BITS) * _GATHER >> 56 & 0xFF
        for value in values
        for plane in range(planes)
    )


def flipped(pixels: bytes, across: bool, down: bool) -> bytes:
    if across:
        pixels = pixels[::-1]
    if across != down:
        pixels = b"".join(pixels[start : start + SIDE] for start in range(56, -1, -SIDE))
    return pixels


def _video_order(planes: int) -> list[int]:
    """Video memory holds the rows of planes 0 and 1, then those of planes 2 and 3."""
    pairs = range(0, planes, 2)
    return [row * planes + pair + odd for pair in pairs for row in range(SIDE) for odd in (0, 1)]


def read_plain_tiles(data: bytes, planes: int) -> list[bytes]:
    """The pixels of tiles that are stored as video memory holds them."""
    order = _video_order(planes)
    places = [order.index(index) for index in range(len(order))]
    return [
        to_pixels(bytes(data[start + place] for place in places), planes)
        for start in range(0, len(data), len(order))
    ]


def write_plain_tiles(tiles: Sequence[bytes], planes: int) -> bytes:
    order = _video_order(planes)
    planar = [to_planes(tile, planes) for tile in tiles]
    return bytes(rows[index] for rows in planar for index in order)
