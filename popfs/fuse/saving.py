"""Storing one file's bytes in the image, and reporting how that went."""

import errno
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, TypeVar

import trio

from popfs import limits
from popfs.errors import HostError, Invalid, PopfsError
from popfs.fuse.copies import Copies
from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import Namespace
from popfs.image.editors import is_editors_own
from popfs.image.journal import Journal
from popfs.image.live import Change, Saved
from popfs.image.snapshot import Outcome, Snapshot
from popfs.lazy import lazy_imports
from popfs.tree import Folder, Link, Node, StoredNames, View, split

with lazy_imports():
    from popfs.image import save_rule

T = TypeVar("T")


class SaveRule(Enum):
    """When the bytes that are written to a name are stored."""

    NEVER = auto()
    """It is a scratch name."""
    AT_FLUSH = auto()
    """The file shows its own end, so one that decodes is whole."""
    AT_RELEASE = auto()

    @classmethod
    def of(cls, view: View) -> "SaveRule":
        return cls.AT_FLUSH if view.delimited else cls.AT_RELEASE


@dataclass(frozen=True)
class Failure:
    """A save that failed, kept for `popfs sync` to report."""

    error: PopfsError
    close_failed: bool = False
    """Whether `close` returned it. The file was a shell's redirect, and a shell ignores that."""


def _target(snapshot: Snapshot, path: str) -> str:
    return snapshot.tree.resolve(path) if isinstance(snapshot.tree.find(path), Link) else path


def _is_refused_now(snapshot: Snapshot, path: str, data: bytes) -> bool:
    """A save can outdate its own JSON, as when a block changes kind and its cells change names."""
    if not (isinstance(view := snapshot.tree.find(path), View) and view.is_json):
        return False
    try:
        snapshot.write(path, data)
    except PopfsError:
        return True
    return False


def _is_reaction_to_refusal(inode: Inode, path: str) -> bool:
    """Editors then put their backup back, and GIMP adds its metadata to the old picture."""
    is_backup = inode.path != path and is_editors_own(split(inode.path)[1])
    return is_backup or inode.writing.follows_refusal()


class _Stored(NamedTuple):
    saved: Saved
    node: Node | None
    """What the tree now has at the saved path."""
    shows_as_written: bool
    rewritten: bytes | None
    has_notes: bool
    was_shown_before: bool
    """Whether nothing has changed, not even the bytes that the file reads as."""


