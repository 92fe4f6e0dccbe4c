"""The store of an image's earlier states.

`history/index.json` lists the states, oldest first. Each is the image as it was just before one
save, and names only the files which that save changed; for the other files of a game folder, the
next state that names them holds the answer. `history/<SHA-256>.gz` is one version of one file.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from popfs import limits
from popfs.errors import HostError, Invalid, NotFound, PopfsError
from popfs.image.atomic import sync_folder, write_durably
from popfs.image.history.state_folder import make_private, state_folder

FORMAT = "popfs-history/1"
ORIGINS = ("original", "mount", "other-program", "save")
_GZIP = 31
_LEAST_COST = 64 * 1024
"""What a state counts for however well it packs, which keeps the index short."""
_RECENT = 10
_LOST = "another program removed or ruined it"


class _Damaged(Invalid):
    pass


@dataclass
class State:
    """An earlier state of an image, which undo can restore."""

    number: int
    time: float
    """When it was replaced, in seconds since 1970."""
    before: str
    """The save that replaced it."""
    origin: str
    """One of `ORIGINS`: who left the image in this state, or that a mount began with it."""
    files: dict[str, str]
    """Digests by file name. The image itself, when it is one file, is called "."."""
    undone: bool = False
    """Whether a plain undo passes over this state."""

    def is_sound(self) -> bool:
        types = [type(value) for value in vars(self).values()]
        return (
            types == [int, float, str, str, dict, bool]
            and 0 <= self.time < 2**35
            and self.origin in ORIGINS
            and all(re.fullmatch("([0-9a-f]{64})?", digest) for digest in self.files.values())
            and not any({"..", "/"} & set(PurePosixPath(name).parts) for name in self.files)
        )


@dataclass
class HistoryIndex:
    """The list of an image's kept states."""

    states: list[State] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    """The digest of what popfs last wrote to each file."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The packed size of each kept version."""

    @property
    def next_number(self) -> int:
        return self.states[-1].number + 1 if self.states else 1

    def files_at(self, number: int) -> dict[str, str]:
        if not any(state.number == number for state in self.states):
            raise NotFound(f"the history has no state {number}; 'popfs history' lists them")
        files: dict[str, str] = {}
        for state in reversed(self.states):
            if state.number >= number:
                files |= state.files
        return files

    def is_foreign(self, name: str, data: bytes | None) -> bool:
        """Whether another program has changed a file since popfs wrote it."""
        return self.written.get(name) not in (None, digest_of(data))

    def thin(self, bound: int) -> None:
        """Forget states until those after the original fit in `bound`. The newest always stays."""
        states = self.states
        while len(states) > 2 and self._cost() > bound:
            middle = range(1, len(states) - 1)
            plain = [at for at in middle if states[at].origin == "save"]
            older = [at for at in plain if at < len(states) - _RECENT]
            # A state that lasted a short while is one of a burst.
            victim = min(older, key=lambda at: states[at].time - states[at - 1].time, default=None)
            gone = states.pop(at := victim or (plain or middle)[0])
            states[at - 1].files = gone.files | states[at - 1].files
            # A plain undo restores only a state's own files, and must still take this save back.
            if not gone.undone and (live := [state for state in states[:at] if not state.undone]):
                then = self.files_at(live[-1].number)
                live[-1].files |= {name: then[name] for name in gone.files}
        used = {digest for state in states for digest in state.files.values()}
        self.sizes = {digest: size for digest, size in self.sizes.items() if digest in used}

    def _cost(self) -> int:
        original = set(self.files_at(self.states[0].number).values())
        return sum(
            max(_LEAST_COST, sum(self.sizes.get(d, 0) for d in {*state.files.values()} - original))
            for state in self.states[1:]
        )


def digest_of(data: bytes | None) -> str:
    """Empty for a file that does not exist."""
    return "" if data is None else hashlib.sha256(data).hexdigest()


