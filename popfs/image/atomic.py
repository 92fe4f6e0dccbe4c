"""Replacing host files whole or not at all: write beside, fsync, rename, fsync the folder."""

import errno
import os
import stat
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from popfs.errors import Busy, Held, ReadOnly, on_host
from popfs.image.processes import is_mount_point, writer_of
from popfs.lazy import lazy_imports

with lazy_imports():
    import ctypes

T = TypeVar("T")

HELD_SECONDS = 0.5
"""How long to wait for a file that another program has open. A virus scanner soon lets go."""
_PREFIX, _SUFFIX = ".popfs-", ".tmp"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


@dataclass(frozen=True)
class Replacement:
    """One host file, and the content that is to replace it."""

    path: Path
    """With symlinks resolved."""
    old: bytes | None
    """What the file must still hold, or None if it must still be missing."""
    new: bytes | None
    """None removes the file."""


def when_not_held(path: Path, work: Callable[[], T], patience: float = HELD_SECONDS) -> T:
    """Do work on `path`, and again while Windows refuses it because of another program."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return work()
        except PermissionError as error:
            if sys.platform != "win32":
                raise
            if time.monotonic() >= deadline:
                cause = f"another program has {path.name} open; close it and save again"
                raise Held(cause) from error
        time.sleep(0.02)


def is_temporary(name: str) -> bool:
    return name.startswith(_PREFIX) and name.endswith(_SUFFIX)


def temporaries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return [folder / name for name in os.listdir(folder) if is_temporary(name)]
    return []


def nearest_folder(folder: Path) -> Path:
    """`folder`, or the nearest thing above it that exists."""
    return next(path for path in (folder, *folder.parents) if os.path.exists(path))


def make_folders(folder: Path) -> None:
    if not folder.is_dir():
        make_folders(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def _is_writable(path: Path) -> bool:
    """Root may write anything, but a file without write bits was protected on purpose."""
    return bool(path.stat().st_mode & 0o222) and os.access(path, os.W_OK)


def why_folder_unwritable(folder: Path) -> str:
    # On Windows a folder's read-only attribute stops nothing.
    if sys.platform == "win32" or _is_writable(nearest_folder(folder)):
        return ""
    return f"the folder {folder.name} is read-only"


def why_unwritable(path: Path) -> str:
    with suppress(FileNotFoundError):
        if not _is_writable(path):
            return f"{path.name} is read-only"
        if is_mount_point(path):
            return (
                f"{path.name} is mounted on its own, so a save cannot replace it; "
                "share its folder instead, as in 'docker run -v FOLDER:FOLDER'"
            )
        folder = path.parent.stat()
        if folder.st_mode & stat.S_ISVTX and os.getuid() not in (
            0,
            folder.st_uid,
            path.stat().st_uid,
        ):
            return f"{path.name} is another user's, in a folder where only owners may replace files"
    return why_folder_unwritable(path.parent) and f"the folder that holds {path.name} is read-only"


def ensure_replaceable(path: Path) -> None:
    with on_host(path):
        if reason := why_unwritable(path):
            raise ReadOnly(reason)
        if writer := writer_of(path):
            raise Busy(f"{writer} has {path.name} open for writing; close it and save again")


def sync_folder(folder: Path) -> None:
    if sys.platform == "win32":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)


def _copy_ownership(model: Path, copy: Path) -> None:
    status = model.stat()
    if sys.platform != "win32":
        # Only root may give a file away. Anyone else can still keep its group.
        for owner in (status.st_uid, -1):
            with suppress(OSError):
                os.chown(copy, owner, status.st_gid)
                break
    if stat.S_IMODE(copy.stat().st_mode) != stat.S_IMODE(status.st_mode):
        os.chmod(copy, stat.S_IMODE(status.st_mode))
    if sys.platform == "linux":
        with suppress(OSError):
            for name in os.listxattr(model):
                with suppress(OSError):
                    os.setxattr(copy, name, os.getxattr(model, name))


def _temporary_in(folder: Path) -> Path:
    return folder / f"{_PREFIX}{os.urandom(6).hex()}{_SUFFIX}"


def _stage(path: Path, data: bytes, cleanup: ExitStack, is_durable: bool = True) -> Path:
    """A temporary file beside `path`, which `cleanup` removes."""
    temporary = _temporary_in(path.parent)
    exists = path.exists()
    mode = 0o600 if exists else 0o666
    with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        cleanup.callback(_discard, temporary)
        file.write(data)
        file.flush()
        if exists:
            _copy_ownership(path, temporary)
        if is_durable:
            os.fsync(file.fileno())
    return temporary


def _discard(temporary: Path) -> None:
    with suppress(OSError):
        os.unlink(temporary)


def write_durably(files: Mapping[Path, bytes]) -> None:
    """For popfs's own files, which nobody else writes."""
    with ExitStack() as cleanup:
        for path, data in files.items():
            when_not_held(path, partial(os.replace, _stage(path, data, cleanup), path))
        for folder in {path.parent for path in files}:
            sync_folder(folder)


