"""The files of `sheets/`: many frames in one picture."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from popfs import limits
from popfs.lazy import lazy_imports
from popfs.media.frame_grid import Growth
from popfs.media.frame_sheet import FrameSheet
from popfs.media.picture import KnownColors, Picture
from popfs.media.png import png_size, write_png
from popfs.media.png_view import PictureView
from popfs.tree import NO_CHANGE, Edit, Node, SaveOrder, View

with lazy_imports():
    from popfs.media import frame_sheet_import

Store = Callable[[Mapping[str, Picture]], Edit]
"""Takes the frames that have changed, by the paths of their own PNG files."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SheetView(View):
    """A PNG file of many frames. `encode` is `read_sheet` and then `store`."""

    sheet: FrameSheet
    frames: Mapping[str, PictureView]
    """The frames' own files, by path."""
    store: Callable[[frame_sheet_import.SavedSheet], Edit]


def _view(views: Mapping[str, PictureView], sheet: FrameSheet, store_all: Store | None) -> View:
    def store(saved: frame_sheet_import.SavedSheet) -> Edit:
        if store_all and saved.painted:
            edit = store_all(saved.painted)
        else:
            files = {
                path: write_png(new, sheet.frames[path].palette)
                for path, new in saved.painted.items()
            }
            edit = replace(NO_CHANGE, then=files)
        is_as_written = saved.is_in_present_colors and not (saved.warnings or saved.outdated)
        return replace(edit.with_warnings(*saved.warnings), is_as_written=is_as_written)

    grid = sheet.grid
    return SheetView(
        (tuple(views), *(view.sources for view in views.values())),
        lambda: write_png(sheet.draw(grid, sheet.cells), sheet.palette),
        png_size(grid.width, grid.height, sheet.palette),
        lambda data: store(frame_sheet_import.read_sheet(sheet, data, KnownColors())),
        order=SaveOrder.SHEET,
        sheet=sheet,
        frames=views,
        store=store,
    )


def _pages(sheet: FrameSheet) -> list[FrameSheet]:
    """Frames that would make too large a picture to save are halved until they fit."""
    width, height = sheet.grid.width, sheet.grid.height
    if width * height <= limits.SHEET_PIXELS and max(width, height) <= limits.PICTURE_SIDE:
        return [sheet]
    items, half = list(sheet.frames.items()), len(sheet.frames) // 2
    halves = (items[:half], items[half:]) if half else ()
    return [page for each in halves for page in _pages(replace(sheet, frames=dict(each)))]


def sheet_entries(
    name: str,
    nodes: Mapping[str, Node],
    growth: Growth,
    store: Store | None = None,
    other_labels: Mapping[str, str] = {},
) -> dict[str, Node]:
    """NAME.png, and perhaps NAME-2.png and so on, for these PNG files by their paths in the tree.

    Without `store`, each changed frame is saved to its own file.
    """
    views = {path: node for path, node in nodes.items() if isinstance(node, PictureView)}
    whole = FrameSheet({path: view.frame for path, view in views.items()}, growth, other_labels)
    return {
        f"{name}{f'-{page}' * (page > 1)}.png": _view(
            {p: views[p] for p in sheet.frames}, sheet, store
        )
        for page, sheet in enumerate(_pages(whole) if views else (), 1)
    }
