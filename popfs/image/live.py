"""An image on the host: following other programs' changes, and storing ours."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from popfs.errors import Busy, PopfsError, at, on_host
from popfs.image import atomic
from popfs.image.about import ABOUT, about_nodes
from popfs.image.external_changes import ExternalChangeBackup
from popfs.image.host import HostFolder
from popfs.image.snapshot import Outcome, Snapshot
from popfs.image.storage import Storage
from popfs.tree import Cache, Folder, Tree, View, folder_of

Change = Callable[[Snapshot], Outcome]


@dataclass(frozen=True)
class Version:
    """The image at one moment. `tree` is the snapshot's, with `.popfs/` added."""

    host_files: HostFolder
    snapshot: Snapshot
    tree: Tree
    time_ns: int
    foreign_changes: int

    def stored_bytes(self, path: str) -> bytes | None:
        """The stored bytes of the resource that `path` is a view of."""
        node = self.tree.find(path)
        with suppress(PopfsError):
            if isinstance(node, View):
                return self.tree.read(node.resource or path)
        return None


@dataclass(frozen=True)
class Saved:
    """Whether a save changed the image, and its warnings."""

    changed: bool
    warnings: tuple[str, ...]


class LiveImage:
    """An image on the host. Any thread may read `version`; saves run one at a time."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        on_failure: Callable[[PopfsError], None] = lambda error: None,
        avoid: Path | None = None,
    ) -> None:
        self.path = Path(os.path.realpath(path))
        self.storage = Storage(self.path)
        self.history = self.storage.history
        self._cache = Cache(on_failure)
        self._lock = threading.RLock()
        self._backup: ExternalChangeBackup | None = None
        with on_host(path):
            modified = self.path.stat().st_mtime_ns
        self._name = None if self.path.is_dir() else self.path.name
        host_files = HostFolder(self.path.parent if self._name else self.path, avoid)
        try:
            self.version = self._lay_out(host_files, modified, 0)
        except PopfsError as error:
            place = error.place.removeprefix(str(self.path)).removeprefix(": ")
            error.place = f"{path}: {place}" if place else str(path)
            raise
        self.storage.remove_temporary_files(self.own_files())

    def _lay_out(self, host_files: HostFolder, time_ns: int, foreign_changes: int) -> Version:
        snapshot = Snapshot(host_files, self._name, Cache())
        about = Folder(lambda: about_nodes(self.path, snapshot), derived=True)
        root = folder_of({**snapshot.tree.laid_out(""), ABOUT: about})
        return Version(host_files, snapshot, Tree(root, self._cache), time_ns, foreign_changes)

    def own_files(self) -> list[Path]:
        """The real paths that a save might replace."""
        return [self.storage.real_path(name) for name in self._own_contents()]

    def _own_contents(self) -> dict[str, bytes]:
        # Opening a game folder reads each of its game files, to tell what they are.
        seen = self.version.host_files.contents()
        return {self._name: seen[self._name]} if self._name else seen

    def why_read_only(self) -> str:
        reasons = [atomic.why_unwritable(path) for path in self.own_files()]
        return self.version.snapshot.game.protected or (min(reasons) if reasons else "")

    def refresh(self) -> None:
        """Catch up with other programs. If the image no longer opens, `version` stays."""
        with self._lock, at(str(self.path)):
            self.storage.recover()
            old = self.version
            if not self.path.exists():
                self._keep_replaced({})
                raise PopfsError("the image has been deleted or moved")
            if host_files := old.host_files.changed():
                try:
                    new = self._lay_out(host_files, time.time_ns(), old.foreign_changes)
                except PopfsError as error:
                    self._keep_replaced({})
                    cause = f"another program changed it, and it no longer opens ({error.cause})"
                    raise Busy(cause) from error
                ruined = old.snapshot.game.files - new.snapshot.game.files
                if self._keep_replaced(host_files.contents(), ruined):
                    new = replace(new, foreign_changes=old.foreign_changes + 1)
                self.version = new
            if self._backup:
                files = self.storage.by_history_name(self._own_contents())
                self._backup.opens(files, files if self._name else self.version.snapshot.game.files)

    def back_up_external_changes(self, warn: Callable[[str], None]) -> None:
        """From now on, keep what other programs destroy."""

        def lock() -> AbstractContextManager[None]:
            return self.storage.lock() if self.version.host_files.root.is_dir() else nullcontext()

        self._backup = ExternalChangeBackup(self.history, lock, warn, self._name)

    def _keep_replaced(self, now: Mapping[str, bytes], ruined: Collection[str] = ()) -> bool:
        """Returns whether the image's files differ from `now`."""
        seen = self._own_contents()
        old = {name: data for name, data in seen.items() if data != now.get(name)}
        lost = {name: data for name, data in old.items() if name in ruined or not now.get(name)}
        if self._backup:
            self._backup.replaced(
                self.storage.by_history_name(old), self.storage.by_history_name(lost)
            )
        return bool(old) or (self._name is None and now.keys() != seen.keys())

    def ensure_unchanged(self, path: str, since: Version, by_anyone: bool = False) -> None:
        """Refuse an edit of `path` if its resource has changed: by another program, or at all."""
        now = self.version
        if now is since or not (by_anyone or now.foreign_changes != since.foreign_changes):
            return
        if now.stored_bytes(path) != since.stored_bytes(path):
            raise Busy("another program changed this in the image after your edit began", path)

    def dry_run(self, change: Change) -> Outcome:
        """Fail as `save` would, but store nothing."""
        with self._lock:
            self.refresh()
            outcome = change(self.version.snapshot)
            self.storage.ensure_storable(outcome.snapshot.edits)
            return outcome

    def save(self, description: str, change: Change) -> Saved:
        """Apply `change` to the image as it is now, and store the result durably."""
        with self._lock:
            self.refresh()
            with self.storage.lock():
                outcome = self.dry_run(change)
                before = self.version
                new = {
                    name: data
                    for name, data in outcome.snapshot.edits.items()
                    if data != before.host_files.existing(name)
                }
                if not new:
                    return Saved(False, outcome.warnings)
                after = self._lay_out(before.host_files.after(new), 0, before.foreign_changes)
                old = {name: before.host_files.existing(name) for name in new}
                warnings = self.storage.commit(description, old, new)
                self.version = replace(after, time_ns=time.time_ns())
                return Saved(True, (*outcome.warnings, *warnings))
