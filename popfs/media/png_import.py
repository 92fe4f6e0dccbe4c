"""Fitting a saved PNG to a game's palette. Importing this module loads NumPy and Pillow.

Most platforms need only `popfs.media.png_view`, which calls `fit_png`. The rules, in order:

1. An indexed PNG with the game's own palette keeps its indices.
2. A pixel whose colour has not changed keeps its index.
3. A transparent pixel takes a transparent index.
4. Any other takes the nearest opaque colour, with a warning unless it is exact.
"""

from collections.abc import Collection, Iterable, Sequence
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
_ROUNDING = 2
"""How far an editor's colour management may move a component."""
_COLORS_AT_ONCE = 1024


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
    reserved: Collection[int] = (),
) -> tuple[Picture, tuple[str, ...]]:
    """The picture that a PNG means in `palette`, and warnings about what had to change.

        picture, warnings = fit_png(saved, palette, old)

    `old` is the picture that it replaces, whose size it must have unless `resizable` is set.
    `zones` restricts the indices that each pixel may take.
    A pixel takes a `reserved` index only if it has that very colour, as an editor may round it.
    """
    png = data if isinstance(data, Png) else read_png(data)
    if old and not resizable:
        require_size(png, old.width, old.height)
    if zones and len(zones.of_pixel) != png.width * png.height:
        raise Invalid(f"this picture cannot change its size to {png.width}×{png.height}")
    if png.indices and png.palette == palette and not png.has_partial_alpha and zones is None:
        return Picture(png.width, png.height, png.indices), ()
    fitting = _Fitting(png, palette, old, reserved)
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


def has_own_palette(png: Png, palette: Palette) -> bool:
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


def _packed(colors: Bytes) -> NDArray[np.int32]:
    red, green, blue = (colors[:, part].astype(np.int32) for part in range(3))
    return red << 16 | green << 8 | blue


def _marked(indices: Iterable[int]) -> Mask:
    marks = np.zeros(256, bool)
    marks[list(indices)] = True
    return marks


def _parts(colors: NDArray[np.int32]) -> NDArray[np.float32]:
    return (colors[:, None] >> np.array([16, 8, 0], np.int32) & 255).astype(np.float32)


def _nearest(wanted: NDArray[np.int32], choices: NDArray[np.int32]) -> Bytes:
    """For each packed colour, the position of the first of the nearest choices."""
    # These sums stay below 2**24, so single precision is exact.
    ours = _parts(choices)
    lengths, doubled = (ours * ours).sum(axis=1), -2 * ours.T
    best = np.empty(len(wanted), np.uint8)
    for start in range(0, len(wanted), _COLORS_AT_ONCE):
        distances = _parts(wanted[start : start + _COLORS_AT_ONCE]) @ doubled
        distances += lengths
        best[start : start + _COLORS_AT_ONCE] = distances.argmin(axis=1)
    return best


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

    def __init__(
        self, png: Png, palette: Palette, old: Picture | None, reserved: Collection[int]
    ) -> None:
        self.png = png
        self.is_reserved = _marked(reserved)
        self.count = len(palette.colors)
        self.table = np.full(256, -1, np.int32)
        self.table[: self.count] = _packed(np.array(palette.colors, np.uint8))
        self.is_clear = _marked(palette.transparent)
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
        self.by_index = has_own_palette(png, palette)
        self.result = np.zeros(len(rgba), np.uint8)

    def fit(self, pending: Mask, indices: Collection[int]) -> None:
        allowed = _marked(index for index in indices if index < self.count)
        clear_indices = np.flatnonzero(allowed & self.is_clear).astype(np.uint8)
        clear = self.clear & bool(len(clear_indices))

        def settle(where: Mask, candidates: Bytes) -> None:
            taken = pending & where & allowed.take(candidates)
            np.copyto(self.result, candidates, where=taken)
            np.logical_xor(pending, taken, out=pending)

        if self.by_index:
            settle(~clear | self.is_clear[self.indices], self.indices)
        was_clear = self.is_clear.take(self.old)
        # Without transparency, a file can show a clear pixel only by the colour beneath it.
        same = (self.color == self.table.take(self.old)) & ~(was_clear & self.marks_all_clear)
        settle(self.covered & np.where(clear, was_clear, same), self.old)
        if len(clear_indices):
            settle(clear, np.full_like(self.result, clear_indices[0]))
        opaque_indices = np.flatnonzero(allowed & ~self.is_clear & ~self.is_reserved).astype(
            np.uint8
        )
        if not self.paint_is_opaque:
            for index in clear_indices[
                ~np.isin(self.table[clear_indices], self.table[opaque_indices])
            ]:
                settle(self.color == self.table[index], np.full_like(self.result, index))
        for index in np.flatnonzero(self.is_reserved).tolist():
            left = np.flatnonzero(pending)
            is_meant = np.isin(self.color[left], self._colors_meaning(index, left))
            self.result[left[is_meant]], pending[left[is_meant]] = index, False
        if pending.any():
            choices = opaque_indices if len(opaque_indices) else clear_indices
            if not len(choices):
                raise Invalid("part of the picture has no colours to choose from")
            self.result[pending] = choices[_nearest(self.color[pending], self.table[choices])]

    def _colors_meaning(self, index: int, changed: NDArray[np.intp]) -> list[int]:
        """A reserved index's colour, and what an editor may have rounded it to throughout."""
        exact, colors = int(self.table[index]), self.color[changed[self.old[changed] == index]]
        if not len(colors) or 2 * len(colors) <= np.count_nonzero(self.old == index):
            return [exact]
        usual = np.sort(colors)[[len(colors) // 2]]
        is_rounded = np.abs(_parts(usual) - _parts(self.table[[index]])).max() <= _ROUNDING
        return [exact, int(usual[0])] if is_rounded else [exact]

    def warnings(self) -> tuple[str, ...]:
        # `take` is several times faster than indexing, which counts on a sheet.
        now_clear = self.is_clear.take(self.result)
        was_clear = self.covered & self.is_clear.take(self.old)
        inexact = ~now_clear & ~self.clear & (self.table.take(self.result) != self.color)
        first = int(inexact.argmax())
        swap = f"#{self.color[first]:06x} became #{self.table[self.result[first]]:06x}"
        findings = (
            (inexact, f"took the nearest colour that the palette allows ({swap})"),
            (now_clear & ~self.clear & ~was_clear, "in the transparent colour became transparent"),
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
