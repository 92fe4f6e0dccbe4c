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
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from popfs.errors import Busy, HostError, NotFound, PopfsError
from popfs.fuse.mounts import Mount, mount_at, mounts
from popfs.image.host import is_within

T = TypeVar("T")

STATUS = ".popfs/.status"
SYNC = ".popfs/.sync"
SETTLE = ".popfs/.settle"
"""As SYNC, but it cuts no grace period short and takes no failures."""
RESCUE = ".popfs/.rescue"
"""As SYNC, and it copies the files that are not in the image to safety."""
REQUESTS = (STATUS, SYNC, SETTLE, RESCUE)
_QUIET_SECONDS = 2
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
    rescued_to: list[str] = field(default_factory=list)


def _find(folder: str) -> Mount:
    if mount := mount_at(Path(os.path.realpath(folder))):
        return mount
    raise NotFound("popfs has nothing mounted here", folder)


def _in_thread(work: Callable[[], T]) -> Future[T]:
    """A mount whose process is stopped never answers, and Ctrl-C cannot end a wait for one."""
    result: Future[T] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result


def interruptibly(work: Callable[[], T], what: str, say: Callable[[str], None]) -> T:
    """Do work that waits for a mount, and say so if that takes long."""
    result = _in_thread(work)
    with suppress(TimeoutError):
        return result.result(_QUIET_SECONDS)
    say(f"waiting for the mount of {what} to answer; it may be busy or stopped. Ctrl-C gives up")
    return result.result()


def ask(folder: str, request: str) -> Any:
    mount = _find(folder)
    try:
        return json.loads((mount.mountpoint / request).read_bytes())
    except OSError as error:
        if error.errno in _DEAD:
            raise DeadMount("its process has gone; 'popfs unmount' clears it", folder) from error
        if error.errno == errno.EACCES and (owner := mount.other_owner()):
            raise Busy(f"it was mounted by {owner}, and is private to that user", folder) from error
        raise HostError(error, folder) from error


def writable_mounts_of(image: str) -> list[Mount]:
    """Also those of the folder that holds it, or of a file inside it."""
    real = Path(os.path.realpath(image))
    writable = (mount for mount in mounts() if mount.writable)
    return [m for m in writable if is_within(real, m.image) or is_within(m.image, real)]


def sync_mounts_of(image: str, request: str = SYNC) -> list[str]:
    """Sync an image's writable mounts, if they answer. Returns the failures."""
    failures = []
    for mount in writable_mounts_of(image):
        with suppress(PopfsError):
            failures += ask(str(mount.mountpoint), request).get("failures", [])
    return failures


@contextmanager
def beside_mounts_of(image: str) -> Iterator[None]:
    """The block's changes come after a mount's pending ones, and show there when it ends."""

    def settles() -> bool:
        with suppress(TimeoutError):
            _in_thread(lambda: sync_mounts_of(image, SETTLE)).result(_SETTLE_PATIENCE)
            return True
        return False

    answers = settles()
    yield
    if answers:
        settles()


def _detach(mount: Mount, folder: str, is_dead: bool = False) -> None:
    command = ["fusermount3", "-u"] if shutil.which("fusermount3") else ["umount"]
    if is_dead:
        # It has nothing left to lose, and a shell or mount(8) itself may be holding it.
        command.append("--lazy" if command == ["umount"] else "-z")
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
                _detach(_find(folder), folder, is_dead=True)


def _is_running(pid: int) -> bool:
    with suppress(OSError):
        state = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
        return state != b"Z" or len(os.listdir(f"/proc/{pid}/task")) > 1
    return False


def unmount(folder: str) -> Unmounted:
    """Returns once every save is in the image and the process has gone."""
    mount = _find(folder)
    if os.getuid() and (owner := mount.other_owner()):
        raise Busy(f"it was mounted by {owner}; unmount it as that user, or with sudo", folder)
    try:
        answer = ask(folder, RESCUE)
    except DeadMount:
        _detach(mount, folder, is_dead=True)
        return Unmounted()
    except HostError:
        # The mount of an earlier popfs has no such request.
        answer = ask(folder, SYNC)
    try:
        if lost := answer.get("lost"):
            raise Busy(
                f"it stays mounted, because there is no room to keep {', '.join(lost)}. "
                "Make room or copy them out; 'fusermount3 -u' would drop them",
                folder,
            )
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
    return Unmounted(answer["failures"], answer["untold"], answer.get("rescued_to", []))
