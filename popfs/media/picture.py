"""Indexed pictures and their palettes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeAlias

Color: TypeAlias = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Picture:
    """Colour indices, one byte a pixel, in rows from the top left."""

    width: int
    height: int
    pixels: bytes


@dataclass(frozen=True, slots=True)
class Palette:
    """Up to 256 colours with 8-bit components, and the indices that are transparent."""

    colors: tuple[Color, ...]
    transparent: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """A stored picture that belongs on a sheet. Its size is known without decoding it."""

    name: str
    sources: tuple[Hashable, ...]
    """All that its pixels depend on."""
    width: int
    height: int
    palette: Palette
    decode: Callable[[], Picture]
    can_grow: bool = True


def on_canvas(picture: Picture, width: int, height: int, blank: int = 0, top: int = 0) -> Picture:
    """The picture, cropped or padded to a new size, with its first row at row `top`."""
    pitch, filler = picture.width, bytes([blank])
    starts = range(-top * pitch, (height - top) * pitch, pitch)
    rows = (picture.pixels[at : at + min(pitch, width)] if at >= 0 else b"" for at in starts)
    return Picture(width, height, b"".join(row.ljust(width, filler) for row in rows))
