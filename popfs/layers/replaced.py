"""A layer with some of its files as they were at another time."""

from __future__ import annotations

from collections.abc import Mapping

from popfs.errors import NotFound
from popfs.layers.layer import Layer
from popfs.tree import join, split


class ReplacedFiles(Layer):
    """`files` over `below`, or over nothing. A file of None is hidden."""

    def __init__(self, below: Layer | None, files: Mapping[str, bytes | None]) -> None:
        self._below, self._files = below, files

    def files(self, folder: str = "") -> list[str]:
        names = {name for parent, name in map(split, self._files) if parent == folder}
        names.update(self._below.files(folder) if self._below else ())
        return sorted(n for n in names if self._files.get(join(folder, n), b"") is not None)

    def folders(self, folder: str = "") -> list[str]:
        prefix = join(folder, "")
        inside = (name.removeprefix(prefix) for name in self._files if name.startswith(prefix))
        own = (name.partition("/")[0] for name in inside if "/" in name)
        return sorted({*own, *(self._below.folders(folder) if self._below else ())})

    def read(self, name: str) -> bytes:
        if name not in self._files and self._below:
            return self._below.read(name)
        if (data := self._files.get(name)) is None:
            raise NotFound("no such file", name)
        return data

    def after(self, edits: Mapping[str, bytes]) -> ReplacedFiles:
        return ReplacedFiles(self._below, {**self._files, **edits})

    @property
    def bottom(self) -> Layer:
        return self
