"""Telling by its labels which frame each cell of a saved sheet is.

The sheet may be from before a frame was added or deleted, or from another copy of the game.
Importing this module loads NumPy.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from popfs import limits
from popfs.errors import Invalid
from popfs.media import font
from popfs.media.frame_grid import LABEL_LETTERS, LINE, FrameGrid
from popfs.media.frame_sheet import Cell, FrameSheet
from popfs.media.png_read import Png
from popfs.text import listed

_INK_CONTRAST = 24
_FRESH = "open the sheet again, and copy your paint onto that"


def find_cells(sheet: FrameSheet, png: Png) -> tuple[FrameGrid, Sequence[Cell], list[str]]:
    """The file's grid and its cells, and warnings."""
    rgb = np.frombuffer(png.rgba, np.uint8).reshape(png.height, png.width, 4)[:, :, :3]
    own = [cell.label for cell in sheet.cells]
    usual = sheet.grid.with_size(png.width, png.height)
    in_place = _labels(rgb, usual) if usual else []
    if usual and in_place == own:
        return usual, sheet.cells, []
    # A picture's size can suit several grids. On the right one, most labels name frames.
    readings = [(grid, _labels(rgb, grid)) for grid in filter(None, (usual, *_grids(png)))]
    grid, labels = max(readings, key=lambda each: _score(sheet, each[1]), default=(None, []))
    known, _ = _score(sheet, labels)
    if usual and len(in_place) == len(own) and (grid is usual or not known):
        if all(found in (None, label) for found, label in zip(in_place, own, strict=True)):
            return usual, sheet.cells, []
        if not known:
            cells = map(Cell, (label or "" for label in in_place), sheet.frames)
            return usual, [*cells], ["its labels are other frames', so the cells went by place"]
    is_sheet = known > labels.count(None)
    if grid and is_sheet and not _has_lines_in_cells(rgb, sheet, grid, _by_labels(sheet, labels)):
        return _relabelled(sheet, replace(grid, count=len(labels)), labels)
    size = f"{sheet.grid.width}×{sheet.grid.height}"
    if size == f"{png.width}×{png.height}":
        raise Invalid(f"its labels are not those of this sheet's frames; {_FRESH}")
    raise Invalid(f"the sheet is {png.width}×{png.height}, but must be {size}")


def _score(sheet: FrameSheet, labels: Sequence[str | None]) -> tuple[int, int]:
    return len({cell.path for cell in _by_labels(sheet, labels)} - {None}), -labels.count(None)


def _has_lines_in_cells(
    rgb: NDArray[np.uint8], sheet: FrameSheet, grid: FrameGrid, cells: Sequence[Cell]
) -> bool:
    """Then the picture is a piece of a sheet, and what looks like one cell is several."""
    for number, (_, path) in enumerate(cells):
        if path:
            x, y, width, height = sheet.area(grid, number, sheet.frames[path])
            is_line = (rgb[y : y + height, x : x + width] == rgb[0, 0]).all(axis=2)
            if is_line.all(axis=0).any() or is_line.all(axis=1).any():
                return True
    return False


def _grids(png: Png) -> Iterator[FrameGrid]:
    """Those that fill the picture, each with its last row full."""
    for columns in range(1, math.isqrt(limits.RESOURCES) + 2):
        for count in filter(None, (columns * (columns - 1), columns * columns)):
            if grid := FrameGrid(count, 0, 0).with_size(png.width, png.height):
                yield grid


def _labels(rgb: NDArray[np.uint8], grid: FrameGrid) -> list[str | None]:
    """None for one that cannot be read. The empty places of the last row are left out."""
    found: list[str | None] = []
    for number in range(grid.columns * grid.rows):
        x, y = grid.corner(number)
        below = y + grid.cell_height
        paper, strip = rgb[below, x].astype(int), rgb[below + LINE : below + LINE + font.HEIGHT]
        ink = np.abs(strip[:, x : x + font.ADVANCE * LABEL_LETTERS] - paper).max(2) > _INK_CONTRAST
        starts = range(0, font.ADVANCE * LABEL_LETTERS, font.ADVANCE)
        letters = [font.letter_of(ink[:, n : n + font.ADVANCE - 1].tobytes()) for n in starts]
        label = "" if None in letters else "".join(map(str, letters)).strip()
        is_in_last_row = number > grid.columns * (grid.rows - 1)
        if not label and is_in_last_row:
            cell = rgb[y:below, x : x + grid.cell_width]
            is_empty = (np.abs(cell - paper) <= _INK_CONTRAST).all()
            if is_empty or (number >= grid.count and not ink.any()):
                break
        found.append(label or None)
    # Paint on the empty places makes no cells.
    while len(found) > grid.count and found[-1] is None:
        found.pop()
    return found


def _by_labels(sheet: FrameSheet, labels: Sequence[str | None]) -> list[Cell]:
    paths = dict(sheet.cells)
    others = sheet.other_labels
    return [
        Cell(label, paths.get(label if label in paths else others.get(label, "")))
        for label in (each or "" for each in labels)
    ]


def _relabelled(
    sheet: FrameSheet, grid: FrameGrid, labels: Sequence[str | None]
) -> tuple[FrameGrid, list[Cell], list[str]]:
    cause = "its cells are not in the order of this game's frames, and"
    if None in labels:
        x, y = grid.corner(labels.index(None))
        raise Invalid(f"{cause} the label of the one at x {x}, y {y} cannot be read; {_FRESH}")
    for each in labels, [cell.label for cell in sheet.cells]:
        if repeated := [label for label, count in Counter(each).items() if count > 1]:
            raise Invalid(f"{cause} several have the label {repeated[0]}; {_FRESH}")
    cells = _by_labels(sheet, labels)
    # Of two cells for one frame, the game shows the later.
    last = {cell.path: cell for cell in cells}
    cells = [cell if last[cell.path] is cell else cell._replace(path=None) for cell in cells]
    warnings = ["its cells are not this game's frames in their order, so they went by their labels"]
    if unknown := [cell.label for cell in cells if cell.path is None]:
        warnings.append(f"this sheet has no frame for {listed(unknown)}, so that is not stored")
    return grid, cells, warnings
