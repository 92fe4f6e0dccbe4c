"""Backing up files that another program overwrites during a mount, whose copy may be the last."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from popfs.errors import PopfsError
from popfs.image.history.index import HistoryIndex, digest_of
from popfs.image.storage import Storage

LOST = "another program removed or ruined it"


class Replaced(NamedTuple):
    """Files as they were and as they are, and the names of those that are gone or ruined."""

    old: Mapping[str, bytes]
    now: Mapping[str, bytes]
    lost: set[str]


class ExternalChangeBackup:
    """Backs up files that another program overwrites. Files go by the history's names."""

    def __init__(self, storage: Storage, warn: Callable[[str], None]) -> None:
        self._storage = storage
        self._warn = warn
        self.waiting: list[Replaced] = []
        """What could not be kept yet."""
        self._has_seen = False
        """Set while the image does not open, so that it is kept only once."""
        self._losses: dict[int, Mapping[str, bytes]] = {}
        """The files that are still lost, by the number of the state that keeps them."""

    def replaced(self, old: Mapping[str, bytes], now: Mapping[str, bytes], lost: set[str]) -> None:
        """Another program has changed these files, and removed or ruined those in `lost`."""
        if old and not self._has_seen:
            self._has_seen = True
            self.waiting.append(Replaced(old, now, lost))
            if failure := self.retry():
                self._warn(f"another program changed the image, and {failure}; popfs keeps trying")

    def retry(self) -> PopfsError | None:
        while self.waiting:
            try:
                with self._storage.lock():
                    self._keep(*self.waiting[0])
            except PopfsError as error:
                return error
            self.waiting.pop(0)
        return None

    def _keep(self, old: Mapping[str, bytes], now: Mapping[str, bytes], lost: set[str]) -> None:
        storage, index = self._storage, HistoryIndex()
        with suppress(PopfsError):
            index = storage.history.load()
        # What another popfs command replaced is in the history already.
        old = {
            name: data
            for name, data in old.items()
            if index.written.get(name) != digest_of(now.get(name))
            or digest_of(data) not in index.sizes
        }
        if lost := lost & old.keys():
            self._losses[storage.keep(old, LOST, is_undoable=True)] = old
            for name in sorted(lost):
                label = storage.path.name if name == "." else name
                self._warn(f"{label} is gone or ruined; 'popfs undo' can bring it back")
        elif any(index.written.get(name) == digest_of(data) for name, data in old.items()):
            # A plain undo is for our own saves, so it passes over this state.
            storage.keep(old, "another program changed it", is_undoable=False)

    def opens(self, files: Mapping[str, bytes], sound: Collection[str]) -> None:
        """The image opens. A file that is sound again may only have been seen half written."""
        self._has_seen = False
        for number, old in list(self._losses.items()):
            differing = [name for name in old if files.get(name) != old[name]]
            if all(name in sound for name in differing):
                del self._losses[number]
                with suppress(PopfsError), self._storage.lock():
                    self._pass_over(number, forget=not differing)

    def _pass_over(self, number: int, forget: bool) -> None:
        """Take a state out of a plain undo's way, or drop it if it is the newest."""
        history = self._storage.history
        index = history.load()
        for at, state in enumerate(index.states):
            if (state.number, state.before) == (number, LOST):
                is_dropped = forget and state is index.states[-1]
                index.states[at : at + 1] = [] if is_dropped else [replace(state, undone=True)]
                history.store(index)
