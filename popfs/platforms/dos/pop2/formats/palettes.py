"""PoP2's palettes.

PALS and PALT are bare VGA colours, often several palettes joined. SHPL has a header:

    0  ID of the first picture      4  mask of the palette banks
    2  number of pictures           6  number of colours, 8 bits, and then the colours
"""

import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

from popfs.jsontext import Hex, Int, Key
from popfs.media.palette_json import PaletteFormat
from popfs.platforms.dos.formats.archive import LARGEST
from popfs.platforms.dos.formats.vga_palette import COLOR_BYTES, LAYOUT, VGA

_HEADER = struct.Struct("<HHHB")
_WORD = Int(0, 0xFFFF)


class ShapePalette(NamedTuple):
    """The fields of an SHPL resource."""

    first_picture: int
    pictures: int
    banks: int
    colors: bytes
    trailer: bytes = b""

    def pack(self) -> bytes:
        count = len(self.colors) // COLOR_BYTES
        header = _HEADER.pack(self.first_picture, self.pictures, self.banks, count)
        return header + self.colors + self.trailer


def read_shape_palette(data: bytes) -> ShapePalette | None:
    if len(data) < _HEADER.size:
        return None
    first_picture, pictures, banks, count = _HEADER.unpack_from(data)
    end = _HEADER.size + count * COLOR_BYTES
    if end > len(data):
        return None
    return ShapePalette(first_picture, pictures, banks, data[_HEADER.size : end], data[end:])


class _ShapePaletteFormat(PaletteFormat):
    def split(self, content: bytes) -> tuple[bytes, Mapping[str, Any]]:
        palette = read_shape_palette(content)
        assert palette
        return palette.colors, {**palette._asdict(), "extra": {"trailer": palette.trailer}}

    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        palette, given = read_shape_palette(old), {**value, **value["extra"], "colors": colors}
        assert palette
        return ShapePalette(*map(given.get, palette._fields, palette)).pack()


SHAPE_PALETTE = _ShapePaletteFormat(
    "pop2-shape-palette",
    "a PoP2 shape palette",
    *LAYOUT,
    {
        "first_picture": Key(_WORD, "The ID of the set's first picture.", optional=True),
        "pictures": Key(_WORD, "How many pictures the set has.", optional=True),
        "banks": Key(_WORD, "A bit for each bank of 16 colours that it fills.", optional=True),
    },
    {"trailer": Key(Hex(range(LARGEST)), "What follows the last colour.", optional=True)},
)
SCHEMAS = SHAPE_PALETTE.schemas | VGA.schemas
