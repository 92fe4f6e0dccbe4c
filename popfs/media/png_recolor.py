"""Telling whether a PNG was painted before its picture's palette was edited."""

from dataclasses import replace

import numpy as np

from popfs.media.picture import Palette, Picture
from popfs.media.png_import import overlap
from popfs.media.png_read import Png


def _was_read_again(png: Png, earlier: Palette, present: Palette, old: Picture | None) -> bool:
    """Whether most recoloured pixels have their new colour, or else the paint is mainly new."""
    then, now = (
        np.frombuffer(b"".join(bytes((*color, 255)) for color in palette.colors), np.uint32)
        for palette in (earlier, present)
    )
    pixels = np.frombuffer(png.rgba, np.uint32)
    indices, covered = overlap(old, png.width, png.height)
    was, is_now = then.take(indices, mode="clip"), now.take(indices, mode="clip")
    recolored = covered & (was != is_now) & ~np.isin(indices, list(present.transparent))
    if 2 * (pixels == is_now)[recolored].sum() > recolored.sum():
        return True
    lead = np.isin(pixels, now).sum() - np.isin(pixels, then).sum()
    return bool(lead > (pixels == was)[recolored].sum())


def painted_in(png: Png, present: Palette, colors: bytes, old: Picture | None) -> Palette:
    """The palette with its earlier `colors`, unless the file has been read again since."""
    count = len(present.colors)
    triples = tuple(zip(colors[::3], colors[1::3], colors[2::3], strict=False))
    earlier = replace(present, colors=triples[:count] + present.colors[len(triples) :])
    if earlier == present:
        return present
    for palette in (present, earlier):
        if png.palette and png.palette.colors[:count] == palette.colors:
            return palette
    return present if _was_read_again(png, earlier, present, old) else earlier
