"""Desktop notifications, and making file managers and viewers notice changes."""

import html
import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import trio

from popfs.fuse.inodes import Inode
from popfs.fuse.mounts import mount_at
from popfs.fuse.namespace import Namespace
from popfs.image.processes import descriptors
from popfs.text import printable

_PATIENCE = 5
_MOST_FILES = 256


def _start(command: list[str | Path]) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, cwd="/")


async def _wait(process: subprocess.Popen[bytes]) -> None:
    try:
        with trio.move_on_after(_PATIENCE):
            while process.poll() is None:
                await trio.sleep(0.01)
    finally:
        process.kill()


class Notifier:
    """Desktop notifications, where notify-send exists. A flood is cut short; the log has all."""

    def __init__(self) -> None:
        self._queue, self._pending = trio.open_memory_channel[tuple[str, str]](4)

    def send(self, summary: str, body: str) -> None:
        with suppress(trio.WouldBlock):
            self._queue.send_nowait((summary, body))

    async def run(self) -> None:
        async for summary, body in self._pending:
            if program := shutil.which("notify-send"):
                # notify-send reads backslash escapes in the body, and the desktop reads markup.
                text = html.escape(printable(body), quote=False).replace("\\", "\\\\")
                with suppress(OSError):
                    await _wait(_start([program, "--app-name=popfs", "--", summary, text]))


def _is_watched(device: int) -> bool:
    mark = f"sdev:{os.major(device) << 20 | os.minor(device):x} "
    for info, target in descriptors():
        with suppress(OSError):
            if target == "anon_inode:inotify" and mark in info.read_text():
                return True
    return False


class InotifyTrigger:
    """Makes image viewers reload the files that a save has changed.

    inotify reports only what passes through the kernel, so `touch` is run on them. That also makes
    the kernel look up a superseded name afresh. It is done only when it matters, because for that
    instant the mount is busy and cannot be unmounted.
    """

    def __init__(self, names: Namespace, mountpoint: Path) -> None:
        self.pid: int | None = None
        """The running `touch`, whose change of time is to be ignored."""
        self._names = names
        self._mountpoint = mountpoint
        self._opened: dict[str, tuple[Inode, int]] = {}

    def opened(self, inode: Inode) -> None:
        self._opened.pop(inode.path, None)
        self._opened[inode.path] = inode, inode.generation
        if len(self._opened) > _MOST_FILES:
            del self._opened[next(iter(self._opened))]

    async def run(self) -> None:
        while True:
            await self._names.changed.wait()
            self._names.changed = trio.Event()
            mount, touch = mount_at(self._mountpoint), shutil.which("touch")
            if not (mount and mount.writable and touch and self._opened):
                continue
            watched = await trio.to_thread.run_sync(_is_watched, mount.device)
            if paths := await self._changed_paths(watched):
                with suppress(OSError):
                    process = _start([touch, "-c", "-m", "--", *paths])
                    self.pid = process.pid
                    await _wait(process)
            await trio.sleep(0.05)

    async def _changed_paths(self, watched: bool) -> list[Path]:
        paths = []
        for path, (inode, generation) in list(self._opened.items()):
            if watched or inode.handles:
                await self._names.revalidate(inode)
                if inode.superseded or (inode.linked and inode.generation != generation):
                    self._opened.pop(path, None)
                    paths.append(self._mountpoint / path)
        return paths
