"""PALET.DAT: colours 1 to 7, a word each, as 0x?GRB. Colour 0 is always black."""

import struct
from collections.abc import Sequence

from popfs.errors import Invalid
from popfs.media.picture import Color, Palette

COUNT = 8
BITS = 4
_SCALE = 17
_WORDS = struct.Struct("<7H")
SHIFTS = (4, 8, 0)
FILE_BYTES = _WORDS.size

USUAL = _WORDS.pack(0x009, 0x0A0, 0x0BB, 0x800, 0xB0D, 0xDD0, 0xEEE)
"""For a disk whose own palette is missing or cut off."""


def color_bytes(data: bytes) -> bytes:
    if len(data) < FILE_BYTES:
        raise Invalid(f"a palette has {FILE_BYTES} bytes, not {len(data)}")
    return data[:FILE_BYTES]


def decode(data: bytes) -> Palette:
    def color(word: int) -> Color:
        red, green, blue = ((word >> shift) % (1 << BITS) * _SCALE for shift in SHIFTS)
        return red, green, blue

    return Palette(((0, 0, 0), *map(color, _WORDS.unpack(color_bytes(data)))))


def encode(colors: Sequence[Color]) -> bytes:
    """The file whose colours 1 to 7 are nearest to these."""

    def word(color: Color) -> int:
        return sum(round(part / _SCALE) << shift for part, shift in zip(color, SHIFTS, strict=True))

    return _WORDS.pack(*map(word, colors))
