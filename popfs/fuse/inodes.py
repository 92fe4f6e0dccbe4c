"""What the mount remembers about each file, folder and open handle."""

from __future__ import annotations

from dataclasses import dataclass, field

from popfs.fuse.write_state import Draft, WriteState
from popfs.tree import Content, Node, Tree, View


@dataclass(eq=False, slots=True)
class Inode:
    """A file or folder. A *slot* shows a node of the tree; any other is *scratch*, in memory."""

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
    kernel_size: int = 0
    """The size that the kernel last heard of."""
    content: Content | None = None
    """The decoded view, held while the file is open."""

    saved_bytes: bytes | None = None
    """A scratch file's bytes or link target, or a slot's bytes as they were saved. Editors and
    rsync complain if a file is reformatted behind their back."""

    writing: WriteState = field(default_factory=WriteState)

    linked: bool = True
    superseded: bool = False
    """Its view has changed or gone. Open handles keep the old bytes; its name has moved on."""
    lookups: int = 0
    handles: int = 0
    was_opened: bool = False
    generation: int = 0
    """Counts changes of content that the kernel's page cache has not seen."""
    cached_generation: int = 0

    @property
    def draft(self) -> Draft | None:
        return self.writing.draft

    @property
    def shown_draft(self) -> Draft | None:
        draft = self.writing.draft
        return draft if draft and draft.withdrawn_at != draft.revision else None

    def known_size(self) -> int | None:
        if draft := self.shown_draft:
            return len(draft.data)
        if self.saved_bytes is not None:
            return len(self.saved_bytes)
        if self.size is None and self.tree and isinstance(self.node, View):
            self.size = self.tree.known_size(self.path, self.node)
        return self.size

    def own_bytes(self) -> bytes | None:
        """What it holds apart from its view."""
        return bytes(self.draft.data) if self.draft else self.saved_bytes


@dataclass(eq=False, slots=True)
class Handle:
    """One open file descriptor on the mount."""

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
