"""Reading any PNG file, and refusing one that is not whole.

Pillow undoes the filters and the interlacing. Its file reader is not used, because it accepts a
file without an end and compares a 16-bit transparent colour with 8-bit pixels.
"""

import struct
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from popfs import limits
from popfs.errors import Invalid
from popfs.media.picture import Palette
from popfs.media.png import SIGNATURE

_GREY, _RGB, _INDEXED, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _INDEXED: 1, _GREY_ALPHA: 2, _RGBA: 4}
_DEPTHS = {_GREY: (1, 2, 4, 8, 16), _INDEXED: (1, 2, 4, 8)}
_MODE_BY_BYTES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_ADAM7 = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)
"""Each pass's first column and row, and its steps across and down."""
_MOST_CHUNKS = 100_000
_Samples = NDArray[np.uint8] | NDArray[np.uint16]


@dataclass(frozen=True, slots=True)
class Png:
    """A decoded PNG file."""

    width: int
    height: int
    rgba: bytes
    """Four bytes a pixel."""
    indices: bytes | None = None
    palette: Palette | None = None
    """These two are None unless the file is indexed."""
    is_keyed: bool = False
    """Whether transparency is one colour, which then cannot also be opaque."""
    has_partial_alpha: bool = False
    """Whether an indexed file's palette has entries that are partly transparent."""