class History:
    """The folder that keeps one image's earlier states."""

    def __init__(self, image: Path, bound: int = limits.HISTORY_BYTES) -> None:
        self.folder = state_folder(image) / "history"
        self._image = image
        self._bound = bound

    def load(self) -> HistoryIndex:
        try:
            document = json.loads((self.folder / "index.json").read_bytes())
            found = document["format"]
            if found != FORMAT and found.startswith("popfs-history/"):
                raise Invalid(
                    f"the undo history in {self.folder} is from a newer popfs, "
                    "so saves are refused until you upgrade or move that folder away"
                )
            states = [State(**state) for state in document["states"]]
            index = HistoryIndex(states, dict(document["written"]), dict(document["sizes"]))
            sizes_are_sound = all(type(size) is int for size in index.sizes.values())
            if found == FORMAT and sizes_are_sound and all(map(State.is_sound, states)):
                return index
        except (FileNotFoundError, NotADirectoryError):
            if not any(self.folder.glob("*.gz")):
                return HistoryIndex()
        except IsADirectoryError:
            pass
        except OSError as error:
            raise self._unusable(error) from error
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        raise _Damaged(
            f"the undo history in {self.folder} is damaged; "
            "saving still works, and the next save sets it aside and starts a new one"
        )

    def trouble(self) -> str:
        """What is wrong with the store and what that means for saving, or nothing."""
        try:
            self.load()
        except PopfsError as error:
            return str(error)
        nearest = next(p for p in (self.folder, *self.folder.parents) if os.path.exists(p))
        if nearest.is_dir() and os.access(nearest, os.W_OK):
            return ""
        return str(self._unusable(OSError(f"{nearest} is not a writable folder")))

    def version(self, digest: str) -> bytes:
        path = self.folder / f"{digest}.gz"
        with suppress(OSError, zlib.error):
            data = zlib.decompressobj(_GZIP).decompress(path.read_bytes(), limits.IMAGE_BYTES)
            if digest_of(data) == digest:
                return data
        raise Invalid(f"the kept copy {path} is missing or damaged; 'undo --to' can pick another")

    @contextmanager
    def keeping(
        self,
        old: Mapping[str, bytes | None],
        new: Mapping[str, bytes | None],
        before: str,
        origin: str = "save",
        undoes: int | None = None,
    ) -> Iterator[list[str]]:
        """Keep `old` durably, then let the block store `new`. Gives warnings."""
        warnings: list[str] = []
        try:
            index = self._open(warnings)
            previous = self._text(index)
            if not index.states:
                origin = "original"
            elif any(index.is_foreign(name, data) for name, data in old.items()):
                origin = "other-program"
            for state in index.states:
                state.undone |= undoes is not None and state.number >= undoes
            files = {name: self._keep(data, index) for name, data in old.items()}
            state = State(index.next_number, time.time(), before, origin, files, bool(undoes))
            index.states.append(state)
            index.written |= {name: digest_of(data) for name, data in new.items()}
            index.thin(self._bound)
            write_durably(self.folder / "index.json", self._text(index))
        except OSError as error:
            raise self._unusable(error) from error
        try:
            yield warnings
        except PopfsError:
            # The state stays if the image may have changed after all.
            with suppress(OSError):
                if all((self._image / name).read_bytes() != data for name, data in new.items()):
                    write_durably(self.folder / "index.json", previous)
            raise
        with suppress(OSError):
            for name in os.listdir(self.folder):
                if name.endswith(".gz") and name.removesuffix(".gz") not in index.sizes:
                    os.unlink(self.folder / name)

    def keep_lost(self, old: Mapping[str, bytes]) -> int:
        """Keep files that another program has destroyed. Returns the state's number."""
        with self.keeping(old, {}, _LOST, "other-program"):
            return self.load().states[-1].number

    def keep_overwritten(self, old: Mapping[str, bytes]) -> None:
        """Keep files that another program has changed, if popfs wrote them."""
        index = self.load()
        if any(index.written.get(name) == digest_of(data) for name, data in old.items()):
            # A plain undo is for our own saves, so it passes over this state.
            with self.keeping(old, {}, "another program changed it", undoes=index.next_number):
                return

    def pass_over(self, number: int, forget: bool) -> None:
        """Take a state of `keep_lost` out of a plain undo's way, or drop it if it is the newest."""
        index = self.load()
        state = next((s for s in index.states if (s.number, s.before) == (number, _LOST)), None)
        if state is None:
            return
        state.undone = True
        if forget and state is index.states[-1]:
            index.states.pop()
        try:
            write_durably(self.folder / "index.json", self._text(index))
        except OSError as error:
            raise self._unusable(error) from error

    def _open(self, warnings: list[str]) -> HistoryIndex:
        try:
            index = self.load()
        except _Damaged:
            aside = self.folder.with_name(f"damaged-history-{time.time_ns()}")
            self.folder.rename(aside)
            warnings.append(f"the undo history was damaged and starts anew; the old is in {aside}")
            index = HistoryIndex()
        if not index.states:
            make_private(self.folder)
            # Kept versions without an index count as damage, so the index comes first.
            write_durably(self.folder / "index.json", self._text(index))
            sync_folder(self.folder.parent)
            sync_folder(self.folder.parent.parent)
        return index

    def _keep(self, data: bytes | None, index: HistoryIndex) -> str:
        if data is None:
            return ""
        digest = digest_of(data)
        path = self.folder / f"{digest}.gz"
        try:
            self.version(digest)
        except Invalid:
            write_durably(path, zlib.compress(data, 1, _GZIP))
        index.sizes[digest] = path.stat().st_size
        return digest

    def _text(self, index: HistoryIndex) -> bytes:
        header = {"format": FORMAT, "image": str(self._image)}
        return json.dumps(header | vars(index), default=vars).encode()

    def _unusable(self, error: OSError) -> HostError:
        failure = HostError(error)
        failure.cause = (
            f"the undo history cannot be kept in {self.folder} ({failure.cause}), "
            "so saves are refused; mend that or set XDG_STATE_HOME"
        )
        return failure
