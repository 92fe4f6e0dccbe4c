"""An image on the host: following other programs' changes, and storing ours."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from popfs.errors import Busy, Invalid, PopfsError, at
from popfs.image import atomic
from popfs.image.about import added_to_root
from popfs.image.external_changes import ExternalChangeBackup
from popfs.image.history.index import digest_of
from popfs.image.past import Past
from popfs.image.snapshot import Outcome, Snapshot
from popfs.image.source import Source
from popfs.image.storage import Files, Storage
from popfs.image.timeline import Timeline
from popfs.image.units import changes_to_json, differs
from popfs.tree import Cache, Node, Tree, View, folder_of, split
from popfs.tree.findings import about, worst_first

Change = Callable[[Snapshot], Outcome]


@dataclass(frozen=True)
class LoadedImage:
    """The image at one moment. `tree` is the snapshot's, with `README.txt` and `.popfs/` added."""

    source: Source
    snapshot: Snapshot
    tree: Tree
    changed_ns: int
    foreign_changes: int

    def time_of(self, node: Node) -> int:
        """The node's mtime: the newest of its host files."""
        if self.source.host_name and not (isinstance(node, View) and len(node.sources) > 1):
            return self.changed_ns
        return max(self.changed_ns, *(each.host.modified_ns for each in self.source.with_bases()))

    def stored_bytes(self, path: str) -> bytes | None:
        """The stored bytes of the resource that `path` is a view of."""
        node = self.tree.find(path)
        with suppress(PopfsError):
            if isinstance(node, View):
                return self.tree.read(node.resource or path)
        return None


@dataclass(frozen=True)
class Saved:
    """A save's warnings, and the number in the history of the state that it replaced, if any."""

    number: int | None
    warnings: tuple[str, ...]

    @property
    def changed(self) -> bool:
        return self.number is not None

    def about(self, path: str) -> Saved:
        return Saved(self.number, tuple(about(path, warning) for warning in self.warnings))


