"""From the folder to the image: deciding when a changed file is a finished save, and storing it."""

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path

from popfs.errors import Busy, HostError, Invalid, NoRoom, PopfsError, TooLarge
from popfs.image.extracted.files import is_ignored, target_of, why_unsavable
from popfs.image.history.index import digest_of
from popfs.image.journal import MEND
from popfs.image.live import LiveImage
from popfs.image.notifications import SAVED
from popfs.image.processes import is_being_written
from popfs.image.snapshot import NO_LONGER_DECODES
from popfs.image.units import is_raw
from popfs.lazy import lazy_imports
from popfs.text import listed
from popfs.tree import View
from popfs.watch.records import Records
from popfs.watch.refusals import Refusals
from popfs.watch.replacing import content_of
from popfs.watch.reporting import WAIT, FolderJournal, without_advice

with lazy_imports():
    from popfs.image.transfer import importing

QUIET_SECONDS = 0.04
"""A file that shows its own end is tried once it has not changed for this long."""
RAW_SECONDS = 0.25
PATIENT_SECONDS = 1.0
"""Before a refusal is told, a new name is added, or a file is found to be none of the game's."""
MISSING_SECONDS = 2.0
"""Editors remove a file while they save it."""
UNSURE_SECONDS = 10.0
"""For a raw file that looks cut off, where the system cannot tell if it is still being written."""
RETRY_SECONDS = 4.0
"""The longest pause between tries, while the image cannot be written."""
_MOST_NAMED = 4
_BURST_PAUSE_SECONDS, _LONGEST_BURST_SECONDS = 0.4, 10.0


@dataclass
class _Change:
    """A file that has changed, and is not stored yet. Times are monotonic."""

    seen: float
    due: float
    data: bytes | None = None
    """What was last tried."""
    first_try: float | None = None
    """Files that were tried together are tried together again, apart from later ones."""
    error: PopfsError | None = None
    """Why it was refused."""
    is_told: bool = False


