"""The commit rule: when written bytes become a save. docs/saving.md tells it for users.

- A file that shows its own end (JSON, PNG...) commits at FSYNC and FLUSH, where errors reach the
  writer. A cut-off one never decodes, so decoding proves that it is whole.
- Any other file is only rehearsed at FLUSH, because `{ a; b; } > file` flushes after `a`. It
  commits at the last writer's RELEASE.
- An empty draft passes FLUSH and never commits. Neither does one whose writer was killed.
- At the last RELEASE, whatever did not commit reverts.
"""

import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

import trio

from popfs import limits
from popfs.errors import NoRoom, PopfsError
from popfs.fuse.inodes import Draft, Handle, Inode
from popfs.fuse.journal import Journal
from popfs.fuse.namespace import Namespace
from popfs.fuse.reading import Reader
from popfs.fuse.renaming import GRACE_SECONDS
from popfs.fuse.saving import Failure, Saver
from popfs.fuse.writers import is_being_killed, json_looks_finished
from popfs.image.processes import descriptors
from popfs.tree import View

_EARLY_CHECK_BYTES = 512 * 1024


class Drafts:
    def __init__(
        self,
        names: Namespace,
        reader: Reader,
        saver: Saver,
        journal: Journal,
        await_deletions: Callable[[], Awaitable[None]],
    ) -> None:
        self.committing = 0
        """How many closed files are still on their way into the image."""
        self._names = names
        self._reader = reader
        self._saver = saver
        self._journal = journal
        self._await_deletions = await_deletions

    def open(self, handle: Handle, truncates: bool) -> None:
        inode = handle.inode
        if not inode.draft:
            inode.base = self._names.version
        if truncates or (handle.appends and time.monotonic() < inode.emptied_until):
            self._count_writer(handle)
            self._empty(inode)
        inode.emptied_until = 0

    def _count_writer(self, handle: Handle) -> None:
        handle.inode.writers += not handle.has_written
        handle.has_written = True

    def _empty(self, inode: Inode) -> None:
        draft = self._names.begin_draft(inode, b"")
        draft.data.clear()
        draft.is_patch = False
        draft.revision += 1
        inode.spoiled = None

    async def _resize(self, inode: Inode, at_least: int) -> Draft:
        draft = inode.draft or self._names.begin_draft(inode, await self._reader.whole(inode))
        draft.revision += 1
        if (more := at_least - len(draft.data)) > 0:
            try:
                limits.enforce(at_least, limits.FILE_BYTES, "bytes in one file")
                self._names.ensure_room(more)
            except PopfsError as error:
                inode.spoiled, draft.write_failed = error, True
                self._refuse(inode, draft, draft.revision, error)
                raise
            draft.data += bytes(more)
        return draft

    async def write(self, handle: Handle, offset: int, data: bytes) -> None:
        self._count_writer(handle)
        inode = handle.inode
        if handle.appends and offset != (end := len(await self._reader.content(inode))):
            # The kernel appends at the size that it last heard of.
            offset = end
            inode.generation += 1
        draft = await self._resize(inode, offset + len(data))
        draft.data[offset : offset + len(data)] = data
        draft.redirected |= handle.redirected
        # A shell's `echo` ignores errors from close, so its last write has to report them.
        if (
            draft.redirected
            and inode.path.endswith(".json")
            and len(draft.data) < _EARLY_CHECK_BYTES
            and json_looks_finished(draft.data)
        ):
            draft.write_failed = True
            await self._judge(inode, commit=False, early=True)
            draft.write_failed = False

    async def truncate(self, inode: Inode, size: int, handle: Handle | None) -> None:
        if handle:
            self._count_writer(handle)
        elif not inode.draft:
            inode.base = self._names.version
        if size == 0:
            self._empty(inode)
            if not inode.writers:
                await self._finish(inode)
            return
        try:
            draft = await self._resize(inode, size)
            del draft.data[size:]
            if not inode.writers:
                await self._judge(inode, commit=True)
        finally:
            if not inode.writers:
                await self._finish(inode)

    async def _is_delimited(self, inode: Inode) -> bool | None:
        if not (inode.linked or inode.superseded):
            return None
        if isinstance(inode.node, View):
            return inode.node.delimited
        return await self._saver.is_delimited(inode.path)

    async def flush(self, handle: Handle, closing: bool) -> None:
        inode = handle.inode
        if (draft := inode.draft) is None:
            return
        if closing and is_being_killed(handle.opener):
            inode.spoiled = PopfsError("the program that was writing it was killed")
        if not draft.data and not inode.spoiled:
            draft.redirected |= closing
            return
        revision = draft.revision
        await self._judge(inode, commit=False)
        if closing:
            draft.closed_at = revision

    async def _judge(self, inode: Inode, commit: bool, early: bool = False) -> None:
        try:
            await self._attempt(inode, commit, early, patient=bool(self._names.hidden))
        except _WorthWaiting:
            await self._await_deletions()
            await self._attempt(inode, commit, early, patient=False)

    async def _attempt(self, inode: Inode, commit: bool, early: bool, patient: bool) -> None:
        async with self._saver.lock:
            delimited = await self._is_delimited(inode)
            draft = inode.draft
            if delimited is None or draft is None or not (draft.data or inode.spoiled):
                return
            revision = draft.revision
            try:
                if commit or (delimited and not early):
                    await self._saver.store(inode, inode.path)
                else:
                    await self._saver.rehearse(inode, inode.path)
                    draft.refusal = None
            except PopfsError as error:
                if patient and isinstance(error, NoRoom):
                    raise _WorthWaiting from error
                self._refuse(inode, draft, revision, error)
                raise

    def _refuse(self, inode: Inode, draft: Draft, revision: int, error: PopfsError) -> None:
        if str(draft.refusal) != str(error):
            self._journal.refuse(inode.path, error, bytes(draft.data))
        elif draft.refused_at != revision and draft.data:
            self._journal.keep(inode.path, bytes(draft.data))
        draft.refused_at, draft.refusal = revision, error
        self._names.invalidate(inode)

    async def release(self, inode: Inode) -> None:
        """The last writer has gone."""
        if (draft := inode.draft) is None:
            return
        refused = draft.refusal is not None and draft.refused_at == draft.revision
        if draft.refusal and refused and draft.redirected and not draft.write_failed:
            self._saver.unreported[inode.path] = Failure(draft.refusal, close_failed=True)
        if draft.data and not refused and await self._is_delimited(inode) is not None:
            self.committing += 1
            try:
                await self._judge(inode, commit=True)
            except PopfsError as error:
                self._saver.unreported[inode.path] = Failure(error)
            finally:
                self.committing -= 1
        if not inode.writers and inode.draft is draft:
            await self._finish(inode)

    async def _finish(self, inode: Inode) -> None:
        """Keep a scratch file's draft as its content. Take back any other."""
        is_scratch = await self._is_delimited(inode) is None
        if (draft := inode.draft) is None or inode.writers:
            return
        self._names.drop_draft(inode)
        if is_scratch:
            inode.written = bytes(draft.data)
            if not inode.mtime_is_set:
                inode.mtime_ns = time.time_ns()
            return
        inode.mtime_ns, inode.spoiled = draft.mtime_before, None
        inode.generation += 1
        if not draft.data:
            inode.emptied_until = time.monotonic() + GRACE_SECONDS
        if inode.node is None and draft.data:
            # A new file that was refused must not look as if it were in the image.
            self._names.supersede(inode)

    async def settle(self) -> None:
        """Wait for closed files to reach the image: close() does not wait for its RELEASE."""
        with trio.move_on_after(0.5):
            while any(self._is_closed(inode) for inode in self._names.drafting):
                await trio.sleep(0.002)
        await self.committed()

    async def committed(self) -> None:
        while self.committing:
            await trio.sleep(0.002)

    def _is_closed(self, inode: Inode) -> bool:
        return bool(inode.draft and inode.draft.closed_at == inode.draft.revision)

    async def release_closed(self) -> None:
        """Once unmounted, when a last RELEASE may have been dropped."""
        for inode in list(filter(self._is_closed, self._names.drafting)):
            # A forced unmount cuts off files that are still open.
            if any(target.endswith(f"/{inode.path}") for _, target in descriptors()):
                continue
            inode.writers = 0
            with suppress(PopfsError):
                await self.release(inode)


class _WorthWaiting(Exception):
    """There is no room now, but a deletion in its grace period may be about to make some."""
