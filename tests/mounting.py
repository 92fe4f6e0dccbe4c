"""Running popfs and mounting with it, as a user does."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from popfs.fuse.mounts import mount_at

BIN = Path(sys.executable).parent
POPFS = str(BIN / "popfs")
MOUNT_SECONDS = 150


def run(*command, status=0, **options):
    """`status=None` accepts any exit status."""
    options = {"timeout": 120, "text": True, "errors": "surrogateescape"} | options
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run(list(map(str, command)), capture_output=True, check=False, **options)
    assert status in (None, result.returncode), result
    return result


def popfs(*arguments, **options):
    return run(POPFS, *arguments, **options)


def patched(code):
    """The popfs command, after `code` has run."""
    return sys.executable, "-c", f"{code}\nfrom popfs.cli import main; main()"


def wait_until(condition, seconds=10):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def force_unmount(folder):
    """-f aborts the connection, which frees whatever hangs on it. Only root may."""
    if mount_at(folder):
        run("umount", "-f", folder, status=None)
        run("fusermount3", "-uz", folder, status=None)


def why_no_fuse():
    from popfs.errors import PopfsError
    from popfs.fuse.prerequisites import ensure_fuse

    try:
        ensure_fuse()
    except PopfsError as error:
        return str(error)
    return ""


class Mount:
    """`mount / "levels/01.json"` is a path inside it. It is unmounted by force after a timeout."""

    def __init__(self, image, folder, *options, command=(POPFS,), **run_options):
        self.image, self.folder = Path(image), Path(folder).resolve()
        self.folder.mkdir(exist_ok=True)
        self._watchdog = threading.Timer(MOUNT_SECONDS, force_unmount, [self.folder])
        self._watchdog.daemon = True
        self._watchdog.start()
        self.warnings = run(*command, "mount", image, self.folder, *options, **run_options).stderr
        self.pid = self.status()["pid"]

    def __truediv__(self, path):
        return self.folder / path

    def log(self):
        return (self / ".popfs/log").read_text()

    def status(self):
        return json.loads((self / ".popfs/.status").read_bytes())

    def sync(self):
        """The failures that `popfs sync` would print."""
        return json.loads((self / ".popfs/.sync").read_bytes())["failures"]

    def is_mounted(self):
        return mount_at(self.folder) is not None

    def has_ended(self):
        try:
            status = Path(f"/proc/{self.pid}/status").read_text()
            return "State:\tZ" in status and "Threads:\t1\n" in status
        except OSError:
            return True

    def wait_for_exit(self):
        wait_until(lambda: self.has_ended() and not self.is_mounted())

    def close(self, check_log=True):
        try:
            if self.is_mounted():
                log = self.log()
                popfs("unmount", self.folder)
                assert not check_log or " error: " not in log, log
        finally:
            self._watchdog.cancel()
            force_unmount(self.folder)


def edited(text, room=1, column=4, tile="spikes"):
    """A level's JSON with one tile of the middle row changed."""
    level = json.loads(text)
    level["rooms"][str(room)]["tiles"][1][column] = tile
    return json.dumps(level, indent=1).encode() + b"\n"


def with_popfs_on_path():
    return os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
