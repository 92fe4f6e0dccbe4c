"""Writing indexed PNG files.

The pixels go into stored (uncompressed) deflate blocks. A file's exact size then follows from its
dimensions and palette, so that listing a folder decodes nothing. No PNG library promises that.
"""

import struct
import zlib
from functools import lru_cache

from popfs.errors import Invalid
from popfs.media.picture import Palette, Picture

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BLOCK = 0xFFFF
_CHUNK_OVERHEAD = 12
_HEADER_BYTES = 13
_STORED_STARTS = (b"\x78\x01\0", b"\x78\x01\1")
_WORTH_COMPRESSING = 8192
_PALETTE_AT = len(SIGNATURE) + _CHUNK_OVERHEAD + _HEADER_BYTES


def chunk(tag: bytes, body: bytes) -> bytes:
    checksum = zlib.crc32(body, zlib.crc32(tag))
    return b"".join((struct.pack(">I", len(body)), tag, body, struct.pack(">I", checksum)))


@lru_cache(maxsize=256)
def _palette_chunks(palette: Palette) -> bytes:
    chunks = chunk(b"PLTE", bytes(part for color in palette.colors for part in color))
    if palette.transparent:
        indices = range(max(palette.transparent) + 1)
        chunks += chunk(b"tRNS", bytes(0 if i in palette.transparent else 255 for i in indices))
    return chunks


def with_colors(png: bytes, colors: bytes) -> bytes:
    """A file from `write_png` with another palette, three bytes a colour."""
    old_length = int.from_bytes(png[_PALETTE_AT : _PALETTE_AT + 4])
    rest = png[_PALETTE_AT + _CHUNK_OVERHEAD + old_length :]
    return png[:_PALETTE_AT] + chunk(b"PLTE", colors) + rest


def _depth(palette: Palette) -> int:
    return 4 if len(palette.colors) <= 16 else 8


def png_size(width: int, height: int, palette: Palette) -> int:
    """The length of what `write_png` returns for any picture of these dimensions."""
    rows = height * (1 + (width * _depth(palette) + 7) // 8)
    deflated = 2 + rows + 5 * -(-rows // _BLOCK) + 4
    frame = len(SIGNATURE) + 3 * _CHUNK_OVERHEAD + _HEADER_BYTES
    return frame + len(_palette_chunks(palette)) + deflated


def _filtered_rows(picture: Picture, depth: int) -> bytes:
    """Every row behind a zero byte, which means no filter."""
    width, pixels = picture.width, picture.pixels
    rows = [pixels[start : start + width] for start in range(0, len(pixels), width)]
    if depth == 8:
        return b"\0" + b"\0".join(rows)
    padding = bytes(width % 2)
    nibbles = b"\0\0" + (padding + b"\0\0").join(rows) + padding
    return bytes.fromhex(nibbles.hex()[1::2])


def write_png(picture: Picture, palette: Palette) -> bytes:
    if not picture.pixels:
        raise Invalid("the picture has no pixels")
    if picture.pixels.translate(None, bytes(range(len(palette.colors)))):
        raise Invalid(f"the picture uses colours beyond the {len(palette.colors)} of its palette")
    depth = _depth(palette)
    rows = _filtered_rows(picture, depth)
    stream = [b"\x78\x01"]
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        is_last = start + _BLOCK >= len(rows)
        stream += struct.pack("<BHH", is_last, len(block), len(block) ^ 0xFFFF), block
    stream.append(struct.pack(">I", zlib.adler32(rows)))
    header = struct.pack(">IIBBBBB", picture.width, picture.height, depth, 3, 0, 0, 0)
    return b"".join(
        (
            SIGNATURE,
            chunk(b"IHDR", header),
            _palette_chunks(palette),
            chunk(b"IDAT", b"".join(stream)),
            chunk(b"IEND", b""),
        )
    )


def compressed(data: bytes) -> bytes:
    """A large file from `write_png` with its pixels compressed. Any other comes back as it is."""
    if len(data) < _WORTH_COMPRESSING or not data.startswith(SIGNATURE):
        return data
    at = len(SIGNATURE)
    while at < len(data) and data[at + 4 : at + 8] != b"IDAT":
        at += _CHUNK_OVERHEAD + int.from_bytes(data[at : at + 4])
    end = at + _CHUNK_OVERHEAD + int.from_bytes(data[at : at + 4])
    if data[end:] != chunk(b"IEND", b"") or data[at + 8 : at + 11] not in _STORED_STARTS:
        return data
    rows = zlib.decompress(memoryview(data)[at + 8 : end - 4])
    return data[:at] + chunk(b"IDAT", zlib.compress(rows, 3)) + data[end:]
