"""PoP2's palettes.

PALS and PALT are bare VGA colours, often several palettes joined. SHPL has a header:

    0  ID of the first picture      4  mask of the palette banks
    2  number of pictures           6  number of colours, 8 bits, and then the colours
"""

import struct
from typing import NamedTuple

from popfs.jsontext import Hex, Int, Key
from popfs.platforms.dos_common.archive import LARGEST
from popfs.platforms.dos_common.dat import Slot
from popfs.platforms.dos_common.palette_views import COLOR_BYTES, VGA, vga_format
from popfs.tree import Edit, View

_HEADER = struct.Struct("<HHHB")
_WORD = Int(0, 0xFFFF)

SHAPE_PALETTE = vga_format(
    "pop2-shape-palette",
    "a PoP2 shape palette",
    {
        "first_picture": Key(_WORD, "The ID of the set's first picture.", optional=True),
        "pictures": Key(_WORD, "How many pictures the set has.", optional=True),
        "banks": Key(_WORD, "A bit for each bank of 16 colours that it fills.", optional=True),
    },
    {"trailer": Key(Hex(range(LARGEST)), "What follows the last colour.", optional=True)},
)
SCHEMAS = SHAPE_PALETTE.schemas | VGA.schemas


class ShapePalette(NamedTuple):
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


def shape_palette_view(slot: Slot, depth: int) -> View:
    old = read_shape_palette(slot.data)
    assert old is not None

    def decode() -> bytes:
        more = {**old._asdict(), "extra": {"trailer": old.trailer}}
        return SHAPE_PALETTE.write(old.colors, more, depth)

    def encode(text: bytes) -> Edit:
        colors, value = SHAPE_PALETTE.read(text, old.colors, range(256))
        given = {**value, **value["extra"], "colors": colors}
        return slot.save(ShapePalette(*map(given.get, old._fields, old)).pack())

    return View((slot.data,), decode, None, encode, slot.raw_path)
