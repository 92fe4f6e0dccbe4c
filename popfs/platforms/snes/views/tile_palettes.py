"""Fitting a saved PNG to tiles that have one palette each. Importing this loads NumPy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from popfs.media.picture import Palette, Picture
from popfs.media.png_import import Png, Zones, fit_png
from popfs.platforms.snes.formats.planar import SIDE
from popfs.platforms.snes.views.coloring import MAP_PALETTES, SCALE

Numbers = NDArray[np.int32]


def _by_cell(pixels: bytes | Numbers, like: Picture) -> Numbers:
    """A row for each cell of 8×8 pixels."""
    flat = np.frombuffer(pixels, np.uint8) if isinstance(pixels, bytes) else pixels
    grid = flat.reshape(like.height // SIDE, SIDE, like.width // SIDE, SIDE)
    return grid.swapaxes(1, 2).reshape(-1, SIDE * SIDE).astype(np.int32)


def _zones(of_cell: Numbers, like: Picture, indices: Sequence[Sequence[int]]) -> Zones:
    grid = of_cell.astype(np.uint8).reshape(like.height // SIDE, like.width // SIDE)
    return Zones(grid.repeat(SIDE, 0).repeat(SIDE, 1).tobytes(), indices)


def _errors(png: Png, like: Picture, palette: Palette, cells: NDArray[np.intp]) -> Numbers:
    """How far each pixel of these cells is from the nearest opaque colour of each palette."""
    rgb = np.frombuffer(png.rgba, np.uint8).reshape(-1, 4)[:, :3].astype(np.int32) // SCALE
    packed = _by_cell(rgb[:, 0] << 10 | rgb[:, 1] << 5 | rgb[:, 2], like)[cells]
    distinct, positions = np.unique(packed, return_inverse=True)
    wanted = distinct[:, None] >> np.array([10, 5, 0]) & 31
    rows = np.array(palette.colors).reshape(MAP_PALETTES, -1, 3)[:, 1:] // SCALE
    nearest = [((wanted[:, None] - row) ** 2).sum(axis=2).min(axis=1) for row in rows]
    errors: Numbers = np.array(nearest, np.int32)[:, positions.reshape(packed.shape)]
    return errors


def fit_tiles(
    png: Png, palette: Palette, old: Picture, known_rows: Sequence[int]
) -> tuple[Picture, tuple[str, ...]]:
    """A repainted cell takes the palette that suits it best, of those known or already in use."""
    size = len(palette.colors) // MAP_PALETTES
    rows = [range(first, first + size) for first in range(0, len(palette.colors), size)]
    before = _by_cell(old.pixels, old)
    old_rows = before[:, 0] // size
    choices = sorted({*known_rows, *np.unique(old_rows[(before % size).any(axis=1)]).tolist()})
    anywhere = [index for choice in choices for index in rows[choice]]
    loose_zones = _zones(old_rows, old, [[*row, *anywhere] for row in rows])
    loose, warnings = fit_png(png, palette, old, zones=loose_zones)
    after = _by_cell(loose.pixels, old)
    changed = np.flatnonzero((after != before).any(axis=1))
    if not len(changed):
        return loose, warnings

    opaque, taken = after[changed] % size != 0, after[changed] // size
    errors = (_errors(png, old, palette, changed) * opaque).sum(axis=2)
    # Between palettes that fit equally well, the one that most pixels chose wins.
    voters = opaque | ~opaque.any(axis=1, keepdims=True)
    scores = [errors[row] * 128 - ((taken == row) & voters).sum(axis=1) for row in choices]
    new_rows = old_rows.copy()
    new_rows[changed] = np.array(choices)[np.argmin(scores, axis=0)]
    return fit_png(png, palette, old, zones=_zones(new_rows, old, rows))
