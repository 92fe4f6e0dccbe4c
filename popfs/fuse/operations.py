"""The pyfuse3 handlers: thin translations between the kernel's requests and the mount's parts."""

import errno
import functools
import itertools
import os
import stat
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

import pyfuse3
import trio
from pyfuse3 import EntryAttributes, FileHandleT, FileInfo, FUSEError, InodeT, RequestContext

from popfs import limits
from popfs.errors import PopfsError
from popfs.fuse import control
from popfs.fuse.filesystem import Filesystem
from popfs.fuse.inodes import Handle, Inode
from popfs.fuse.kernel_cache import KernelCache, has_fresh_pages, preload
from popfs.fuse.renaming import ensure_writable
from popfs.fuse.writers import process_of
from popfs.image.about import space_of
from popfs.tree import join, split

P = ParamSpec("P")
T = TypeVar("T")

_LONGEST_NAME = 255


def _guarded(
    handler: Callable[Concatenate["Operations", P], Awaitable[T]],
) -> Callable[Concatenate["Operations", P], Coroutine[Any, Any, T]]:
    """The one place where an error becomes an errno. Any other exception would end the mount."""

    @functools.wraps(handler)
    async def guarded(self: "Operations", /, *args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return await handler(self, *args, **kwargs)
        except FUSEError:
            raise
        except PopfsError as error:
            raise FUSEError(error.errno) from None
        except Exception as error:
            self.fs.journal.bug(error)
            raise FUSEError(errno.EIO) from None

    return guarded


class Operations(pyfuse3.Operations):
    """The handlers that pyfuse3 calls for the kernel's requests."""

    supports_dot_lookup = False

    def __init__(self, fs: Filesystem) -> None:
        super().__init__()
        self.fs = fs
        self._names = fs.names
        self._handles: dict[int, Handle] = {}
        self._listings: dict[int, tuple[Inode, list[tuple[str, Inode]]]] = {}
        self._handle_numbers = itertools.count(1)
        self._kernel = KernelCache(fs.names)
        self._controls = {
            path: fs.names.new_inode(path, stat.S_IFREG | 0o444, 0) for path in control.REQUESTS
        }

    def _path(self, parent: int, name: bytes) -> str:
        if len(name) > _LONGEST_NAME:
            raise FUSEError(errno.ENAMETOOLONG)
        return join(self._names.inodes[parent].path, os.fsdecode(name))

    def _is_helper(self, ctx: RequestContext) -> bool:
        """Whether a request is only meant to raise an inotify event. See `watchers.py`."""
        return ctx.pid == self.fs.inotify.pid

    @_guarded
    async def lookup(self, parent: int, name: bytes, ctx: RequestContext) -> EntryAttributes:
        path = self._path(parent, name)
        if path in self._controls:
            return self._kernel.entry(self._controls[path])
        if self._is_helper(ctx) and path in self.fs.inotify.removed:
            gone = self._names.new_inode(path, stat.S_IFREG | 0o666, 0)
            gone.saved_bytes, gone.linked, gone.superseded = b"", False, True
            return self._kernel.entry(gone)
        inode = await self._names.lookup(path)
        await self.fs.reader.measure(inode)
        if self._is_helper(ctx) and path in self.fs.inotify.added and stat.S_ISREG(inode.mode):
            raise FUSEError(errno.ENOENT)
        return self._kernel.entry(inode)

    async def forget(self, inode_list: Sequence[tuple[InodeT, int]]) -> None:
        for number, count in inode_list:
            if inode := self._names.inodes.get(number):
                inode.lookups -= count
                self._names.release(inode)
                if not inode.lookups:
                    self._names.cached_by_kernel.discard(inode)

    @_guarded
    async def getattr(self, number: int, ctx: RequestContext) -> EntryAttributes:
        inode = self._names.inodes[number]
        await self._names.revalidate(inode)
        if inode.superseded and not inode.handles:
            self._kernel.send_back(inode, ctx.pid)
        await self.fs.reader.measure(inode)
        if self._is_helper(ctx):
            return self._kernel.writable_attributes(inode)
        return self._kernel.attributes(inode)

    @_guarded
    async def setattr(
        self,
        number: int,
        attr: EntryAttributes,
        fields: pyfuse3.SetattrFields,
        fh: int | None,
        ctx: RequestContext,
    ) -> EntryAttributes:
        inode = self._names.inodes[number]
        await self._names.revalidate(inode)
        if self._is_helper(ctx):
            await self.fs.reader.measure(inode)
            return self._kernel.attributes(inode)
        if inode.superseded and fh is None and not inode.writing.writers:
            self._kernel.send_back(inode, ctx.pid)
        if fields.update_size:
            self._ensure_writable(inode)
            await self.fs.drafts.committed()
            await self.fs.drafts.truncate(inode, attr.st_size, self._handles.get(fh or 0))
        elif fields.update_mtime:
            inode.mtime_ns = attr.st_mtime_ns
            inode.writing.keep_mtime()
        if fields.update_mode:
            if stat.S_ISREG(inode.mode):
                self._ensure_writable(inode)
            inode.mode = stat.S_IFMT(inode.mode) | stat.S_IMODE(attr.st_mode)
        if fields.update_uid:
            inode.uid = attr.st_uid
        if fields.update_gid:
            inode.gid = attr.st_gid
        await self.fs.reader.measure(inode)
        return self._kernel.attributes(inode)

    def _ensure_writable(self, inode: Inode) -> None:
        if inode.path in self._controls:
            raise FUSEError(errno.EACCES)
        ensure_writable(inode)

    @_guarded
    async def readlink(self, number: int, ctx: RequestContext) -> pyfuse3.FileNameT:
        return pyfuse3.FileNameT(self._names.inodes[number].saved_bytes or b"")

    @_guarded
    async def opendir(self, number: int, ctx: RequestContext) -> FileHandleT:
        await self.fs.drafts.committed()
        handle = next(self._handle_numbers)
        self._listings[handle] = self._names.inodes[number], []
        return FileHandleT(handle)

    @_guarded
    async def readdir(self, fh: int, start: int, token: pyfuse3.ReaddirToken) -> None:
        folder, listing = self._listings[fh]
        if start == 0:
            listing[:] = [(inode.path, inode) for inode in await self._names.children(folder.path)]
        for position in range(start, len(listing)):
            path, inode = listing[position]
            if inode.tree is not self._names.loaded.tree or inode.path != path or not inode.linked:
                if (current := await self._names.existing(path)) is None:
                    continue
                inode = current
            name = pyfuse3.FileNameT(os.fsencode(split(path)[1]))
            if not pyfuse3.readdir_reply(token, name, self._kernel.attributes(inode), position + 1):
                break
            inode.lookups += 1

    @_guarded
    async def releasedir(self, fh: int) -> None:
        del self._listings[fh]

    async def _open(self, inode: Inode, flags: int, pid: int) -> FileInfo:
        handle = Handle(inode, generation=inode.generation)
        inode.handles += 1
        try:
            if flags & os.O_ACCMODE == os.O_RDONLY:
                inode.writing.count_as_emptied(0)
                preload(inode, await self.fs.reader.content(inode))
                self.fs.inotify.opened(inode)
            else:
                handle.opener, handle.appends = process_of(pid), bool(flags & os.O_APPEND)
                self.fs.drafts.open(handle, truncates=bool(flags & os.O_TRUNC))
        except BaseException:
            inode.handles -= 1
            raise
        inode.was_opened = True
        return self._register(handle)

    def _open_for_helper(self, inode: Inode) -> FileInfo:
        inode.handles += 1
        return self._register(Handle(inode, generation=inode.generation))

    def _register(self, handle: Handle) -> FileInfo:
        self._handles[number := next(self._handle_numbers)] = handle
        return FileInfo(FileHandleT(number), keep_cache=has_fresh_pages(handle.inode))

    @_guarded
    async def open(self, number: int, flags: int, ctx: RequestContext) -> FileInfo:
        inode = self._names.inodes[number]
        if self._is_helper(ctx):
            if inode.superseded:
                self._kernel.send_back(inode, ctx.pid)
            return self._open_for_helper(inode)
        if flags & os.O_ACCMODE != os.O_RDONLY:
            self._ensure_writable(inode)
            await self.fs.drafts.committed()
            await self.fs.refresh()
        elif inode.path in self._controls:
            handle = Handle(inode, answer=await self.fs.answer(inode.path))
            inode.handles += 1
            self._handles[number := next(self._handle_numbers)] = handle
            return FileInfo(FileHandleT(number), direct_io=True)
        else:
            await self.fs.drafts.committed()
            await self.fs.refresh_for(inode, ctx.pid)
        await self._names.revalidate(inode)
        if inode.superseded:
            self._kernel.send_back(inode, ctx.pid)
        self._kernel.end_retry(ctx.pid)
        return await self._open(inode, flags, ctx.pid)

    @_guarded
    async def create(
        self, parent: int, name: bytes, mode: int, flags: int, ctx: RequestContext
    ) -> tuple[FileInfo, EntryAttributes]:
        path = self._path(parent, name)
        if self._is_helper(ctx):
            inode = await self._names.lookup(path)
            await self.fs.reader.measure(inode)
            return self._open_for_helper(inode), self._kernel.entry(inode)
        await self.fs.refresh()
        inode = await self.fs.renamer.create(path, mode, bool(flags & os.O_EXCL))
        if inode.node is None and not inode.lookups:
            inode.uid, inode.gid = ctx.uid, ctx.gid
        if flags & os.O_ACCMODE != os.O_RDONLY:
            flags |= os.O_TRUNC
        self._kernel.end_retry(ctx.pid)
        info = await self._open(inode, flags, ctx.pid)
        return info, self._kernel.entry(inode)

    @_guarded
    async def read(self, fh: int, offset: int, size: int) -> bytes:
        handle = self._handles[fh]
        if handle.answer is not None:
            return handle.answer[offset : offset + size]
        return await self.fs.reader.read(handle.inode, offset, size)

    @_guarded
    async def write(self, fh: int, offset: int, data: bytes) -> int:
        await self.fs.drafts.write(self._handles[fh], offset, data)
        return len(data)

    @_guarded
    async def flush(self, fh: int) -> None:
        if self.fs.options.read_only:
            # The kernel then stops asking, which saves a round trip on every close.
            raise FUSEError(errno.ENOSYS)
        if (handle := self._handles[fh]).has_written:
            await self.fs.drafts.flush(handle, closing=True)
        else:
            handle.redirected = handle.appends

    @_guarded
    async def fsync(self, fh: int, datasync: bool) -> None:
        if (handle := self._handles[fh]).has_written:
            await self.fs.drafts.flush(handle, closing=False)

    @_guarded
    async def release(self, fh: int) -> None:
        handle = self._handles.pop(fh)
        inode = handle.inode
        # Only now is it certain that the kernel dropped its old pages when this handle was opened.
        inode.cached_generation = max(inode.cached_generation, handle.generation)
        inode.handles -= 1
        if not inode.handles:
            inode.content = None
        if handle.has_written:
            inode.writing.count_writers(-1)
            if not inode.writing.writers:
                await self.fs.drafts.release(inode)
        self._names.release(inode)

    @_guarded
    async def symlink(
        self, parent: int, name: bytes, target: bytes, ctx: RequestContext
    ) -> EntryAttributes:
        return self._kernel.entry(await self.fs.renamer.symlink(self._path(parent, name), target))

    @_guarded
    async def unlink(self, parent: int, name: bytes, ctx: RequestContext) -> None:
        if not self._is_helper(ctx):
            await self.fs.renamer.unlink(self._path(parent, name))

    @_guarded
    async def rename(
        self,
        old_parent: int,
        old_name: bytes,
        new_parent: int,
        new_name: bytes,
        flags: int,
        ctx: RequestContext,
    ) -> None:
        if flags & ~pyfuse3.RENAME_NOREPLACE:
            raise FUSEError(errno.EINVAL)
        old, new = self._path(old_parent, old_name), self._path(new_parent, new_name)
        await self.fs.renamer.rename(old, new, may_replace=not flags)

    async def _not_permitted(self, *request: Any, **named: Any) -> Any:
        raise FUSEError(errno.EPERM)

    mkdir = rmdir = link = mknod = _not_permitted

    @_guarded
    async def statfs(self, ctx: RequestContext) -> pyfuse3.StatvfsData:
        await self.fs.drafts.committed()
        snapshot = self._names.loaded.snapshot
        space = await trio.to_thread.run_sync(space_of, self.fs.image.path, snapshot)
        result = pyfuse3.StatvfsData()
        result.f_bsize = result.f_frsize = space.block
        result.f_blocks = space.total // space.block
        result.f_bfree = result.f_bavail = space.free // space.block
        if not self.fs.options.read_only:
            # File managers compare this with the size of a file before it is packed.
            result.f_bavail = max(space.free, limits.FILE_BYTES) // space.block
        result.f_files = space.files
        result.f_ffree = result.f_favail = space.free_files
        result.f_namemax = _LONGEST_NAME
        return result
