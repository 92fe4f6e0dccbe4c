"""Keeping popfs processes out of each other's way. No lock leaves a file, or outlives its owner."""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from popfs.errors import Busy, on_host
from popfs.lazy import lazy_imports

with lazy_imports():
    import fcntl
    import socket


@contextmanager
def save_lock(folder: Path, patience: float = 30) -> Iterator[None]:
    """Take turns at saving. The folder carries the lock, because each save replaces the file.

    Where folders cannot be locked, a collision is still caught when the file is replaced.
    """
    if sys.platform == "win32":
        yield
        return
    with on_host(folder):
        descriptor = os.open(folder, os.O_RDONLY)
    try:
        deadline = time.monotonic() + patience
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise Busy("another program keeps this folder locked", str(folder)) from None
                time.sleep(0.005)
                continue
            except OSError:
                pass
            break
        yield
    finally:
        os.close(descriptor)


def claim(files: Iterable[Path]) -> ExitStack | None:
    """Become the one writable mount of these real paths, until the result is closed.

    None if another process has one of them. A claim is a bound name in Linux's abstract socket
    namespace, so it holds across users and state folders. Nothing listens on it.
    """
    with ExitStack() as held:
        for path in set(files):
            folder = path.parent.stat()
            identity = b"%d:%d:%b" % (folder.st_dev, folder.st_ino, os.fsencode(path.name))
            name = held.enter_context(socket.socket(socket.AF_UNIX))
            try:
                name.bind(f"\0popfs-mount-{hashlib.sha256(identity).hexdigest()}")
            except OSError:
                return None
        return held.pop_all()
