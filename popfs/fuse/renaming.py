"""Creating, unlinking and renaming. Editors do all three to a file in the middle of saving it.

So taking a slot's name away only hides it. Unless a save refills it, it comes back after a grace
period, or is then deleted if it was unlinked from a folder whose names are real.
"""

import errno
import os
import stat
import time
from dataclasses import replace

import trio
from pyfuse3 import FUSEError

from popfs.errors import Busy, Invalid, PopfsError
from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import HiddenName, Namespace
from popfs.fuse.reading import ContentReader
from popfs.fuse.saving import Failure, Saver, SaveRule
from popfs.image.journal import Journal
from popfs.image.live import Saved
from popfs.image.snapshot import Outcome, Snapshot
from popfs.text import counted
from popfs.tree import Link, Node, View, split
from popfs.tree.findings import about

GRACE_SECONDS = 2.0


def is_savable(node: Node | None) -> bool:
    return isinstance(node, View) and node.encode is not None


def ensure_writable(inode: Inode) -> None:
    """The kernel checks mode bits too, but not for root."""
    if not (inode.node is None or isinstance(inode.node, Link) or is_savable(inode.node)):
        raise FUSEError(errno.EACCES)


class Renamer:
    """Creates, deletes and renames the mount's files."""

    def __init__(
        self, names: Namespace, reader: ContentReader, saver: Saver, journal: Journal
    ) -> None:
        self._names = names
        self._reader = reader
        self._saver = saver
        self._journal = journal

    async def _ensure_free(self, path: str) -> None:
        if not self._names.takes_saves(path):
            raise FUSEError(errno.EACCES)
        if await self._names.existing(path):
            raise FUSEError(errno.EEXIST)

    async def create(self, path: str, mode: int, exclusive: bool) -> Inode:
        async with self._saver.lock:
            # The name may have come back since the kernel looked for it.
            if not exclusive and (inode := await self._names.existing(path)):
                ensure_writable(inode)
                return inode
            await self._ensure_free(path)
            if (hidden := self._names.hidden.get(path)) and is_savable(hidden.inode.node):
                self._names.link(hidden.inode, path)
                await self._names.revalidate(hidden.inode)
                if hidden.inode.linked:
                    return hidden.inode
            return self._names.add_scratch(path, mode, b"")

    async def symlink(self, path: str, target: bytes) -> Inode:
        async with self._saver.lock:
            await self._ensure_free(path)
            hidden = self._names.hidden.get(path)
            if hidden and hidden.inode.node == Link(os.fsdecode(target)):
                self._names.link(hidden.inode, path)
                return hidden.inode
            if await self._saver.rule_for(path) is not SaveRule.NEVER:
                self._names.hidden.pop(path, None)
                raise FUSEError(errno.EPERM)
            return self._names.add_scratch(path, stat.S_IFLNK | 0o777, target)

    def _hide(self, slot: Inode, deletes: bool) -> None:
        """Keep a copy of `slot` under its hidden name, until that is saved to or shown again."""
        twin = self._names.new_inode(slot.path, slot.mode, slot.mtime_ns)
        if slot.draft:
            twin.mtime_ns = slot.draft.mtime_before
        twin.node, twin.tree, twin.saved_bytes = slot.node, slot.tree, slot.saved_bytes
        twin.uid, twin.gid = slot.uid, slot.gid
        self._names.unlink(twin)
        self._names.hidden[slot.path] = HiddenName(twin, time.monotonic() + GRACE_SECONDS, deletes)

    async def unlink(self, path: str) -> None:
        async with self._saver.lock:
            inode = await self._names.lookup(path)
            ensure_writable(inode)
            if inode.node is not None:
                self._hide(inode, deletes=bool(await self._saver.stored_names(split(path)[0])))
            self._names.unlink(inode)

    async def rename(self, old: str, new: str, may_replace: bool) -> None:
        async with self._saver.lock:
            source = await self._names.lookup(old)
            ensure_writable(source)
            if not may_replace or not self._names.takes_saves(new):
                await self._ensure_free(new)
            if target := await self._names.existing(new):
                ensure_writable(target)
            if hidden := self._names.hidden.get(new):
                hidden.deletes = False
            rule = await self._saver.rule_for(new)
            if source.node is None:
                await self._move(source, new, rule)
                return
            folders = [split(path)[0] for path in (old, new)]
            renames = rule is not SaveRule.NEVER and all(
                [await self._saver.stored_names(folder) for folder in folders]
            )
            if renames and folders[0] == folders[1]:
                await self._rename_in_image(source, new)
                return
            left_behind = replace(source, writing=replace(source.writing))
            if source.saved_bytes is None and not source.draft:
                source.saved_bytes = await self._reader.whole(source)
            if not source.writing.writers:
                source.writing.start_from(self._names.loaded)
            source.writing.keep_mtime(rule is SaveRule.NEVER)
            await self._move(source, new, rule)
            self._hide(left_behind, deletes=renames)

    async def _move(self, source: Inode, new: str, rule: SaveRule) -> None:
        if rule is SaveRule.NEVER:
            source.node = source.tree = None
            source.saved_bytes = source.saved_bytes or b""
            self._names.link(source, new)
            return
        unfinished = source.writing.writers and not (
            rule is SaveRule.AT_FLUSH and source.known_size()
        )
        try:
            if stat.S_ISLNK(source.mode):
                raise Invalid("a symbolic link cannot be stored in the image")
            if not unfinished:
                await self._saver.store(source, new)
                return
            if source.known_size():
                await self._saver.dry_run(source, new)
        except PopfsError as error:
            self._journal.refuse(new, error, source.own_bytes() or b"")
            raise
        # Its writer's close will commit it. Should that fail, it reverts to what the image holds.
        _, node = await self._names.find(new)
        self._names.begin_draft(source, source.saved_bytes or b"").note_dry_run(None)
        source.node, source.saved_bytes = None, None if node else b""
        if node:
            self._saver.become_slot(source, new, node)
        else:
            self._names.link(source, new)

    async def _rename_in_image(self, source: Inode, new: str) -> None:
        old, image = source.path, self._names.image
        description = f"rename {old} to {split(new)[1]}"

        def work() -> tuple[Saved, Node | None]:
            saved = image.save(description, lambda snapshot: snapshot.rename(old, new))
            return saved, image.loaded.tree.find(new)

        try:
            saved, node = await self._saver.on_image(work)
        except PopfsError as error:
            self._journal.refuse(old, error, b"")
            raise
        self._saver.report([new], saved.about(new), description)
        source.writing.start_from(self._names.loaded)
        if source.draft:
            source.draft.note_dry_run(None)
        self._saver.become_slot(source, new, node)

    async def expire(self, everything: bool = False) -> None:
        """End the grace periods that are over. Deletions wait for each other, and are one save."""
        async with self._saver.lock:
            now, hidden = time.monotonic(), self._names.hidden
            last = self._last_deletion()
            over = {
                path: name
                for path, name in hidden.items()
                if everything or (last if name.deletes else name.deadline) <= now
            }
            if doomed := {path: name.inode for path, name in over.items() if name.deletes}:
                await self._delete(doomed)
            for path, name in over.items():
                self._names.link(name.inode, path)
                if not name.deletes:
                    self._journal.record("note", f"{path}: it is still in the image")
                    self._names.announce(path)

    def _last_deletion(self) -> float:
        return max(
            (name.deadline for name in self._names.hidden.values() if name.deletes), default=0
        )

    async def await_deletions(self) -> None:
        await trio.sleep(max(0, self._last_deletion() - time.monotonic()))
        await self.expire()

    async def _delete(self, slots: dict[str, Inode]) -> None:
        # Last first, because deleting res5.2.bin from a DAT makes res5.3.bin take its name.
        paths = sorted(slots, key=lambda path: (len(path), path), reverse=True)
        description = f"delete {paths[0] if len(paths) == 1 else counted(len(paths), 'file')}"
        failures: dict[str, PopfsError] = {}

        def change(snapshot: Snapshot) -> Outcome:
            warnings: list[str] = []
            for path in paths:
                try:
                    outcome = _delete_unchanged(snapshot, path, slots[path])
                except PopfsError as error:
                    failures[path] = error
                else:
                    snapshot = outcome.snapshot
                    warnings += (about(path, warning) for warning in outcome.warnings)
            return Outcome(snapshot, tuple(warnings))

        try:
            saved = await self._saver.on_image(lambda: self._names.image.save(description, change))
        except PopfsError as error:
            failures = dict.fromkeys(paths, error)
        else:
            if done := [path for path in paths if path not in failures]:
                self._saver.report(done, saved, description)
        for path, failure in failures.items():
            self._journal.refuse(path, failure, b"")
            cause = f"it was not deleted: {failure.cause}"
            self._saver.unreported[path] = Failure(PopfsError(cause, path))
            self._names.announce(path)


def _delete_unchanged(snapshot: Snapshot, path: str, slot: Inode) -> Outcome:
    if snapshot.tree.find(path) is None:
        return Outcome(snapshot)
    if slot.tree and slot.tree.read(path) != snapshot.tree.read(path):
        raise Busy("what the image holds under this name has changed since", path)
    return snapshot.delete(path)
