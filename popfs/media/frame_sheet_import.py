"""Finding the frames that a saved sheet changes. Importing this module loads NumPy and Pillow."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from popfs import limits
from popfs.errors import Invalid, at
from popfs.media.frame_grid import FrameGrid
from popfs.media.picture import Frame, Palette, Picture
from popfs.media.png_import import Bytes, fit_png, has_own_palette
from popfs.media.png_read import Png, read_png
from popfs.media.png_recolor import Fitted, fit_saved
from popfs.text import listed

if TYPE_CHECKING:
    from popfs.media.frame_sheet import FrameSheet

_FIRST_PIXEL = re.compile(r"at x (\d+), y (\d+)")


def _rows(picture: Picture) -> Bytes:
    return np.frombuffer(picture.pixels, np.uint8).reshape(picture.height, picture.width)


def _size(sheet: FrameSheet) -> str:
    return f"{sheet.grid.width}×{sheet.grid.height}"


def _read(sheet: FrameSheet, data: bytes) -> tuple[Png, FrameGrid]:
    png = read_png(data, limits.SHEET_PIXELS)
    if (grid := sheet.grid.with_size(png.width, png.height)) is None:
        raise Invalid(f"the sheet is {png.width}×{png.height}, but must be {_size(sheet)}")
    return png, grid


def cell_digests(sheet: FrameSheet, data: bytes) -> dict[str, str]:
    """By frame, digests of the file's palette and of the cell's indices and colours."""

    def digest(content: bytes) -> str:
        return hashlib.sha256(content).hexdigest()[:16]

    png, grid = _read(sheet, data)
    rgba = np.frombuffer(png.rgba, "<u4").reshape(png.height, png.width)
    colors = np.where(rgba >> 24, rgba, 0).astype("<u4")
    indices = _rows(Picture(png.width, png.height, png.indices)) if png.indices else colors
    palette, found = digest(repr(png.palette and png.palette.colors).encode()), {}
    for number, path in enumerate(sheet.frames):
        x, y = grid.corner(number)
        cell = np.s_[y : y + grid.cell_height, x : x + grid.cell_width]
        found[path] = (
            f"{palette} {digest(indices[cell].tobytes())} {digest(colors[cell].tobytes())}"
        )
    return found


def is_same_cell(old: str, new: str) -> bool:
    """Of two `cell_digests`. Indices count only if an editor has left the palette as it was."""
    has_same_palette = old.partition(" ")[0] == new.partition(" ")[0]
    return old == new if has_same_palette else old.rpartition(" ")[2] == new.rpartition(" ")[2]


def changed_frames(
    sheet: FrameSheet, data: bytes, colors: bytes
) -> tuple[dict[str, Picture], list[str]]:
    """The new pictures by path, and warnings."""
    png, grid = _read(sheet, data)
    drawn = sheet.draw(grid)
    fitted, found = fit_saved(_on_backdrop(png, sheet), sheet.palette, drawn, colors)
    old, new, paths = _rows(drawn), _rows(fitted), list(sheet.frames)
    warnings = [_with_frame(warning, grid, paths) for warning in found]
    outside, areas = old != new, {}
    for number, (path, frame) in enumerate(sheet.frames.items()):
        x, y, width, height = sheet.area(grid, number, frame)
        if outside[area := np.s_[y : y + height, x : x + width]].any():
            areas[path], outside[area] = area, False
    if grid != sheet.grid and outside[:, 0].any():
        raise Invalid(f"this is no sheet of these {grid.count} frames; theirs is {_size(sheet)}")
    if outside.any():
        ys, xs = np.nonzero(outside)
        near = sorted({*map(grid.nearest, xs[:4096].tolist(), ys[:4096].tolist())})
        warnings.append(
            f"paint on the lines beside {listed([paths[n] for n in near])} is not stored; "
            f"the first is at x {xs[0]}, y {ys[0]}"
        )
    changed = {}
    for path, area in areas.items():
        with at(path):
            picture, more = _frame_in(new[area], sheet, sheet.frames[path])
        changed[path] = picture
        warnings += (f"{path}: {warning}" for warning in more)
    return changed, warnings


def _on_backdrop(png: Png, sheet: FrameSheet) -> Png:
    """Pixels that were erased get the backdrop's colour, which stands for transparency."""
    rgba = np.frombuffer(png.rgba, np.uint8).reshape(-1, 4)
    if sheet.palette.transparent or not (erased := rgba[:, 3] < 128).any():
        return png
    filled = rgba.copy()
    filled[erased] = (*sheet.palette.colors[sheet.blank], 255)
    if not (png.indices and png.palette and has_own_palette(png, sheet.palette)):
        return Png(png.width, png.height, filled.tobytes())
    indices = np.where(erased, np.uint8(sheet.blank), np.frombuffer(png.indices, np.uint8))
    return Png(png.width, png.height, filled.tobytes(), indices.tobytes(), sheet.palette)


def _with_frame(warning: str, grid: FrameGrid, paths: list[str]) -> str:
    pixel = _FIRST_PIXEL.search(warning)
    return f"{paths[grid.nearest(int(pixel[1]), int(pixel[2]))]}: {warning}" if pixel else warning


def _frame_in(cell: Bytes, sheet: FrameSheet, frame: Frame) -> Fitted:
    """The frame at its old size, or as much larger as its paint needs."""
    growth = sheet.growth
    rows = cell[::-1] if growth.is_upward else cell
    ys, xs = np.nonzero(rows != sheet.blank)
    width = max(frame.width, int(xs.max(initial=0)) + 1)
    height = max(frame.height, int(ys.max(initial=0)) + 1)
    if (width, height) != (frame.width, frame.height):
        width, height = width + -width % growth.width_step, height + -height % growth.height_step
    pixels = np.full((height, width), sheet.blank, np.uint8)
    pixels[: len(rows), : rows.shape[1]] = rows[:height, :width]
    picture = Picture(width, height, (pixels[::-1] if growth.is_upward else pixels).tobytes())
    count = len(frame.palette.colors)
    if int(pixels.max()) < count:
        return picture, ()
    # The paint has colours of the sheet that this frame lacks.
    table = np.array([(*color, 255) for color in sheet.palette.colors], np.uint8)
    table[list(sheet.frame_palette.transparent), 3] = 0
    png = Png(width, height, table[_rows(picture)].tobytes())
    own: Palette = replace(frame.palette, colors=sheet.frame_palette.colors[:count])
    return fit_png(png, own)
