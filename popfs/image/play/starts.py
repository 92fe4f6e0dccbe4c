"""Finding a level by its number, and moving its start."""

import json
from typing import NamedTuple

from popfs.errors import Invalid, NotFound, at
from popfs.image.snapshot import Snapshot, new_lint
from popfs.levels.codec import LevelView
from popfs.text import listed
from popfs.tree import Cache, Folder, join
from popfs.tree.findings import worst_first


class Moved(NamedTuple):
    """The game's files that a new start changes, and what lint says about that start."""

    files: dict[str, bytes]
    warnings: list[str]


def level_paths(snapshot: Snapshot) -> dict[str, str]:
    """The JSON files of the game's own levels, by names such as "01"."""
    tree = snapshot.tree
    tops = (
        name for name, n in tree.entries("").items() if isinstance(n, Folder) and not n.is_repeat
    )
    return {
        name.rpartition(".")[0]: join(top, name)
        for top in tops
        for name, node in tree.entries(top).items()
        if isinstance(node, LevelView)
    }


def find_level(paths: dict[str, str], level: str) -> str:
    """The name among `paths` that a user means. "1" is "01"."""
    for name in paths:
        if level and name.upper().lstrip("0") == level.upper().lstrip("0"):
            return name
    has = f"the levels are {listed(sorted(paths), 32)}" if paths else "it has no levels"
    raise NotFound(f"there is no level {level}; {has}")


def move_start(snapshot: Snapshot, path: str, place: tuple[int, int, int]) -> Moved:
    """Nothing is stored, so this also works for a write-protected disk."""
    view, level = snapshot.tree.view(path), json.loads(snapshot.tree.read(path))
    room, row, column = place
    with at(path):
        if str(room) not in level["rooms"]:
            raise Invalid(f"there is no room {room}; the rooms are 1 to {len(level['rooms'])}")
        if view.encode is None or level["start"] is None:
            raise Invalid("this level has no start that can be moved; play it without --at")
        level["start"] |= {"room": room, "row": row, "column": column}
        edit = view.encode(json.dumps(level).encode())
    files = {edit.file: edit.data, **edit.others} if edit.file else {}
    after = Snapshot(snapshot.stored, snapshot.name, Cache(), files)
    return Moved(files, worst_first(new_lint(view, after.tree.view(path))))
