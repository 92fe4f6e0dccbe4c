"""How saves went: `.popfs/log`, `.popfs/rejected/`, `PROBLEMS.txt` and `popfs status`."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from popfs import limits
from popfs.errors import PopfsError
from popfs.image.about import ABOUT, PROBLEMS, about_nodes
from popfs.image.live import LiveImage
from popfs.text import printable
from popfs.tree import Cache, Folder, Node, Tree, View, folder_of
from popfs.tree.findings import Rank, rank_of

LOG = f"{ABOUT}/log"
LOG_BYTES = 1 << 20
PROBLEMS_HEADING = "These saves were refused, so the game does not have them."
MEND = "Mend each file and save it again. This file then goes away."
_RECENT = 20


def placed(path: str, error: PopfsError) -> str:
    return str(error) if error.place.startswith(path) else f"{path}: {error}"


def _fixed(data: bytes) -> View:
    return View((data,), lambda: data, len(data))


def _nested(files: Mapping[str, bytes]) -> Folder:
    entries: dict[str, Node] = {}
    for path, data in files.items():
        name, inside, _ = path.partition("/")
        below = {p.partition("/")[2]: d for p, d in files.items() if p.startswith(f"{name}/")}
        if name not in entries:
            entries[name] = _nested(below) if inside else _fixed(data)
    return folder_of(entries)


class Journal:
    """A front end's log and refused files. `record`, `warn` and `bug` are thread-safe."""

    def __init__(self, echo: TextIO | None = None) -> None:
        self.notify: Callable[[str, str], None] = lambda summary, body: None
        self.on_problems_changed: Callable[[], None] = lambda: None
        self.on_line: Callable[[str], None] = lambda line: None
        self.problems: dict[str, str] = {}
        """By path, why a save was refused, until that file is saved again."""
        self.time_ns = time.time_ns()
        self.rejected: dict[str, bytes] = {}
        self.unresolved: set[str] = set()
        """The rejected files for which no later save has made up."""
        self.recent: dict[str, deque[dict[str, str]]] = {
            kind: deque(maxlen=_RECENT) for kind in ("saved", "refused", "warning")
        }
        self._echo = echo
        self._log = bytearray()
        self._said: set[str] = set()
        self._lock = threading.Lock()
        self._cache = Cache(capacity=LOG_BYTES)
        self._tree: tuple[object, Tree] | None = None

    def record(self, kind: str, message: object) -> None:
        event = {"time": time.strftime("%Y-%m-%d %H:%M:%S"), "message": printable(message)}
        line = f"{event['time']} {kind}: {event['message']}\n"
        with self._lock:
            self._log += line.encode()
            if len(self._log) > LOG_BYTES:
                del self._log[: self._log.index(b"\n", LOG_BYTES // 2) + 1]
            if kind in self.recent:
                self.recent[kind].append(event)
            self.time_ns, self._tree = time.time_ns(), None
        self.on_line(line)
        self._show(kind, line)

    def _show(self, kind: str, line: str) -> None:
        if self._echo:
            with suppress(OSError, ValueError):
                print(line, end="", file=self._echo, flush=True)

    def warn(self, message: object) -> None:
        if isinstance(message, str) and rank_of(message) is Rank.REMINDER:
            if message in self._said:
                return
            self._said.add(message)
        self.record("warning", message)
        self.notify("popfs has a warning", message if isinstance(message, str) else str(message))

    def once(self, kind: str, message: object) -> None:
        if str(message) not in self._said:
            self._said.add(str(message))
            self.record(kind, message)

    def undecodable(self, error: PopfsError) -> None:
        self.once("warning", f"{error}; it is left out, and its stored bytes stay under raw/")

    def bug(self, error: Exception) -> None:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}:{frame.lineno}"
        self.record("error", f"an internal error, please report it: {error!r} at {place}")

    def refuse(self, path: str, error: PopfsError, data: bytes) -> None:
        message = placed(path, error)
        if data:
            self.keep(path, data)
            self.problems[path] = message
            self.on_problems_changed()
        self.record("refused", message)
        self.notify("popfs refused a save", message)

    def mended(self, path: str) -> None:
        """A record must follow, which makes the tree anew."""
        self.unresolved.discard(path)
        if self.problems.pop(path, None):
            self.on_problems_changed()

    def problems_text(self, advice: Iterable[str] = (MEND,)) -> bytes:
        lines = [PROBLEMS_HEADING]
        for path, message in self.problems.items():
            lines += "", message
            if path in self.rejected:
                lines.append(f"What you saved is in {ABOUT}/rejected/{path}")
        lines += "", *advice
        return "".join(f"{printable(line)}\n" for line in lines).encode()

    def keep_notes(self, path: str, data: bytes) -> None:
        """A copy of a stored file, under a name that no later save of that file mends."""
        stem, dot, ending = path.rpartition(".")
        self.keep(copy := f"{stem}-with-notes{dot}{ending}", data)
        self.once("note", f"{path}: its last save with notes is kept as {ABOUT}/rejected/{copy}")

    def keep(self, path: str, data: bytes) -> None:
        self.rejected.pop(path, None)
        self.rejected[path] = data
        self.unresolved.add(path)
        while sum(map(len, self.rejected.values())) > limits.FILE_BYTES:
            oldest = next(iter(self.rejected))
            del self.rejected[oldest]
            self.unresolved.discard(oldest)
            self.record("warning", f"{oldest}: dropped from rejected/ to make room")

    def tree(self, image: LiveImage) -> Tree:
        """A tree that holds only `.popfs/` and `PROBLEMS.txt`."""
        loaded = image.loaded
        snapshot = loaded.snapshot
        with self._lock:
            if self._tree is None or self._tree[0] is not snapshot.token:
                nodes = about_nodes(loaded.source, snapshot)
                nodes |= {"log": _fixed(bytes(self._log)), "rejected": _nested(self.rejected)}
                root: dict[str, Node] = {ABOUT: folder_of(nodes)}
                if self.problems:
                    root[PROBLEMS] = _fixed(self.problems_text())
                self._tree = snapshot.token, Tree(folder_of(root), self._cache)
            return self._tree[1]
