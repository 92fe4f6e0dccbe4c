"""The names in a mount: the image's tree, plus scratch files, minus names hidden for a moment.

When the image changes, the kernel is only told to forget attributes, the one invalidation that can
never block (a process killed inside a blocking one can hang for good). It then asks again, and each
inode is compared with the new tree when it is next used.
"""

import itertools
import os
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import trio

from popfs import limits
from popfs.errors import Busy, NoRoom, NotFound, PopfsError
from popfs.fuse.inodes import Inode
from popfs.fuse.options import MountOptions
from popfs.fuse.write_state import Draft
from popfs.image.about import ABOUT, PROBLEMS
from popfs.image.journal import LOG, Journal
from popfs.image.live import LiveImage
from popfs.tree import Folder, Link, Node, Tree, View, join, split

ROOT = 1


def is_about(path: str) -> bool:
    return path.partition("/")[0] in (ABOUT, PROBLEMS)


def _shows_the_same(old: Node | None, new: Node | None) -> bool:
    if isinstance(old, View) and isinstance(new, View):
        return old.sources == new.sources
    return (isinstance(old, Folder) and isinstance(new, Folder)) or old == new


@dataclass
class HiddenName:
    """A slot whose name was unlinked or renamed away. Most likely a save is about to refill it."""

    inode: Inode
    deadline: float
    deletes: bool


