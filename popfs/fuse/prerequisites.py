"""Why a mount cannot work, said in a sentence. pyfuse3 itself says only that it failed."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from popfs.errors import Busy, Invalid, NotFound, PopfsError
from popfs.fuse.mounts import mount_at, mounts
from popfs.image.live import LiveImage
from popfs.image.locks import claim
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.fuse import control

_DEVICE = "/dev/fuse"
_CLAIM_PATIENCE = 5


def ensure_fuse() -> None:
    if sys.platform != "linux":
        raise PopfsError("mounting needs Linux with FUSE; 'extract' and 'import' work anywhere")
    if not os.path.exists(_DEVICE):
        raise PopfsError(f"FUSE is missing: there is no {_DEVICE}; try 'sudo modprobe fuse'")
    if not os.access(_DEVICE, os.R_OK | os.W_OK):
        raise PopfsError(f"you may not use FUSE: {_DEVICE} should have mode 666")
    # libfuse looks in its own folder before the PATH.
    if not (shutil.which("fusermount3") or os.path.exists("/usr/bin/fusermount3")):
        raise PopfsError("FUSE is missing: install the fuse3 package, which has fusermount3")


def ensure_mountpoint(given: str, image: LiveImage) -> Path:
    mountpoint = Path(os.path.realpath(given))
    if mount_at(mountpoint):
        control.clear_if_dead(given)
    if mount := mount_at(mountpoint):
        raise Busy(f"{mount.image} is already mounted here; 'popfs unmount' ends that", given)
    if not os.path.exists(mountpoint):
        raise NotFound("the mount point does not exist; make it with mkdir", given)
    if not mountpoint.is_dir():
        raise Invalid("the mount point is not a folder", given)
    needed = [image.path, *image.own_files(), *image.version.host_files.listed_folders()]
    if any(path.is_relative_to(mountpoint) for path in needed):
        raise Invalid(f"mounting here would hide {image.path}; use an empty folder", given)
    if Path(os.path.realpath(image.history.folder)).is_relative_to(mountpoint):
        raise Invalid("mounting here would hide the undo history; use an empty folder", given)
    return mountpoint


def claim_image(image: LiveImage) -> ExitStack:
    """Become the image's one writable mount."""
    files = image.own_files()
    deadline = time.monotonic() + _CLAIM_PATIENCE
    while (held := claim(files)) is None:
        for mount in mounts():
            if mount.writable and any(path.is_relative_to(mount.image) for path in files):
                cause = f"already mounted for writing at {mount.mountpoint}; -r mounts it read-only"
                raise Busy(cause, str(image.path))
        # No mount to be seen: the other process is starting, or storing its last saves.
        if time.monotonic() > deadline:
            raise Busy("another popfs process has it mounted for writing", str(image.path))
        time.sleep(0.02)
    return held


@contextmanager
def explaining_failure(mountpoint: Path) -> Iterator[None]:
    """Catch what libfuse and fusermount3 print, and make it the error's cause."""
    with open(os.memfd_create("popfs"), "rb") as caught, open(os.devnull, "rb+") as nothing:
        # fusermount3 stays for as long as the mount, and must not hold the caller's pipes open.
        kept = {number: os.dup(number) for number in (0, 1, 2)}
        for number, file in enumerate((nothing, nothing, caught)):
            os.dup2(file.fileno(), number)
        try:
            yield
        except RuntimeError as error:
            caught.seek(0)
            said = caught.read().decode(errors="replace").strip().splitlines() or [str(error)]
            raise PopfsError(f"FUSE refused to mount ({said[0]})", str(mountpoint)) from error
        finally:
            for number, copy in kept.items():
                os.dup2(copy, number)
                os.close(copy)
