"""What the mount remembers about each file, folder and open handle."""

from __future__ import annotations

from dataclasses import dataclass

from popfs.errors import PopfsError
from popfs.image.live import Version
from popfs.image.snapshot import Outcome, Snapshot
from popfs.tree import Content, Node, Tree, View


@dataclass(eq=False, slots=True)
class Draft:
    """Bytes written since the last commit. All handles of an inode share one."""

    data: bytearray
    mtime_before: int
    is_patch: bool = True
    """Whether it builds on the old content, having never been emptied."""
    revision: int = 0
    """Counts changes."""
    closed_at: int = -1
    """The revision at which a close last found it fit to store."""
    refused_at: int = -1
    refusal: PopfsError | None = None
    write_failed: bool = False
    redirected: bool = False
    """Closed once while empty, as a shell does to the target of `>`, or written through `>>`."""
    rehearsal: tuple[int, Snapshot, Outcome] | None = None
    """What a revision made of a snapshot, so that committing need not encode again."""


@dataclass(eq=False, slots=True)
class Inode:
    """A *slot* shows a node of the image's tree. Any other inode is *scratch*, held in memory."""

    number: int
    path: str
    mode: int
    uid: int
    gid: int
    mtime_ns: int

    node: Node | None = None
    tree: Tree | None = None
    """The tree that `node` is from."""
    size: int | None = None
    content: Content | None = None
    """The decoded view, held while the file is open."""

    written: bytes | None = None
    """A scratch file's bytes or link target, or a slot's bytes as they were saved. Editors and
    rsync complain if a file is reformatted behind their back."""
    draft: Draft | None = None
    base: Version | None = None
    """The image as it was when writing began."""
    spoiled: PopfsError | None = None
    """Why the bytes may be incomplete."""
    mtime_is_set: bool = False
    emptied_until: float = 0
    """Until then, appending to a slot that was emptied, and so reverted, starts from nothing."""

    linked: bool = True
    superseded: bool = False
    """Its view has changed or gone. Open handles keep the old bytes; its name has moved on."""
    lookups: int = 0
    handles: int = 0
    writers: int = 0
    """The open handles that have written or truncated."""
    was_opened: bool = False
    generation: int = 0
    """Counts changes of content that the kernel's page cache has not seen."""
    cached_generation: int = 0

    def known_size(self) -> int | None:
        if self.draft:
            return len(self.draft.data)
        if self.written is not None:
            return len(self.written)
        if self.size is None and self.tree and isinstance(self.node, View):
            self.size = self.tree.known_size(self.path, self.node)
        return self.size

    def own_bytes(self) -> bytes | None:
        """What it holds apart from its view."""
        return bytes(self.draft.data) if self.draft else self.written


@dataclass(eq=False, slots=True)
class Handle:
    inode: Inode
    opener: int = 0
    """The process that opened it for writing."""
    appends: bool = False
    redirected: bool = False
    """Closed once before its first write, as a shell does to the target of `>>`."""
    has_written: bool = False
    generation: int = 0
    answer: bytes | None = None
    """The content of a control file."""
