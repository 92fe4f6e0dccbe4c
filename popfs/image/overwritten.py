"""The warnings for a save that overwrites newer work, which came through another file."""

import json
from collections.abc import Iterable, Iterator, Mapping

from popfs.image.snapshot import Snapshot
from popfs.image.timeline import Change, Timeline, few
from popfs.image.units import content_at, differs, unit_at
from popfs.jsontext.differences import Difference, differences
from popfs.lazy import lazy_imports
from popfs.media.palette_json import PaletteView
from popfs.media.picture import Picture
from popfs.text import listed
from popfs.tree import Tree, View

with lazy_imports():
    from popfs.levels import codec
    from popfs.levels import differences as level_differences

_ADVICE = "'popfs undo' takes this save back"
_RUN = 4
"""Where bytes have moved, this many in a row count as a part."""


def overwritten_frames(now: Snapshot, painted: Mapping[str, Iterable[Change]]) -> list[str]:
    """For the frames that a sheet changes, each with its changes through other files."""
    frames: dict[str, None] = {}
    sources: dict[str, None] = {}
    for frame, changes in painted.items():
        for step, through in few([*changes]):
            if (then := step.before()) and differs(then.tree, now.tree, frame):
                frames[frame] = sources[through] = None
                break
    if not frames:
        return []
    through = "its own file" if sources == frames else listed([*sources], 3)
    return [f"this overwrites {listed([*frames])}, last changed through {through}; {_ADVICE}"]


def overwritten_parts(
    now: Snapshot, saved: Snapshot, path: str, timeline: Timeline, is_foreign: bool = False
) -> list[str]:
    """For a save that puts a tile, a colour or the like back as it was before such a change.

    `is_foreign` is for a file from elsewhere, for which even `path` is another file.
    """
    if saved is now:
        return []
    view, unit = now.tree.view(path), unit_at(now.tree, path)
    own = None if is_foreign else path
    changes = [*timeline.changes_elsewhere(unit, own)]
    if view.is_settings:
        # A later save of the same file may have been about another setting.
        changes = [each for each in timeline.changes_to(unit) if not each.step.is_undone]
        while changes and changes[-1].through == own:
            changes.pop()
    if not changes:
        return []
    shown = _most_readable(now, path, view)
    parts: dict[str, None] = {}
    sources: dict[str, None] = {}
    settled: set[str] = set()
    for step, through in few(changes):
        if then := step.before():
            found = [
                p for p in _put_back(then.tree, now.tree, saved.tree, shown) if p not in settled
            ]
            settled.update(found)
            if found and through != own:
                parts |= dict.fromkeys(found)
                sources[through] = None
    if not parts:
        return []
    through = "" if [*sources] == [shown] else f", made through {listed([*sources], 3)}"
    where = listed([*parts], 4, "; ")
    return [f"this takes back a newer change to {shown}{through} ({where}); {_ADVICE}"]


def _most_readable(now: Snapshot, path: str, view: View) -> str:
    """The unit's JSON file, if it has one: XML and raw bytes do not say what a part is."""
    if view.is_json or isinstance(content_at(now.tree, path), Picture):
        return path
    others = now.views_of(view.resource)
    return next((other for other, its in others if its.is_json and its.part == view.part), path)


def _put_back(then: Tree, now: Tree, saved: Tree, path: str) -> Iterator[str]:
    """The parts that changed from `then` to `now`, and that `saved` has as they were."""
    if not differs(then, now, path):
        return
    old, present, new = (content_at(tree, path) for tree in (then, now, saved))
    if isinstance(old, Picture) and isinstance(present, Picture) and isinstance(new, Picture):
        if (old.width, old.height) == (new.width, new.height) != (present.width, present.height):
            yield "its size"
        elif _has_bytes_back(old.pixels, present.pixels, new.pixels):
            yield "some of its pixels"
    elif isinstance(old, bytes) and isinstance(present, bytes) and isinstance(new, bytes):
        if now.view(path).is_json:
            yield from _values_back(now.view(path), old, present, new)
        elif _has_bytes_back(old, present, new):
            yield "some of its content"


def _values_back(view: View, old: bytes, present: bytes, new: bytes) -> Iterator[str]:
    then, now, saved = map(json.loads, (old, present, new))
    earlier = {found.keys: found.new for found in differences(now, then)}
    back: list[Difference] = [
        found
        for found in differences(now, saved)
        # An item that was removed whole may come back edited.
        if found.keys in earlier and (found.new == earlier[found.keys] or found.old is None)
    ]
    if isinstance(view, codec.LevelView):
        return level_differences.described(back, now, saved)
    if isinstance(view, PaletteView):
        first = view.palette.names.first
        return (
            f"colour {int(each.keys[1]) + first}" if each.keys[0] == "colors" else str(each)
            for each in back
        )
    return map(str, back)


def _has_bytes_back(old: bytes, present: bytes, new: bytes) -> bool:
    if len(old) == len(present) == len(new):
        return any(a == c != b for a, b, c in zip(old, present, new, strict=True))
    then, now, saved = (
        {data[at : at + _RUN] for at in range(len(data))} for data in (old, present, new)
    )
    return new == old or not (then - now).isdisjoint(saved)
