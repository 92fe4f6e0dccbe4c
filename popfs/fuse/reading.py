"""Sizes and content for the kernel. Anything that may decode runs off the event loop."""

import itertools
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import trio

from popfs.errors import NotFound, PopfsError
from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import Namespace
from popfs.tree import Content, Tree, View, join, split

T = TypeVar("T")

_AHEAD_SECONDS = 0.01
_AHEAD_BYTES = 64 * 1024


def _decode_ahead(tree: Tree, path: str) -> Content:
    """Decode a view and a few small ones after it: a trip to a thread costs more than a sprite."""
    deadline = time.monotonic() + _AHEAD_SECONDS
    content = tree.content(path)
    folder, first = split(path)
    entries = tree.laid_out(folder)
    for name in itertools.dropwhile(first.__ne__, entries):
        if time.monotonic() > deadline:
            break
        node = entries[name]
        if isinstance(node, View) and isinstance(node.size, int) and node.size < _AHEAD_BYTES:
            # A neighbour's failure is for its own reader to hear of.
            with suppress(Exception):
                tree.content(join(folder, name))
    return content


class ContentReader:
    """Finds the size and the content of the mount's files."""

    def __init__(self, names: Namespace) -> None:
        self._names = names
        self._last_folder: str | None = None
        # Slow work has its own threads, so that it cannot hold up quick work or a save.
        self._decoders = trio.CapacityLimiter(16)
        self._renderers = trio.CapacityLimiter(16)

    async def _decode(self, inode: Inode, work: Callable[[Tree, str], T]) -> T:
        assert inode.tree
        try:
            return await trio.to_thread.run_sync(
                work, inode.tree, inode.path, limiter=self._decoders
            )
        except PopfsError as error:
            self._names.supersede(inode)
            raise NotFound("it does not decode", inode.path) from error

    async def measure(self, inode: Inode) -> None:
        """Bring an inode up to date, and find its exact size."""
        await self._names.revalidate(inode)
        while isinstance(inode.node, View) and inode.known_size() is None:
            generation = inode.generation
            size = await self._decode(inode, Tree.size)
            if inode.generation == generation:
                inode.size = size

    async def content(self, inode: Inode) -> Content | bytearray:
        while True:
            if draft := inode.shown_draft:
                return draft.data
            if inode.saved_bytes is not None:
                return inode.saved_bytes
            if inode.content is not None:
                return inode.content
            assert inode.tree and isinstance(inode.node, View)
            generation = inode.generation
            if (content := inode.tree.cached(inode.path, inode.node)) is None:
                folder, last = split(inode.path)[0], self._last_folder
                self._last_folder = folder
                content = await self._decode(
                    inode, _decode_ahead if folder == last else Tree.content
                )
            if inode.generation == generation:
                inode.size = len(content)
                if inode.handles:
                    inode.content = content
                if not inode.shown_draft and inode.saved_bytes is None:
                    return content

    async def read(self, inode: Inode, offset: int, length: int) -> bytes:
        content = await self.content(inode)
        if isinstance(content, bytes | bytearray):
            return bytes(content[offset : offset + length])
        return await trio.to_thread.run_sync(content.read, offset, length, limiter=self._renderers)

    async def whole(self, inode: Inode) -> bytes:
        return await self.read(inode, 0, len(await self.content(inode)))
