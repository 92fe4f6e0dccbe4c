"""The game in a ZIP archive. A member's name is only ever a key, never a path on the host."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

from popfs import platforms
from popfs.errors import Invalid, NotFound, PopfsError, verify
from popfs.layers import patch
from popfs.layers.layer import GameFiles, Layer
from popfs.layers.zip_format import ZipArchive
from popfs.tree import join, split

_SMALL = 64 * 1024
"""Lone levels and saved games, which are often packed beside a game, are smaller."""
_NOT_FILES = {"", ".", "..", "__MACOSX"}
_DEEPEST = 32


class _Contents:
    """An archive's members by folder, each unpacked once."""

    def __init__(self, archive: ZipArchive, unpacked: Mapping[str, bytes] = {}) -> None:
        self.archive = archive
        self.unpacked = dict(unpacked)
        self.files: dict[str, list[str]] = {}
        self.folders: dict[str, set[str]] = {}
        for path in sorted(archive.members):
            parts = path.split("/")
            if _NOT_FILES.isdisjoint(parts) and len(parts) <= _DEEPEST:
                folder, name = split(path)
                self.files.setdefault(folder, []).append(name)
                while folder:
                    folder, name = split(folder)
                    self.folders.setdefault(folder, set()).add(name)


class Zipped(Layer):
    """The folder `root` of the archive that `stored` names."""

    def __init__(self, stored: GameFiles, contents: _Contents, root: str) -> None:
        self._stored, self._contents, self._root = stored, contents, root

    def _inside(self, name: str) -> str:
        return join(self._root, name) if name else self._root

    def files(self, folder: str = "") -> list[str]:
        return self._contents.files.get(self._inside(folder), [])

    def folders(self, folder: str = "") -> list[str]:
        return sorted(self._contents.folders.get(self._inside(folder), ()))

    def read(self, name: str) -> bytes:
        path, contents = self._inside(name), self._contents
        if path not in contents.archive.members:
            raise NotFound("no such file", name)
        if path not in contents.unpacked:
            contents.unpacked.setdefault(path, contents.archive.read(path))
        return contents.unpacked[path]

    def after(self, edits: Mapping[str, bytes]) -> Zipped:
        assert self._stored.name
        files = {self._inside(name): data for name, data in edits.items()}
        archive = ZipArchive(self._contents.archive.with_members(files))
        verify(all(archive.read(path) == data for path, data in files.items()), "the ZIP archive")
        layer = self._stored.layer.after({self._stored.name: archive.data})
        contents = _Contents(archive, self._contents.unpacked | files)
        return Zipped(self._stored._replace(layer=layer), contents, self._root)

    @property
    def bottom(self) -> Layer:
        return self._stored.layer.bottom

    def games(self, failures: list[PopfsError]) -> Iterator[tuple[str, GameFiles]]:
        """Each with its path in the archive. What lies inside a game's folder belongs to it."""
        with suppress(Invalid):
            platforms.open_folder(self)
            yield self._root or "its top folder", GameFiles(self, None)
            return
        for name in self.files():
            try:
                data = self.read(name)
            except PopfsError as error:
                failures.append(error)
                continue
            with suppress(PopfsError):
                if not patch.is_patch(name, data):
                    platforms.open_file(name, data, self)
                yield self._inside(name), GameFiles(self, name)
        for name in self.folders():
            yield from Zipped(self._stored, self._contents, self._inside(name)).games(failures)


def open_zip(stored: GameFiles, may_be_empty: bool) -> GameFiles:
    """A mod with a base may have no files of the game yet."""
    assert stored.name
    top = Zipped(stored, _Contents(ZipArchive(stored.layer.read(stored.name))), "")
    failures: list[PopfsError] = []
    found = dict(top.games(failures))
    games = {
        path: game
        for path, game in found.items()
        if game.name is None
        or len(data := game.layer.read(game.name)) >= _SMALL
        or patch.is_patch(game.name, data)
    } or found
    if len(games) > 1:
        names = ", ".join(list(games)[:4]) + ", ..." * (len(games) > 4)
        raise Invalid(f"the ZIP archive holds several games ({names}); unpack it, and open one")
    if games:
        return games.popitem()[1]
    if failures:
        raise failures[0]
    if may_be_empty:
        return GameFiles(top, None)
    raise Invalid("the ZIP archive holds no game; for a new mod, name its game with --base")