class Saves:
    """The changed files of the folder `root`. No file is written back while it is one of them."""

    def __init__(
        self, root: Path, image: LiveImage, records: Records, journal: FolderJournal
    ) -> None:
        self._root, self._image, self._records, self._journal = root, image, records, journal
        self.changes: dict[str, _Change] = {}
        self.ended: set[str] = set()
        """The files that have left `changes`. They may have to be written back."""
        self._burst: dict[str, float] = {}
        """When each file of the present burst first changed. They are stored as one save."""
        self._left_out: dict[str, str] = {}
        """The digest that each file which is none of the game's had when it was named."""
        self._refusals = Refusals(root)

    def edited(self) -> dict[str, bytes]:
        """What the changed files hold, of those that could be stored."""
        found = {}
        for file in self.changes:
            if not why_unsavable(self._image.loaded.snapshot, file):
                with suppress(PopfsError):
                    if (data := content_of(self._root / file)) is not None:
                        found[file] = data
        return found

    def hold_back(self, files: Mapping[str, bytes], doubts: Mapping[str, PopfsError]) -> None:
        """At the start, refuse those of `files` that are in doubt or were refused before."""
        for file, data in files.items():
            if error := self._refusals.of(file, data) or doubts.get(file):
                self.changes[file].data, self.changes[file].error = data, error
                self._refuse(file, error)

    def note_changed(self, files: Iterable[str]) -> None:
        """Another program has written or removed these."""
        now, snapshot = time.monotonic(), self._image.loaded.snapshot
        for file in filter(self._matters, files):
            self.changes[file] = _Change(now, now + QUIET_SECONDS)
            if not why_unsavable(snapshot, file):
                self._burst.setdefault(file, now)

    def check(self, files: Iterable[str]) -> None:
        """Read files that have most likely not changed."""
        for file in filter(self._matters, files):
            change = self.changes.get(file)
            if change and change.data is None:
                continue
            known = self._records.digests.get(file, "")
            with suppress(PopfsError):
                digest = digest_of(content_of(self._root / file))
                # An `import` may have stored a file that was refused here.
                if (digest == digest_of(change.data) != known) if change else digest == known:
                    continue
            self.note_changed([file])

    def _matters(self, file: str) -> bool:
        is_link = os.path.islink(f"{self._root}/{file}")
        return not is_ignored(self._image.loaded.snapshot.tree, file, is_link)

    def next_due(self) -> float:
        """When `store` has something to do."""
        due = min((change.due for change in self.changes.values()), default=inf)
        if len(self._burst) < 2:
            return due
        first, last = min(self._burst.values()), max(self._burst.values())
        return max(due, min(last + _BURST_PAUSE_SECONDS, first + _LONGEST_BURST_SECONDS))

    def store(self, at_once: bool = False) -> None:
        """Store the finished saves as one. `at_once` waits for no quiet, to start or to stop."""
        now = time.monotonic()
        is_any_due = any(change.due <= now for change in self.changes.values())
        self._burst.clear()
        finished: dict[float, dict[str, bytes]] = {}
        left_out: dict[str, list[str]] = {}
        for file, change in list(self.changes.items()):
            # A save that waits for the image goes in before a newer one.
            is_called = at_once or (is_any_due and change.first_try and not change.error)
            if change.due > now and not (is_called and change.due < inf):
                continue
            try:
                data = content_of(self._root / file)
                if wait := self._time_to_wait(file, change, data, inf if at_once else now):
                    change.due = now + wait
                elif data is None or digest_of(data) == self._records.digests.get(file):
                    self._left_out.pop(file, None)
                    self._end(file)
                elif why := why_unsavable(self._image.loaded.snapshot, file):
                    left_out.setdefault(why, []).append(file)
                elif change.error and data == change.data:
                    self._refuse(file, change.error)
                else:
                    change.data, change.first_try = data, change.first_try or now
                    finished.setdefault(change.first_try, {})[file] = data
            except PopfsError as error:
                if why := why_unsavable(self._image.loaded.snapshot, file):
                    left_out.setdefault(why, []).append(file)
                else:
                    self._fail([file], error)
        for why, files in left_out.items():
            self._leave_out(files, why)
        for first_try in sorted(finished):
            self._import(finished[first_try])
        self._refusals.save(
            {
                file: (change.data, change.error)
                for file, change in self.changes.items()
                if change.error and change.data is not None
            }
        )

    def _time_to_wait(self, file: str, change: _Change, data: bytes | None, now: float) -> float:
        """How much longer the file must stay as it is to count as finished."""
        if data is None:
            return max(change.seen + MISSING_SECONDS - now, 0)
        if digest_of(data) == self._records.digests.get(file):
            return 0
        snapshot = self._image.loaded.snapshot
        view = snapshot.tree.find(path := target_of(snapshot.tree, file))
        is_writable = isinstance(view, View) and view.encode is not None
        if isinstance(view, View) and is_writable and view.delimited and not change.error:
            return 0
        is_open = is_being_written(self._root / file)
        quiet = RAW_SECONDS if is_writable else PATIENT_SECONDS
        if why_unsavable(snapshot, file) or (change.error and not is_open):
            return max(change.seen + PATIENT_SECONDS - now, 0)
        # It may have been finished between the reading and that look.
        if is_open or content_of(self._root / file) != data:
            if is_open and time.monotonic() > change.seen + UNSURE_SECONDS:
                message = f"{file} is not stored until the program that writes it closes it"
                self._journal.trouble(file, message)
            return RAW_SECONDS
        if is_open is None and now >= change.seen + quiet and self._looks_cut_off(path, data):
            return max(change.seen + UNSURE_SECONDS - time.monotonic(), 0)
        return max(change.seen + quiet - now, 0)

    def _looks_cut_off(self, path: str, data: bytes) -> bool:
        with suppress(PopfsError):
            warnings = self._image.loaded.snapshot.write(path, data).warnings
            return any(warning.startswith(NO_LONGER_DECODES) for warning in warnings)
        return False

    def _end(self, file: str) -> None:
        del self.changes[file]
        self.ended.add(file)
        self._journal.mended(file)
        self._journal.trouble_is_over(file)

    def _leave_out(self, files: list[str], why: str) -> None:
        """A read-only file is named when it is written back."""
        tree = self._image.loaded.snapshot.tree
        new = []
        for file in files:
            self._end(file)
            if tree.find(file):
                continue
            digest = ""
            # Beside the game's folders, a file is more likely a person's notes than a save.
            if "/" in file and os.path.isfile(self._root / file):
                self._journal.note_left_out(file, why)
                with suppress(PopfsError):
                    digest = digest_of(content_of(self._root / file))
            if self._left_out.get(file) != digest:
                self._left_out[file] = digest
                new.append(file)
        if new:
            self._journal.warn(f"{listed(new)}: left out, because {why}")

    def _import(self, files: dict[str, bytes]) -> None:
        records, journal = self._records, self._journal
        try:
            with records.opened() as folder:
                # An `import` may have taken some meanwhile, or the image may have lost them.
                edits = {
                    file: data
                    for file, data in files.items()
                    if digest_of(data) != records.digests.get(file)
                    and not why_unsavable(folder.image, file)
                }
                result = importing.import_watched(self._image, folder, edits)
                # The next write-back tries again, and tells of the failure.
                with suppress(PopfsError):
                    records.save(folder)
        except Exception as error:
            if len(files) > 1 and not _may_pass(error):
                for file, data in files.items():
                    self._import({file: data})
            elif isinstance(error, PopfsError):
                self._fail([*files], error)
            else:
                journal.bug(error)
                self._fail([*files], Invalid(f"an internal error stopped the save ({error!r})"))
            return
        for file in files:
            if refusal := result.refused.get(file):
                self._fail([file], refusal)
            else:
                self._end(file)
        saved = sorted(result.paths, key=lambda file: is_raw(folder.image.tree, file))
        for names in saved if len(saved) <= _MOST_NAMED else [listed(saved, _MOST_NAMED)]:
            journal.record("saved", names)
        for file in saved:
            journal.notify(SAVED, file)
        if not saved and (same := [file for file in edits if file not in result.refused]):
            journal.record("unchanged", listed(same, _MOST_NAMED))
        for warning in result.warnings:
            journal.warn(warning)

    def _fail(self, files: list[str], error: PopfsError) -> None:
        """A refusal is told only after a while, since the file may be half written."""
        now = time.monotonic()
        for file in files:
            change = self.changes[file]
            is_patient = now < change.seen + PATIENT_SECONDS
            if _may_pass(error):
                change.due = now + min(RAW_SECONDS + (now - change.seen) / 4, RETRY_SECONDS)
                if not is_patient and not change.is_told:
                    change.is_told = True
                    waiting = PopfsError(f"{without_advice(error)}; popfs keeps trying")
                    self._journal.refuse(file, waiting, change.data or b"", WAIT)
            elif change.data is None and not is_patient:
                self._refuse(file, error)
            else:
                change.error, change.due = error, change.seen + PATIENT_SECONDS

    def _refuse(self, file: str, error: PopfsError, advice: str = MEND) -> None:
        """It stays in the folder, and is not tried again until it is saved again."""
        change = self.changes[file]
        change.due, change.is_told = inf, True
        self._journal.refuse(file, error, change.data or b"", advice)

    def tell_of_unstored(self) -> None:
        """Before stopping."""
        for file, change in self.changes.items():
            if not change.is_told and os.path.exists(self._root / file):
                cause = "it could not be stored yet; the next 'popfs watch' or 'import' tries again"
                self._refuse(
                    file, change.error or PopfsError(cause), MEND if change.error else WAIT
                )


def _may_pass(error: Exception) -> bool:
    """Whether the fault is not the file's own, so that the same save may succeed later."""
    if isinstance(error, Busy | HostError):
        return True
    return isinstance(error, PopfsError) and not isinstance(error, Invalid | NoRoom | TooLarge)
