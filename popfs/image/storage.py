"""Storing new bytes in an image's host files: the lock, the history and the replacement."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from popfs.errors import PopfsError
from popfs.image import atomic
from popfs.image.history.store import History
from popfs.image.locks import save_lock

T = TypeVar("T")


class Storage:
    """The host files of the image at `path`. File names are relative to `root`."""

    def __init__(self, path: Path) -> None:
        self._is_folder = path.is_dir()
        self.root = path if self._is_folder else path.parent
        self.history = History(path)
        self.next_origin = "save"
        """How the history is to class the state that the next save replaces."""
        self._holds_lock = False

    def real_path(self, name: str) -> Path:
        return Path(os.path.realpath(self.root / name))

    def by_history_name(self, files: Mapping[str, T]) -> dict[str, T]:
        return {name if self._is_folder else ".": data for name, data in files.items()}

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Hold the lock that processes share. It may be taken again inside."""
        if self._holds_lock:
            yield
            return
        with save_lock(self.root):
            self._holds_lock = True
            try:
                yield
            finally:
                self._holds_lock = False

    def recover(self) -> None:
        """Clear up after a save that was cut short."""
        self.remove_temporary_files(())

    def remove_temporary_files(self, files: Iterable[Path]) -> None:
        """Remove the temporary files that a killed save left beside `files`."""
        folders = {self.root, self.history.folder, *(path.parent for path in files)}
        if atomic.temporaries(folders):
            with suppress(PopfsError, OSError), save_lock(self.root, patience=0):
                for path in atomic.temporaries(folders):
                    path.unlink()

    def ensure_storable(self, new: Mapping[str, bytes]) -> None:
        """Fail as `commit` would, but store nothing."""
        for name in new:
            atomic.ensure_replaceable(self.real_path(name))

    def commit(
        self, description: str, old: Mapping[str, bytes | None], new: Mapping[str, bytes]
    ) -> list[str]:
        """Store files durably, with the lock held. Returns warnings.

        A file that `old` lacks, or gives as None, is created with its folders.
        """
        old = {name: old.get(name) for name in new}
        changes = [atomic.Replacement(self.real_path(n), old[n], new[n]) for n in new]
        kept = self.by_history_name(old), self.by_history_name(new)
        with self.history.keeping(*kept, description, self.next_origin) as warnings:
            atomic.replace_files(changes)
        self.next_origin = "save"
        return warnings
