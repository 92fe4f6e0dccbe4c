"""The list of an image's earlier states, as `index.json` holds it.

Each state is the image as it was just before one save, and names only the files which that save
changed. For the other files of a game folder, the next state that names them holds the answer.
"""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

from popfs.errors import NotFound

FORMAT = "popfs-history/2"
_FIRST_FORMAT = "popfs-history/1"
ORIGINS = ("original", "mount", "other-program", "save")
ALWAYS_KEPT = 100
_DIGEST = re.compile("([0-9a-f]{64})?")
_DISK_BLOCK = 4096
_MINUTE = 60
_MOST_UNITS = 4000


class NewerFormat(Exception):
    """The index is from a later popfs."""


def digest_of(data: bytes | None) -> str:
    """Empty for a file that does not exist."""
    return "" if data is None else hashlib.sha256(data).hexdigest()


def sealed(document: dict[str, Any]) -> bytes:
    """JSON whose last key is the CRC-32 of the text before that key."""
    text = json.dumps(document, default=vars).encode()[:-1]
    return b'%b, "crc": "%08x"}' % (text, zlib.crc32(text))


def ensure_sealed(text: bytes) -> None:
    body, _, ending = text.rpartition(b', "crc": ')
    if ending.strip() != b'"%08x"}' % zlib.crc32(body):
        raise ValueError("wrong checksum")


def are_sound_changes(changes: Any) -> bool:
    units = changes.values()
    return all(type(each) is list and set(map(type, each)) <= {str} for each in units)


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
            and all(map(_DIGEST.fullmatch, self.files.values()))
            and not any({"..", ""} & set(name.split("/")) for name in self.files)
        )


@dataclass
class HistoryIndex:
    """The list of an image's kept states."""

    states: list[State] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    """The digest of what popfs last wrote to each file."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The packed size of each kept version."""
    bases: dict[str, str] = field(default_factory=dict)
    """For each version that is kept as a patch, the whole version that it applies to."""
    changes: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By a state's number, the files that its save came through, each with the units it changed."""

    @classmethod
    def parse(cls, text: bytes) -> HistoryIndex:
        """Raises `NewerFormat`, or one of Python's own errors for damage."""
        document = json.loads(text)
        if document["format"] == FORMAT:
            ensure_sealed(text)
        elif document["format"] != _FIRST_FORMAT:
            is_newer = re.fullmatch("popfs-history/[1-9][0-9]*", document["format"])
            raise NewerFormat if is_newer else ValueError
        states = [State(**state) for state in document["states"]]
        tables = document["written"], document["sizes"], document.get("bases", {})
        index = cls(states, *map(dict, (*tables, document.get("changes", {}))))
        if not (
            all(map(State.is_sound, states))
            and all(type(size) is int for size in index.sizes.values())
            and all(map(_DIGEST.fullmatch, index.sizes))
            and all(map(are_sound_changes, index.changes.values()))
            and index.needed(states) <= index.sizes.keys()
        ):
            raise ValueError("it contradicts itself")
        return index

    def text(self, image: str) -> bytes:
        return sealed({"format": FORMAT, "image": image} | vars(self))

    def copy(self) -> HistoryIndex:
        """States are shared, so replace one instead of changing it."""
        return HistoryIndex(**{name: table.copy() for name, table in vars(self).items()})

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

    def is_foreign(self, name: str, digest: str) -> bool:
        """Whether another program has changed a file since popfs wrote it."""
        return self.written.get(name) not in (None, digest)

    def needed(self, states: list[State]) -> set[str]:
        """The versions without which these states could not be restored."""
        used = {digest for state in states for digest in state.files.values() if digest}
        return used | {self.bases[digest] for digest in used & self.bases.keys()}

    def forget_old_changes(self) -> None:
        """The index is written at every save, so it lists only so many units."""
        kept, room = {}, _MOST_UNITS
        for state in reversed(self.states):
            if room > 0 and (changes := self.changes.get(str(state.number))) is not None:
                kept[str(state.number)] = changes
                room -= sum(map(len, changes.values()))
        self.changes = kept

    def thin(self, most_bytes: int, most_states: int) -> bool:
        """Forget states until the rest are within the bounds. Returns whether any went."""
        count = len(self.states)
        while len(self.states) > ALWAYS_KEPT + 1 and (
            len(self.states) > most_states or self._cost() > most_bytes
        ):
            self._forget(min(range(1, len(self.states) - ALWAYS_KEPT), key=self._worth))
            needed = self.needed(self.states)
            self.sizes = {digest: size for digest, size in self.sizes.items() if digest in needed}
            self.bases = {digest: base for digest, base in self.bases.items() if digest in needed}
        return len(self.states) < count

    def _worth(self, at: int) -> float:
        """How long a state stood, and a minute, over its age. So older states get sparser."""
        state = self.states[at]
        age = abs(self.states[-1].time - state.time) + 1e-6
        return (state.time - self.states[at - 1].time + _MINUTE) / age

    def _forget(self, at: int) -> None:
        states, gone = self.states, self.states.pop(at)
        states[at - 1] = replace(states[at - 1], files=gone.files | states[at - 1].files)
        # A plain undo restores only a state's own files, and must still take this save back.
        live = next((n for n in reversed(range(at)) if not states[n].undone), None)
        if live is not None and not gone.undone:
            then = self.files_at(states[live].number)
            more = {name: then[name] for name in gone.files}
            states[live] = replace(states[live], files=states[live].files | more)

    def _cost(self) -> int:
        original = set(self.files_at(self.states[0].number).values())
        sizes = (size for digest, size in self.sizes.items() if digest not in original)
        return sum(size + -size % _DISK_BLOCK for size in sizes)
