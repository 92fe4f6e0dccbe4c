"""The digests of a sheet's cells that the first format of the manifest holds. This loads NumPy."""

import hashlib
from collections.abc import Mapping

import numpy as np

from popfs import limits
from popfs.media.frame_labels import find_cells
from popfs.media.frame_sheet import FrameSheet
from popfs.media.png_read import read_png


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def painted_since(before: Mapping[str, str], sheet: FrameSheet, data: bytes) -> set[str]:
    """`before` has, by frame, digests of the file's palette, and the cell's indices and colours."""
    png = read_png(data, limits.SHEET_PIXELS)
    grid, cells, _ = find_cells(sheet, png)
    rgba = np.frombuffer(png.rgba, "<u4").reshape(png.height, png.width)
    colors = np.where(rgba >> 24, rgba, 0).astype("<u4")
    indices = np.frombuffer(png.indices, np.uint8).reshape(rgba.shape) if png.indices else colors
    palette, painted = _digest(repr(png.palette and png.palette.colors).encode()), set()
    for number, (_, path) in enumerate(cells):
        x, y = grid.corner(number)
        cell = np.s_[y : y + grid.cell_height, x : x + grid.cell_width]
        now = f"{palette} {_digest(indices[cell].tobytes())} {_digest(colors[cell].tobytes())}"
        # Indices count only if an editor has left the palette as it was.
        old = before.get(path or "", now)
        if path and (old != now if old.startswith(palette) else old[-16:] != now[-16:]):
            painted.add(path)
    return painted
