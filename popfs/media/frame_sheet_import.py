"""Finding the frames that a saved sheet changes. Importing this module loads NumPy and Pillow."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import lt
from typing import NamedTuple

import numpy as np

from popfs import limits
from popfs.errors import Invalid, PopfsError, at
from popfs.media.frame_labels import find_cells
from popfs.media.frame_sheet import FrameSheet
from popfs.media.picture import KnownColors, Looks, Palette, Picture
from popfs.media.png import compressed, write_png
from popfs.media.png_import import Bytes, fit_png, has_own_palette
from popfs.media.png_read import Png, read_png
from popfs.media.png_recolor import Fitted, read_saved
from popfs.text import listed

_OWN_COLORS = "its colours are not the sheet's, so the paint went by index; look at its own file"


class SavedSheet(NamedTuple):
    """What a saved sheet does to the frames, which go by the paths of their own files."""

    painted: dict[str, Picture]
    outdated: list[str]
    """The frames whose cells only show an earlier look of theirs."""
    warnings: list[str]
    is_in_present_colors: bool


def _rows(picture: Picture) -> Bytes:
    return np.frombuffer(picture.pixels, np.uint8).reshape(picture.height, picture.width)


def is_written_by_popfs(data: bytes) -> bool:
    """Whether a sheet is, byte for byte, as a mount or `extract` gives one. No editor's is."""
    png = read_png(data, limits.SHEET_PIXELS)
    if not (png.indices and png.palette):
        return False
    ours = write_png(Picture(png.width, png.height, png.indices), png.palette)
    return data == ours or data == compressed(ours)


def read_sheet(
    sheet: FrameSheet,
    data: bytes,
    known: KnownColors,
    earlier_looks: Looks = lambda path: (),
    before_growth: Looks = lambda path: (),
) -> SavedSheet:
    """A cell that shows one of its frame's `earlier_looks` does not count as painted.

    A frame whose paint has been taken back shrinks to a size that it had `before_growth`.
    """
    png = read_png(data, limits.SHEET_PIXELS)
    grid, cells, warnings = find_cells(sheet, png)
    drawn, png = sheet.draw(grid, cells), _on_backdrop(png, sheet)
    fit = partial(fit_png, resizable=True, reserved=sheet.reserved)
    # Release 1.1 drew a sheet in its fullest palette, even if only one frame had that.
    released = sheet.palette_for(sheet.fullest_palette).colors
    colors = known._replace(others=lambda: [*known.others(), released])
    fitted, color_warnings, palette = read_saved(png, sheet.palette, drawn, colors, fit)
    new, unexplained = _rows(fitted), _rows(drawn) != _rows(fitted)
    if grid != sheet.grid and unexplained[:, 0].any():
        size = f"{sheet.grid.width}×{sheet.grid.height}"
        raise Invalid(f"this is no sheet of these {len(sheet.frames)} frames; theirs is {size}")
    saved = SavedSheet({}, [], warnings, palette == sheet.palette)
    is_inexact = _inexact_pixels(png, fitted, palette) if color_warnings else None
    inexact = []
    for number, (_, path) in enumerate(cells):
        left, top = grid.corner(number)
        cell = np.s_[top : top + grid.cell_height, left : left + grid.cell_width]
        if path and is_inexact is not None and is_inexact[cell].any():
            inexact.append(path)
        if path is None or not unexplained[cell].any():
            unexplained[cell] = False
        elif any(_shows(new[cell], look, sheet, palette) for look in earlier_looks(path)):
            saved.outdated.append(path)
            unexplained[cell] = False
        else:
            x, y, width, height = sheet.area(grid, number, sheet.frames[path])
            if unexplained[area := np.s_[y : y + height, x : x + width]].any():
                with at(path):
                    saved.painted[path], more = _frame_in(new[area], sheet, path, before_growth)
                warnings += (f"{path}: {warning}" for warning in more)
                unexplained[area] = False
    for each in color_warnings:
        warnings.append(f"{listed(inexact)}: {each}" if inexact and " at x " in each else each)
    if unexplained.any():
        ys, xs = np.nonzero(unexplained)
        near = sorted({*map(grid.nearest, xs[:4096].tolist(), ys[:4096].tolist())})
        warnings.append(
            f"paint on the lines beside {listed([cells[n].path or cells[n].label for n in near])} "
            f"is not stored; the first is at x {xs[0]}, y {ys[0]}"
        )
    return saved


