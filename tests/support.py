"""Helpers shared by the tests."""

import io
from pathlib import Path

from popfs.errors import NotFound
from popfs.image.snapshot import Snapshot
from popfs.tree import Cache, View


class MemoryFiles:
    """With `base`, `files` are a mod's over those of a game."""

    def __init__(self, files, base=None):
        self.content = {**(base or {}), **files}
        self.has_base = base is not None
        self._own = set(files)

    def is_from_base(self, name):
        return name in self.content and name not in self._own

    def _below(self, folder):
        prefix = f"{folder}/" if folder else ""
        return [name.removeprefix(prefix) for name in self.content if name.startswith(prefix)]

    def files(self, folder=""):
        return sorted(name for name in self._below(folder) if "/" not in name)

    def folders(self, folder=""):
        return sorted({name.split("/")[0] for name in self._below(folder) if "/" in name})

    def read(self, name):
        if name not in self.content:
            raise NotFound("no such file", name)
        return self.content[name]


class MemoryImage:
    """An image whose saves stay in memory. With no name, `files` is a game folder."""

    def __init__(self, files, name=None, base=None):
        self.snapshot = Snapshot(MemoryFiles(files, base), name, Cache())

    @classmethod
    def of(cls, data, name="image"):
        return cls({name: data}, name)

    @classmethod
    def load(cls, path: Path, beside=False):
        """A game folder, or a file with or without the files beside it."""
        if path.is_dir():
            return cls(files_in(path))
        return cls(files_in(path.parent) if beside else {path.name: path.read_bytes()}, path.name)

    @property
    def game(self):
        return self.snapshot.game

    @property
    def tree(self):
        return self.snapshot.tree

    def stored(self, name=None):
        """The bytes that the host file would hold now."""
        return self.snapshot.host_files.read(name or self.snapshot.name)

    def names(self, folder=""):
        return list(self.tree.entries(folder))

    def views(self, folder=""):
        return [path for path, node in self.tree.walk(folder) if isinstance(node, View)]

    def read(self, path):
        size = self.tree.size(path)
        data = self.tree.read(path)
        assert len(data) == size, path
        return data

    def picture(self, path):
        from PIL import Image

        return Image.open(io.BytesIO(self.read(path)))

    def _take(self, outcome):
        self.snapshot = outcome.snapshot
        return list(outcome.warnings)

    def write(self, path, data):
        """Save a file, and return the warnings."""
        return self._take(self.snapshot.write(path, data.encode() if type(data) is str else data))

    def rename(self, old, new):
        return self._take(self.snapshot.rename(old, new))

    def delete(self, path):
        return self._take(self.snapshot.delete(path))

    def repair(self):
        return [
            line for edit in self.game.repair() for line in self._take(self.snapshot.apply(edit))
        ]


def files_in(folder: Path):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def differences(old: bytes, new: bytes):
    """The offsets at which two byte strings of one length differ."""
    return [offset for offset, (a, b) in enumerate(zip(old, new, strict=True)) if a != b]
