"""Starting a mount, in the foreground or as a daemon that is ready when its starter returns."""

import gc
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NoReturn

from popfs.errors import PopfsError, on_host
from popfs.fuse.options import MountOptions
from popfs.fuse.prerequisites import claim_image, ensure_fuse, ensure_mountpoint, no_fuse
from popfs.image.journal import Journal
from popfs.image.live import LiveImage
from popfs.image.notifications import find_notifier
from popfs.lazy import lazy_imports

with lazy_imports():
    import socket

    from popfs.fuse import server

Serve = Callable[[Callable[[], None]], None]
_READY = b"\0"


def mount(
    source: str, folder: str, options: MountOptions, foreground: bool, warn: Callable[[str], None]
) -> None:
    ensure_fuse()
    # Starting is mostly importing, which makes no garbage. The server turns this back on.
    gc.disable()
    journal = Journal(echo=sys.stderr if foreground else None)

    def say(warning: object) -> None:
        journal.once("warning", warning)
        if not foreground:
            warn(str(warning))

    image = LiveImage(
        source,
        journal.undecodable,
        Path(os.path.realpath(folder)),
        base=options.base,
        read_only=options.read_only,
        warn=say,
    )
    image.storage.next_origin = "mount"
    mountpoint = ensure_mountpoint(folder, image)
    with ExitStack() as held:
        if not options.read_only and (reason := image.why_read_only()):
            options.read_only = True
            say(f"mounting read-only, because {reason}")
        if not options.read_only:
            held.push(claim_image(image))
            if trouble := image.history.trouble():
                say(trouble)
            has_desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
            if has_desktop and not find_notifier(mountpoint):
                say(
                    "notify-send is missing, so a refused save will show only in PROBLEMS.txt; "
                    "install libnotify-bin, or your system's libnotify package"
                )
        with suppress(OSError):
            if any(mountpoint.iterdir()):
                say(f"{folder}: its own files are hidden until you unmount")
        for problem in image.loaded.snapshot.game.problems():
            if problem.severity == "note":
                journal.once("note", problem)
            else:
                say(problem)

        def serve(ready: Callable[[], None]) -> None:
            try:
                run = server.serve
            except ImportError as error:
                cause = f"FUSE is missing: install the fuse3 package and pyfuse3 ({error})"
                raise no_fuse(cause) from error
            run(image, mountpoint, options, journal, ready)

        if foreground:
            serve(_tell_systemd)
        else:
            _in_background(serve, mountpoint)


def _tell_systemd() -> None:
    if address := os.environ.pop("NOTIFY_SOCKET", ""):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(b"READY=1", "\0" + address[1:] if address[0] == "@" else address)


def _in_background(serve: Serve, mountpoint: Path) -> None:
    reading, writing = os.pipe()
    if os.fork() == 0:
        os.close(reading)
        _be_daemon(serve, writing)
    os.close(writing)
    with open(reading, "rb") as pipe:
        answer = pipe.read()
    if answer != _READY:
        raise PopfsError(os.fsdecode(answer) or "the mount's process ended before it was ready")
    with on_host(mountpoint):
        mountpoint.stat()


def _close_inherited() -> None:
    """Or the mount would hold its starter's locks and pipes. Python's own are not inheritable."""
    for number in map(int, os.listdir("/proc/self/fd")):
        with suppress(OSError):
            if number > 2 and os.get_inheritable(number):
                os.close(number)


def _be_daemon(serve: Serve, starter: int) -> NoReturn:
    waiting = [starter]

    def report(message: bytes) -> None:
        while waiting:
            with suppress(OSError), open(waiting.pop(), "wb") as pipe:
                pipe.write(message)

    def ready() -> None:
        # autofs lets only its own process group mount, so that is left last.
        os.setsid()
        report(_READY)

    status = 1
    try:
        _close_inherited()
        with open(os.devnull, "rb+") as nothing:
            for number in (0, 1, 2):
                os.dup2(nothing.fileno(), number)
        serve(ready)
        status = 0
    except Exception as error:
        report(os.fsencode(str(error)))
    finally:
        os._exit(status)
