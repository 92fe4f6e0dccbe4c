"""What a platform builds its tree from.

A tree describes one state of an image and never changes. A save returns new bytes for a host
file, and a new tree is laid out over them. Every callable here may run on any thread, more than
once, and raises nothing but `PopfsError`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias


class Stream(Protocol):
    """Content that is made in pieces as it is read. Safe to read from several threads."""

    def __len__(self) -> int: ...

    def read(self, offset: int, length: int) -> bytes: ...


Content: TypeAlias = bytes | Stream


def read_piece(content: Content, offset: int, length: int) -> bytes:
    if isinstance(content, bytes):
        return content[offset : offset + length]
    return content.read(offset, length)


@dataclass(frozen=True, slots=True)
class Edit:
    """The whole new content of one host file. Unchanged content means nothing to store."""

    file: str
    data: bytes
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class View:
    """A file in the tree."""

    sources: tuple[Hashable, ...]
    """Everything that the content depends on. Equal sources at one path mean equal content,
    which is all that caching and invalidation go by."""

    decode: Callable[[], Content]

    size: int | Callable[[], int] | None = None
    """The exact size, or a way to find it without making pixels or sound. None decodes."""

    encode: Callable[[bytes], Edit] | None = None
    """None makes the view read-only. It must be pure: its result may be thrown away."""

    resource: str = ""
    """The path of the file under `raw/` that this is a view of."""

    part: str = ""
    """Set when the view shows only one piece of its resource, such as one sprite of many."""

    delimited: bool = True
    """Whether `encode` refuses every cut-off file, so that a save can commit before its close."""

    lint: Callable[[], list[str]] | None = None
    """Warnings about content that is stored correctly but plays badly."""

    encode_from: Callable[[bytes, bytes], Edit] | None = None
    """A picture's `encode`, for a file that was read when its palette held these colours."""


@dataclass(frozen=True, slots=True)
class Link:
    """A symbolic link. The target is relative and stays inside the tree."""

    target: str


class RealNames(Protocol):
    """A folder whose file names are stored in the image, so that files can come and go."""

    def objection(self, name: str) -> str | None:
        """Why the image cannot hold `name` spelt exactly so, or None if it can."""

    def add(self, name: str, data: bytes) -> Edit: ...

    def rename(self, old: str, new: str) -> Edit:
        """Rename a file, replacing any file called `new`."""

    def delete(self, name: str) -> Edit: ...


@dataclass(frozen=True, slots=True)
class Folder:
    entries: Callable[[], Mapping[str, Node]]
    """Called on first use. It may read indexes and headers, never pixels or sound."""

    names: RealNames | None = None

    resource: str = ""
    """Set when the whole folder is a view of one file under `raw/`, and may fail to decode."""


Node: TypeAlias = View | Folder | Link


def folder_of(entries: Mapping[str, Node]) -> Folder:
    return Folder(lambda: entries)


def raw_view(path: str, stored: bytes, encode: Callable[[bytes], Edit] | None) -> View:
    """The view at `path`, under `raw/`, that shows a resource's stored bytes."""
    return View((stored,), lambda: stored, len(stored), encode, path, delimited=False)
