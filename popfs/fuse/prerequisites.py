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
from popfs.image.host import is_within, leads_into
from popfs.image.live import LiveImage
from popfs.image.locks import claim
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.fuse import control

_DEVICE = "/dev/fuse"
_CLAIM_PATIENCE = 5


def no_fuse(cause: str) -> PopfsError:
    return PopfsError(f"{cause}; 'popfs watch IMAGE DIR' gives a live folder without FUSE")


def ensure_fuse() -> None:
    if sys.platform != "linux":
        raise no_fuse("mounting needs Linux with FUSE")
    if not os.path.exists(_DEVICE):
        raise no_fuse(f"FUSE is missing: there is no {_DEVICE}; try 'sudo modprobe fuse'")
    if not os.access(_DEVICE, os.R_OK | os.W_OK):
        raise no_fuse(f"you may not use FUSE: {_DEVICE} should have mode 666")
    # libfuse looks in its own folder before the PATH.
    if not (os.path.exists("/usr/bin/fusermount3") or shutil.which("fusermount3")):
        raise no_fuse("FUSE is missing: install the fuse3 package, which has fusermount3")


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
    for source in image.loaded.source.with_bases():
        needed = [source.path, *source.host.listed_folders()]
        needed += (source.host.root / name for name in source.own_contents())
        if any(leads_into(path, mountpoint) for path in needed):
            raise Invalid(f"mounting here would hide {source.path}; use an empty folder", given)
    # The mount would hang for good if it had to look into itself for one of these.
    ours = {
        "the undo history": [image.history.folder],
        "the temporary folder, TMPDIR": [temporary_folder()],
        "popfs's own Python": [Path(os.path.abspath(p)) for p in (sys.executable, *sys.path) if p],
    }
    for what, paths in ours.items():
        if any(leads_into(path, mountpoint) for path in paths):
            raise Invalid(f"mounting here would hide {what}; use an empty folder", given)
    return mountpoint


def temporary_folder() -> Path:
    return Path(os.path.abspath(os.environ.get("TMPDIR") or "/tmp"))


def claim_image(image: LiveImage) -> ExitStack:
    """Become the image's one writable mount."""
    files = [image.path, *image.own_files()]
    deadline = time.monotonic() + _CLAIM_PATIENCE
    while (held := claim(files)) is None:
        for mount in mounts():
            if mount.writable and any(is_within(path, mount.image) for path in files):
                whose = f" by {owner}" if (owner := mount.other_owner()) else ""
                cause = f"already mounted for writing at {mount.mountpoint}{whose}"
                cause += "; -r mounts it read-only"
                raise Busy(cause, str(image.path))
        # No mount to be seen: the other process is starting, or storing its last saves.
        if time.monotonic() > deadline:
            raise Busy("another popfs process has it mounted for writing", str(image.path))
        time.sleep(0.02)
    return held


@contextmanager
def explaining_failure(mountpoint: Path) -> Iterator[None]:
    """Catch what libfuse and fusermount3 print, and make it the error's cause."""
    reader, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    with open(reader, "rb") as caught, open(writer, "wb") as pipe, open(os.devnull, "rb+") as null:
        # fusermount3 stays for as long as the mount, and must not hold the caller's pipes open.
        kept = {number: os.dup(number) for number in (0, 1, 2)}
        for number, file in enumerate((null, null, pipe)):
            os.dup2(file.fileno(), number)
        try:
            yield
        except RuntimeError as error:
            said = (caught.read() or b"").decode(errors="replace").strip() or str(error)
            first_line = said.partition("\n")[0]
            raise no_fuse(f"{mountpoint}: FUSE refused to mount ({first_line})") from error
        finally:
            for number, copy in kept.items():
                os.dup2(copy, number)
                os.close(copy)
