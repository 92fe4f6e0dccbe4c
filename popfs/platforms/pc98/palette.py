"""PALET.DAT: colours 1 to 7, a word each, as 0x?GRB. Colour 0 is always black."""

import struct
from collections.abc import Sequence

from popfs.errors import Invalid, verify
from popfs.media.picture import Color, Palette

COUNT = 8
LARGEST = 15
SCALE = 17
_WORDS = struct.Struct("<7H")
_SHIFTS = (4, 8, 0)
_UNUSED_BITS = 0xF000
FILE_BYTES = _WORDS.size

USUAL = _WORDS.pack(0x009, 0x0A0, 0x0BB, 0x800, 0xB0D, 0xDD0, 0xEEE)
"""For a disk whose own palette is missing or cut off."""


def _words(data: bytes) -> tuple[int, ...]:
    if len(data) < FILE_BYTES:
        raise Invalid(f"a palette has {FILE_BYTES} bytes, not {len(data)}")
    return _WORDS.unpack_from(data)


def levels(data: bytes) -> list[Color]:
    """Colours 1 to 7 as red, green and blue from 0 to 15."""
    red, green, blue = _SHIFTS
    return [(w >> red & LARGEST, w >> green & LARGEST, w >> blue & LARGEST) for w in _words(data)]


def decode(data: bytes) -> Palette:
    return Palette(((0, 0, 0), *((r * SCALE, g * SCALE, b * SCALE) for r, g, b in levels(data))))


def encode(colors: Sequence[Color], old: bytes = USUAL) -> bytes:
    """The inverse of `levels`. Bits and bytes without a meaning come from `old`."""
    words = (
        word & _UNUSED_BITS | sum(part << shift for part, shift in zip(color, _SHIFTS, strict=True))
        for color, word in zip(colors, _words(old), strict=True)
    )
    data = _WORDS.pack(*words) + old[FILE_BYTES:]
    verify(levels(data) == list(colors), "the palette")
    return data
