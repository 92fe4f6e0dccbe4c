"""Pictures of packed pixels.

    0  height, 16 bits
    2  width, 16 bits
    4  layout: 0 packed pixels, 1 the row runs of PoP2
    5  bits 0-3 method, bits 4-6 depth less 1, bit 7 set for colour
    6  the pixels

A row is a whole number of bytes, with its leftmost pixel in the highest bits. The methods that
go by column reorder bytes, not pixels.
"""

import struct
import zlib
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, TooLarge, verify
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import lzg, rle

HEADER = struct.Struct("<HHBB")
PACKED_PIXELS, ROW_RUNS = 0, 1
LARGEST = 0xFFFF
_SMALL = 8192
"""The pixels of a picture that is worth remembering."""


class Method(NamedTuple):
    """One way of packing a picture's bytes."""

    unpack: Callable[[bytes, int, int], tuple[bytes, int]]
    pack: Callable[[bytes], bytes]
    by_column: bool
    least_size: Callable[[bytes], int] = lambda data: 0


def _take(data: bytes, start: int, size: int) -> tuple[bytes, int]:
    if start + size > len(data):
        raise Invalid(f"the pixels end after {len(data) - start} of {size} bytes")
    return data[start : start + size], start + size


METHODS = (
    Method(_take, bytes, False),
    Method(rle.unpack, rle.pack, False, rle.least_size),
    Method(rle.unpack, rle.pack, True, rle.least_size),
    Method(lzg.unpack, lzg.pack, False),
    Method(lzg.unpack, lzg.pack, True),
)


class Header(NamedTuple):
    """The first six bytes of a picture."""

    width: int
    height: int
    layout: int
    depth: int
    method: int
    is_color: bool

    def pack(self) -> bytes:
        flags = self.is_color << 7 | (self.depth - 1) << 4 | self.method
        return HEADER.pack(self.height, self.width, self.layout, flags)


def read_header(data: bytes) -> Header | None:
    """The header, if `data` starts like a picture of either layout."""
    if len(data) <= HEADER.size:
        return None
    height, width, layout, flags = HEADER.unpack_from(data)
    depth, method = (flags >> 4 & 7) + 1, flags & 15
    if width and height and layout <= ROW_RUNS and method < len(METHODS):
        return Header(width, height, layout, depth, method, flags >= 0x80)
    return None


def is_within_limits(header: Header) -> bool:
    is_narrow = max(header.width, header.height) <= limits.PICTURE_SIDE
    return is_narrow and header.width * header.height <= limits.PICTURE_PIXELS


def _row_bytes(width: int, depth: int) -> int:
    return (width * depth + 7) // 8


@cache
def _pixel_tables(depth: int) -> list[bytes]:
    """For each pixel of a byte, from the left, a table that takes it out."""
    shifts = range(8 - depth, -1, -depth)
    return [bytes(byte >> shift & (1 << depth) - 1 for byte in range(256)) for shift in shifts]


def _transposed(data: bytes, stride: int) -> bytes:
    return b"".join([data[start::stride] for start in range(stride)])


def _spread_across_bytes(packed: bytes, width: int, depth: int) -> bytes:
    """For PoP2's depths of 3, 5, 6 and 7 bits, where a pixel may lie in two bytes."""
    bits = f"{int.from_bytes(packed):0{8 * len(packed)}b}"
    values = {f"{value:0{depth}b}": value for value in range(1 << depth)}
    rows = range(0, len(bits), 8 * _row_bytes(width, depth))
    starts = (start for row in rows for start in range(row, row + width * depth, depth))
    return bytes(values[bits[start : start + depth]] for start in starts)


