"""Storing one file's bytes in the image, and reporting how that went."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

import trio

from popfs import limits
from popfs.errors import Invalid, PopfsError
from popfs.fuse.inodes import Inode
from popfs.fuse.journal import Journal
from popfs.fuse.namespace import Namespace
from popfs.image.editors import is_editors_own
from popfs.image.live import Change, Saved
from popfs.image.snapshot import Outcome, Snapshot
from popfs.tree import Folder, Node, StoredNames, View, split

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


def _is_outdated(snapshot: Snapshot, path: str, data: bytes) -> bool:
    """A save can outdate its own JSON, as when a block changes kind and its cells change names."""
    if not (isinstance(view := snapshot.tree.find(path), View) and view.is_json):
        return False
    try:
        snapshot.write(path, data)
    except PopfsError:
        return True
    return False


class Saver:
    """Stores a mount's files in the image. Callers hold `lock`, which orders all changes."""

    def __init__(self, names: Namespace, journal: Journal) -> None:
        self.lock = trio.Lock()
        self.unreported: dict[str, Failure] = {}
        """By path, failures that the writer may not have heard of. `popfs sync` reports them."""
        self.is_encoding = False
        """Whether a file is being tried or stored, which can take seconds."""
        self._names = names
        self._image = names.image
        self._journal = journal
        self._as_written: dict[Inode, None] = {}

    async def on_image(self, work: Callable[[], T]) -> T:
        try:
            return await trio.to_thread.run_sync(work)
        except PopfsError:
            raise
        except Exception as error:
            self._journal.bug(error)
            raise PopfsError(f"an internal error stopped the save ({error!r})") from error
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
        _, node = await self._names.find(path)
        if isinstance(node, View):
            return SaveRule.of(node)
        return SaveRule.AT_RELEASE if await self.is_new_name(path) else SaveRule.NEVER

    def _writing(self, inode: Inode, path: str, data: bytes) -> Change:
        base, draft = inode.writing.base, inode.draft
        revision = draft.revision if draft and path == inode.path else None

        is_patch = bool(draft and draft.is_patch and revision is not None)

        def change(snapshot: Snapshot) -> Outcome:
            if base:
                self._image.ensure_unchanged(path, base, by_anyone=is_patch)
            if not draft or revision is None:
                return snapshot.write(path, data)
            if not draft.dry_run_result or draft.dry_run_result[:2] != (revision, snapshot):
                draft.note_dry_run((revision, snapshot, snapshot.write(path, data)))
            assert draft.dry_run_result
            return draft.dry_run_result[2]

        return change

    def _bytes_of(self, inode: Inode) -> bytes:
        if inode.writing.spoiled:
            raise inode.writing.spoiled.with_traceback(None)
        if data := inode.own_bytes():
            return data
        raise Invalid("the file is empty")

    async def dry_run(self, inode: Inode, path: str) -> None:
        """Fail as `store` would."""
        change = self._writing(inode, path, self._bytes_of(inode))
        outcome = await self._encode(lambda: self._image.dry_run(change))
        if outcome.snapshot.edits and not inode.writing.mtime_is_set:
            # An editor notes the time as soon as `close` returns, which is before the commit.
            inode.mtime_ns = time.time_ns()
            inode.writing.keep_mtime()
            self._names.invalidate(inode)

    async def store(self, inode: Inode, path: str) -> None:
        """Commit an inode's bytes to `path`, and make it the slot there."""
        data, draft = self._bytes_of(inode), inode.draft
        revision = draft and draft.revision
        change = self._writing(inode, path, data)
        hidden = self._names.hidden.get(path)
        slot = hidden.inode if hidden else self._names.by_path.get(path)
        shown = slot.written if slot else None

        def work() -> tuple[Saved, Node | None, bool, bool]:
            saved = self._image.save(f"save {path}", change)
            tree = self._image.version.tree
            same = not saved.changed and data == (shown or tree.read(path))
            outdated = bool(saved.warnings) and _is_outdated(
                self._image.version.snapshot, path, data
            )
            return saved, tree.find(path), same, outdated

        saved, node, same, outdated = await self._encode(work)
        self.report(path, saved)
        inode.writing.start_from(self._names.version)
        if not inode.writing.mtime_is_set:
            # vim checks the time before it retries a refused save.
            inode.mtime_ns = slot.mtime_ns if same and slot else time.time_ns()
        if draft and draft.revision == revision:
            self._names.drop_draft(inode)
        elif draft:
            draft.note_commit(inode.mtime_ns)
        inode.written, inode.content = data, None
        if not inode.superseded:
            self.become_slot(inode, path, node)
            self._limit_as_written(inode)
            if outdated:
                self._names.supersede(inode)

    def become_slot(self, inode: Inode, path: str, node: Node | None) -> None:
        inode.node, inode.tree, inode.size = node, self._names.version.tree, None
        self._names.scratch.discard(inode)
        if inode.path != path:
            self._names.link(inode, path)
        if node is None:
            self._names.supersede(inode)
        self._names.invalidate(inode)

    def report(self, path: str, saved: Saved, description: str = "") -> None:
        self.unreported.pop(path, None)
        if saved.changed:
            self._journal.unresolved.discard(path)
            self._journal.record("saved", description or path)
        else:
            self._journal.record("unchanged", description or path)
        for warning in saved.warnings:
            self._journal.record("warning", f"{path}: {warning}")

    def _limit_as_written(self, newest: Inode) -> None:
        """Past a bound, the oldest saves go back to showing what the image decodes to."""
        kept = [i for i in self._as_written if i is not newest and i.linked and i.node]
        total = sum(len(inode.written or b"") for inode in kept)
        self._as_written = dict.fromkeys([*kept, newest])
        for inode in kept:
            if total > limits.CACHE_BYTES and not inode.handles:
                total -= len(inode.written or b"")
                inode.written = None
                inode.generation += 1
                self._names.invalidate(inode)
                del self._as_written[inode]
