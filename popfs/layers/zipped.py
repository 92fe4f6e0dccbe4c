"""The game in a ZIP archive. A member's name is only ever a key, never a path on the host."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from popfs import platforms
from popfs.errors import Invalid, NotFound, PopfsError, verify
from popfs.layers import patch
from popfs.layers.layer import GameFiles, Layer
from popfs.layers.zip_format import ZipArchive
from popfs.platforms.base import find_name
from popfs.platforms.dos.views.location import DATA_FOLDER
from popfs.text import listed
from popfs.tree import join, split

_SMALL = 64 * 1024
"""Lone levels and saved games, which are often packed beside a game, are smaller."""


class _Contents:
    """An archive's members by folder, each unpacked once."""

    def __init__(self, archive: ZipArchive, unpacked: Mapping[str, bytes] = {}) -> None:
        self.archive = archive
        self.unpacked = dict(unpacked)
        self.files: dict[str, list[str]] = {}
        self.folders: dict[str, set[str]] = {}
        for path in sorted(archive.members):
            folder, name = split(path)
            self.files.setdefault(folder, []).append(name)
        for folder in (*self.files, *archive.folders):
            while folder:
                folder, name = split(folder)
                self.folders.setdefault(folder, set()).add(name)

    def case_warnings(self) -> Iterator[str]:
        """A game finds its files in any letter case, and so only one of each such group."""
        groups: dict[tuple[str, str], list[str]] = {}
        for folder, names in (*self.files.items(), *self.folders.items()):
            for name in sorted(names):
                groups.setdefault((folder, name.upper()), []).append(join(folder, name))
        if alike := [" and ".join(paths) for paths in groups.values() if len(paths) > 1]:
            yield f"{listed(alike)} differ only in letter case, so one may be skipped; keep one"


class Zipped(Layer):
    """The folder `root` of the archive that `stored` names."""

    def __init__(
        self, stored: GameFiles, contents: _Contents, root: str, warnings: tuple[str, ...] = ()
    ) -> None:
        self._stored, self._contents, self._root = stored, contents, root
        self.warnings = warnings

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
        stored = {path: archive.read(path) for path in files if path in archive.members}
        verify(stored == files, "the ZIP archive")
        layer = self._stored.layer.after({self._stored.name: archive.data})
        contents = _Contents(archive, self._contents.unpacked | files)
        return Zipped(self._stored._replace(layer=layer), contents, self._root)

    @property
    def bottom(self) -> Layer:
        return self._stored.layer.bottom

    def _subfolder(self, name: str) -> Zipped:
        return Zipped(self._stored, self._contents, self._inside(name))

    def with_warnings(self, others: Sequence[str]) -> Zipped:
        """Naming all that is skipped. `others` are the paths of the games that were passed over."""
        found = [*self._contents.archive.warnings(), *self._contents.case_warnings()]
        if others:
            found.append(f"skipped {listed(others)} beside the game; unpack the archive to open it")
        warnings = tuple(f"{self._stored.name}: {warning}" for warning in found)
        return Zipped(self._stored, self._contents, self._root, warnings)

    def around_data_folder(self) -> Zipped | None:
        """The folder of a mod without game files, if the archive is wrapped around its data/."""
        folders = self.folders()
        if find_name(folders, DATA_FOLDER):
            return self
        return self._subfolder(folders[0]).around_data_folder() if len(folders) == 1 else None

    def games(self, failures: list[PopfsError]) -> Iterator[tuple[str, _Game]]:
        """Each with its path in the archive. What lies inside a game's folder belongs to it."""
        with suppress(Invalid):
            platforms.open_folder(self)
            yield self._root or "its top folder", _Game(self, None)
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
                yield self._inside(name), _Game(self, name)
        for name in self.folders():
            yield from self._subfolder(name).games(failures)


class _Game(NamedTuple):
    layer: Zipped
    name: str | None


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
        path, (layer, name) = next(iter(games.items()))
        return GameFiles(layer.with_warnings([other for other in found if other != path]), name)
    if failures:
        raise failures[0]
    if may_be_empty:
        return GameFiles((top.around_data_folder() or top).with_warnings([]), None)
    cause = "the ZIP archive holds no game; for a new mod, name its game with --base"
    raise Invalid("; ".join([cause, *top.with_warnings([]).warnings]))
