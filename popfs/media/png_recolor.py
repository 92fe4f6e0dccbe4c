"""Carrying a PNG that was painted in an earlier palette over to the present one."""

from dataclasses import replace

import numpy as np

from popfs.media.picture import Palette, Picture
from popfs.media.png import write_png
from popfs.media.png_import import fit_png
from popfs.media.png_read import Png, read_png


def _picture_of(shown: bytes) -> tuple[Picture, Palette]:
    png = read_png(shown)
    assert png.indices and png.palette
    return Picture(png.width, png.height, png.indices), png.palette


def _with_colors(palette: Palette, colors: bytes) -> Palette:
    earlier = tuple(zip(colors[::3], colors[1::3], colors[2::3], strict=False))
    return replace(palette, colors=earlier[: len(palette.colors)] + palette.colors[len(earlier) :])


def _pixels_in(png: Png, palette: Palette) -> int:
    opaque = b"".join(bytes((*color, 255)) for color in palette.colors)
    return int(np.isin(np.frombuffer(png.rgba, np.uint32), np.frombuffer(opaque, np.uint32)).sum())


def recolored(shown: bytes, colors: bytes) -> bytes:
    """One of our PNGs with other colours, three bytes each."""
    picture, palette = _picture_of(shown)
    return write_png(picture, _with_colors(palette, colors))


def carried_over(saved: bytes, colors: bytes, shown: bytes) -> tuple[bytes, tuple[str, ...]]:
    """What `saved` means in the palette of `shown`, if it began as that picture in `colors`.

    A file that suits the present palette better was read again since, and comes back as it is.
    """
    png, (old, present) = read_png(saved), _picture_of(shown)
    earlier = _with_colors(present, colors)
    if png.palette and png.palette.colors[: len(present.colors)] == present.colors:
        return saved, ()
    if _pixels_in(png, present) > _pixels_in(png, earlier):
        return saved, ()
    picture, warnings = fit_png(png, earlier, old, resizable=True)
    return write_png(picture, present), warnings
