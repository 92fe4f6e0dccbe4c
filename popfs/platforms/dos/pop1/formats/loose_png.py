"""The PNG files that SDLPoP reads in place of a DAT file's pictures.

SDLPoP draws such a file in the file's own colours, whatever the palette resource says. So a
change of colours has to be made in each file. Nothing here decodes pixels.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid
from popfs.media.picture import Color, Palette
from popfs.media.png import SIGNATURE, chunk

_CHUNK = struct.Struct(">I4s")
_HEADER = struct.Struct(">IIBB3x")
_INDEXED = 3
_MOST_CHUNKS = 1000


class Header(NamedTuple):
    """What a PNG file says before its pixels."""

    width: int
    height: int
    palette: Palette | None
    """None unless the file is indexed and each colour is either opaque or clear."""


def _chunks(data: bytes) -> Iterator[tuple[bytes, slice]]:
    """The tag and the body of each chunk before the pixels."""
    if not data.startswith(SIGNATURE):
        raise Invalid("this is not a PNG file")
    start = len(SIGNATURE) + _CHUNK.size
    for _ in range(_MOST_CHUNKS):
        if start > len(data):
            break
        size, tag = _CHUNK.unpack_from(data, start - _CHUNK.size)
        if tag == b"IDAT":
            return
        yield tag, slice(start, start + size)
        start += size + 4 + _CHUNK.size
    raise Invalid("the PNG file is cut off or damaged: it has no pixels")


@lru_cache(maxsize=64)
def _palette(colors: bytes, alphas: bytes) -> Palette | None:
    if not colors or alphas.translate(None, b"\0\xff"):
        return None
    triples = tuple(zip(colors[0::3], colors[1::3], colors[2::3], strict=False))
    clear = frozenset(index for index, alpha in enumerate(alphas[: len(triples)]) if not alpha)
    return Palette(triples, clear) if triples else None


@lru_cache(maxsize=1024)
def read_header(data: bytes) -> Header:
    chunks = {tag: data[body][: 3 * 256] for tag, body in _chunks(data)}
    if len(header := chunks.get(b"IHDR", b"")) != _HEADER.size:
        raise Invalid("the PNG file has no valid header")
    width, height, _, kind = _HEADER.unpack(header)
    limits.enforce_picture(width, height)
    colors = chunks.get(b"PLTE", b"") if kind == _INDEXED else b""
    return Header(width, height, _palette(colors, chunks.get(b"tRNS", b"")))


def recolored(data: bytes, colors: Sequence[Color]) -> bytes:
    """An indexed file with `colors` as its first ones. Its other bytes stay."""
    body = dict(_chunks(data))[b"PLTE"]
    old = data[body]
    new = bytes(part for color in colors for part in color)[: len(old)] + old[3 * len(colors) :]
    return data[: body.start - _CHUNK.size] + chunk(b"PLTE", new) + data[body.stop + 4 :]
