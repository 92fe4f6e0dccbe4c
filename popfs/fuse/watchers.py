"""Making file managers and viewers notice what a save, or another program, has changed.

inotify reports only what passes through the kernel. So a helper process pretends to write, create
or delete each such file, and `operations.py` answers it without doing any of that. This happens
only when it matters, because for that instant the mount is busy and cannot be unmounted.
"""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import trio

from popfs.errors import PopfsError
from popfs.fuse.inodes import Inode
from popfs.fuse.mounts import mount_at
from popfs.fuse.namespace import Namespace
from popfs.image.processes import descriptors
from popfs.tree import Folder, Tree, join, split

_MOST_FILES = 256
_HELPER_SECONDS = 5
_PAUSE_SECONDS = 0.2
_EDITOR_SECONDS = 0.3
_HELPER = """
import os, sys
for line in sys.stdin.buffer.read().split(b"\\0"):
    try:
        if line[:1] == b"-":
            os.unlink(line[1:])
            continue
        try:
            file = os.open(line[1:], os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW)
        except OSError:
            os.utime(line[1:], follow_symlinks=False)
            continue
        os.utime(file)
        os.ftruncate(file, os.fstat(file).st_size)
        os.close(file)
    except OSError:
        pass
"""


def _watched_inodes(device: int) -> set[int]:
    watch = re.compile(f"ino:([0-9a-f]+) sdev:{os.major(device) << 20 | os.minor(device):x} ")
    found: set[int] = set()
    for info, target in descriptors():
        with suppress(OSError):
            if target == "anon_inode:inotify":
                found.update(int(number, 16) for number in watch.findall(info.read_text()))
    return found


def _paths_in(tree: Tree, folders: list[str]) -> set[str]:
    paths: set[str] = set()
    for folder in folders:
        with suppress(PopfsError):
            paths.update(join(folder, name) for name in tree.entries(folder))
    return paths


class InotifyTrigger:
    """Raises inotify events for the changes that the kernel did not see."""

    def __init__(self, names: Namespace, mountpoint: Path) -> None:
        self.pid: int | None = None
        """The running helper."""
        self.added: set[str] = set()
        """The names that it is to find missing, and create."""
        self.removed: set[str] = set()
        """The names that it is to find, and delete."""
        self._names = names
        self._mountpoint = mountpoint
        self._opened: dict[str, tuple[Inode, int]] = {}
        self._announced_tree = names.loaded.tree

    def opened(self, inode: Inode) -> None:
        self._opened.pop(inode.path, None)
        self._opened[inode.path] = inode, inode.generation
        if len(self._opened) > _MOST_FILES:
            del self._opened[next(iter(self._opened))]

    async def run(self) -> None:
        while True:
            await self._names.changed.wait()
            self._names.changed = trio.Event()
            began, mount = trio.current_time(), mount_at(self._mountpoint)
            if mount and mount.writable:
                watched = await trio.to_thread.run_sync(_watched_inodes, mount.device)
                await self._compare_names(watched)
                rewritten = await self._renew_rewritten(bool(watched))
                if lines := [
                    *(f"+{self._mountpoint}/{path}" for path in await self._changed(bool(watched))),
                    *(f"+{self._mountpoint}/{path}" for path in (*rewritten, *sorted(self.added))),
                    *(f"-{self._mountpoint}/{path}" for path in sorted(self.removed)),
                ]:
                    with suppress(OSError):
                        await self._run_helper(b"\0".join(map(os.fsencode, lines)))
            # Looking through all processes must not slow down a long copy.
            await trio.sleep(min(_PAUSE_SECONDS + 4 * (trio.current_time() - began), 1))

    async def _renew_rewritten(self, is_watched: bool) -> list[str]:
        """An editor notes the time after its save, and reloads only a file that is newer still."""
        paths, self._names.rewritten = sorted(self._names.rewritten), set()
        if not paths or not is_watched:
            return []
        await trio.sleep(_EDITOR_SECONDS)
        renewed = []
        for path in paths[:_MOST_FILES]:
            inode = await self._names.existing(path)
            if inode and not inode.draft and not inode.writing.base:
                inode.mtime_ns = time.time_ns()
                self._names.invalidate(inode)
                renewed.append(path)
        return renewed

    async def _run_helper(self, lines: bytes) -> None:
        command, quiet = [sys.executable, "-I", "-S", "-c", _HELPER], subprocess.DEVNULL
        process = await trio.to_thread.run_sync(
            lambda: subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, cwd="/"
            )
        )
        self.pid = process.pid

        def send() -> None:
            assert process.stdin
            with suppress(OSError), process.stdin:
                process.stdin.write(lines)

        await trio.to_thread.run_sync(send)
        try:
            with trio.move_on_after(_HELPER_SECONDS):
                while process.poll() is None:
                    await trio.sleep(0.01)
        finally:
            process.kill()
        if process.poll() is not None:
            self.pid = None

    async def _compare_names(self, watched: set[int]) -> None:
        names = self._names
        inodes = (names.inodes.get(number) for number in watched)
        folders = [inode.path for inode in inodes if inode and isinstance(inode.node, Folder)]
        old_tree, self._announced_tree = self._announced_tree, names.loaded.tree
        old, new = [
            await trio.to_thread.run_sync(_paths_in, tree, folders) if folders else set()
            for tree in (old_tree, self._announced_tree)
        ]
        # The kernel saw those that were written through the mount.
        written = {p for p in new - old if (inode := names.by_path.get(p)) and inode.writing.base}
        self.added, self.removed = set(), set()
        unseen, names.unseen = names.unseen, set()
        for path in (old ^ new) - written | unseen:
            if split(path)[0] in folders and path not in names.hidden:
                (self.added if await names.existing(path) else self.removed).add(path)

    async def _changed(self, is_watched: bool) -> list[str]:
        paths = []
        for path, (inode, generation) in list(self._opened.items()):
            if is_watched or inode.handles:
                await self._names.revalidate(inode)
                if inode.superseded or (inode.linked and inode.generation != generation):
                    self._opened.pop(path, None)
                    paths.append(path)
        return paths
