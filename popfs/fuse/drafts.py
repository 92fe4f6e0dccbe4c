"""The commit rule: when written bytes become a save. docs/saving.md tells it for users.

- A file that shows its own end (JSON, PNG...) commits at FSYNC and FLUSH, where errors reach the
  writer. A cut-off one never decodes, so decoding proves that it is whole.
- Any other file is only checked at FLUSH, because `{ a; b; } > file` flushes after `a`. It
  commits at the last writer's RELEASE.
- An empty draft passes FLUSH and never commits. Neither does one whose writer was killed.
- At the last RELEASE, whatever did not commit reverts.
"""

import mmap
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

import trio

from popfs import limits
from popfs.errors import NoRoom, PopfsError
from popfs.fuse.inodes import Handle, Inode
from popfs.fuse.namespace import Namespace
from popfs.fuse.reading import ContentReader
from popfs.fuse.renaming import GRACE_SECONDS
from popfs.fuse.saving import Failure, Saver, SaveRule
from popfs.fuse.write_state import Draft
from popfs.fuse.writers import is_being_killed, json_looks_finished
from popfs.image.journal import Journal
from popfs.image.processes import descriptors
from popfs.tree import View

_EARLY_CHECK_BYTES = 512 * 1024


class Drafts:
    """Collects the bytes written to each file, and decides when they are a save."""

    def __init__(
        self,
        names: Namespace,
        reader: ContentReader,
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
        inode.writing.note_opener(handle.opener)
        self._saver.copies.saves_of(handle.opener)
        if not inode.draft:
            inode.writing.start_from(self._names.loaded)
        if truncates or (handle.appends and time.monotonic() < inode.writing.emptied_until):
            self._count_writer(handle)
            self._empty(inode)
        inode.writing.count_as_emptied(0)

    def _count_writer(self, handle: Handle) -> None:
        handle.inode.writing.count_writers(not handle.has_written)
        handle.has_written = True

    def _empty(self, inode: Inode) -> None:
        self._names.begin_draft(inode, b"")
        inode.writing.empty()

    async def _resize(self, inode: Inode, at_least: int) -> Draft:
        draft = inode.draft or self._names.begin_draft(inode, await self._reader.whole(inode))
        if (more := at_least - len(draft.data)) > 0:
            try:
                limits.enforce(at_least, limits.FILE_BYTES, "bytes in one file")
                self._names.ensure_room(more)
                with self._saver.catching_bugs():
                    draft.resize(at_least)
            except PopfsError as error:
                inode.writing.spoil(error)
                draft.note_write(failed=True)
                self._refuse(inode, draft, draft.revision, error)
                raise
        return draft

    async def write(self, handle: Handle, offset: int, data: bytes) -> None:
        self._count_writer(handle)
        inode = handle.inode
        # A mapped page is written back through any handle, even one that appends.
        is_page = offset < inode.kernel_size and offset % mmap.PAGESIZE == 0
        inode.kernel_size = max(inode.kernel_size, offset + len(data))
        if handle.appends:
            end = len(inode.draft.data if inode.draft else await self._reader.content(inode))
            if offset != end and not (is_page and offset + len(data) <= end):
                # The kernel appends at the size that it last heard of.
                offset = end
                inode.generation += 1
        draft = await self._resize(inode, offset + len(data))
        draft.write(offset, data, handle.redirected)
        # A shell's `echo` ignores errors from close, so its last write has to report them.
        if (
            draft.redirected
            and isinstance(inode.node, View)
            and inode.node.is_json
            and len(draft.data) < _EARLY_CHECK_BYTES
            and json_looks_finished(draft.data)
        ):
            draft.note_write(failed=True)
            await self._store_or_check(inode, commit=False, early=True)
            draft.note_write(failed=False)

    async def truncate(self, inode: Inode, size: int, handle: Handle | None) -> None:
        if handle:
            self._count_writer(handle)
        elif not inode.draft:
            inode.writing.start_from(self._names.loaded)
        if size == 0:
            self._empty(inode)
            if not inode.writing.writers:
                await self._finish(inode)
            return
        try:
            draft = await self._resize(inode, size)
            draft.resize(size)
            if not inode.writing.writers:
                await self._store_or_check(inode, commit=True)
        finally:
            if not inode.writing.writers:
                await self._finish(inode)

    async def _rule_for(self, inode: Inode) -> SaveRule:
        if not (inode.linked or inode.superseded):
            return SaveRule.NEVER
        if isinstance(inode.node, View):
            return SaveRule.of(inode.node)
        return await self._saver.rule_for(inode.path)

    async def flush(self, handle: Handle, closing: bool) -> None:
        inode = handle.inode
        if (draft := inode.draft) is None:
            return
        if closing and is_being_killed(handle.opener):
            inode.writing.spoil(PopfsError("the program that was writing it was killed"))
        if not draft.data and not inode.writing.spoiled:
            if closing:
                draft.note_close(None)
            return
        revision = draft.revision
        try:
            await self._store_or_check(inode, commit=False)
        except PopfsError:
            if not closing and inode.node and draft.revision == revision:
                draft.withdraw()
                inode.generation += 1
            raise
        if closing:
            draft.note_close(revision)

    async def _store_or_check(self, inode: Inode, commit: bool, early: bool = False) -> None:
        """Store the draft if `commit` is set or it shows its own end, or else only try it."""
        try:
            await self._attempt(inode, commit, early, patient=bool(self._names.hidden))
        except _WorthWaiting:
            await self._await_deletions()
            await self._attempt(inode, commit, early, patient=False)

    async def _attempt(self, inode: Inode, commit: bool, early: bool, patient: bool) -> None:
        async with self._saver.lock:
            rule = await self._rule_for(inode)
            draft = inode.draft
            if rule is SaveRule.NEVER or draft is None or not (draft.data or inode.writing.spoiled):
                return
            revision = draft.revision
            try:
                with self._saver.catching_bugs():
                    if commit or (rule is SaveRule.AT_FLUSH and not early):
                        await self._saver.store(inode, inode.path)
                    else:
                        await self._saver.dry_run(inode, inode.path)
                        draft.note_verdict(revision, None)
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
        draft.note_verdict(revision, error)
        inode.writing.note_refusal()
        self._names.invalidate(inode)

    async def release(self, inode: Inode) -> None:
        """The last writer has gone."""
        if (draft := inode.draft) is None:
            return
        refused = draft.refusal is not None and draft.refused_at == draft.revision
        if draft.refusal and refused and draft.redirected and not draft.write_failed:
            self._saver.unreported[inode.path] = Failure(draft.refusal, close_failed=True)
        if draft.data and not refused:
            # Nothing may be awaited before this: the writer's next request is already on its way.
            self.committing += 1
            try:
                await self._store_or_check(inode, commit=True)
            except PopfsError as error:
                self._saver.unreported[inode.path] = Failure(error)
            finally:
                self.committing -= 1
        if not inode.writing.writers and inode.draft is draft:
            await self._finish(inode)

    async def _finish(self, inode: Inode) -> None:
        """Keep a scratch file's draft as its content. Take back any other."""
        is_scratch = await self._rule_for(inode) is SaveRule.NEVER
        if (draft := inode.draft) is None or inode.writing.writers:
            return
        self._names.drop_draft(inode)
        if is_scratch:
            inode.saved_bytes = bytes(draft.data)
            if not inode.writing.mtime_is_set:
                inode.mtime_ns = time.time_ns()
            return
        inode.mtime_ns = draft.mtime_before
        inode.writing.spoil(None)
        inode.generation += 1
        if not draft.data:
            inode.writing.count_as_emptied(GRACE_SECONDS)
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
            inode.writing.count_writers(-inode.writing.writers)
            with suppress(PopfsError):
                await self.release(inode)


class _WorthWaiting(Exception):
    """There is no room now, but a deletion in its grace period may be about to make some."""
