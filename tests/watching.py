"""Running `popfs watch`: in the test's own process, or as a user does."""

import subprocess
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

from popfs.watch.watcher import watching
from tests.mounting import POPFS, wait_until


class _Folder:
    """`watched / "levels/01.json"` is a path inside it."""

    def __truediv__(self, path):
        return self.folder / path

    def log(self):
        return (self / ".popfs/log").read_text()

    def wait_for(self, text, count=1):
        wait_until(lambda: self.log().count(text) >= count, 20)

    def problems(self):
        try:
            return (self / "PROBLEMS.txt").read_text()
        except FileNotFoundError:
            return ""

    def kept(self):
        files = (self / ".popfs/kept").rglob("*")
        return [file.read_bytes() for file in files if file.is_file()]


class Watched(_Folder):
    """It does nothing between calls of `sync`, unless it `runs` its own loop in a thread."""

    def __init__(self, image, folder, *paths, base=None, runs=False, game_wins=False):
        self.folder, self._open, self._stop = Path(folder), ExitStack(), threading.Event()
        self.watcher = self._open.enter_context(
            watching(image, folder, paths, base, None, game_wins)
        )
        self._thread = threading.Thread(target=self.watcher.run, args=[self._stop.is_set])
        if runs:
            self._thread.start()

    def sync(self):
        """As a mount's: stores the finished saves, and returns the refusals."""
        self.watcher.settle()
        return self.problems().splitlines()

    def close(self):
        """Stops as Ctrl-C does."""
        with self._open:
            if not self._stop.is_set():
                self._stop.set()
                if self._thread.ident:
                    self._thread.join()
                else:
                    self._thread.run()
                assert " error: " not in self.log(), self.log()


class _Process(_Folder):
    def __init__(self, process, folder):
        self.process, self.folder = process, Path(folder)


@contextmanager
def watch_command(image, folder, *arguments, command=(POPFS,)):
    """Enters once `Watching` is printed, or the process has ended. It is killed at the end."""
    words = [*map(str, (*command, "watch", image, folder, *arguments))]
    pipe = subprocess.PIPE
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=pipe, text=True) as process:
        try:
            next((line for line in process.stdout if line.startswith("Watching")), None)
            yield _Process(process, folder)
        finally:
            process.kill()
