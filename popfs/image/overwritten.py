"""The warnings for a save that overwrites newer work, which came through another file."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from popfs.image.snapshot import Snapshot
from popfs.image.timeline import Change, Timeline, few
from popfs.image.units import content_at, differs, unit_at
from popfs.jsontext.differences import differences
from popfs.lazy import lazy_imports
from popfs.media.palette_json import PaletteView
from popfs.media.picture import Picture
from popfs.media.png_view import PictureView
from popfs.text import listed
from popfs.tree import Tree, View

with lazy_imports():
    from popfs.levels import codec
    from popfs.levels import differences as level_differences

T = TypeVar("T")

_ADVICE = "'popfs undo' takes this save back"
_RUN = 4
"""Where bytes have moved, this many in a row are compared."""
_NEW_LEVEL = 60
"""A change to this many values has put another level in the place."""


class _Course(NamedTuple, Generic[T]):
    """One unit around an earlier change to it, and around this save."""

    before: T
    after: T
    now: T
    saved: T


def overwritten_frames(now: Snapshot, painted: Mapping[str, Iterable[Change]]) -> dict[str, str]:
    """The painted frames that one of their changes has altered, each with its source."""
    found = {}
    for frame, changes in painted.items():
        for step, through in few([*changes]):
            if (then := step.before()) and differs(then.tree, now.tree, frame):
                found[frame] = through
                break
    return found


def frames_warning(frames: Mapping[str, str]) -> list[str]:
    sources = [*dict.fromkeys(frames.values())]
    through = "its own file" if sources == [*frames] else listed(sources, 3)
    warning = f"this overwrites {listed([*frames])}, last changed through {through}; {_ADVICE}"
    return [warning] if frames else []


def overwritten_parts(
    now: Snapshot, saved: Snapshot, path: str, timeline: Timeline, own_file: str | None
) -> list[str]:
    """For a save that puts a tile, a colour or the like back as it was before a change to it.

    A change through `own_file` does not count.
    """
    changes = timeline.changes_to(unit_at(now.tree, path))
    if saved is now or all(each.through == own_file for each in changes):
        return []
    shown = _most_readable(now, path)
    parts: dict[str, None] = {}
    sources: dict[str, None] = {}
    # Each change goes with the next save of the own file, whose earlier state has what was left.
    pairs: list[tuple[Change, Change | None]] = []
    next_own = None
    for change in changes:
        if change.through != own_file:
            pairs.append((change, next_own))
        elif not change.step.is_undone:
            next_own = change
    for change, later in few(pairs):
        before, after = change.step.before(), later.step.before() if later else now
        if before and after and differs(before.tree, now.tree, shown):
            trees = _Course(before.tree, after.tree, now.tree, saved.tree)
            found = [*_put_back(trees, shown, is_whole=shown != path)]
            parts |= dict.fromkeys(found)
            sources |= {change.through: None} if found else {}
    if not parts:
        return []
    through = "" if [*sources] == [shown] else f", made through {listed([*sources], 3)}"
    where = listed([*parts], 4, "; ")
    return [f"this takes back a newer change to {shown}{through} ({where}); {_ADVICE}"]


def _most_readable(now: Snapshot, path: str) -> str:
    """The unit's JSON file, if it has one: XML and raw bytes do not say what a part is."""
    view = now.tree.view(path)
    if view.is_json or isinstance(view, PictureView):
        return path
    others = now.views_of(view.resource)
    return next((other for other, its in others if its.is_json and its.part == view.part), path)


def _put_back(trees: _Course[Tree], path: str, is_whole: bool) -> Iterator[str]:
    """The parts that the change set, that have stayed so, and that the save has as before it.

    `is_whole` says that the saved file holds all of its unit, as JSON need not.
    """
    contents = [content_at(tree, path) for tree in trees]
    pictures = [each for each in contents if isinstance(each, Picture)]
    files = [each for each in contents if isinstance(each, bytes)]
    if len(pictures) == len(trees):
        sizes = _Course(*((each.width, each.height) for each in pictures))
        if sizes.saved == sizes.before != sizes.after == sizes.now:
            yield "its size"
        elif _has_bytes_back(_Course(*(each.pixels for each in pictures))):
            yield "some of its pixels"
    elif len(files) == len(trees):
        if (view := trees.now.view(path)).is_json:
            yield from _values_back(view, _Course(*files), is_whole)
        elif _has_bytes_back(_Course(*files)):
            yield "some of its content"


def _values_back(view: View, texts: _Course[bytes], is_whole: bool) -> Iterator[str]:
    before, after, now, saved = map(json.loads, texts)
    change = {found.keys: found for found in differences(before, after)}
    back = [
        found
        for found in differences(now, saved)
        if (old := change.get(found.keys))
        # An item that was added or removed whole may have been edited since.
        and (found.old == old.new or old.old is None)
        and (found.new == old.old or found.old is None)
    ]
    if isinstance(view, codec.LevelView):
        # Paint on a new level meets the old one by chance. An old file would bring all of it back.
        is_chance = is_whole and len(change) >= _NEW_LEVEL and 2 * len(back) < len(change)
        back = [] if is_chance else back
        return level_differences.described(back, now, saved)
    if isinstance(view, PaletteView):
        first = view.palette.names.first
        return (
            f"colour {int(each.keys[1]) + first}" if each.keys[0] == "colors" else str(each)
            for each in back
        )
    return map(str, back)


def _has_bytes_back(data: _Course[bytes]) -> bool:
    """Whether the save mostly takes the change back. A few bytes or pixels agree by chance."""
    if len(set(map(len, data))) == 1:
        columns = zip(*data, strict=True)
        back = [saved == old for old, after, now, saved in columns if old != after == now != saved]
    else:
        runs = _Course(*({each[at : at + _RUN] for at in range(len(each))} for each in data))
        back = [run in runs.saved for run in runs.before - runs.after - runs.now]
        back += [run not in runs.saved for run in (runs.after - runs.before) & runs.now]
    return 3 * sum(back) > 2 * len(back)
