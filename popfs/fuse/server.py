"""The life of a mount's process, from mounting to the last save."""

import faulthandler
import gc
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path

import pyfuse3
import trio

from popfs.fuse.filesystem import Filesystem
from popfs.fuse.kernel_cache import forget_attributes
from popfs.fuse.mounts import mount_at
from popfs.fuse.operations import Operations
from popfs.fuse.options import MountOptions
from popfs.fuse.prerequisites import explaining_failure
from popfs.image.journal import Journal
from popfs.image.live import LiveImage

_STOP_SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP


def _tune_the_interpreter() -> None:
    # A decoding thread would otherwise hold up each step of a request for 5 ms.
    sys.setswitchinterval(0.0005)
    # A listing makes thousands of objects that last, and next to no cycles.
    gc.freeze()
    gc.enable()


async def _keep_running(job: Callable[[], Awaitable[None]], journal: Journal) -> None:
    while True:
        try:
            await job()
        except Exception as error:
            journal.bug(error)
            await trio.sleep(1)


async def _run(fs: Filesystem, ready: Callable[[], None], is_mounted: Callable[[], bool]) -> None:
    unmounted = True

    with trio.open_signal_receiver(*_STOP_SIGNALS) as signals:

        async def stop_on_signal() -> None:
            nonlocal unmounted
            await anext(signals)
            # Files that were closed just now still need their RELEASE to be read.
            await fs.drafts.settle()
            unmounted = False
            pyfuse3.terminate()

        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(stop_on_signal)
                for job in (
                    fs.keep_up,
                    fs.refresh_before_read.run,
                    fs.inotify.run,
                    fs.send_notifications,
                ):
                    nursery.start_soon(_keep_running, job, fs.journal)
                signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
                ready()
                await pyfuse3.main()
                nursery.cancel_scope.cancel()
        finally:
            # A connection that was aborted leaves its mount behind, and perhaps open files.
            await fs.shut_down(unmounted and not is_mounted())
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def serve(
    image: LiveImage,
    mountpoint: Path,
    options: MountOptions,
    journal: Journal,
    ready: Callable[[], None],
) -> None:
    """Mount, call `ready`, and return once unmounted."""
    fs = Filesystem(image, mountpoint, options, journal, forget_attributes)
    with explaining_failure(mountpoint):
        pyfuse3.init(Operations(fs), str(mountpoint), options.for_libfuse(image.path))
    ours = mount_at(mountpoint)

    def is_mounted() -> bool:
        """After a lazy unmount, the mount point may be somebody else's."""
        return mount_at(mountpoint) == ours

    # Until trio takes over, a signal would leave the mount point dead.
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        os.chdir("/")
        faulthandler.register(signal.SIGUSR1)
        _tune_the_interpreter()
        trio.run(_run, fs, ready, is_mounted)
    finally:
        pyfuse3.close(unmount=is_mounted())
