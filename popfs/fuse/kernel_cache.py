"""What the kernel may remember of our answers, and making it ask again."""

import errno
import stat
import time
from contextlib import suppress

import pyfuse3

from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import Namespace, is_about

_CACHE_SECONDS = 3600
_RETRY_SECONDS = 0.5
_PRELOAD_BYTES = 128 * 1024


def forget_attributes(number: int) -> None:
    pyfuse3.invalidate_inode(pyfuse3.InodeT(number), attr_only=True)


def preload(inode: Inode, content: object) -> None:
    """Put a small file into the page cache as it is first opened, which saves two requests.

    This would wait for a READ in flight, so there must be no other handle.
    """
    if inode.was_opened or inode.generation or inode.handles > 1 or is_about(inode.path):
        return
    if isinstance(content, bytes) and 0 < len(content) <= _PRELOAD_BYTES:
        with suppress(OSError):
            pyfuse3.notify_store(pyfuse3.InodeT(inode.number), 0, content)


def has_fresh_pages(inode: Inode) -> bool:
    return inode.cached_generation == inode.generation and not is_about(inode.path)


class KernelCache:
    """Builds the attributes that the kernel is given, with how long it may keep them."""

    def __init__(self, names: Namespace) -> None:
        self._names = names
        self._retries: dict[int, tuple[Inode, float]] = {}

    def attributes(self, inode: Inode) -> pyfuse3.EntryAttributes:
        entry = pyfuse3.EntryAttributes()
        size = inode.known_size()
        entry.st_ino = pyfuse3.InodeT(inode.number)
        entry.st_mode = pyfuse3.ModeT(inode.mode)
        entry.st_uid, entry.st_gid = inode.uid, inode.gid
        entry.st_size = inode.kernel_size = size or 0
        entry.st_blocks = -(-(size or 0) // 512)
        entry.st_atime_ns = entry.st_mtime_ns = entry.st_ctime_ns = inode.mtime_ns
        entry.entry_timeout = timeout = 0 if is_about(inode.path) else _CACHE_SECONDS
        # A listing gives an unknown size as 0, which the kernel must not keep.
        is_exact = size is not None or stat.S_ISDIR(inode.mode)
        entry.attr_timeout = timeout if is_exact and not inode.superseded else 0
        self._names.cached_by_kernel.add(inode)
        return entry

    def writable_attributes(self, inode: Inode) -> pyfuse3.EntryAttributes:
        """For the helper of `watchers.py`, which the kernel must let write anything, just once."""
        entry = self.attributes(inode)
        entry.st_mode, entry.attr_timeout = pyfuse3.ModeT(inode.mode | 0o222), 0
        return entry

    def entry(self, inode: Inode) -> pyfuse3.EntryAttributes:
        """Attributes for a reply that gives the kernel one more reference to the inode."""
        inode.lookups += 1
        self._names.inodes[inode.number] = inode
        return self.attributes(inode)

    def send_back(self, inode: Inode, pid: int) -> None:
        """Make the kernel look a superseded inode's name up again, which it does on ESTALE.

        It does so only once. If the name's next inode has been superseded by the time that the
        retry arrives, the caller gets that one, as it would had it come a moment sooner.
        """
        first, deadline = self._retries.get(pid, (inode, 0.0))
        if first is inode or first.path != inode.path or time.monotonic() > deadline:
            if len(self._retries) > 256:
                self._retries.clear()
            self._retries[pid] = inode, time.monotonic() + _RETRY_SECONDS
            raise pyfuse3.FUSEError(errno.ESTALE)

    def end_retry(self, pid: int) -> None:
        self._retries.pop(pid, None)
