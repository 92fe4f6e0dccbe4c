"""Finding the files that may have changed, by polling. Event libraries lose events."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from popfs.image.about import ABOUT
from popfs.image.extracted.files import path_in_tree
from popfs.tree import Folder, Tree, View, split

Stamp = tuple[int, int, int]
_FOLDER: Stamp = (-1, 0, 0)
_UNREADABLE: Stamp = (-2, 0, 0)

_FILES_A_TURN = 190
_SMALL_FOLDER = 64
_RECENT_SECONDS, _RECENT_PAUSE_SECONDS = 300.0, 0.3
_DOUBT_SECONDS = 2.5
"""Within one tick of a coarse clock (FAT's is two seconds) a file can change and keep its stamp."""


def stamp_of(status: os.stat_result) -> Stamp:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _stamps_in(folder: str) -> dict[str, Stamp]:
    """On Windows a listing has the stamps, while each `stat` would open a file."""
    stamps = {}
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            try:
                is_folder = entry.is_dir(follow_symlinks=False)
                stamps[entry.name] = _FOLDER if is_folder else stamp_of(entry.stat())
            except OSError:
                stamps[entry.name] = _UNREADABLE
    return stamps


class Scanner:
    """Looks at those folders below `root` that the tree has. It tells paths as the tree does."""

    def __init__(self, root: Path, tree: Callable[[], Tree]) -> None:
        self._root, self._tree = root, tree
        self._stamps: dict[str, dict[str, Stamp]] = {"": {}}
        """By folder, and by the name that the host lists."""
        self._paths: dict[tuple[str, str], str] = {}
        self._small: set[str] = set()
        """The top folders of a few writable files, such as the levels."""
        self._recent, self._recent_until, self._recent_due = "", 0.0, 0.0
        """The last other folder to have had an edit, which is likely to have the next."""
        self._turns: deque[str] = deque()
        self._credit = 0
        """How many more files this turn may look at. A large folder uses up later turns."""
        self._doubtful: dict[str, float] = {}

    def scan_all(self) -> list[str]:
        return self._scan([*self._stamps])

    def scan_some(self) -> list[str]:
        """The folders where a save is likely, and the next few of the others."""
        folders, now = [*self._small], time.monotonic()
        self._credit = min(self._credit, 0) + _FILES_A_TURN
        if self._recent_due <= now < self._recent_until:
            folders.append(self._recent)
            self._recent_due = now + _RECENT_PAUSE_SECONDS
        self._turns = self._turns or deque(self._stamps)
        while self._turns and self._credit > 0:
            folders.append(self._turns.popleft())
            self._credit -= 4 + len(self._stamps.get(folders[-1], ()))
        return self._scan(dict.fromkeys(folders))

    def note_edit_in(self, folder: str) -> None:
        if folder not in self._small:
            self._recent, self._recent_until = folder, time.monotonic() + _RECENT_SECONDS

    def doubtful(self, at_once: bool = False) -> list[str]:
        """Files that were new when they were last told of, and are due for a second reading."""
        now = time.monotonic()
        if at_once:
            return [*self._doubtful]
        due = [path for path, when in self._doubtful.items() if when <= now][:_FILES_A_TURN]
        for path in due:
            del self._doubtful[path]
        return due

    def note_written(self, file: str) -> None:
        """It may be deleted before any scan has seen it, or be in a folder that the tree lacked."""
        self._stamps.setdefault(split(file)[0], {})
        self._doubtful[file] = time.monotonic() + _DOUBT_SECONDS

    def _scan(self, folders: Iterable[str]) -> list[str]:
        changed: list[str] = []
        for folder in folders:
            old = self._stamps.get(folder)
            if old is not None and (new := _stamps_in(f"{self._root}/{folder}")) != old:
                self._stamps[folder] = new
                changed += self._differences(folder, old, new)
        return [*dict.fromkeys(changed)]

    def _differences(self, folder: str, old: dict[str, Stamp], new: dict[str, Stamp]) -> list[str]:
        tree, changed = self._tree(), []
        for name in old.keys() - new.keys():
            changed.append(path := self._paths.pop((folder, name)))
            changed += self._scan([path])
        for name in sorted(name for name, stamp in new.items() if stamp != old.get(name)):
            path = self._paths[folder, name] = path_in_tree(self._root, tree, folder, name, new)
            node = tree.find(path)
            if new[name] == _FOLDER and isinstance(node, Folder) and path != ABOUT:
                self._stamps.setdefault(path, {})
                changed += self._scan([path])
                continue
            changed.append(path)
            if abs(time.time() - new[name][1] / 1e9) < _DOUBT_SECONDS:
                self._doubtful[path] = time.monotonic() + _DOUBT_SECONDS
            if "/" not in folder and isinstance(node, View) and node.encode:
                self._small.add(folder)
        if len(new) > _SMALL_FOLDER:
            self._small.discard(folder)
        return changed
