"""Talking to a running mount: `status`, `sync` and `unmount`.

A request is the opening of an unlisted file under `.popfs/`, and the answer is its JSON content.
So whoever may use a mount may ask it, and no socket has to be found or guarded.
"""

import errno
import json
import os
import shutil
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from popfs.errors import Busy, HostError, NotFound, PopfsError
from popfs.fuse.mounts import Mount, mount_at, mounts

STATUS = ".popfs/.status"
SYNC = ".popfs/.sync"
SETTLE = ".popfs/.settle"
"""As SYNC, but it cuts no grace period short and takes no failures."""
_EXIT_PATIENCE = 60
_SETTLE_PATIENCE = 5
_DEAD = errno.ENOTCONN, errno.ECONNABORTED


class DeadMount(PopfsError):
    """A mount whose process has ended."""


@dataclass
class Unmounted:
    """What an unmount has to report."""

    failures: list[str] = field(default_factory=list)
    """Saves that were not stored."""
    has_new_failures: bool = False
    """Whether any of them was never reported to the program that wrote it."""
    rescued_to: Path | None = None


def _find(folder: str) -> Mount:
    if mount := mount_at(Path(os.path.realpath(folder))):
        return mount
    raise NotFound("popfs has nothing mounted here", folder)


def ask(folder: str, request: str) -> Any:
    try:
        return json.loads((_find(folder).mountpoint / request).read_bytes())
    except OSError as error:
        if error.errno in _DEAD:
            raise DeadMount("its process has gone; 'popfs unmount' clears it", folder) from error
        raise HostError(error, folder) from error


def sync_mounts_of(image: str, request: str = SYNC) -> list[str]:
    """Sync the writable mount of an image, if it has one that answers. Returns the failures."""
    failures = []
    for mount in mounts():
        if mount.writable and mount.image == Path(os.path.realpath(image)):
            with suppress(PopfsError):
                failures += ask(str(mount.mountpoint), request).get("failures", [])
    return failures


@contextmanager
def beside_mounts_of(image: str) -> Iterator[None]:
    """The block's changes come after a mount's pending ones, and show there when it ends."""

    def settles() -> bool:
        # A mount whose process is stopped never answers.
        thread = threading.Thread(target=sync_mounts_of, args=(image, SETTLE), daemon=True)
        thread.start()
        thread.join(_SETTLE_PATIENCE)
        return not thread.is_alive()

    answers = settles()
    yield
    if answers:
        settles()


def _detach(mount: Mount, folder: str) -> None:
    command = ["fusermount3", "-u"] if shutil.which("fusermount3") else ["umount"]
    # A thumbnailer or an indexer often lets go within a moment.
    for pause in (0, 0.05, 0.15, 0.3):
        time.sleep(pause)
        result = subprocess.run([*command, mount.mountpoint], capture_output=True, check=False)
        if result.returncode == 0 or mount_at(mount.mountpoint) != mount:
            return
    reason = result.stderr.decode(errors="replace").strip().rpartition(": ")[2]
    raise Busy(f"cannot unmount ({reason}); close its files and leave its folders first", folder)


def clear_if_dead(folder: str) -> None:
    """fusermount3 clears up after a killed mount, but about one time in a hundred it misses."""
    try:
        os.statvfs(folder)
    except OSError as error:
        if error.errno in _DEAD:
            with suppress(NotFound):
                _detach(_find(folder), folder)


def _is_running(pid: int) -> bool:
    with suppress(OSError):
        state = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
        return state != b"Z" or len(os.listdir(f"/proc/{pid}/task")) > 1
    return False


def unmount(folder: str) -> Unmounted:
    """Returns once every save is in the image and the process has gone."""
    mount = _find(folder)
    try:
        answer = ask(folder, SYNC)
    except DeadMount:
        _detach(mount, folder)
        return Unmounted()
    try:
        _detach(mount, folder)
    except Busy as error:
        # A failure is reported only once, so it must not go down with this attempt.
        error.cause = "; ".join([error.cause, *answer["failures"]])
        raise
    deadline = time.monotonic() + _EXIT_PATIENCE
    while _is_running(answer["pid"]):
        if time.monotonic() > deadline:
            raise Busy(f"unmounted, but process {answer['pid']} still serves it elsewhere", folder)
        time.sleep(0.005)
    places = [Path(place) for place in answer["rescue"] if os.path.isdir(place)]
    result = Unmounted(answer["failures"], answer["untold"], places[-1] if places else None)
    if answer["leftovers"] and not places:
        result.has_new_failures = True
        result.failures.append(
            f"these unsaved files could not be kept anywhere: {', '.join(answer['unsaved_files'])}"
        )
    return result
