"""Reading a PNG that may have been painted on the other side of an edit to its palette.

An indexed file carries its colours itself. Any other is read in those that it fits best. Where the
colours that it was extracted in are known, it keeps them unless it shows only newer ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from popfs.media.picture import Color, KnownColors, Palette, Picture
from popfs.media.png_import import Mask, fit_png, has_own_palette, overlap
from popfs.media.png_read import Png

Fitted = tuple[Picture, tuple[str, ...]]
Fit = Callable[[Png, Palette, Picture | None], Fitted]
Pixels = NDArray[np.uint32]

_FEW_PIXELS = 16
_CLEAR_LEAD, _SLIGHT_LEAD = 0.5, 0.2
"""Shares of the pixels that a palette edit recoloured."""


class Reading(NamedTuple):
    """The picture that a saved file means, and the colours that it was read in."""

    picture: Picture
    warnings: tuple[str, ...]
    palette: Palette

    def with_warning(self, warning: str) -> "Reading":
        return self._replace(warnings=(*self.warnings, warning))


def fit_any_size(png: Png, palette: Palette, old: Picture | None) -> Fitted:
    return fit_png(png, palette, old, resizable=True)


def read_saved(
    png: Png, present: Palette, old: Picture | None, known: KnownColors, fit: Fit = fit_any_size
) -> Reading:
    """`old` is the picture that the file replaces."""

    def read_in(palette: Palette) -> Reading:
        return Reading(*_fit_with_new_colors(png, palette, present, old, fit), palette)

    extracted = _with_colors(present, known.extracted)
    for palette in (present, extracted):
        if has_own_palette(png, palette):
            return read_in(palette)
    others = [p for colors in known.others() if (p := _with_colors(present, colors)) != present]
    if own := _own_version_of(png, present, others, old):
        reading = Reading(*fit(png, own, old), own)
        is_merely_old = own in others and reading.picture == old
        return reading if is_merely_old else _warn_of_kept_indices(reading, present)
    best = _best_fit(png, present, others, old)
    if extracted not in (present, best):
        return _in_extracted_colors(_Evidence(png, extracted, best, old), read_in)
    reading = read_in(best)
    if best not in (present, extracted):
        return reading.with_warning(
            "the file fits other colours of its palette better than today's, and was read in "
            "those; open it again to paint in today's"
        )
    if not (png.indices and png.palette and old):
        return reading
    by_index, by_color = (
        _changes(each, png, old) for each in (png.indices, reading.picture.pixels)
    )
    if by_color > 2 * by_index + _FEW_PIXELS and len(png.palette.colors) >= len(present.colors):
        own = _with_colors(present, png.palette.colors)
        return _warn_of_kept_indices(Reading(*fit(png, own, old), own), present)
    if by_index < by_color:
        return reading.with_warning(
            "the file's palette is not the game's, so its pixels went by colour, not by index; "
            "if it is from before a palette edit, undo, and paint on a fresh copy"
        )
    return reading


def _with_colors(palette: Palette, colors: Sequence[Color]) -> Palette:
    count = len(palette.colors)
    return replace(palette, colors=(*colors[:count], *palette.colors[len(colors) :]))


def _own_version_of(
    png: Png, present: Palette, others: Sequence[Palette], old: Picture | None
) -> Palette | None:
    """An indexed file's palette, if that is the picture's with other colours."""
    if known := next((palette for palette in others if has_own_palette(png, palette)), None):
        return known
    if png.palette and len(png.palette.colors) >= len(present.colors):
        own = _with_colors(present, png.palette.colors)
        if _is_recolored(own, present) or (old and png.indices == old.pixels):
            return own
    return None


def _is_recolored(own: Palette, present: Palette) -> bool:
    """Whether no colour has moved, and one is in place that a foreign palette would hardly have."""
    pairs = [
        pair
        for index, pair in enumerate(zip(own.colors, present.colors, strict=True))
        if index not in present.transparent
    ]
    have_moved = {a for a, b in pairs if a != b} & {b for a, b in pairs if a != b}
    return not have_moved and any(a == b and 0 < sum(a) < 3 * 248 for a, b in pairs)


def _changes(indices: bytes, png: Png, old: Picture) -> int:
    before, covered = overlap(old, png.width, png.height)
    return int(np.count_nonzero(covered & (np.frombuffer(indices, np.uint8) != before)))


def _warn_of_kept_indices(reading: Reading, present: Palette) -> Reading:
    pairs = enumerate(zip(reading.palette.colors, present.colors, strict=True))
    for index, (theirs, ours) in pairs:
        if theirs != ours and index not in present.transparent and index in reading.picture.pixels:
            return reading.with_warning(
                f"pixels stayed at the same index, though colour {index} is #{bytes(theirs).hex()} "
                f"in the file and #{bytes(ours).hex()} in the game"
            )
    return reading


def _table(palette: Palette) -> Pixels:
    """Each index as an RGBA pixel. A transparent one is 0."""
    rgba = np.zeros((256, 4), np.uint8)
    rgba[: len(palette.colors)] = [(*color, 255) for color in palette.colors]
    rgba[list(palette.transparent)] = 0
    return rgba.view(np.uint32).ravel()


class _Side(NamedTuple):
    """What speaks for one of two palettes."""

    palette: Palette
    unpainted: Mask
    """The recoloured pixels that have the colour which this palette gives the old picture."""
    own_colors: int
    """How many pixels have a colour that only this palette has."""
    is_rearranged: bool
    """Whether the file has as many pixels of each recoloured entry as the old picture."""


class _Evidence:
    """What a file shows of each of two versions of its palette."""

    def __init__(self, png: Png, one: Palette, other: Palette, old: Picture | None) -> None:
        pixels, tables = np.frombuffer(png.rgba, np.uint32), (_table(one), _table(other))
        self.indices, covered = overlap(old, png.width, png.height)
        self.recolored = covered & (tables[0] != tables[1])[self.indices]
        edited = np.concatenate([table[tables[0] != tables[1]] for table in tables])
        suspects = np.sort(pixels[np.isin(pixels, edited)])

        def side(palette: Palette, table: Pixels, rival: Pixels) -> _Side:
            before = table[self.indices]
            is_rearranged = np.array_equal(suspects, np.sort(before[np.isin(before, edited)]))
            own_colors = int(np.isin(suspects, np.setdiff1d(table, rival)).sum())
            return _Side(palette, self.recolored & (pixels == before), own_colors, is_rearranged)

        self.one, self.other = side(one, *tables), side(other, *tables[::-1])

    def lead_of_other(self) -> float:
        """From -1 to 1: how many more recoloured pixels are unpainted if `other` is right."""
        more = int(self.other.unpainted.sum()) - int(self.one.unpainted.sum())
        return more / max(int(self.recolored.sum()), 1)

    def leans_to_other(self) -> bool:
        """For a file whose pixels have been moved or much repainted."""
        if self.one.is_rearranged != self.other.is_rearranged:
            return self.other.is_rearranged
        if self.one.own_colors != self.other.own_colors:
            return self.other.own_colors > self.one.own_colors
        return self.lead_of_other() > _SLIGHT_LEAD


def _best_fit(
    png: Png, present: Palette, others: Sequence[Palette], old: Picture | None
) -> Palette:
    """`others` come newest first. All but the first must fit clearly better to be taken."""
    best = present
    for number, other in enumerate(dict.fromkeys(others)):
        evidence = _Evidence(png, best, other, old)
        lead = evidence.lead_of_other()
        if lead > _CLEAR_LEAD or (
            lead >= -_CLEAR_LEAD and not number and evidence.leans_to_other()
        ):
            best = other
    return best


def _in_extracted_colors(evidence: _Evidence, read_in: Callable[[Palette], Reading]) -> Reading:
    """`one` is the palette that the file was extracted in, and `other` a newer one."""
    earlier, newer = evidence.one, evidence.other
    shows_earlier, shows_newer = (s.own_colors or s.unpainted.any() for s in (earlier, newer))
    if shows_newer and not shows_earlier:
        # Without a new colour, the same pixels could be paint in the earlier colours. But nobody
        # paints each of three or more colours over with just the one that replaced it.
        changed = set(evidence.indices[evidence.recolored].tolist())
        shows_all = len(changed) > 2 and changed == set(evidence.indices[newer.unpainted].tolist())
        chosen, rival, when = newer, earlier, "after"
        is_sure = bool(newer.own_colors or shows_all)
    else:
        chosen, rival, when = earlier, newer, "before"
        is_sure = bool(earlier.own_colors or (shows_earlier and not shows_newer))
    reading = read_in(chosen.palette)
    if is_sure or read_in(rival.palette).picture == reading.picture:
        return reading
    return reading.with_warning(
        f"the palette was edited since this file was extracted, and it was read in the colours "
        f"from {when} that edit; if that is wrong, undo, extract it again and repaint it"
    )


def _fit_with_new_colors(
    png: Png, palette: Palette, present: Palette, old: Picture | None, fit: Fit
) -> Fitted:
    """Read a file in `palette`, except for paint in a colour that only `present` has."""
    if palette == present:
        return fit(png, palette, old)
    pixels, then, now = np.frombuffer(png.rgba, np.uint32), _table(palette), _table(present)
    is_new = np.isin(pixels, np.setdiff1d(now, then))
    if not is_new.any() or has_own_palette(png, palette):
        return fit(png, palette, old)
    # First with the colours that the new ones replaced, which cause no warning.
    without = np.where(is_new, then[(now != then).argmax()], pixels)
    picture, warnings = fit(replace(png, rgba=without.tobytes(), indices=None), palette, old)
    shown = np.where(is_new, pixels, now[np.frombuffer(picture.pixels, np.uint8)])
    return fit(Png(png.width, png.height, shown.tobytes()), present, picture)[0], warnings
