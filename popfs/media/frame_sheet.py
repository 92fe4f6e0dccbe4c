"""Many frames drawn as one picture, each in a labelled cell with a margin."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from popfs.errors import PopfsError
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.frame_grid import LABEL_LETTERS, LINE, FrameGrid, Growth
from popfs.media.picture import Color, Frame, Palette, Picture
from popfs.tree import split

_SET_COLORS = 16
_LINE_COLOR, _LABEL_COLOR = (45, 47, 57), (231, 233, 239)
_BACKDROP = 103, 137, 149
"""Both pale and dark figures stand out from it. No machine can show any of these three."""


def _nearest(palette: Palette, wanted: Color) -> int:
    opaque = (index for index in range(len(palette.colors)) if index not in palette.transparent)
    return min(
        opaque,
        key=lambda i: sum((a - b) ** 2 for a, b in zip(palette.colors[i], wanted, strict=True)),
    )


class Cell(NamedTuple):
    """A place on a sheet. In a saved one, a label may be that of no frame, and have no path."""

    label: str
    path: str | None


@dataclass(frozen=True)
class FrameSheet:
    """Frames by the paths of their own PNG files."""

    frames: Mapping[str, Frame]
    growth: Growth
    other_labels: Mapping[str, str] = field(default_factory=dict)
    """For a label that another copy of the game gives to a frame, the label that it has here."""

    @cached_property
    def cells(self) -> list[Cell]:
        stems = (split(path)[1].removesuffix(".png").removeprefix("res") for path in self.frames)
        labels = (stem[:LABEL_LETTERS].upper() for stem in stems)
        return list(map(Cell, labels, self.frames))

    @cached_property
    def grid(self) -> FrameGrid:
        return FrameGrid.around(list(self.frames.values()))

    @cached_property
    def fullest_palette(self) -> Palette:
        """The frames share their colours, but one of fewer bits has only the first."""
        palettes = (frame.palette for frame in self.frames.values())
        return max(palettes, key=lambda palette: (len(palette.colors), len(palette.transparent)))

    @cached_property
    def frame_palette(self) -> Palette:
        """A loose file may have colours of its own. The sheet has those of most frames."""
        fullest = self.fullest_palette
        uses = Counter(frame.palette.colors for frame in self.frames.values())
        usual = max(uses, key=lambda colors: (len(colors) >= _SET_COLORS, uses[colors]))
        shared = usual if len(usual) >= _SET_COLORS else ()
        return replace(fullest, colors=(*shared, *fullest.colors[len(shared) :]))

    @cached_property
    def palette(self) -> Palette:
        return self.palette_for(self.frame_palette)

    def palette_for(self, own: Palette) -> Palette:
        """Transparency shows as a backdrop. Where there is room, lines and labels get colours."""
        if own.transparent and all(frame.palette.transparent for frame in self.frames.values()):
            shown = (_BACKDROP if n in own.transparent else c for n, c in enumerate(own.colors))
            own = Palette(tuple(shown))
        has_room = len(own.colors) <= 254
        return replace(own, colors=(*own.colors, _LINE_COLOR, _LABEL_COLOR)) if has_room else own

    @cached_property
    def inks(self) -> tuple[int, int]:
        """The indices of the lines and the labels."""
        return _nearest(self.palette, _LINE_COLOR), _nearest(self.palette, _LABEL_COLOR)

    @cached_property
    def reserved(self) -> frozenset[int]:
        """The indices of the backdrop, lines and labels, unless they are colours of the game."""
        own = self.frame_palette
        added = range(len(own.colors), len(self.palette.colors))
        return frozenset({*added, *(own.transparent - self.palette.transparent)})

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

    def draw(self, grid: FrameGrid, cells: Sequence[Cell]) -> Picture:
        """A frame that does not decode, or is too large for the cell, leaves it empty."""
        line, label = self.inks
        canvas = Canvas(grid.width, grid.height, line)
        for number, (name, path) in enumerate(cells):
            x, y = grid.corner(number)
            font.write(canvas, x, y + grid.cell_height + LINE, name, label)
            if path is None:
                continue
            x, y, width, height = self.area(grid, number, frame := self.frames[path])
            canvas.fill(x, y, width, height, self.blank)
            if frame.width <= width and frame.height <= height:
                try:
                    picture = frame.decode()
                except PopfsError:
                    continue
                canvas.paste(picture, x, y + (height - frame.height) * self.growth.is_upward)
        return canvas.picture()
