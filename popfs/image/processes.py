"""What the system tells about other programs and mounts. Most of it needs Linux's /proc."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from popfs.lazy import lazy_imports

with lazy_imports():
    import ctypes
    import fcntl
    import signal

_GENERIC_READ, _SHARE_READ_AND_DELETE, _OPEN_EXISTING, _SHARING_VIOLATION = 1 << 31, 5, 3, 32


def descriptors() -> Iterator[tuple[Path, str]]:
    """For each open file that we may see: its `fdinfo` file, and what it refers to."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for number in os.listdir(f"{process}/fd"):
                with suppress(OSError):
                    target = os.readlink(f"{process}/fd/{number}")
                    yield process / "fdinfo" / number, target


def _has_no_writer(path: Path) -> bool | None:
    """Ask for a read lease, which the kernel grants only if nobody writes. None if it can't say."""
    if sys.platform != "linux":
        return None
    try:
        with path.open("rb") as file:
            # A broken lease raises SIGIO, which would kill us. SIGURG is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _can_lease(path: Path) -> bool:
    """Network file systems refuse leases for reasons of their own."""
    device = path.stat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        fields = line.split(" ")
        if fields[2] == wanted:
            return not fields[fields.index("-") + 1].startswith(("nfs", "cifs", "smb"))
    return True


def writer_of(path: Path) -> str | None:
    """The program that has the real path `path` open for writing, if there is one."""
    # Wine shows the host's /proc, which is slow to search and knows files by other paths.
    if sys.platform != "linux":
        return None
    unwritten = _has_no_writer(path)
    if unwritten:
        return None
    for info, target in descriptors():
        if target == str(path):
            with suppress(OSError):
                flags = int(info.read_text().split("flags:")[1].split()[0], 8)
                if flags & (os.O_WRONLY | os.O_RDWR):
                    process = info.parents[1]
                    name = (process / "comm").read_text(errors="replace").strip()
                    return f"{name} (process {process.name})"
    if unwritten is False and _can_lease(path):
        return "another program"
    return None


def is_being_written(path: Path) -> bool | None:
    """Whether a program has the file open for writing. None where the system cannot say."""
    if sys.platform == "win32":
        # An open that does not share writing fails while anyone may write.
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        access = ctypes.c_uint32(_GENERIC_READ)
        handle = kernel.CreateFileW(
            str(path), access, _SHARE_READ_AND_DELETE, None, _OPEN_EXISTING, 0, None
        )
        if handle == -1:
            return True if ctypes.get_last_error() == _SHARING_VIOLATION else None
        kernel.CloseHandle(ctypes.c_ssize_t(handle))
        return False
    if (unwritten := _has_no_writer(path)) is None:
        return None
    with suppress(OSError):
        if unwritten or _can_lease(path):
            return not unwritten
    return None


def is_mount_point(path: Path) -> bool:
    """Also for a file that is bound from the same file system, unlike `os.path.ismount`."""
    if sys.platform != "linux":
        return False
    escaped = re.sub(rb"[ \t\n\\]", lambda match: b"\\%03o" % match[0][0], os.fsencode(path))
    with suppress(OSError):
        lines = Path("/proc/self/mountinfo").read_bytes().splitlines()
        return any(line.split(b" ")[4] == escaped for line in lines)
    return False