class Namespace:
    """Maps the mount's paths to inodes, and keeps them in step with the image."""

    def __init__(
        self,
        image: LiveImage,
        journal: Journal,
        options: MountOptions,
        forget_attributes: Callable[[int], None],
    ) -> None:
        self.image = image
        self.loaded = image.loaded
        """Follows the image's, but changes only on the event loop."""
        self.inodes: dict[int, Inode] = {}
        self.by_path: dict[str, Inode] = {}
        self.scratch: set[Inode] = set()
        self.drafting: set[Inode] = set()
        self.hidden: dict[str, HiddenName] = {}
        self.cached_by_kernel: set[Inode] = set()
        """The inodes whose attributes the kernel has been given since the last change."""
        self.changed = trio.Event()
        self.unseen: set[str] = set()
        """Names that have come or gone without the kernel's knowledge or a change to the image."""
        self.rewritten: set[str] = set()
        """The files that were just saved, and now read differently from what was written."""
        self._cached_before_change: set[Inode] = set()
        self._journal = journal
        self._options = options
        self._forget_attributes = forget_attributes
        self._numbers = itertools.count(ROOT)
        self.add_slot("", self.loaded.tree, self.loaded.tree.node(""))

    def tree_of(self, path: str) -> Tree:
        return self._journal.tree(self.image) if is_about(path) else self.loaded.tree

    def adopt(self) -> None:
        """Show the image's newest state."""
        if self.loaded is not self.image.loaded:
            self.loaded = self.image.loaded
            self._cached_before_change |= self.cached_by_kernel
            self._invalidate_all(self.cached_by_kernel)
            self.changed.set()

    def announce(self, path: str) -> None:
        self.unseen.add(path)
        self.touch_folder(path)
        self.changed.set()

    def takes_saves(self, path: str) -> bool:
        return not is_about(path) and self.loaded.tree.takes_saves(path)

    def invalidate_again(self) -> None:
        """A reply that was in flight during `adopt` can have brought old attributes back."""
        self._invalidate_all(self._cached_before_change)

    def _invalidate_all(self, inodes: set[Inode]) -> None:
        while inodes:
            self.invalidate(inodes.pop())

    def invalidate(self, inode: Inode) -> None:
        with suppress(OSError):
            self._forget_attributes(inode.number)

    def new_inode(self, path: str, mode: int, mtime_ns: int) -> Inode:
        uid, gid = self._options.uid, self._options.gid
        owner = os.getuid() if uid is None else uid, os.getgid() if gid is None else gid
        inode = Inode(next(self._numbers), path, mode, *owner, mtime_ns)
        self.inodes[inode.number] = inode
        return inode

    def _time_of(self, path: str, node: Node) -> int:
        return self._journal.time_ns if is_about(path) else self.loaded.time_of(node)

    def add_slot(self, path: str, tree: Tree, node: Node) -> Inode:
        if isinstance(node, View):
            mode = stat.S_IFREG | (0o666 if node.encode else 0o444)
        else:
            mode = stat.S_IFDIR | (0o777 if self.takes_saves(path) else 0o555)
        mode &= ~(self._options.umask | (0o222 if self._options.read_only else 0))
        inode = self.new_inode(path, mode, self._time_of(path, node))
        if isinstance(node, Link):
            inode.mode, inode.saved_bytes = stat.S_IFLNK | 0o777, node.target.encode()
        inode.node, inode.tree = node, tree
        self.by_path[path] = inode
        return inode

    def add_scratch(self, path: str, mode: int, data: bytes) -> Inode:
        if len(self.scratch) >= limits.SCRATCH_FILES:
            raise NoRoom(f"a mount holds at most {limits.SCRATCH_FILES:,} scratch files", path)
        inode = self.new_inode(path, mode, time.time_ns())
        inode.saved_bytes = data
        inode.writing.start_from(self.loaded)
        self.link(inode, path)
        return inode

    def begin_draft(self, inode: Inode, data: bytes) -> Draft:
        self.drafting.add(inode)
        return inode.writing.begin(data, inode.mtime_ns)

    def drop_draft(self, inode: Inode) -> None:
        inode.writing.drop_draft()
        self.drafting.discard(inode)
        self.invalidate(inode)

    def ensure_room(self, more: int) -> None:
        held = sum(inode.known_size() or 0 for inode in self.scratch | self.drafting)
        if held + more > limits.SCRATCH_BYTES:
            raise NoRoom(
                f"scratch files and unfinished saves may hold {limits.SCRATCH_BYTES:,} bytes in all"
            )

    def link(self, inode: Inode, path: str) -> None:
        """Give an inode this name, in place of its old one and of whatever had the name."""
        self.unlink(inode)
        if replaced := self.by_path.get(path):
            self.unlink(replaced)
        self.hidden.pop(path, None)
        inode.path, inode.linked = path, True
        self.by_path[path] = self.inodes[inode.number] = inode
        if inode.node is None:
            self.scratch.add(inode)
        self.touch_folder(path)

    def unlink(self, inode: Inode) -> None:
        if self.by_path.get(inode.path) is inode:
            del self.by_path[inode.path]
            self.touch_folder(inode.path)
        inode.linked = False
        self.scratch.discard(inode)
        self.release(inode)

    def release(self, inode: Inode) -> None:
        """Free an inode if nothing refers to it. Slots stay, to keep their number and time."""
        if not (inode.linked or inode.lookups or inode.handles):
            self.inodes.pop(inode.number, None)

    def supersede(self, inode: Inode) -> None:
        inode.superseded = True
        self.unlink(inode)
        self.invalidate(inode)

    def touch_folder(self, path: str) -> None:
        if folder := self.by_path.get(split(path)[0]):
            folder.mtime_ns = time.time_ns()
            self.invalidate(folder)

    def compare(self, inode: Inode, tree: Tree, node: Node | None) -> None:
        """Bring an inode up to date with what `tree` has at its path."""
        if inode.tree is tree or not inode.linked:
            return
        if inode.node is None:
            if node and not inode.handles:
                if inode.saved_bytes:
                    taken = Busy("the image now has its own file of this name")
                    self._journal.refuse(inode.path, taken, inode.saved_bytes)
                self.supersede(inode)
        elif _shows_the_same(inode.node, node):
            inode.node, inode.tree = node, tree
            if isinstance(node, Folder):
                inode.mtime_ns = max(inode.mtime_ns, self._time_of(inode.path, node))
        elif isinstance(node, View) and isinstance(inode.node, View):
            # An open file keeps its bytes, so that no reader sees half of each. The log only grows.
            if (inode.handles or inode.draft) and inode.path != LOG:
                self.supersede(inode)
                return
            inode.node, inode.tree = node, tree
            inode.size = inode.content = inode.saved_bytes = None
            inode.mtime_ns = max(inode.mtime_ns + 1, self._time_of(inode.path, node))
            inode.generation += 1
            self.invalidate(inode)
        else:
            self.supersede(inode)

    async def find(self, path: str) -> tuple[Tree, Node | None]:
        """The current tree, and what it has at `path`."""
        while True:
            tree = self.tree_of(path)
            if is_about(path) or tree.is_listed(split(path)[0]):
                return tree, tree.find(path)
            node = await trio.to_thread.run_sync(tree.find, path)
            if tree is self.tree_of(path):
                return tree, node

    async def revalidate(self, inode: Inode) -> None:
        path = inode.path
        if inode.linked and inode.tree is not self.tree_of(path):
            found = await self.find(path)
            if inode.path == path:
                self.compare(inode, *found)

    def _current(self, path: str, tree: Tree, node: Node | None) -> Inode | None:
        if inode := self.by_path.get(path):
            self.compare(inode, tree, node)
        if path not in self.by_path and node and path not in self.hidden:
            return self.add_slot(path, tree, node)
        return self.by_path.get(path)

    async def existing(self, path: str) -> Inode | None:
        return self._current(path, *await self.find(path))

    async def lookup(self, path: str) -> Inode:
        if inode := await self.existing(path):
            return inode
        raise NotFound("no such file", path)

    async def children(self, folder: str) -> list[Inode]:
        """Every inode in a folder, up to date."""
        while True:
            tree = self.tree_of(folder)
            if not (is_about(folder) or tree.is_listed(folder)):
                try:
                    await trio.to_thread.run_sync(tree.laid_out, folder)
                except PopfsError:
                    return []
                if tree is not self.loaded.tree:
                    continue
            entries = {join(folder, name): node for name, node in tree.entries(folder).items()}
            if not folder:
                entries.pop(ABOUT)
            own = sorted(inode.path for inode in self.scratch if split(inode.path)[0] == folder)
            found = [
                self._current(p, tree, entries.get(p)) for p in dict.fromkeys([*entries, *own])
            ]
            about = [] if folder else [await self.existing(name) for name in (ABOUT, PROBLEMS)]
            return [inode for inode in about + found if inode]
