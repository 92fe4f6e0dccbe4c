"""Fitting a saved PNG to a game's palette. Importing this module loads NumPy and Pillow.

Most platforms need only `popfs.media.png_view`, which calls `fit_png`. The rules, in order:

1. An indexed PNG with the game's own palette, or an earlier state of it, keeps its indices.
2. A pixel whose colour has not changed keeps its index.
3. A transparent pixel takes a transparent index.
4. Any other takes the nearest opaque colour, with a warning unless it is exact.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from popfs.errors import Invalid
from popfs.media.picture import Palette, Picture
from popfs.media.png_read import Png, read_png

__all__ = ["Png", "Zones", "fit_png", "overlap", "read_png"]

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

_OPAQUE_FROM = 128
_COLORS_AT_ONCE = 8192


@dataclass(frozen=True, slots=True)
class Zones:
    """Limits each pixel to some of the palette, as tiles with a palette row each do.

    Zones(bytes(index // 16 for index in old.pixels), [range(n, n + 16) for n in range(0, 256, 16)])
    """

    of_pixel: bytes
    """A zone number for each pixel."""
    indices: Sequence[Collection[int]]
    """The indices that each zone allows."""


def fit_png(
    data: bytes | Png,
    palette: Palette,
    old: Picture | None = None,
    *,
    resizable: bool = False,
    zones: Zones | None = None,
) -> tuple[Picture, tuple[str, ...]]:
    """The picture that a PNG means in `palette`, and warnings about what had to change.

        picture, warnings = fit_png(saved, palette, old)

    `old` is the picture that it replaces, whose size it must have unless `resizable` is set.
    `zones` restricts the indices that each pixel may take.
    """
    png = data if isinstance(data, Png) else read_png(data)
    if old and not resizable:
        require_size(png, old.width, old.height)
    if zones and len(zones.of_pixel) != png.width * png.height:
        raise Invalid(f"this picture cannot change its size to {png.width}×{png.height}")
    fitting = _Fitting(png, palette, old)
    if zones is None:
        fitting.fit(np.ones(len(fitting.result), bool), range(len(palette.colors)))
    else:
        zone_of = np.frombuffer(zones.of_pixel, np.uint8)
        for zone in np.unique(zone_of).tolist():
            fitting.fit(zone_of == zone, zones.indices[zone])
    return Picture(png.width, png.height, fitting.result.tobytes()), fitting.warnings()


def require_size(png: Png, width: int, height: int) -> None:
    if (png.width, png.height) != (width, height):
        raise Invalid(f"the picture is {png.width}×{png.height}, but must be {width}×{height}")


def _has_own_palette(png: Png, palette: Palette) -> bool:
    if png.palette is None:
        return False
    theirs = png.palette
    clear_in_both = theirs.transparent & palette.transparent
    pairs = enumerate(zip(theirs.colors, palette.colors, strict=False))
    if any(a != b and index not in clear_in_both for index, (a, b) in pairs):
        return False
    # A program that merges equal colours can arrive at the start of our palette by chance.
    entries = {(color, index in theirs.transparent) for index, color in enumerate(theirs.colors)}
    return len(theirs.colors) >= len(palette.colors) or len(entries) < len(theirs.colors)


def _entries_as_before(png: Png, palette: Palette, old: Bytes, covered: Mask) -> Mask:
    """The file's entries that stand for ours, if it was read before some colours were edited.

    Such a file still has most colours and most indices in place, which a foreign one has not.
    """
    trusted = np.zeros(256, bool)
    theirs, ours = png.palette, palette.colors
    if theirs is None or png.indices is None or len(theirs.colors) < len(ours):
        return trusted
    differing = [index for index, color in enumerate(ours) if theirs.colors[index] != color]
    had = np.bincount(old[covered], minlength=256)
    kept = np.bincount(old[covered & (np.frombuffer(png.indices, np.uint8) == old)], minlength=256)
    if 2 * len(differing) >= len(ours) or 2 * kept.sum() <= had.sum():
        return trusted
    trusted[: len(ours)] = True
    displaced = {ours[index] for index in differing}
    for index in differing:
        is_reordered = theirs.colors[index] in displaced
        is_filled = index in palette.transparent and index not in theirs.transparent
        trusted[index] = 2 * kept[index] > had[index] and not is_reordered and not is_filled
    return trusted


def _packed(colors: Bytes) -> NDArray[np.int32]:
    wide = colors.astype(np.int32)
    return wide[:, 0] << 16 | wide[:, 1] << 8 | wide[:, 2]


def _nearest(wanted: NDArray[np.int32], choices: NDArray[np.int32]) -> NDArray[np.intp]:
    """For each packed colour, the position of the first of the nearest choices."""
    distinct, positions = np.unique(wanted, return_inverse=True)
    # These sums stay below 2**24, so single precision is exact.
    ours, theirs = (
        (colors[:, None] >> np.array([16, 8, 0]) & 255).astype(np.float32)
        for colors in (choices, distinct)
    )
    lengths = (ours * ours).sum(axis=1)
    best = [
        (lengths - 2 * theirs[start : start + _COLORS_AT_ONCE] @ ours.T).argmin(axis=1)
        for start in range(0, len(theirs), _COLORS_AT_ONCE)
    ]
    result: NDArray[np.intp] = np.concatenate(best)[positions]
    return result


def overlap(old: Picture | None, width: int, height: int) -> tuple[Bytes, Mask]:
    """The old indices on the new canvas, from its top left, and where there are any."""
    indices, covered = np.zeros((height, width), np.uint8), np.zeros((height, width), bool)
    if old:
        rows = np.frombuffer(old.pixels, np.uint8).reshape(old.height, old.width)
        indices[: old.height, : old.width] = rows[:height, :width]
        covered[: old.height, : old.width] = True
    return indices.ravel(), covered.ravel()


class _Fitting:
    """Arrays have one entry a pixel, except `table` and `is_clear`, which have one an index."""

    def __init__(self, png: Png, palette: Palette, old: Picture | None) -> None:
        self.png = png
        self.count = len(palette.colors)
        self.table = np.full(256, -1, np.int32)
        self.table[: self.count] = _packed(np.array(palette.colors, np.uint8))
        self.is_clear = np.isin(np.arange(256), list(palette.transparent))
        rgba = np.frombuffer(png.rgba, np.uint8).reshape(-1, 4)
        self.color, self.alpha = _packed(rgba), rgba[:, 3]
        self.clear = self.alpha < _OPAQUE_FROM
        self.old, self.covered = overlap(old, png.width, png.height)
        # ImageMagick's PNG24 makes black the key of a sprite, and so clears its black outline too.
        self.spared = np.zeros_like(self.clear)
        # A key can mark only one colour, where the palette may have several transparent ones.
        self.marks_all_clear = bool(self.clear.any()) and not png.is_keyed
        self.paint_is_opaque = bool(self.clear.any())
        if png.is_keyed:
            unchanged = self.covered & (self.color == self.table[self.old])
            ambiguous = self.clear & np.isin(self.color, self.table[self.is_clear])
            self.spared = ambiguous & unchanged & ~self.is_clear[self.old]
            self.clear &= ~self.spared
            self.paint_is_opaque &= not ambiguous.any()
        self.indices = np.frombuffer(png.indices or bytes(len(rgba)), np.uint8)
        self.by_index = np.ones_like(self.clear)
        self.outdated = np.zeros_like(self.clear)
        if not _has_own_palette(png, palette):
            self.by_index = _entries_as_before(png, palette, self.old, self.covered)[self.indices]
            self.outdated = self.by_index & ~self.clear & (self.color != self.table[self.indices])
            self.color[self.outdated] = self.table[self.indices[self.outdated]]
        self.result = np.zeros(len(rgba), np.uint8)

    def fit(self, pending: Mask, indices: Collection[int]) -> None:
        allowed = np.isin(np.arange(256), [index for index in indices if index < self.count])
        clear_indices = np.flatnonzero(allowed & self.is_clear)
        clear = self.clear & bool(len(clear_indices))

        def settle(where: Mask, candidates: Bytes) -> None:
            taken = pending & where & allowed[candidates]
            self.result[taken] = candidates[taken]
            pending[taken] = False

        settle(self.by_index & (~clear | self.is_clear[self.indices]), self.indices)
        was_clear = self.is_clear[self.old]
        # Without transparency, a file can show a clear pixel only by the colour beneath it.
        same = (self.color == self.table[self.old]) & ~(was_clear & self.marks_all_clear)
        settle(self.covered & np.where(clear, was_clear, same), self.old)
        if len(clear_indices):
            settle(clear, np.full_like(self.result, clear_indices[0]))
        opaque_indices = np.flatnonzero(allowed & ~self.is_clear)
        if not self.paint_is_opaque:
            for index in clear_indices[
                ~np.isin(self.table[clear_indices], self.table[opaque_indices])
            ]:
                settle(self.color == self.table[index], np.full_like(self.result, index))
        if pending.any():
            choices = opaque_indices if len(opaque_indices) else clear_indices
            if not len(choices):
                raise Invalid("part of the picture has no colours to choose from")
            self.result[pending] = choices[_nearest(self.color[pending], self.table[choices])]

    def warnings(self) -> tuple[str, ...]:
        now_clear = self.is_clear[self.result]
        was_clear = self.covered & self.is_clear[self.old]
        inexact = ~now_clear & ~self.clear & (self.table[self.result] != self.color)
        first = int(inexact.argmax())
        swap = f"#{self.color[first]:06x} became #{self.table[self.result[first]]:06x}"
        findings = (
            (inexact, f"took the nearest colour that the palette allows ({swap})"),
            (now_clear & ~self.clear & ~was_clear, "in the transparent colour became transparent"),
            (
                self.outdated,
                "stayed at the same index, whose colour is another in the game's palette; "
                "to go by colour, save as RGBA",
            ),
            (self.spared, "stayed opaque in the file's transparent colour; to erase, save as RGBA"),
            (self.clear & ~now_clear, "became opaque, because there is no transparency here"),
            (
                (self.alpha > 0) & (self.alpha < 255),
                "lost partial transparency, which the game does not have",
            ),
        )
        return tuple(self._describe(where, what) for where, what in findings if where.any())

    def _describe(self, where: Mask, what: str) -> str:
        count = int(where.sum())
        y, x = divmod(int(where.argmax()), self.png.width)
        if count == 1:
            return f"the pixel at x {x}, y {y} {what}"
        return f"{count:,} pixels, the first at x {x}, y {y}, {what}"
