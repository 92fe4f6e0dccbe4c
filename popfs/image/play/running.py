"""Running a program on files in a temporary folder, which is deleted however the program ends."""

import os
import shlex
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from popfs.errors import Invalid, PopfsError, on_host

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_POLL_SECONDS = 0.05
_SECONDS_TO_END = 3
_DELETE_PAUSES = (0, 0.1, 0.4, 1.5)


class Stopped(Exception):
    """A signal, such as that of Ctrl-C, ended the play."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def split_command(command: str) -> list[str]:
    """Words as a shell would find them. On Windows a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape, words.quotes = "", '"'
    try:
        found = list(words)
    except ValueError as error:
        raise Invalid(f"{str(error).lower()} in the command of --with") from error
    if not found:
        raise Invalid("the command of --with is empty; name a program, as in 'mednafen {}'")
    return found


class Scratch:
    """A temporary folder. While it exists, signals are only noted, so none cuts a step short."""

    def __init__(self, folder: Path, signals: list[int]) -> None:
        self.folder = folder
        self._signals = signals

    def write(self, inside: Path, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            path = Path(os.path.normpath(inside / name))
            if not path.is_relative_to(inside):
                raise Invalid("no file can have this name here; rename it", name)
            with on_host(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)

    def run(
        self,
        program: str,
        arguments: list[str],
        folder: Path | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """Return once the program has ended. The first of `arguments` is what it calls itself."""
        if self._signals:
            return
        with on_host(program):
            process = subprocess.Popen(arguments, executable=program, cwd=folder, env=environment)
        while process.poll() is None and not self._signals:
            time.sleep(_POLL_SECONDS)
        if process.poll() is None:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_END)
            process.kill()
        if (status := process.wait()) and not self._signals:
            how = f"status {status}" if status > 0 else f"signal {-status}"
            raise PopfsError(f"it ended with {how}", program)


def _delete(folder: Path) -> bool:
    """On Windows a file stays held for a moment after its program, and a read-only one resists."""
    for pause in _DELETE_PAUSES:
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return True
        for path in (folder, *folder.rglob("*")):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(stat.S_IRWXU)
    return False


@contextmanager
def scratch(warn: Callable[[str], None]) -> Iterator[Scratch]:
    """For the main thread. Raises `Stopped`, once the folder is gone, if a signal came."""
    signals: list[int] = []
    numbers = (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name))
    handlers = {
        number: signal.signal(number, lambda number, _: signals.append(number))
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        folder = Path(os.path.realpath(tempfile.mkdtemp(prefix="popfs-play-")))
        try:
            yield Scratch(folder, signals)
        finally:
            if not _delete(folder):
                warn(f"{folder} is still in use; delete it once the game has ended")
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if signals:
        raise Stopped(signals[0])
