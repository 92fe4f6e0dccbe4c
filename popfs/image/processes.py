"""What /proc tells about other programs and mounts. Outside Linux, nothing is found."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from popfs.lazy import lazy_imports

with lazy_imports():
    import fcntl
    import signal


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


def _file_system_type(path: Path) -> str:
    device = path.stat().st_dev
    wanted = f"{os.major(device)}:{os.minor(device)}"
    for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        fields = line.split(" ")
        if fields[2] == wanted:
            return fields[fields.index("-") + 1]
    return ""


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
    # Network file systems refuse leases for reasons of their own.
    if unwritten is False and not _file_system_type(path).startswith(("nfs", "cifs", "smb")):
        return "another program"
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
