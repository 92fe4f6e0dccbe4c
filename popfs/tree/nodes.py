"""What a platform builds its tree from.

A tree describes one state of an image and never changes. A save returns new bytes for a host
file, and a new tree is laid out over them. Every callable here may run on any thread, more than
once, and raises nothing but `PopfsError`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, TypeAlias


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
    """The whole new content of a host file, which may be a new one in a game folder.

    Unchanged content means nothing to store.
    """

    file: str
    data: bytes
    warnings: tuple[str, ...] = ()
    others: Mapping[str, bytes] = field(default_factory=dict)
    """Further files of a game folder that change in the same save."""
    then: Mapping[str, bytes] = field(default_factory=dict)
    """Pictures of the tree, by path, that are saved next as part of the same save."""
    also_changes: Collection[Unit] = ()
    """The units that it may change, apart from the one whose file was saved."""
    is_as_written: bool = True
    """False if the saved file does not mean what is stored, as after a conversion."""
    rewritten: bytes | None = None
    """What such a file is then to read as, if not as its view: a map keeps its author's layout."""
    has_notes: bool = False
    """Whether the file holds work that the image has no place for, so that a mount keeps a copy."""

    def with_warnings(self, *first: str) -> Edit:
        """The same edit, with these warnings before its own."""
        return replace(self, warnings=(*first, *self.warnings))


NO_CHANGE = Edit("", b"")


class SaveOrder(IntEnum):
    """Where a file comes when several are stored as one save."""

    RAW = 0
    """First, so that a view which agrees with one changes nothing. Any `is_raw` view has it."""
    PALETTE = 1
    """Before its pictures, which may be painted in its new colours."""
    PICTURE = 2
    MASK = 3
    SHEET = 4
    USUAL = 5
    NEW_FILE = 6
    LAST = 7
    """For a file whose save can rename others."""


class Unit(NamedTuple):
    """One level, frame, palette, sound or song, whichever file shows it."""

    resource: str
    part: str = ""
    """Empty for the whole resource."""

    def overlaps(self, other: Unit) -> bool:
        return self.resource == other.resource and len({self.part, other.part} - {""}) < 2


@dataclass(frozen=True, slots=True)
class View:
    """A file in the tree. Pictures, sheets, palettes and levels have subclasses that tell more."""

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

    is_json: bool = False
    """Whether `decode` gives a `Document`'s text. The tree then corrects its "$schema" path."""

    is_raw: bool = False
    """Whether it takes a resource's bytes unchecked, so that a save can break other views."""

    is_settings: bool = False
    """Whether each value of its JSON is a unit of its own. A text may then leave out the others."""

    order: SaveOrder = SaveOrder.USUAL

    companion: str = ""
    """A file in the same folder that an editor needs to open this one. It is extracted with it."""

    is_recording: bool = False
    """Whether it is sound that popfs renders from a song, which takes long and is large."""


@dataclass(frozen=True, slots=True)
class Link:
    """A symbolic link. The target is relative and stays inside the tree."""

    target: str


class StoredNames(Protocol):
    """A folder whose file names are stored in the image, so that files can come and go."""

    def why_invalid(self, name: str) -> str | None:
        """Why the image cannot hold a file of exactly this name, or None if it can."""

    def add(self, name: str, data: bytes) -> Edit: ...

    def rename(self, old: str, new: str) -> Edit:
        """Rename a file, replacing any file called `new`."""

    def delete(self, name: str) -> Edit: ...


@dataclass(frozen=True, slots=True)
class Folder:
    """A folder in the tree."""

    entries: Callable[[], Mapping[str, Node]]
    """Called on first use. It may read indexes and headers, never pixels or sound."""

    names: StoredNames | None = None

    resource: str = ""
    """Set when the whole folder is a view of one file under `raw/`, and may fail to decode."""

    derived: bool = False
    """Set on a top folder that only shows again what others hold. Nothing is saved into it."""

    alternative: bool = False
    """Set on a top folder that offers what another one holds in a second form, for editing."""

    has_links: bool = False
    """Set on a derived top folder of links. A save to one of them goes to its target."""

    @property
    def is_repeat(self) -> bool:
        return self.derived or self.alternative


Node: TypeAlias = View | Folder | Link


class LazyEntries(Mapping[str, Node]):
    """A large folder's entries, each made when it is first asked for. A save needs only one."""

    def __init__(self, names: Collection[str], make: Callable[[str], Node]) -> None:
        self._names = names
        self._make = make
        self._made: dict[str, Node] = {}

    def __getitem__(self, name: str) -> Node:
        if name not in self._made and name in self._names:
            return self._made.setdefault(name, self._make(name))
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def folder_of(entries: Mapping[str, Node]) -> Folder:
    return Folder(lambda: entries)


@dataclass(frozen=True)
class StoredResource:
    """A resource in an image: its bytes, its path under `raw/`, and how to save it."""

    raw_path: str
    stored: bytes
    """All that its content depends on."""
    store: Callable[[bytes], Edit] | None
    """Takes new content, and changes nothing if that is the stored one. None is read-only."""
    unpack: Callable[[bytes], bytes] = bytes
    """Makes the content from `stored`, where the two differ."""

    def read(self) -> bytes:
        return self.unpack(self.stored)

    def save(self, content: bytes, *warnings: str) -> Edit:
        assert self.store
        edit = self.store(content)
        return edit.with_warnings(*warnings)

    def view(
        self,
        decode: Callable[[bytes], Content],
        encode: Callable[[bytes], Edit] | None = None,
        kind: type[View] = View,
        **details: Any,
    ) -> View:
        """A file that `decode` makes from the content. `details` are further fields of `kind`."""
        encode = encode if self.store else None
        return kind(
            (self.stored,),
            lambda: decode(self.read()),
            encode=encode,
            resource=self.raw_path,
            **details,
        )

    def json_view(
        self,
        decode: Callable[[bytes], bytes],
        encode: Callable[[bytes, bytes], bytes],
        **details: Any,
    ) -> View:
        """A JSON file. `encode` makes new content from a saved text and the old content."""
        return self.view(
            decode, lambda text: self.save(encode(text, self.read())), is_json=True, **details
        )

    def raw_view(self) -> View:
        """The file under `raw/`, for a resource whose content is what is stored."""
        return self.view(bytes, self.store, size=len(self.stored), delimited=False, is_raw=True)
