"""What a platform is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from popfs.tree import Edit, Folder


class HostFiles(Protocol):
    """The files beside an image, or in a game folder. Names are relative and use "/"."""

    @property
    def has_base(self) -> bool:
        """Whether these are a mod's files, with those of its base game showing through."""

    def is_from_base(self, name: str) -> bool:
        """Whether only the base has this file. A save then copies it into the mod."""

    def files(self, folder: str = "") -> list[str]:
        """The sorted names of the files in `folder`, without the folder in front."""

    def folders(self, folder: str = "") -> list[str]: ...

    def read(self, name: str) -> bytes:
        """A file's bytes, the same object on every call. Raises `PopfsError`."""


def find_name(names: Iterable[str], wanted: str) -> str | None:
    """The name that is `wanted` in any letter case."""
    return next((name for name in names if name.upper() == wanted.upper()), None)


@dataclass(frozen=True, slots=True)
class Problem:
    """A finding of `popfs check`. It never quotes game data. Only an error fails the check."""

    severity: Literal["error", "warning", "note"]
    place: str
    message: str
    code: str = "container"
    """The kind of problem. Lint has codes of its own, and a released code never changes."""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True, slots=True)
class Space:
    """Room for saves, in bytes, where the container has a fixed size."""

    total: int
    free: int
    block: int = 1
    files: int = 0
    free_files: int = 0


@dataclass(frozen=True, slots=True, weakref_slot=True)
class Game:
    """One state of an opened image. Making it reads indexes at most; the rest is lazy."""

    kind: str
    """A stable identifier, such as "pop1-dat"."""

    description: str

    root: Folder

    schemas: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)
    """The files of `.popfs/schema/`."""

    files: frozenset[str] = frozenset()
    """Those of a game folder's files that opened."""

    details: Callable[[], Mapping[str, object]] = dict
    """Plain JSON facts for `popfs info`."""

    space: Callable[[], Space | None] = lambda: None
    """None for a container that grows as far as the host's disk allows."""

    problems: Callable[[], list[Problem]] = list
    """What is wrong with the container, found without decoding. A mount logs these too."""

    audit: Callable[[], Mapping[str, object]] = dict
    """More keys for `popfs check --json`. It may decode everything."""

    repair: Callable[[], list[Edit]] = list
    """Mends checksums and lost sectors. Each edit's warnings say what it mends."""

    protected: str = ""
    """Why the image as a whole must not be written, such as a write-protect flag."""

    copier_header: int | None = None
    """Where the image may have 512 bytes in front that a patch counts or not: 512, or 0."""

    count_faults: Callable[[], int] = int
    """A quick count of what looks damaged, to tell whether a patch counts that header."""