class LiveImage:
    """An image on the host. Any thread may read `loaded`; saves run one at a time.

    `warn` hears of what popfs finds or mends on its own. Nothing that leads into `avoid` is read.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        on_failure: Callable[[PopfsError], None] = lambda error: None,
        avoid: Path | None = None,
        *,
        base: str | os.PathLike[str] | None = None,
        read_only: bool = False,
        warn: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.path = Path(os.path.realpath(path))
        self.storage = Storage(self.path)
        self.history = self.storage.history
        self.past = Past(self.history)
        self.backup: ExternalChangeBackup | None = None
        self.warn = warn
        self._read_only = read_only
        self._cache = Cache(on_failure)
        self._lock = threading.RLock()
        self._recover()
        try:
            source = Source.open(path, base, avoid)
            self.loaded = self._lay_out(source, self.path.stat().st_mtime_ns, 0)
        except PopfsError as error:
            place = error.place
            for prefix in (str(self.path), str(path)):
                place = "" if place == prefix else place.removeprefix(f"{prefix}: ")
            error.place = f"{path}: {place}" if place else str(path)
            raise
        for warning in source.files.layer.warnings:
            warn(warning)
        if not read_only:
            self.storage.remove_temporary_files(self._own_folders())

    def _recover(self) -> None:
        if not self._read_only:
            for warning in self.storage.recover():
                self.warn(warning)

    def _lay_out(self, source: Source, changed_ns: int, foreign_changes: int) -> LoadedImage:
        snapshot = Snapshot(*source.files, Cache())
        root = folder_of({**snapshot.tree.laid_out(""), **added_to_root(source, snapshot)})
        return LoadedImage(source, snapshot, Tree(root, self._cache), changed_ns, foreign_changes)

    def _own_contents(self) -> dict[str, bytes]:
        return self.storage.by_history_name(self.loaded.source.own_contents())

    def own_files(self) -> list[Path]:
        """The real paths that a save might replace."""
        return [self.storage.real_path(name) for name in self._own_contents()]

    def _own_folders(self) -> set[Path]:
        source = self.loaded.source
        folders = [] if source.host_name else source.host.listed_folders()
        return {Path(os.path.realpath(folder)) for folder in folders}

    def why_read_only(self) -> str:
        if protected := self.loaded.snapshot.game.protected:
            return protected
        source = self.loaded.source
        if source.base and not source.host_name:
            return atomic.why_folder_unwritable(self.path)
        reason = ""
        for name in self._own_contents():
            if not (reason := atomic.why_unwritable(self.storage.real_path(name))):
                break
        return reason

    def refresh(self) -> None:
        """Catch up with other programs. If the image no longer opens, `loaded` stays."""
        with self._lock, at(str(self.path)):
            self._recover()
            if self.backup:
                self.backup.retry()
            old = self.loaded
            if not self.path.exists():
                self._keep_replaced({})
                raise PopfsError("the image has been deleted or moved")
            try:
                source = old.source.changed()
                new = source and self._lay_out(source, time.time_ns(), old.foreign_changes)
            except PopfsError as error:
                is_base_at_fault = old.source.base and not old.source.host.changed()
                if not is_base_at_fault:
                    self._keep_replaced({})
                changed = "its base" if is_base_at_fault else "it"
                cause = f"another program changed {changed}, and it no longer opens ({error.cause})"
                raise Busy(cause) from error
            if new:
                ruined = old.snapshot.game.files - new.snapshot.game.files
                is_foreign = self._keep_replaced(new.source.own_contents(), ruined)
                if is_foreign or new.source.base is not old.source.base:
                    new = replace(new, foreign_changes=old.foreign_changes + 1)
                    if not self._is_in_history(new.source):
                        self.past.note_foreign_change(old.snapshot)
                self.loaded = new
            if self.backup:
                files = self._own_contents()
                is_lone = self.loaded.source.host_name
                self.backup.opens(files, files if is_lone else self.loaded.snapshot.game.files)

    def _is_in_history(self, now: Source) -> bool:
        """Whether it was another popfs that turned the loaded image into `now`."""
        old, new = self._own_contents(), self.storage.by_history_name(now.own_contents())
        written = self.past.index().written
        changed = (name for name in old | new if old.get(name) != new.get(name))
        return now.base is self.loaded.source.base and all(
            written.get(name) == digest_of(new.get(name)) for name in changed
        )

    def timeline(self, same_copy: Collection[int] = ()) -> Timeline:
        return self.past.timeline(self.loaded.source, same_copy)

    def back_up_external_changes(self) -> None:
        """From now on, keep what other programs destroy."""
        self.backup = ExternalChangeBackup(self.storage, lambda message: self.warn(message))

    def _keep_replaced(self, now: Mapping[str, bytes], ruined: Collection[str] = ()) -> bool:
        """Returns whether the image's files differ from `now`."""
        seen = self.loaded.source.own_contents()
        old = {name: data for name, data in seen.items() if data != now.get(name)}
        lost = {name: data for name, data in old.items() if name in ruined or not now.get(name)}
        if self.backup:
            named = self.storage.by_history_name
            self.backup.replaced(named(old), named(now), set(named(lost)))
        return bool(old) or now.keys() != seen.keys()

    def ensure_unchanged(self, path: str, since: LoadedImage, by_anyone: bool = False) -> None:
        """Refuse an edit of `path` if its resource has changed: by another program, or at all."""
        now = self.loaded
        if now is since or not (by_anyone or now.foreign_changes != since.foreign_changes):
            return
        if now.stored_bytes(path) != since.stored_bytes(path):
            raise Busy("another program changed this in the image after your edit began", path)

    def _prepare(self, outcome: Outcome) -> tuple[LoadedImage, Files, Files]:
        """The image that `outcome` leads to, and the old and new host files."""
        before = self.loaded
        if not (edits := outcome.snapshot.net_edits()):
            return before, {}, {}
        source = before.source.after(edits)
        new = self.storage.by_history_name(source.host.edits)
        if source.base:
            source.base.ensure_untouched(self.path, map(self.storage.real_path, new))
        old = {name: before.source.host.existing(name) for name in source.host.edits}
        return self._reopen(source, outcome), self.storage.by_history_name(old), new

    def _reopen(self, result: Source, outcome: Outcome) -> LoadedImage:
        """The check before every commit: opened as on disk, the result must show what was saved."""
        try:
            after = self._lay_out(result.reopened(), 0, self.loaded.foreign_changes)
        except PopfsError as error:
            error.cause = f"the image would no longer open ({error.cause})"
            raise
        meant = outcome.snapshot
        for name in meant.net_edits() if meant.name is None else ():
            is_new = split(name)[1] not in meant.stored.files(split(name)[0])
            if is_new and name not in after.snapshot.game.files:
                raise Invalid(f"it would be stored as {name}, which the game does not read")
        for path in dict.fromkeys(outcome.changes.values()):
            if differs(after.tree, meant.tree, path):
                raise Invalid("the image would not show this once it was stored", path)
        if after.snapshot.game.kind != meant.game.kind:
            raise Invalid("the image would open as something else once this was stored")
        return after

    @contextmanager
    def saving(self) -> Iterator[Snapshot]:
        """Keep other savers out, and give the image as it is now."""
        with self._lock:
            self._recover()
            with self.storage.lock(self._own_folders()):
                self.refresh()
                yield self.loaded.snapshot

    def store(self, description: str, outcome: Outcome) -> Saved:
        """Inside `saving`, durably store an outcome of the snapshot that it gave."""
        after, old, new = self._prepare(outcome)
        if not new:
            return Saved(None, tuple(worst_first(outcome.warnings)))
        number = self.past.index().next_number
        warnings = self.storage.commit(
            description, old, new, None, changes_to_json(outcome.changes)
        )
        self.loaded = replace(after, changed_ns=time.time_ns())
        return Saved(number, tuple(worst_first([*outcome.warnings, *warnings])))

    def save(self, description: str, change: Change) -> Saved:
        with self.saving() as snapshot:
            return self.store(description, change(snapshot))

    def dry_run(self, change: Change) -> Outcome:
        """Fail as `save` would, but store nothing."""
        with self.saving() as snapshot:
            _, old, new = self._prepare(outcome := change(snapshot))
            if new:
                self.storage.rehearse(old, new)
            return outcome