def _inexact_pixels(png: Png, fitted: Picture, palette: Palette) -> Bytes:
    """Nonzero where a pixel is stored in another colour than the file has."""
    table = np.array([(*color, 255) for color in palette.colors], np.uint8)
    rgba = np.frombuffer(png.rgba, np.uint8).reshape(png.height, png.width, 4)
    differs: Bytes = (table[_rows(fitted)] != rgba).any(axis=2) * rgba[:, :, 3]
    return differs


def _shows(cell: Bytes, look: Picture, sheet: FrameSheet, palette: Palette) -> bool:
    """Whether a cell holds just this picture. Indices of one colour look the same."""
    if look.height > cell.shape[0] or look.width > cell.shape[1]:
        return False
    first_of_color = np.arange(256, dtype=np.uint8)
    for index, color in enumerate(palette.colors):
        if index not in palette.transparent:
            first_of_color[index] = palette.colors.index(color)
    top = (cell.shape[0] - look.height) * sheet.growth.is_upward
    rest, place = cell.copy(), np.s_[top : top + look.height, : look.width]
    rest[place] = sheet.blank
    return bool(
        np.array_equal(first_of_color[cell[place]], first_of_color[_rows(look)])
        and np.isin(rest, (sheet.blank, *sheet.reserved)).all()
    )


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


def _extent(rows: Bytes, sheet: FrameSheet) -> tuple[int, int]:
    """The width and height of the paint, from the frame's anchor."""
    ys, xs = np.nonzero((rows[::-1] if sheet.growth.is_upward else rows) != sheet.blank)
    return int(xs.max(initial=0)) + 1, int(ys.max(initial=0)) + 1


def _size_for(cell: Bytes, sheet: FrameSheet, path: str, before_growth: Looks) -> tuple[int, int]:
    frame, growth, (across, down) = sheet.frames[path], sheet.growth, _extent(cell, sheet)
    size = frame.width, frame.height
    with suppress(PopfsError):
        if sheet.can_grow(frame) and any(
            map(lt, (across, down), _extent(_rows(frame.decode()), sheet))
        ):
            earlier = [(look.width, look.height) for look in before_growth(path)]
            fitting = ((w, h) for w, h in earlier if across <= w and down <= h)
            size = min((size, *fitting), key=lambda each: each[0] * each[1])
    width, height = max(size[0], across), max(size[1], down)
    if (width, height) == size:
        return size
    return width + -width % growth.width_step, height + -height % growth.height_step


def _frame_in(cell: Bytes, sheet: FrameSheet, path: str, before_growth: Looks) -> Fitted:
    """The frame at its old size, or as much larger as its paint needs."""
    frame, growth = sheet.frames[path], sheet.growth
    rows = cell[::-1] if growth.is_upward else cell
    width, height = _size_for(cell, sheet, path, before_growth)
    pixels = np.full((height, width), sheet.blank, np.uint8)
    pixels[: len(rows), : rows.shape[1]] = rows[:height, :width]
    picture = Picture(width, height, (pixels[::-1] if growth.is_upward else pixels).tobytes())
    count = len(frame.palette.colors)
    if int(pixels.max()) < count:
        # A picture of one bit is a stencil, which has no colours.
        used = set(picture.pixels) - frame.palette.transparent
        is_as_shown = count == 2 or all(
            frame.palette.colors[n] == sheet.palette.colors[n] for n in used
        )
        return picture, () if is_as_shown else (_OWN_COLORS,)
    # The paint has colours of the sheet that this frame lacks.
    table = np.array([(*color, 255) for color in sheet.palette.colors], np.uint8)
    table[list(sheet.frame_palette.transparent), 3] = 0
    png = Png(width, height, table[_rows(picture)].tobytes())
    own: Palette = replace(frame.palette, colors=sheet.frame_palette.colors[:count])
    return fit_png(png, own)
