"""Limits on all that a top folder of the tree holds.

A few bytes can stand for a huge picture or ten minutes of sound, and an image holds thousands of
resources, so a limit on each is not enough. Nothing is laid out or measured for the sake of a
limit: a folder is counted when it is listed, and a file when its size becomes known. Once a total
is past its limit, nothing more below that top folder is listed or made.

`raw/` has no limit here, so that whatever is too much can still be read, replaced or deleted.
"""

import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from popfs import limits
from popfs.platforms.base import Game
from popfs.tree import Content, Folder, LazyEntries, Node, View


class _Limit(NamedTuple):
    most: int
    what: str


def bounded(game: Game) -> Game:
    totals: dict[str, _Totals] = {}

    def limited(name: str, node: Node) -> Node:
        if name == "raw" or not isinstance(node, Folder):
            return node
        files = _Limit(limits.TOTAL_FILES, "files")
        if name == "levels":
            files = _Limit(limits.TOTAL_LEVELS, "levels")
        return totals.setdefault(name, _Totals(files)).counting(name, node)

    def entries() -> dict[str, Node]:
        return {name: limited(name, node) for name, node in game.root.entries().items()}

    return replace(game, root=replace(game.root, entries=entries))


class _Totals:
    """What has been seen of one top folder so far. Each path counts once."""

    def __init__(self, files: _Limit) -> None:
        self._files = files
        # The way in which a view gives its size tells what a byte of it costs to make.
        self._stated = _Limit(limits.TOTAL_PICTURE_BYTES, "bytes of pictures")
        self._measured = _Limit(limits.TOTAL_RENDERED_BYTES, "bytes of rendered files")
        self._decoded = _Limit(limits.TOTAL_TEXT_BYTES, "bytes of text or scores")
        self._sums: Counter[_Limit] = Counter()
        self._counted: set[tuple[_Limit, str]] = set()
        self._lock = threading.Lock()

    def counting(self, path: str, node: Node) -> Node:
        """The same node, which adds to the totals as it is used."""
        if isinstance(node, Folder):
            return replace(node, entries=lambda: self._entries(path, node))
        if not isinstance(node, View):
            return node
        if isinstance(node.size, int):
            self._add(self._stated, path, node.size)
            return node
        measure = node.size
        return replace(
            node,
            size=(lambda: self._size(path, measure)) if measure else None,
            decode=lambda: self._content(path, node),
        )

    def _entries(self, path: str, folder: Folder) -> LazyEntries:
        self._enforce()
        entries = folder.entries()
        self._add(self._files, path, len(entries))
        return LazyEntries(
            entries.keys(), lambda name: self.counting(f"{path}/{name}", entries[name])
        )

    def _size(self, path: str, measure: Callable[[], int]) -> int:
        self._enforce()
        self._add(self._measured, path, size := measure())
        return size

    def _content(self, path: str, view: View) -> Content:
        self._enforce()
        content = view.decode()
        self._add(self._measured if view.size else self._decoded, path, len(content))
        return content

    def _add(self, limit: _Limit, path: str, amount: int) -> None:
        with self._lock:
            if (limit, path) not in self._counted:
                self._counted.add((limit, path))
                self._sums[limit] += amount
        self._enforce()

    def _enforce(self) -> None:
        with self._lock:
            for limit, total in self._sums.items():
                limits.enforce(total, *limit)