@dataclass(frozen=True, slots=True)
class _Header:
    width: int
    height: int
    depth: int
    kind: int
    compression: int
    filtering: int
    interlaced: int

    def filtered_bytes(self) -> int:
        total = 0
        for left, top, across, down in _ADAM7 if self.interlaced else ((0, 0, 1, 1),):
            bits = len(range(left, self.width, across)) * self.depth * _CHANNELS[self.kind]
            if bits:
                total += len(range(top, self.height, down)) * (1 + (bits + 7) // 8)
        return total


def read_png(data: bytes, most_pixels: int = limits.PICTURE_PIXELS) -> Png:
    chunks = _chunks(data)
    header = _header(chunks.get(b"IHDR", b""))
    limits.enforce(max(header.width, header.height), limits.PICTURE_SIDE, "pixels a side")
    limits.enforce(header.width * header.height, most_pixels, "pixels")
    samples = _samples(header, chunks.get(b"IDAT", b""))
    transparency = chunks.get(b"tRNS", b"")
    if header.kind == _INDEXED:
        return _indexed(header, samples[:, 0], chunks.get(b"PLTE", b""), transparency)
    if header.kind == _RGBA and header.depth == 8:
        return Png(header.width, header.height, samples.tobytes())
    levels = samples >> 8 if header.depth == 16 else samples * (255 // (2**header.depth - 1))
    rgba = np.full((len(samples), 4), 255, np.uint8)
    rgba[:, :3] = levels[:, :3] if header.kind in (_RGB, _RGBA) else levels[:, :1]
    has_alpha = header.kind in (_GREY_ALPHA, _RGBA)
    is_keyed = not has_alpha and len(transparency) == 2 * _CHANNELS[header.kind]
    if has_alpha:
        rgba[:, 3] = levels[:, -1]
    elif is_keyed:
        key = np.frombuffer(transparency, ">u2") & (2**header.depth - 1)
        rgba[(samples == key).all(axis=1), 3] = 0
    return Png(header.width, header.height, rgba.tobytes(), is_keyed=is_keyed)


def _chunks(data: bytes) -> dict[bytes, bytes]:
    """The bodies of the chunks that decide pixels, joined by tag."""
    if not SIGNATURE.startswith(data[: len(SIGNATURE)]):
        raise Invalid("this is not a PNG file")
    bodies: dict[bytes, list[bytes]] = {b"IHDR": [], b"PLTE": [], b"tRNS": [], b"IDAT": []}
    start = len(SIGNATURE)
    for _ in range(_MOST_CHUNKS):
        end = start + 8 + int.from_bytes(data[start : start + 4])
        if end + 4 > len(data):
            raise Invalid(f"the PNG file is cut off after {len(data):,} bytes")
        tag = data[start + 4 : start + 8]
        if tag in bodies or tag == b"IEND":
            if zlib.crc32(data[start + 4 : end]) != int.from_bytes(data[end : end + 4]):
                raise Invalid(f"the PNG file is damaged: its {tag.decode()} checksum is wrong")
            if tag == b"IEND":
                return {tag: b"".join(parts) for tag, parts in bodies.items()}
            bodies[tag].append(data[start + 8 : end])
        start = end + 4
    raise Invalid(f"the PNG file has more than {_MOST_CHUNKS:,} chunks")


def _header(body: bytes) -> _Header:
    if len(body) != 13:
        raise Invalid("the PNG file has no valid header")
    header = _Header(*struct.unpack(">IIBBBBB", body))
    known = header.kind in _CHANNELS and header.depth in _DEPTHS.get(header.kind, (8, 16))
    if not known or header.compression or header.filtering or header.interlaced > 1:
        raise Invalid("the PNG file's header names a pixel format that does not exist")
    if not header.width or not header.height:
        raise Invalid("the picture has no pixels")
    return header


def _samples(header: _Header, stream: bytes) -> _Samples:
    """A row of stored values for each pixel."""
    size, channels = (header.width, header.height), _CHANNELS[header.kind]

    def unfiltered(mode: str, layout: str) -> NDArray[np.uint8]:
        image = Image.frombytes(mode, size, stream, "zip", layout, header.interlaced)
        values = np.frombuffer(image.tobytes(), np.uint8)
        return values.reshape(header.width * header.height, -1)

    try:
        inflater, expected = zlib.decompressobj(), header.filtered_bytes()
        if len(inflater.decompress(stream, expected + 1)) != expected or not inflater.eof:
            raise Invalid("the PNG file is damaged: its pixels do not fill its stated size")
        if header.depth < 8:
            return unfiltered("P", f"P;{header.depth}")
        if header.depth == 8:
            return unfiltered(_MODE_BY_BYTES[channels], _MODE_BY_BYTES[channels])
        if channels <= 2:
            halves = unfiltered(_MODE_BY_BYTES[2 * channels], _MODE_BY_BYTES[2 * channels])
            return _words(halves[:, 0::2], halves[:, 1::2])
        # Pillow keeps the high byte of each pair. Told the wrong order, it keeps the low one.
        mode = _MODE_BY_BYTES[channels]
        return _words(unfiltered(mode, f"{mode};16B"), unfiltered(mode, f"{mode};16L"))
    except (zlib.error, ValueError, OSError) as error:
        raise Invalid("the PNG file is damaged: its pixels do not unpack") from error


def _words(high: NDArray[np.uint8], low: NDArray[np.uint8]) -> NDArray[np.uint16]:
    words = high.astype(np.uint16)
    words <<= 8
    words |= low
    return words


def _indexed(header: _Header, indices: _Samples, colors: bytes, alphas: bytes) -> Png:
    count, rest = divmod(len(colors), 3)
    if rest or not int(indices.max()) < count <= 256:
        raise Invalid("the PNG file is damaged: it uses colours that its palette does not have")
    alphas = alphas[:count].ljust(count, b"\xff")
    triples = np.frombuffer(colors, np.uint8).reshape(count, 3)
    table = np.column_stack((triples, np.frombuffer(alphas, np.uint8)))
    palette = Palette(
        tuple((red, green, blue) for red, green, blue in triples.tolist()),
        frozenset(index for index, alpha in enumerate(alphas) if alpha == 0),
    )
    return Png(
        header.width,
        header.height,
        table.view(np.uint32).ravel()[indices].tobytes(),
        indices.tobytes(),
        palette,
        has_partial_alpha=bool(alphas.translate(None, b"\0\xff")),
    )
