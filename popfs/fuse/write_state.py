"""What is known about the writing of one file. Other modules change it only by these methods."""

from __future__ import annotations

import time
from dataclasses import dataclass

from popfs.errors import PopfsError
from popfs.fuse.copies import PAUSE_SECONDS
from popfs.image.live import LoadedImage
from popfs.image.snapshot import Outcome, Snapshot


@dataclass(eq=False, slots=True)
class Draft:
    """Bytes written since the last commit. All handles of an inode share one."""

    data: bytearray
    mtime_before: int
    is_patch: bool = True
    """Whether it builds on the old content, having never been emptied."""
    revision: int = 0
    """Counts changes."""
    closed_at: int = -1
    """The revision at which a close last found it fit to store."""
    refused_at: int = -1
    refusal: PopfsError | None = None
    withdrawn_at: int = -1
    """The revision that an fsync refused. The file then shows what it will revert to, because
    Emacs notes its size before closing it."""
    write_failed: bool = False
    redirected: bool = False
    """Closed once while empty, as a shell does to the target of `>`, or written through `>>`."""
    dry_run_result: tuple[int, Snapshot, Outcome] | None = None
    """What a revision made of a snapshot, so that committing need not encode again."""

    def resize(self, size: int) -> None:
        self.data[size:] = bytes(max(size - len(self.data), 0))
        self.revision += 1

    def write(self, offset: int, data: bytes, redirected: bool) -> None:
        self.data[offset : offset + len(data)] = data
        self.redirected |= redirected
        self.revision += 1

    def note_close(self, revision: int | None) -> None:
        """A close accepted this revision. None is a close while the draft was empty."""
        if revision is None:
            self.redirected = True
        else:
            self.closed_at = revision

    def note_verdict(self, revision: int, refusal: PopfsError | None) -> None:
        self.refused_at, self.refusal = revision, refusal

    def withdraw(self) -> None:
        self.withdrawn_at = self.revision

    def note_write(self, failed: bool) -> None:
        self.write_failed = failed

    def note_commit(self, mtime_ns: int) -> None:
        """An earlier revision was stored, so a revert goes back to its time."""
        self.mtime_before = mtime_ns

    def note_dry_run(self, result: tuple[int, Snapshot, Outcome] | None) -> None:
        self.dry_run_result = result


@dataclass(eq=False, slots=True)
class WriteState:
    """An inode's draft, its writers, and the state of the image that they began from."""

    draft: Draft | None = None
    base: LoadedImage | None = None
    """The image as it was when writing began."""
    pid: int = 0
    """The process that last opened it for writing."""
    spoiled: PopfsError | None = None
    """Why the bytes may be incomplete."""
    mtime_is_set: bool = False
    emptied_until: float = 0
    """Until then, appending to a slot that was emptied, and so reverted, starts from nothing."""
    writers: int = 0
    """The open handles that have written or truncated."""
    last_refusal: tuple[int, float] | None = None
    """The process that was refused, and when."""

    def start_from(self, loaded: LoadedImage) -> None:
        self.base = loaded

    def note_opener(self, pid: int) -> None:
        self.pid = pid

    def note_refusal(self) -> None:
        self.last_refusal = self.pid, time.monotonic()

    def follows_refusal(self) -> bool:
        """Whether the process that is writing was refused a moment ago."""
        if self.last_refusal is None:
            return False
        pid, when = self.last_refusal
        return pid == self.pid and time.monotonic() - when < PAUSE_SECONDS

    def count_writers(self, change: int) -> None:
        self.writers += change

    def keep_mtime(self, keep: bool = True) -> None:
        self.mtime_is_set = keep

    def begin(self, data: bytes, mtime_ns: int) -> Draft:
        if self.draft is None:
            self.draft, self.mtime_is_set = Draft(bytearray(data), mtime_ns), False
        return self.draft

    def empty(self) -> None:
        assert self.draft
        self.draft.resize(0)
        self.draft.is_patch, self.spoiled = False, None

    def spoil(self, cause: PopfsError | None) -> None:
        self.spoiled = cause

    def drop_draft(self) -> None:
        self.draft = None

    def count_as_emptied(self, seconds: float) -> None:
        self.emptied_until = time.monotonic() + seconds
