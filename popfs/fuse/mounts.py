"""The kernel's table of popfs mounts. Nothing here touches a mount, which may be dead or ours."""

import os
import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Mount:
    """A popfs mount, as the kernel lists it."""

    image: Path
    mountpoint: Path
    writable: bool
    device: int


def _path(field: bytes) -> Path:
    return Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda m: bytes([int(m[1], 8)]), field)))


def mounts() -> list[Mount]:
    try:
        lines = Path("/proc/self/mountinfo").read_bytes().split(b"\n")[:-1]
    except OSError:
        return []
    found = []
    for line in lines:
        before, _, after = line.partition(b" - ")
        _, _, numbers, _, mountpoint, options, *_ = before.split(b" ")
        kind, source, *_ = after.split(b" ")
        if kind == b"fuse.popfs":
            device = os.makedev(*map(int, numbers.split(b":")))
            found.append(Mount(_path(source), _path(mountpoint), options[:2] == b"rw", device))
    return found


def mount_at(real: Path) -> Mount | None:
    """The topmost mount whose root has this real path."""
    return next((mount for mount in reversed(mounts()) if mount.mountpoint == real), None)
