"""The public Python API. `popfs` exports the two classes; all else in the package is internal."""

from __future__ import annotations

import builtins
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from popfs.errors import PopfsError, ReadOnly
from popfs.image.about import ABOUT, README
from popfs.image.live import LiveImage
from popfs.image.snapshot import Outcome, Snapshot
from popfs.lazy import lazy_imports
from popfs.tree import Link, Tree, View, join

with lazy_imports():
    from popfs.image import save_rule


@dataclass(frozen=True)
class Entry:
    """A file, folder or symbolic link in an image's tree."""

    path: str
    type: Literal["file", "folder", "link"]
    size: int | None
    """A file's exact size in bytes."""
    writable: bool
    """Whether the file is of a kind that can be saved."""
    target: str | None
    """Where a link points, relative to its folder."""

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Image:
    """A game file or folder, as the tree that a mount would show.

    Paths use "/" and start at the root, as in "levels/01.json". Every call sees the image as it is
    on disk at that moment. No file is held open, so there is nothing to close.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        read_only: bool = False,
        base: str | os.PathLike[str] | None = None,
    ) -> None:
        self._live = LiveImage(path, base=base, read_only=read_only)
        self._read_only = read_only

    @property
    def kind(self) -> str:
        """What the image is, as in `popfs info`."""
        return self._live.loaded.snapshot.game.kind

    def list(self, path: str = "") -> builtins.list[Entry]:
        """A folder's entries, sorted by name."""
        tree = self._tree()
        return list_folder(tree, tree.resolve(path))

    def read(self, path: str) -> bytes:
        tree = self._tree()
        return tree.read(tree.resolve(path))

    def write(self, path: str, data: bytes) -> builtins.list[str]:
        """Save a file durably, or add one under `raw/`. Returns the warnings.

        On `PopfsError` the image is as it was. The old version goes into the undo history.
        """
        if self._read_only:
            raise ReadOnly("the image was opened read-only", path)
        return save_file(self._live, self._tree().resolve(path), bytes(memoryview(data)))

    def _tree(self) -> Tree:
        self._live.refresh()
        return self._live.loaded.tree


def save_file(image: LiveImage, path: str, data: bytes) -> list[str]:
    if path.partition("/")[0] in (ABOUT, README):
        raise ReadOnly("this is read-only", path)

    def change(snapshot: Snapshot) -> Outcome:
        return save_rule.save(snapshot, path, data, image.timeline(), as_written=True)

    return [*image.save(f"save {path}", change).warnings]


def entry_at(tree: Tree, path: str) -> Entry:
    node = tree.node(path)
    if isinstance(node, Link):
        return Entry(path, "link", None, False, node.target)
    if isinstance(node, View):
        return Entry(path, "file", tree.size(path), node.encode is not None, None)
    return Entry(path, "folder", None, False, None)


def list_folder(tree: Tree, path: str) -> list[Entry]:
    entries = []
    for name in sorted(tree.entries(path)):
        with suppress(PopfsError):
            entries.append(entry_at(tree, join(path, name)))
    return entries
