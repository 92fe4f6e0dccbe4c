"""Bringing one state of a game into another, unit by unit, from a state that both came from."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from popfs.image.progress import ShowProgress, untracked
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.units import content_at, differs, is_raw, is_settings, unit_at
from popfs.media.png import write_png
from popfs.media.png_view import PictureView
from popfs.tree import Tree, Unit, split

Keys = tuple[str, ...]
"""Which setting of a file is meant. Any other file is one unit, and has no keys."""


class Side(Enum):
    """Where a unit that differs has changed since the base."""

    THEIRS = auto()
    OURS = auto()
    BOTH = auto()
    NEITHER = auto()
    """Ours is behind: it has a content that theirs had before the base."""


@dataclass
class Merged:
    """Ours with what was taken from theirs, and where each path that was taken had changed."""

    outcome: Outcome
    taken: dict[str, set[Side]] = field(default_factory=dict)


def values_at(tree: Tree, path: str) -> dict[Keys, object]:
    """What a file holds, for each of its units."""
    content = content_at(tree, path)
    if is_settings(tree, path) and isinstance(content, bytes):
        return dict(_leaves(json.loads(content)))
    return {(): content}


def _leaves(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, object]]:
    if not isinstance(value, dict):
        yield keys, value
        return
    for key, item in value.items():
        yield from _leaves(item, (*keys, key))


def has_place_for(game: Snapshot, path: str) -> bool:
    """Whether the game has this file, or can be given it."""
    return bool(game.tree.find(path) or game.stored_names(split(path)[0]))


def merge(
    base: Snapshot,
    ours: Snapshot,
    theirs: Snapshot,
    paths: Sequence[str],
    takes: Callable[[str, Side], bool],
    was_theirs: Callable[[str, Keys, object], bool] = lambda path, keys, value: False,
    track: ShowProgress = untracked,
) -> Merged:
    """Compare the units at `paths`, and store theirs wherever `takes` says so.

    Of several paths of one unit, the first that differs decides, unless it is a raw file that is
    not taken. Once a path has agreed, the raw file differs only in how the unit is stored, and is
    taken only if ours alone has changed. `was_theirs` tells if theirs once had a value of ours.
    """
    merged = Merged(Outcome(ours))
    decided: set[Unit] = set()
    agreed: set[Unit] = set()

    def side_of(path: str, keys: Keys, old: object, own: object, new: object) -> Side:
        if own == old or was_theirs(path, keys, own):
            return Side.NEITHER if new == old else Side.THEIRS
        return Side.OURS if new == old else Side.BOTH

    def merge_one(path: str) -> None:
        result, unit = merged.outcome.snapshot, unit_at(theirs.tree, path)
        if unit in decided or not differs(result.tree, theirs.tree, path):
            agreed.add(unit)
            return
        if not has_place_for(result, path):
            return
        is_other_view = not is_raw(theirs.tree, path)
        old, own, new = (values_at(state.tree, path) for state in (base, ours, theirs))
        sides = {
            keys: side
            for keys, value in new.items()
            if value not in (None, own.get(keys))
            and takes(path, side := side_of(path, keys, old.get(keys), own.get(keys), value))
            and (side is Side.OURS or unit not in agreed or is_other_view)
        }
        if sides:
            values = {keys: new[keys] for keys in sides}
            outcome = result.write(path, _file_for(result, theirs, path, values))
            merged.outcome = merged.outcome.followed_by(outcome, path)
            merged.taken[path] = set(sides.values())
        if sides or is_other_view:
            decided.add(unit)

    as_room_allows(merge_one, list(paths), track)
    return merged


def _file_for(ours: Snapshot, theirs: Snapshot, path: str, values: dict[Keys, object]) -> bytes:
    """The file that gives `ours` these values of `theirs`."""
    view, own = theirs.tree.view(path), ours.tree.find(path)
    if view.is_settings:
        document = {"format": json.loads(theirs.tree.read(path))["format"]}
        for (*parents, key), value in values.items():
            place = document
            for parent in parents:
                place = place.setdefault(parent, {})
            place[key] = value
        return json.dumps(document).encode()
    if isinstance(view, PictureView) and isinstance(own, PictureView):
        # In our colours, so that it goes by index.
        palette = own.frame.palette
        if len(palette.colors) >= len(view.frame.palette.colors):
            return write_png(view.frame.decode(), palette)
    return theirs.tree.read(path)
