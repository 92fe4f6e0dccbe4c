"""Keeping popfs processes out of each other's way. No lock outlives its owner."""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from popfs.errors import Busy, on_host
from popfs.image.history.state_folder import make_private, state_home
from popfs.lazy import lazy_imports

with lazy_imports():
    import fcntl
    import msvcrt
    import socket

PATIENCE = 30


def _open_lock(folder: Path) -> int:
    """Windows cannot open a folder, so there a file in the state folder stands for it."""
    if sys.platform != "win32":
        return os.open(folder, os.O_RDONLY)
    make_private(locks := state_home() / "locks")
    name = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:32]
    return os.open(locks / name, os.O_RDWR | os.O_CREAT)


def _try_lock(descriptor: int) -> bool:
    """Where folders cannot be locked, a collision is still caught when the file is replaced."""
    try:
        if sys.platform == "win32":
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # On Windows the file is our own, so it can be locked, and Wine sets no errno if it is.
        return sys.platform != "win32" and not isinstance(error, BlockingIOError)
    return True


@contextmanager
def save_lock(folder: Path, patience: float = PATIENCE) -> Iterator[None]:
    """Take turns at saving. The folder carries the lock, because each save replaces the file."""
    with on_host(folder):
        descriptor = _open_lock(folder)
    try:
        deadline = time.monotonic() + patience
        while not _try_lock(descriptor):
            if time.monotonic() >= deadline:
                raise Busy("another program keeps this folder locked", str(folder))
            time.sleep(0.005)
        yield
    finally:
        os.close(descriptor)


def _identity(path: Path) -> bytes:
    """On FAT, every spelling of a name is the same file."""
    folder, name = path.parent.stat(), path.name
    with suppress(OSError, ValueError):
        if path.samefile(path.with_name(name.swapcase())):
            name = name.casefold()
    return b"%d:%d:%b" % (folder.st_dev, folder.st_ino, os.fsencode(name))


def claim(files: Iterable[Path]) -> ExitStack | None:
    """Become the one writable mount of these real paths, until the result is closed.

    None if another process has one of them. A claim is a bound name in Linux's abstract socket
    namespace, so it holds across users and state folders. Nothing listens on it.
    """
    with ExitStack() as held:
        for identity in set(map(_identity, files)):
            name = held.enter_context(socket.socket(socket.AF_UNIX))
            try:
                name.bind(f"\0popfs-mount-{hashlib.sha256(identity).hexdigest()}")
            except OSError:
                return None
        return held.pop_all()
