"""Reading a PNG that may have been painted before its picture's palette was edited.

A file is read in the colours that it was opened with. An indexed file carries them itself. For any
other, `import` knows them from its manifest, and gives them up only for a file that shows the new
colours and none of the earlier ones.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from popfs.media.picture import Palette, Picture
from popfs.media.png_import import Bytes, Mask, fit_png, has_own_palette, overlap
from popfs.media.png_read import Png

Fitted = tuple[Picture, tuple[str, ...]]
Fit = Callable[[Png, Palette, Picture | None], Fitted]


def fit_any_size(png: Png, palette: Palette, old: Picture | None) -> Fitted:
    return fit_png(png, palette, old, resizable=True)


def fit_saved(
    png: Png, present: Palette, old: Picture | None, colors: bytes = b"", fit: Fit = fit_any_size
) -> Fitted:
    """The picture that a saved file means. `colors` is its palette when it was extracted."""
    if has_own_palette(png, present):
        return fit(png, present, old)
    triples = tuple(zip(colors[::3], colors[1::3], colors[2::3], strict=False))
    count = len(present.colors)
    earlier = replace(present, colors=triples[:count] + present.colors[len(triples) :])
    if has_own_palette(png, earlier):
        return fit(png, earlier, old)
    if png.palette and len(png.palette.colors) >= count:
        own = replace(present, colors=png.palette.colors[:count])
        if _is_recolored(own, present) or (old and png.indices == old.pixels):
            return _by_index(png, own, present, old, fit)
    if earlier != present:
        return _in_either(png, earlier, present, old, fit)
    picture, warnings = fit(png, present, old)
    if png.indices and old and _changes(png.indices, png, old) < _changes(picture.pixels, png, old):
        warnings += (
            "the file's palette is not the game's, so its pixels went by colour, not by index; "
            "if it is from before a palette edit, undo, and paint on a fresh copy",
        )
    return picture, warnings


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


def _by_index(png: Png, own: Palette, present: Palette, old: Picture | None, fit: Fit) -> Fitted:
    picture, warnings = fit(png, own, old)
    for index, (theirs, ours) in enumerate(zip(own.colors, present.colors, strict=True)):
        if theirs != ours and index not in present.transparent and index in picture.pixels:
            warning = (
                f"pixels stayed at the same index, though colour {index} is #{bytes(theirs).hex()} "
                f"in the file and #{bytes(ours).hex()} in the game; to go by colour, save as RGBA"
            )
            return picture, (*warnings, warning)
    return picture, warnings


def _in_either(
    png: Png, earlier: Palette, present: Palette, old: Picture | None, fit: Fit
) -> Fitted:
    """A palette shows in a colour that the other lacks, or on a pixel that the edit recoloured."""
    pixels = np.frombuffer(png.rgba, np.uint32)
    indices, covered = overlap(old, png.width, png.height)
    opaque = [index for index in range(len(present.colors)) if index not in present.transparent]
    then, now = np.zeros((2, 256), np.uint32)
    for table, palette in ((then, earlier), (now, present)):
        table[opaque] = np.frombuffer(
            b"".join(bytes((*palette.colors[index], 255)) for index in opaque), np.uint32
        )
    recolored = covered & (then != now)[indices]
    has_lost_color = bool(np.isin(pixels, np.setdiff1d(then, now)).any())
    has_new_color = bool(np.isin(pixels, np.setdiff1d(now, then)).any())
    shows_earlier = has_lost_color or bool((recolored & (pixels == then[indices])).any())
    shows_present = has_new_color or bool((recolored & (pixels == now[indices])).any())
    if shows_present and not shows_earlier:
        # Without a new colour, the same pixels could be paint in the earlier colours.
        chosen, other, when = present, earlier, "after"
        is_sure = has_new_color or _shows_every_change(pixels == now[indices], indices, recolored)
    else:
        chosen, other, when = earlier, present, "before"
        is_sure = not has_new_color and (has_lost_color or (shows_earlier and not shows_present))
    picture, warnings = fit(png, chosen, old)
    if not is_sure and fit(png, other, old)[0] != picture:
        warnings += (
            f"the palette was edited since this file was extracted, and it was read in the colours "
            f"from {when} that edit; if that is wrong, undo, extract it again and repaint it",
        )
    return picture, warnings


def _shows_every_change(matches: Mask, indices: Bytes, recolored: Mask) -> bool:
    """Nobody paints each of three or more colours over with just the one that replaced it."""
    changed = np.unique(indices[recolored])
    return len(changed) > 2 and np.array_equal(changed, np.unique(indices[recolored & matches]))
