"""`popfs diff`: what differs between two games, for each resource in its most readable view."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from popfs.errors import PopfsError
from popfs.image.live import LiveImage
from popfs.image.snapshot import Snapshot
from popfs.image.transfer.describing import details
from popfs.image.units import overlaps_any
from popfs.layers.layer import GameFiles
from popfs.layers.overlay import Overlay
from popfs.layers.replaced import ReplacedFiles
from popfs.media.png_view import PictureView
from popfs.tree import Cache, Folder, Tree, Unit, View, folder_of


@dataclass(frozen=True)
class Change:
    """One file of the tree that differs."""

    path: str
    change: Literal["added", "removed", "changed"]
    details: list[str]


def original_of(image: LiveImage) -> GameFiles:
    """The base, or else the oldest kept state. Without either, the image as it is."""
    source, index = image.loaded.source, image.history.load()
    if source.base or not index.states:
        return (source.base or source).files
    return image.past.files_at(source, index.states[0].number)


def _tree(game: GameFiles | None) -> Tree:
    if game is None:
        return Tree(folder_of({}), Cache())
    # With a base, even an empty one, a folder shows the settings that it has left as they were.
    layer = game.layer if game.name else Overlay(game.layer, ReplacedFiles(None, {}))
    return Snapshot(layer, game.name, Cache()).tree


def _views(tree: Tree) -> dict[str, View]:
    """Those that can be saved, since the rest only show the same again."""
    tops = tree.laid_out("").items()
    starts = (name for name, top in tops if not (isinstance(top, Folder) and top.is_repeat))
    nodes = (found for start in starts for found in tree.walk(start))
    return {path: node for path, node in nodes if isinstance(node, View) and node.encode}


def _unreadability(view: View) -> tuple[bool, bool, bool, int]:
    return (
        view.is_raw,
        not (view.is_json or isinstance(view, PictureView)),
        view.size is not None,
        view.order,
    )


def compare(old: GameFiles | None, new: GameFiles | None) -> list[Change]:
    """None is a game that does not exist, as git gives for a file that was added or removed."""
    trees = _tree(old), _tree(new)
    before, after = map(_views, trees)
    views = before | after
    changes: list[Change] = []
    reported: dict[str, list[Unit]] = {}
    shown_in_both: set[str] = set()
    for path in sorted(views, key=lambda path: _unreadability(views[path])):
        view, one, other = views[path], before.get(path), after.get(path)
        unit = Unit(view.resource or path, view.part)
        if overlaps_any(unit, reported.get(unit.resource, ())):
            continue
        change = None
        if one and other:
            shown_in_both |= {one.resource, other.resource}
            if one.sources != other.sources:
                # Bytes that do not decode are left to a less readable view.
                with suppress(PopfsError):
                    found = details(*trees, path)
                    change = Change(path, "changed", found) if found else None
        elif not (view.is_raw and view.resource in shown_in_both):
            change = Change(path, "added" if other else "removed", [])
        if change:
            changes.append(change)
            reported.setdefault(unit.resource, []).append(unit)
    return sorted(changes, key=lambda change: change.path)
