"""An image's timeline: the states in its undo history, and those that other programs replaced."""

from collections import deque
from collections.abc import Collection
from contextlib import suppress
from functools import partial

from popfs.errors import PopfsError
from popfs.image.history.index import HistoryIndex, State
from popfs.image.history.store import History
from popfs.image.snapshot import Snapshot
from popfs.image.source import Source, no_base
from popfs.image.timeline import ANOTHER_PROGRAM, IMPORT, MOST_OPENED, UNDO, Step, Timeline
from popfs.image.units import Changes, changes_from_json
from popfs.layers.layer import GameFiles
from popfs.layers.opening import open_layers
from popfs.layers.replaced import ReplacedFiles
from popfs.tree import Cache

_SMALL_BYTES = 16 * 1024
_MOST_SMALL = 2048
_NEWEST = 20
_UNEXPLAINED = 5
"""Among this many of the newest states, one whose changes were not recorded is opened to see."""


class Past:
    """Opens an image's earlier states, and keeps the last few that it has opened."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._opened: dict[tuple[int, float], Snapshot | None] = {}
        self._changes: dict[tuple[int, float], Changes] = {}
        self._small_files: dict[str, bytes] = {}
        self._foreign: deque[tuple[int, Snapshot]] = deque(maxlen=MOST_OPENED)

    def index(self) -> HistoryIndex:
        """An empty one if it cannot be read, which the commit then reports."""
        with suppress(PopfsError):
            return self._history.load()
        return HistoryIndex()

    def note_foreign_change(self, before: Snapshot) -> None:
        """The history does not keep such a state, so it is known only while popfs runs."""
        self._foreign.append((self.index().next_number, before))

    def timeline(self, source: Source, same_copy: Collection[int] = ()) -> Timeline:
        """`same_copy` has the numbers of the states that the copy under way has replaced."""
        index = self.index()
        steps = [
            ((number, 0, order), Step(partial(_itself, before), None, ANOTHER_PROGRAM))
            for order, (number, before) in enumerate(self._foreign)
        ]
        read_before, self._changes = self._changes, {}
        for age, state in enumerate(reversed(index.states)):
            key, changes = (state.number, state.time), None
            if (recorded := index.changes.get(str(state.number))) is not None:
                changes = self._changes[key] = read_before.get(key) or changes_from_json(recorded)
            if changes is not None or age < _UNEXPLAINED:
                step = Step(
                    partial(self.open, source, state),
                    changes,
                    _origin_of(state, is_recorded=changes is not None),
                    state.number in same_copy,
                    state.undone,
                )
                steps.append(((state.number, 1, 0), step))
        return Timeline([step for _, step in sorted(steps, key=lambda each: each[0], reverse=True)])

    def first_and_newest(self, source: Source) -> list[Snapshot]:
        """The original and the last few states, oldest first."""
        states = self.index().states
        opened = (self.open(source, state) for state in states[:1] + states[1:][-_NEWEST:])
        return [snapshot for snapshot in opened if snapshot]

    def files_at(self, source: Source, number: int) -> GameFiles:
        """The game as it was in a kept state."""
        digests = self._history.load().files_at(number)
        files = {source.host_name or name: self._read(digest) for name, digest in digests.items()}
        stored = GameFiles(ReplacedFiles(source.host, files), source.host_name)
        return open_layers(stored, source.base.files if source.base else None, no_base)

    def open(self, source: Source, state: State) -> Snapshot | None:
        key, snapshot = (state.number, state.time), None
        if key in self._opened:
            snapshot = self._opened.pop(key)
        else:
            with suppress(PopfsError):
                snapshot = Snapshot(*self.files_at(source, state.number), Cache())
        self._opened[key] = snapshot
        if len(self._opened) > MOST_OPENED:
            del self._opened[next(iter(self._opened))]
        return snapshot

    def _read(self, digest: str) -> bytes | None:
        """Hundreds of states of a folder of loose files share hundreds of small files."""
        data = self._small_files.get(digest) or self._history.version(digest)
        if data and len(data) <= _SMALL_BYTES and len(self._small_files) < _MOST_SMALL:
            self._small_files[digest] = data
        return data


def _itself(snapshot: Snapshot) -> Snapshot:
    return snapshot


def _origin_of(state: State, is_recorded: bool) -> str:
    command, _, rest = state.before.partition(" ")
    if command in ("save", "delete", "rename"):
        return "" if is_recorded else rest
    origins = {"undo": UNDO, "import": IMPORT, "another": ANOTHER_PROGRAM}
    return origins.get(command, f"'popfs {command}'")
