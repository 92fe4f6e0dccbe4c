"""The files of `sheets/`: many frames in one picture, each in a labelled cell with a margin."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from popfs import limits
from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.frame_grid import LINE, FrameGrid, Growth
from popfs.media.picture import Color, Frame, Palette, Picture
from popfs.media.png import png_size, write_png
from popfs.tree import NO_CHANGE, Edit, Node, SaveOrder, View, split

with lazy_imports():
    from popfs.media import frame_sheet_import

Store = Callable[[Mapping[str, Picture]], Edit]
"""Takes the frames that have changed, by the paths of their own PNG files."""

_LINE_COLOR, _LABEL_COLOR = (45, 47, 57), (231, 233, 239)
_BACKDROP = 103, 137, 149
"""Both pale and dark figures stand out from it. No machine can show any of these three."""


def _nearest(palette: Palette, wanted: Color) -> int:
    opaque = (index for index in range(len(palette.colors)) if index not in palette.transparent)
    return min(
        opaque,
        key=lambda i: sum((a - b) ** 2 for a, b in zip(palette.colors[i], wanted, strict=True)),
    )


@dataclass(frozen=True)
class FrameSheet:
    """Frames by the paths of their own PNG files."""

    frames: Mapping[str, Frame]
    growth: Growth

    @cached_property
    def grid(self) -> FrameGrid:
        return FrameGrid.around(list(self.frames.values()))

    @cached_property
    def frame_palette(self) -> Palette:
        """The frames share their colours, but one of fewer bits has only the first."""
        palettes = (frame.palette for frame in self.frames.values())
        return max(palettes, key=lambda palette: (len(palette.colors), len(palette.transparent)))

    @cached_property
    def palette(self) -> Palette:
        """Transparency shows as a backdrop. Where there is room, lines and labels get colours."""
        own = self.frame_palette
        if own.transparent and all(frame.palette.transparent for frame in self.frames.values()):
            shown = (_BACKDROP if n in own.transparent else c for n, c in enumerate(own.colors))
            own = Palette(tuple(shown))
        has_room = len(own.colors) <= 254
        return replace(own, colors=(*own.colors, _LINE_COLOR, _LABEL_COLOR)) if has_room else own

    @cached_property
    def inks(self) -> tuple[int, int]:
        """The indices of the lines and the labels."""
        return _nearest(self.palette, _LINE_COLOR), _nearest(self.palette, _LABEL_COLOR)

    @property
    def blank(self) -> int:
        return min(self.frame_palette.transparent, default=0)

    def can_grow(self, frame: Frame) -> bool:
        return frame.is_resizable and bool(frame.palette.transparent)

    def area(self, grid: FrameGrid, number: int, frame: Frame) -> tuple[int, int, int, int]:
        """The x, y, width and height in which a frame may be painted."""
        x, y = grid.corner(number)
        if self.can_grow(frame):
            return x, y, grid.cell_width, grid.cell_height
        width, height = min(frame.width, grid.cell_width), min(frame.height, grid.cell_height)
        return x, y + (grid.cell_height - height) * self.growth.is_upward, width, height

    def draw(self, grid: FrameGrid) -> Picture:
        """A frame that does not decode, or is too large for the cell, leaves it empty."""
        line, label = self.inks
        canvas = Canvas(grid.width, grid.height, line)
        for number, (path, frame) in enumerate(self.frames.items()):
            x, y, width, height = self.area(grid, number, frame)
            canvas.fill(x, y, width, height, self.blank)
            name = split(path)[1].removesuffix(".png").removeprefix("res")
            below = grid.corner(number)[1] + grid.cell_height + LINE
            font.write(canvas, x, below, name[: grid.cell_width // font.ADVANCE + 1][:5], label)
            if frame.width <= width and frame.height <= height:
                try:
                    picture = frame.decode()
                except PopfsError:
                    continue
                canvas.paste(picture, x, y + (height - frame.height) * self.growth.is_upward)
        return canvas.picture()


def _view(views: Mapping[str, View], sheet: FrameSheet, store: Store | None) -> View:
    def encode(data: bytes, colors: bytes = b"") -> Edit:
        changed, warnings = frame_sheet_import.changed_frames(sheet, data, colors)
        if store and changed:
            edit = store(changed)
        else:
            files = {
                path: write_png(new, sheet.frames[path].palette) for path, new in changed.items()
            }
            edit = replace(NO_CHANGE, then=files)
        return edit.with_warnings(*warnings)

    grid = sheet.grid
    return View(
        (tuple(views), *(view.sources for view in views.values())),
        lambda: write_png(sheet.draw(grid), sheet.palette),
        png_size(grid.width, grid.height, sheet.palette),
        encode,
        encode_from=encode,
        order=SaveOrder.SHEET,
        also_shows=frozenset(view.resource for view in views.values()),
        meaning=sheet,
    )


def _pages(frames: dict[str, Frame], growth: Growth) -> list[FrameSheet]:
    """Frames that would make too large a picture to save are halved until they fit."""
    sheet = FrameSheet(frames, growth)
    width, height = sheet.grid.width, sheet.grid.height
    if width * height <= limits.SHEET_PIXELS and max(width, height) <= limits.PICTURE_SIDE:
        return [sheet]
    items, half = list(frames.items()), len(frames) // 2
    return _pages(dict(items[:half]), growth) + _pages(dict(items[half:]), growth) if half else []


def sheet_entries(
    name: str, nodes: Mapping[str, Node], growth: Growth, store: Store | None = None
) -> dict[str, Node]:
    """NAME.png, and perhaps NAME-2.png and so on, for these PNG files by their paths in the tree.

    Without `store`, each changed frame is saved to its own file.
    """
    views = {path: node for path, node in nodes.items() if isinstance(node, View)}
    frames = {path: v.meaning for path, v in views.items() if isinstance(v.meaning, Frame)}
    return {
        f"{name}{f'-{page}' * (page > 1)}.png": _view(
            {p: views[p] for p in sheet.frames}, sheet, store
        )
        for page, sheet in enumerate(_pages(frames, growth) if frames else (), 1)
    }