class Saver:
    """Stores a mount's files in the image. Callers hold `lock`, which orders all changes."""

    def __init__(self, names: Namespace, journal: Journal) -> None:
        self.lock = trio.Lock()
        self.unreported: dict[str, Failure] = {}
        """By path, failures that the writer may not have heard of. `popfs sync` reports them."""
        self.is_encoding = False
        """Whether a file is being tried or stored, which can take seconds."""
        self.copies = Copies()
        self._names = names
        self._image = names.image
        self._journal = journal
        self._as_written: dict[Inode, None] = {}

    @contextmanager
    def catching_bugs(self) -> Iterator[None]:
        """Make any failure a refusal, so that the writer hears of it and its bytes are kept."""
        try:
            yield
        except PopfsError:
            raise
        except MemoryError as error:
            raise HostError(OSError(errno.ENOMEM, "popfs ran out of memory")) from error
        except Exception as error:
            self._journal.bug(error)
            raise PopfsError(f"an internal error stopped the save ({error!r})") from error

    async def on_image(self, work: Callable[[], T]) -> T:
        try:
            with self.catching_bugs():
                return await trio.to_thread.run_sync(work)
        finally:
            self._names.adopt()

    async def _encode(self, work: Callable[[], T]) -> T:
        self.is_encoding = True
        try:
            return await self.on_image(work)
        finally:
            self.is_encoding = False

    async def stored_names(self, folder: str) -> StoredNames | None:
        _, node = await self._names.find(folder)
        return node.names if isinstance(node, Folder) else None

    async def is_new_name(self, path: str) -> bool:
        """Whether saving to `path` would add a file to the image."""
        folder, name = split(path)
        names = await self.stored_names(folder)
        return bool(names and not is_editors_own(name) and names.why_invalid(name) is None)

    async def rule_for(self, path: str) -> SaveRule:
        tree, node = await self._names.find(path)
        if isinstance(node, Link):
            node = await trio.to_thread.run_sync(lambda: tree.find(tree.resolve(path)))
        if isinstance(node, View):
            return SaveRule.of(node)
        return SaveRule.AT_RELEASE if await self.is_new_name(path) else SaveRule.NEVER

    def _writing(self, inode: Inode, path: str, data: bytes) -> Change:
        base, draft = inode.writing.base, inode.draft
        revision = draft.revision if draft and path == inode.path else None
        is_patch = bool(draft and draft.is_patch and revision is not None)
        same_copy = self.copies.saves_of(inode.writing.pid)

        def write(snapshot: Snapshot) -> Outcome:
            target = _target(snapshot, path)
            if base:
                self._image.ensure_unchanged(target, base, by_anyone=is_patch)
            if draft and draft.dry_run_result and draft.dry_run_result[:2] == (revision, snapshot):
                return draft.dry_run_result[2]
            outcome = save_rule.save(snapshot, target, data, self._image.timeline(same_copy))
            if draft and revision is not None:
                draft.note_dry_run((revision, snapshot, outcome))
            return outcome

        return write

    def _bytes_of(self, inode: Inode) -> bytes:
        if inode.writing.spoiled:
            raise inode.writing.spoiled.with_traceback(None)
        if data := inode.own_bytes():
            return data
        raise Invalid("the file is empty")

    async def dry_run(self, inode: Inode, path: str) -> None:
        """Fail as `store` would."""
        write = self._writing(inode, path, self._bytes_of(inode))
        outcome = await self._encode(lambda: self._image.dry_run(write))
        if outcome.snapshot.edits and not inode.writing.mtime_is_set:
            # An editor notes the time as soon as `close` returns, which is before the commit.
            inode.mtime_ns = time.time_ns()
            inode.writing.keep_mtime()
            self._names.invalidate(inode)

    async def store(self, inode: Inode, path: str) -> None:
        """Commit an inode's bytes to `path`, and make it the slot there."""
        data, draft, pid = self._bytes_of(inode), inode.draft, inode.writing.pid
        revision = draft and draft.revision
        hidden = self._names.hidden.get(path)
        slot = hidden.inode if hidden else self._names.by_path.get(path)
        may_mend = not _is_reaction_to_refusal(inode, path)
        write, shown = self._writing(inode, path, data), slot.saved_bytes if slot else None
        stored = await self._encode(lambda: self._commit(write, path, data, shown))
        if stored.saved.number:
            self.copies.add(pid, stored.saved.number)
        if may_mend:
            self._journal.mended(path)
        if stored.has_notes:
            self._journal.keep_notes(path, data)
        self.report([path], stored.saved.about(path), path)
        if not inode.writing.mtime_is_set:
            # vim checks the time before it retries a refused save.
            inode.mtime_ns = slot.mtime_ns if stored.was_shown_before and slot else time.time_ns()
        if draft and draft.revision == revision:
            self._names.drop_draft(inode)
        elif draft:
            draft.note_commit(inode.mtime_ns)
        self._show(inode, path, data, stored)

    def _commit(self, write: Change, path: str, data: bytes, shown: bytes | None) -> _Stored:
        """Runs in a thread. `shown` is what the file read as, if that was not the view's own."""
        with self._image.saving() as before:
            outcome, target = write(before), _target(before, path)
            saved = self._image.store(f"save {target}", outcome)
        now = self._image.loaded
        as_written = outcome.is_as_written and target == path
        as_written &= not (saved.warnings and _is_refused_now(now.snapshot, target, data))
        was_shown = not saved.changed and data == (shown or now.tree.read(target))
        rewritten = outcome.rewritten if target == path else None
        return _Stored(
            saved, now.tree.find(target), as_written, rewritten, outcome.has_notes, was_shown
        )

    def _show(self, inode: Inode, path: str, data: bytes, stored: _Stored) -> None:
        """Open handles keep `data`. So does the name, while that means what is stored."""
        inode.writing.start_from(self._names.loaded)
        inode.saved_bytes, inode.content = data, None
        if not inode.superseded:
            self.become_slot(inode, path, stored.node)
            self._limit_as_written(inode)
            if not stored.shows_as_written:
                self._names.supersede(inode)
                if stored.rewritten and stored.node:
                    slot = self._names.add_slot(path, self._names.loaded.tree, stored.node)
                    slot.saved_bytes = stored.rewritten
                    self._limit_as_written(slot)
                self._names.rewritten.add(path)
                self._names.changed.set()

    def become_slot(self, inode: Inode, path: str, node: Node | None) -> None:
        inode.node, inode.tree, inode.size = node, self._names.loaded.tree, None
        self._names.scratch.discard(inode)
        if inode.path != path:
            self._names.link(inode, path)
        if node is None:
            self._names.supersede(inode)
        self._names.invalidate(inode)

    def report(self, paths: list[str], saved: Saved, description: str) -> None:
        for path in paths:
            self.unreported.pop(path, None)
            if saved.changed:
                self._journal.mended(path)
        self._journal.record("saved" if saved.changed else "unchanged", description)
        for warning in saved.warnings:
            self._journal.warn(warning)

    def _limit_as_written(self, newest: Inode) -> None:
        """Past a bound, the oldest saves go back to showing what the image decodes to."""
        kept = [i for i in self._as_written if i is not newest and i.linked and i.node]
        total = sum(len(inode.saved_bytes or b"") for inode in kept)
        self._as_written = dict.fromkeys([*kept, newest])
        for inode in kept:
            if total > limits.CACHE_BYTES and not inode.handles:
                total -= len(inode.saved_bytes or b"")
                inode.saved_bytes = None
                inode.generation += 1
                self._names.invalidate(inode)
                del self._as_written[inode]
