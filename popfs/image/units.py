"""The units that a file shows, and comparing them between two states of a game."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.media.picture import Color, Picture
from popfs.tree import Node, Tree, Unit, View

with lazy_imports():
    from popfs.media import png_view, sheet_view

Changes = Mapping[Unit, str]
"""For each unit that changed, the file through which it did."""

COLORS = Unit("colors")
"""Stands in `Changes` beside any palette, since that can recolour any picture."""

_BEFORE_PART = "//"


def unit_at(tree: Tree, path: str) -> Unit:
    """A file that is no view of another, or is not there yet, is a unit by itself."""
    view = tree.find(path)
    return Unit(view.resource or path, view.part) if isinstance(view, View) else Unit(path)


def unit_paths(tree: Tree, path: str) -> list[str]:
    """A path for each unit that a file shows: its own, or for a sheet those of the frames."""
    view = tree.find(path)
    return list(view.frames) if isinstance(view, sheet_view.SheetView) else [path]


def is_raw(tree: Tree, path: str) -> bool:
    return isinstance(view := tree.find(path), View) and view.is_raw


def is_settings(tree: Tree, path: str) -> bool:
    return isinstance(view := tree.find(path), View) and view.is_settings


def overlaps_any(unit: Unit, others: Iterable[Unit]) -> bool:
    return any(map(unit.overlaps, others))


def content_at(tree: Tree, path: str) -> Picture | bytes | None:
    """A picture counts by its indices, so that a palette edit is no change to it."""
    with suppress(PopfsError):
        view = tree.view(path)
        return view.frame.decode() if isinstance(view, png_view.PictureView) else tree.read(path)
    return None


def differs(one: Tree, other: Tree, path: str) -> bool:
    if one is other:
        return False
    ours, theirs = one.find(path), other.find(path)
    if isinstance(ours, View) and isinstance(theirs, View) and ours.sources == theirs.sources:
        return False
    return content_at(one, path) != content_at(other, path)


def colors_of(node: Node | None) -> tuple[Color, ...]:
    """Those of a picture or a sheet. Any other file has none."""
    if isinstance(node, sheet_view.SheetView):
        return node.sheet.palette.colors
    return node.frame.palette.colors if isinstance(node, png_view.PictureView) else ()


def changes_to_json(changes: Changes) -> dict[str, list[str]]:
    by_file: dict[str, list[str]] = {}
    for unit, path in changes.items():
        by_file.setdefault(path, []).append(_BEFORE_PART.join(filter(None, unit)))
    return by_file


def changes_from_json(by_file: Mapping[str, list[str]]) -> dict[Unit, str]:
    return {
        Unit(*text.partition(_BEFORE_PART)[::2]): path
        for path, units in by_file.items()
        for text in units
    }
