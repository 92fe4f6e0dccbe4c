"""PoP2's 256-colour pictures.

After the usual header come chunks: a word for the unpacked size, then a stream in the header's
method, which starts afresh. The next chunk begins where that stream ends.

A chunk holds rows. A row is a word for the number of bytes that follow, then packets: n < 128
comes before n + 1 literals, and n >= 128 repeats the next byte n - 127 times. A repeated zero is
transparent, but a literal zero is drawn.
"""

import re
from typing import NamedTuple

from popfs import limits
from popfs.binary import read_word
from popfs.errors import Invalid, verify
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import picture as packed
from popfs.platforms.dos.formats import rle

_CHUNK_BYTES = 58238
_LZG = 3
"""The one method that PR reads in this layout."""
_REPEAT = 127
_SPANS = re.compile(rb"\x00+|\x01+|\x02+")
_COLORED, _CLEAR, _DRAWN_ZERO = range(3)


class RowRunPicture(NamedTuple):
    """A picture in which colour 0 can be either transparent or drawn."""

    picture: Picture
    drawn_zeros: frozenset[int] = frozenset()
    """The offsets of the pixels that are 0 and yet not transparent."""


def _read_row(packets: bytes, width: int, pixels: bytearray, drawn_zeros: list[int] | None) -> None:
    end = len(pixels) + width
    position = 0
    while position < len(packets) and len(pixels) < end:
        control = packets[position]
        if control > _REPEAT:
            pixels += packets[position + 1 : position + 2] * (control - _REPEAT)
            position += 2
        else:
            literals = packets[position + 1 : position + control + 2][: end - len(pixels)]
            if drawn_zeros is not None and 0 in literals:
                drawn_zeros += (at for at, pixel in enumerate(literals, len(pixels)) if not pixel)
            pixels += literals
            position += control + 2
    # What a row does not reach is not drawn.
    pixels += bytes(max(end - len(pixels), 0))
    del pixels[end:]


def decode(data: bytes) -> RowRunPicture:
    drawn_zeros: list[int] = []
    return RowRunPicture(decode_picture(data, drawn_zeros), frozenset(drawn_zeros))


def decode_picture(data: bytes, drawn_zeros: list[int] | None = None) -> Picture:
    """Listing the drawn zeros can cost more than all the rest, and only a save needs them."""
    header = packed.read_header(data)
    if header is None or header.layout != packed.ROW_RUNS:
        raise Invalid("the resource has no header of a picture in row runs")
    method = packed.METHODS[header.method]
    if method.by_column:
        raise Invalid("row runs cannot be stored by column")
    limits.enforce_picture(header.width, header.height)
    pixels = bytearray()
    position, total = packed.HEADER.size, header.width * header.height
    while len(pixels) < total:
        if position + 2 > len(data):
            raise Invalid(f"the picture ends after {len(pixels) // header.width} rows")
        chunk, position = method.unpack(data, position + 2, read_word(data, position))
        start = 0
        while start < len(chunk) and len(pixels) < total:
            end = start + 2 + read_word(chunk, start)
            if end > len(chunk):
                raise Invalid(f"row {len(pixels) // header.width} reaches past its chunk")
            _read_row(chunk[start + 2 : end], header.width, pixels, drawn_zeros)
            start = end
    return Picture(header.width, header.height, bytes(pixels))


def _pieces(data: bytes) -> list[bytes]:
    return [data[start : start + rle.LONGEST] for start in range(0, len(data), rle.LONGEST)]


def _write_row(row: bytes, roles: bytes) -> bytes:
    packets: list[tuple[bool, bytes]] = []
    for span in _SPANS.finditer(roles):
        pixels, role = row[span.start() : span.end()], span[0][0]
        if role == _COLORED:
            packets += rle.packets(pixels)
        else:
            packets += ((role == _CLEAR, piece) for piece in _pieces(pixels))
    body = b"".join(
        bytes((_REPEAT + len(piece), piece[0])) if is_run else bytes((len(piece) - 1,)) + piece
        for is_run, piece in packets
    )
    return len(body).to_bytes(2, "little") + body


def encode(shape: RowRunPicture, depth: int = 8, is_color: bool = True) -> bytes:
    picture = shape.picture
    width, pixels = picture.width, picture.pixels
    limits.enforce_picture(width, picture.height)
    # LZG works on the runs here, so its window spans many more pixels.
    if packed.is_far_too_large(pixels, window_bits=15):
        raise packed.too_large(picture)
    roles = bytearray(pixels.translate(bytes((_CLEAR,)).ljust(256, bytes((_COLORED,)))))
    for offset in shape.drawn_zeros:
        roles[offset] = _DRAWN_ZERO
    starts = range(0, len(pixels), width)
    rows = [_write_row(pixels[at : at + width], bytes(roles[at : at + width])) for at in starts]
    # The game counts the rows of a chunk this way, and does not go by its size.
    per_chunk = _CHUNK_BYTES // (2 * (width + 1))
    chunks = [b"".join(rows[first : first + per_chunk]) for first in range(0, len(rows), per_chunk)]
    header = packed.Header(width, picture.height, packed.ROW_RUNS, depth, _LZG, is_color)
    pack = packed.METHODS[_LZG].pack
    body = b"".join(len(chunk).to_bytes(2, "little") + pack(chunk) for chunk in chunks)
    data = packed.smallest(picture, [header.pack() + body])
    verify(decode(data) == shape, "the picture")
    return data
