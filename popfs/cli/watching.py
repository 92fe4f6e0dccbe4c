"""The command that keeps a real folder in step with an image."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import click

from popfs.cli.output import example, folder_argument, image_argument, say
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.watch import watcher

_STOPPING_SIGNALS = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"


@contextmanager
def _stopped_by_signals() -> Iterator[Callable[[], bool]]:
    """Gives a function that tells whether one has come. A second Ctrl-C interrupts as usual."""
    received: list[int] = []

    def receive(number: int, frame: object) -> None:
        received.append(number)
        if received.count(signal.SIGINT) > 1:
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in _STOPPING_SIGNALS if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # It runs under nohup.
    is_main = threading.current_thread() is threading.main_thread()
    usual = {number: signal.signal(number, receive) for number in numbers if is_main}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def run_watch(
    image: str,
    folder: str,
    paths: Sequence[str] = (),
    base: str | None = None,
    on_ready: Callable[[], object] = lambda: None,
    game_wins: bool = False,
) -> None:
    """Watch until interrupted. `on_ready` is called once, after `Watching` has been printed."""
    with (
        _stopped_by_signals() as is_stopped,
        watcher.watching(image, folder, paths, base, sys.stdout, game_wins) as started,
    ):
        say(f"Watching {folder}: a file that you save there goes into {image}. Ctrl-C stops.")
        on_ready()
        started.run(is_stopped)


@click.command(epilog=example("popfs watch game.fdi work"))
@image_argument
@folder_argument
@click.argument("paths", metavar="[PATH]...", nargs=-1)
@click.option(
    "--game-wins",
    is_flag=True,
    help="Start even if IMAGE was replaced. DIR's versions are kept aside.",
)
def watch(
    image: str, base: str | None, folder: str, paths: tuple[str, ...], game_wins: bool
) -> None:
    """Keep the real folder DIR in step with IMAGE, until Ctrl-C.

    A file that you save in DIR is stored in IMAGE, and the other files follow. It needs no FUSE.
    With no PATH, DIR gets the whole tree but for rendered music and by-name/.
    """
    run_watch(image, folder, paths, base, game_wins=game_wins)
