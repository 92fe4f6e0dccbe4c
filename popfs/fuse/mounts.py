"""The kernel's table of popfs mounts. Nothing here touches a mount, which may be dead or ours."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from popfs.lazy import lazy_imports

with lazy_imports():
    import pwd


@dataclass(frozen=True)
class Mount:
    """A popfs mount, as the kernel lists it."""

    image: Path
    mountpoint: Path
    writable: bool
    device: int
    owner: int
    """The user who mounted it."""

    def other_owner(self) -> str:
        """The owner's name, or nothing if it is this user's own."""
        if self.owner == os.getuid():
            return ""
        with suppress(KeyError):
            return pwd.getpwuid(self.owner).pw_name
        return f"user {self.owner}"


def _path(field: bytes) -> Path:
    return Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda m: bytes([int(m[1], 8)]), field)))


def mounts() -> list[Mount]:
    if sys.platform != "linux":  # Wine shows the host's /proc.
        return []
    try:
        lines = Path("/proc/self/mountinfo").read_bytes().split(b"\n")[:-1]
    except OSError:
        return []
    found = []
    for line in lines:
        before, _, after = line.partition(b" - ")
        _, _, numbers, _, mountpoint, options, *_ = before.split(b" ")
        kind, source, fuse_options, *_ = after.split(b" ")
        if kind == b"fuse.popfs":
            device = os.makedev(*map(int, numbers.split(b":")))
            owner = re.search(rb"user_id=([0-9]+)", fuse_options)
            paths, writable = (_path(source), _path(mountpoint)), options[:2] == b"rw"
            found.append(Mount(*paths, writable, device, int(owner[1]) if owner else 0))
    return found


def mount_at(real: Path) -> Mount | None:
    """The topmost mount whose root has this real path."""
    return next((mount for mount in reversed(mounts()) if mount.mountpoint == real), None)
