"""The one way in which an image's files change, for saves, imports and undo alike.

1. The old versions and the intent are written to the history's folder.
2. The files are replaced.
3. The old state is entered in the history's index, and the intent is removed.

Whoever finds an intent finishes that commit if it got past step 2, and otherwise rolls it back.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from popfs.errors import PopfsError, on_host
from popfs.image import atomic
from popfs.image.history.index import digest_of
from popfs.image.history.store import History, Intent
from popfs.image.host import read_for_undo
from popfs.image.locks import PATIENCE, save_lock

T = TypeVar("T")
Files = Mapping[str, bytes | None]
"""By the history's names. None is a file that does not exist."""

_READERS_PATIENCE = 2
_DEEPEST_GAME_FILE = 3


class Storage:
    """The host files of the image at the real path `path`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_folder = path.is_dir()
        self.root = path if self._is_folder else path.parent
        self.history = History(path)
        self.next_origin = "save"
        """How the history is to class the state that the next save replaces."""
        self._locked: set[Path] = set()
        self._enclosing = [(p, History(p)) for p in list(path.parents)[:_DEEPEST_GAME_FILE]]

    def by_history_name(self, files: Mapping[str, T]) -> dict[str, T]:
        """`files` are named relative to `root`."""
        return {name if self._is_folder else ".": data for name, data in files.items()}

    def real_path(self, name: str) -> Path:
        return Path(os.path.realpath(self.path / name))

    def current(self, name: str) -> bytes | None:
        return read_for_undo(self.path / name) if (self.path / name).exists() else None

    @contextmanager
    def lock(self, folders: Iterable[Path] = (), patience: float = PATIENCE) -> Iterator[None]:
        """Lock the root and these real folders against other processes. This may be nested.

        A file's lock is that of its folder, whether it is saved alone or as part of a game.
        """
        with ExitStack() as held:
            for folder in dict.fromkeys([self.root, *sorted(folders)]):
                if folder not in self._locked and folder.is_dir():
                    held.enter_context(save_lock(folder, patience))
                    self._locked.add(folder)
                    held.callback(self._locked.discard, folder)
            yield

    def recover(self) -> list[str]:
        """End a commit that was cut short, here or in the game folder around. Returns warnings."""
        storages = [Storage(path) for path, history in self._enclosing if history.has_intent()]
        warnings = []
        for storage in (*storages, self):
            if storage.history.has_intent():
                try:
                    with storage.lock(patience=_READERS_PATIENCE):
                        warnings += storage._end_interrupted()
                except PopfsError as error:
                    warnings.append(f"a save has begun and not ended: {error}")
        return warnings

    def _end_interrupted(self) -> list[str]:
        if not self.history.has_intent() or (intent := self.history.intent()) is None:
            return []
        old = intent.state.files
        self.remove_temporary_files(self.real_path(name).parent for name in intent.new)
        if all(digest_of(self.current(name)) != old[name] for name in intent.new):
            self.history.finish(intent)
            return []
        self._roll_back(intent)
        return [f"'{intent.state.before}' was cut short, and none of it is in the image"]

    def _roll_back(self, intent: Intent) -> None:
        now = {name: self.current(name) for name in intent.new}
        done = {name: data for name, data in now.items() if digest_of(data) == intent.new[name]}
        old = intent.state.files
        self._replace(done, {name: self.history.version(old[name], intent) for name in done})
        self.history.abandon()

    def remove_temporary_files(self, folders: Iterable[Path]) -> None:
        """Remove what a killed save left in these real folders."""
        for folder in {self.root, self.history.folder, *folders}:
            if atomic.temporaries(folder):
                with suppress(PopfsError, OSError), self.lock([folder], patience=0):
                    for path in atomic.temporaries(folder):
                        path.unlink()

    def rehearse(self, old: Files, new: Files) -> None:
        """Fail as `commit` would, but store nothing."""
        sizes = {self.real_path(name): len(data or b"") for name, data in new.items()}
        with self.lock(atomic.nearest_folder(path.parent) for path in sizes), ExitStack() as held:
            for path, size in sizes.items():
                atomic.ensure_replaceable(path)
                with on_host(path):
                    atomic.reserve(path, size, held)
            try:
                for path, size in self.history.rehearse(old).items():
                    atomic.reserve(path, size, held)
            except OSError as error:
                raise self.history.unusable(error) from error

    def commit(
        self,
        description: str,
        old: Files,
        new: Files,
        undoes: int | None = None,
        changes: dict[str, list[str]] | None = None,
    ) -> list[str]:
        """Store all the files durably, or none. `changes` go into the index. Returns warnings."""
        old = {name: old.get(name) for name in new}
        with self.lock():
            warnings = self._end_interrupted()
            for name in new:
                atomic.ensure_replaceable(self.real_path(name))
            intent, more = self.history.begin(
                old, new, description, self.next_origin, undoes, changes
            )
            try:
                self._replace(old, new)
            except BaseException:
                with suppress(PopfsError):
                    self._roll_back(intent)
                raise
            self.next_origin = "save"
            try:
                self.history.finish(intent)
            except PopfsError as error:
                more.append(f"this save is stored, but {error}")
            return warnings + more

    def keep(self, old: Files, description: str, is_undoable: bool) -> int:
        """Enter a state that another program has replaced. Returns its number."""
        with self.lock():
            self._end_interrupted()
            undoes = None if is_undoable else self.history.load().next_number
            intent, _ = self.history.begin(old, {}, description, "other-program", undoes)
            self.history.finish(intent)
            return intent.state.number

    def _replace(self, old: Files, new: Files) -> None:
        changes = [atomic.Replacement(self.real_path(name), old[name], new[name]) for name in new]
        for change in changes:
            with on_host(change.path.parent):
                atomic.make_folders(change.path.parent)
        with self.lock(change.path.parent for change in changes):
            atomic.replace_files(changes)
        # The folders that were made for a new file go with it.
        for name in (name for name, data in new.items() if data is None):
            with suppress(OSError):
                for folder in list(Path(name).parents)[:-1]:
                    (self.path / folder).rmdir()