def _gather_across_bytes(picture: Picture, depth: int) -> bytes:
    codes = [f"{value:0{depth}b}" for value in range(1 << depth)]
    width, padding = picture.width, "0" * (-picture.width * depth % 8)
    rows = (picture.pixels[start : start + width] for start in range(0, len(picture.pixels), width))
    bits = "".join("".join(map(codes.__getitem__, row)) + padding for row in rows)
    return int(bits, 2).to_bytes(len(bits) // 8)


def _spread(packed: bytes, width: int, depth: int) -> bytes:
    if 8 % depth:
        return _spread_across_bytes(packed, width, depth)
    per_byte = 8 // depth
    pixels = bytearray(len(packed) * per_byte)
    for place, table in enumerate(_pixel_tables(depth)):
        pixels[place::per_byte] = packed.translate(table)
    for padded_width in range(_row_bytes(width, depth) * per_byte, width, -1):
        del pixels[padded_width - 1 :: padded_width]
    return bytes(pixels)


def _gather(picture: Picture, depth: int) -> bytes:
    if 8 % depth:
        return _gather_across_bytes(picture, depth)
    per_byte, width = 8 // depth, picture.width
    padding = bytes(-width % per_byte)
    starts = range(0, len(picture.pixels), width)
    padded = b"".join(picture.pixels[start : start + width] + padding for start in starts)
    packed = 0
    for place in range(per_byte):
        packed = packed << depth | int.from_bytes(padded[place::per_byte])
    return packed.to_bytes(len(padded) // per_byte)


def decode(data: bytes) -> Picture:
    header = read_header(data)
    if header is None or header.layout != PACKED_PIXELS:
        raise Invalid("the resource has no picture header")
    return (_decode_small if header.width * header.height <= _SMALL else _decode)(data, header)


def _decode(data: bytes, header: Header) -> Picture:
    width, height, method = header.width, header.height, METHODS[header.method]
    limits.enforce_picture(width, height)
    packed, _ = method.unpack(data, HEADER.size, _row_bytes(width, header.depth) * height)
    if method.by_column:
        packed = _transposed(packed, height)
    return Picture(width, height, _spread(packed, width, header.depth))


_decode_small = lru_cache(maxsize=512)(_decode)
"""Each save of a sheet draws all its frames, and each save of a frame decodes it three times."""


def is_far_too_large(data: bytes, window_bits: int) -> bool:
    """Whether `data` is far too much to pack, which the packers would take seconds to find.

    Deflate, with a window that is wider than LZG's, has all that RLE and LZG have and more.
    The quarter on top covers its greedy parsing and its tables.
    """
    most = LARGEST + LARGEST // 4
    return len(data) > most and len(zlib.compress(data, 7, -window_bits)) > most


def smallest(picture: Picture, candidates: list[bytes]) -> bytes:
    if not candidates:
        raise too_large(picture)
    best = min(candidates, key=len)
    if len(best) > LARGEST:
        raise too_large(picture, f"{len(best):,}")
    return best


def too_large(picture: Picture, needed: str = "far more") -> TooLarge:
    return TooLarge(
        f"a resource holds {LARGEST:,} bytes, and this picture of "
        f"{picture.width}×{picture.height} packs into {needed}"
    )


def encode(picture: Picture, depth: int = 4, is_color: bool | None = None) -> bytes:
    """The smallest resource that any of the five methods gives."""
    return (_encode_small if len(picture.pixels) <= _SMALL else _encode)(picture, depth, is_color)


def _encode(picture: Picture, depth: int, is_color: bool | None) -> bytes:
    limits.enforce_picture(picture.width, picture.height)
    if not picture.pixels or max(picture.pixels) >> depth:
        raise Invalid(f"the picture is empty, or has colours that do not fit in {depth} bits")
    rows = _gather(picture, depth)
    orders = {False: rows, True: _transposed(rows, _row_bytes(picture.width, depth))}
    small_enough = {
        key: data for key, data in orders.items() if not is_far_too_large(data, window_bits=11)
    }
    is_color = depth > 1 if is_color is None else is_color
    candidates: list[bytes] = []
    # LZG goes first, because it usually wins. Of equal sizes, the lowest method is stored.
    for number, method in reversed(list(enumerate(METHODS))):
        plain = small_enough.get(method.by_column)
        if plain and all(HEADER.size + method.least_size(plain) <= len(c) for c in candidates[:1]):
            header = Header(picture.width, picture.height, PACKED_PIXELS, depth, number, is_color)
            candidates = sorted([header.pack() + method.pack(plain), *candidates], key=len)
    data = smallest(picture, candidates)
    verify(decode(data) == picture, "the picture")
    return data


_encode_small = lru_cache(maxsize=512)(_encode)
"""An import that merges encodes each frame for the folder's state and again for the image."""