def reserve(path: Path, size: int, cleanup: ExitStack) -> None:
    """Take up `size` bytes of the disk that `path` is on, until `cleanup` closes."""
    temporary = _temporary_in(nearest_folder(path.parent))
    with open(temporary, "xb") as file:
        cleanup.callback(_discard, temporary)
        file.write(bytes(size))


def _exchange(one: Path, other: Path) -> bool:
    """Swap two files in one step. False where the system cannot."""
    if sys.platform != "linux":
        return False
    renameat2 = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    if renameat2 is None:
        return False
    if renameat2(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE) == 0:
        return True
    if (code := ctypes.get_errno()) in _UNSUPPORTED:
        return False
    raise OSError(code, os.strerror(code))


def _ensure_unchanged(change: Replacement, found_at: Path) -> None:
    missing = change.old is None and not found_at.exists()
    if not missing and (writer_of(found_at) or found_at.read_bytes() != change.old):
        raise Busy(f"another program changed {change.path.name} during the save; save again")


def _take_back(change: Replacement, temporary: Path) -> None:
    with suppress(OSError):
        if change.path.read_bytes() == change.new:
            _exchange(temporary, change.path)


def rename_to_new(source: Path, path: Path) -> None:
    """Unlike a plain rename, this fails if another program has just made the file."""
    with suppress(OSError):
        # On Windows a plain rename does fail.
        if sys.platform != "win32":
            os.link(source, path)
            _discard(source)
            return
    if os.path.lexists(path):
        raise Busy(f"another program changed {path.name} during the save; save again")
    os.rename(source, path)


def displace(new: Path, path: Path, spare: Path) -> Path:
    """Put `new` at `path`, and return where the old file is now: at `new`, or at `spare`.

    Nothing is destroyed. Where files cannot be swapped, `path` is missing for an instant.
    """
    if _exchange(new, path):
        return new
    os.rename(path, spare)
    rename_to_new(new, path)
    return spare


def _put_in_place(change: Replacement, temporary: Path, rollback: ExitStack) -> None:
    _ensure_unchanged(change, change.path)
    if change.new is None:
        os.replace(change.path, temporary)
    elif change.old is None:
        rename_to_new(temporary, change.path)
    elif _exchange(temporary, change.path):
        rollback.callback(_take_back, change, temporary)
        _ensure_unchanged(change, temporary)
    else:
        os.replace(temporary, change.path)


def replace_files(changes: Sequence[Replacement], is_durable: bool = True) -> None:
    """Replace files that still hold what they should.

    A plain rename would destroy whatever another program wrote since our last look. Swapping the
    two files lets us look once more afterwards, and swap back. Where the system cannot swap, the
    look before the rename has to do, and the caller puts renamed files back.
    """
    with ExitStack() as cleanup, ExitStack() as rollback:
        staged = []
        for change in changes:
            with on_host(change.path):
                staged.append(_stage(change.path, change.new or b"", cleanup, is_durable))
        for change, temporary in zip(changes, staged, strict=True):
            with on_host(change.path):
                when_not_held(change.path, partial(_put_in_place, change, temporary, rollback))
                if is_durable:
                    sync_folder(change.path.parent)
        rollback.pop_all()
