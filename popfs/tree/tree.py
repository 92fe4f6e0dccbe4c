"""Paths, sizes and content of one state of an image. Paths use "/", and the root is ""."""

import posixpath
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import TypeVar

from popfs.errors import Invalid, NotFound, PopfsError, at, verify
from popfs.tree.cache import Cache, ViewFacts
from popfs.tree.nodes import Content, Folder, Link, Node, View, read_piece

T = TypeVar("T")

SCHEMA_FOLDER = ".popfs/schema"


def join(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def split(path: str) -> tuple[str, str]:
    folder, _, name = path.rpartition("/")
    return folder, name


def _is_safe_name(name: str) -> bool:
    return name.isprintable() and name not in ("", ".", "..") and not {"/", "\\"} & set(name)


def _with_schema_path(text: bytes, path: str) -> bytes:
    """JSON is written as for a file in a top folder. This points it at its schema from `path`."""
    usual, actual = (f'"{"../" * depth}{SCHEMA_FOLDER}/' for depth in (1, path.count("/")))
    return text.replace(usual.encode(), actual.encode(), 1)


class Tree:
    """Finds and decodes files by path. One that fails to decode drops out of its folder."""

    def __init__(self, root: Folder, cache: Cache) -> None:
        self._nodes: dict[str, Node] = {"": root}
        self._cache = cache
        self._folders: dict[str, Mapping[str, Node]] = {}
        self._listings: dict[str, Mapping[str, Node]] = {}
        self._broken_folders: dict[str, PopfsError] = {}

    def node(self, path: str) -> Node:
        if (node := self._nodes.get(path)) is None:
            with suppress(NotFound):
                node = self._child(*split(path))
            if node is None:
                raise NotFound("no such file in the image", path)
            node = self._nodes.setdefault(path, node)
        if path and (failure := self._failure(path, node)):
            raise failure.with_traceback(None)
        return node

    def find(self, path: str) -> Node | None:
        try:
            return self.node(path)
        except PopfsError:
            return None

    def resolve(self, path: str) -> str:
        """A path as a user may type it, made plain and with a link followed."""
        plain = posixpath.normpath(f"./{path}".replace("\\", "/"))
        if isinstance(link := self.find(plain), Link):
            return posixpath.normpath(join(split(plain)[0], link.target))
        return "" if plain == "." else plain

    def view(self, path: str) -> View:
        node = self.node(path)
        if not isinstance(node, View):
            raise Invalid("is not a file", path)
        return node

    def takes_saves(self, path: str) -> bool:
        """Whether files may be written at or below `path`, if only to be renamed onto a link."""
        top = self.laid_out("").get(path.partition("/")[0])
        return not isinstance(top, Folder) or not top.derived or top.has_links

    def is_listed(self, path: str) -> bool:
        """Whether `entries` of this folder, and `node` inside it, can answer without work."""
        return path in self._listings

    def laid_out(self, path: str) -> Mapping[str, Node]:
        """A folder's entries, with those that are known not to decode."""
        if (listing := self._listings.get(path)) is not None:
            return listing
        entries = self._unlisted(path)
        # Platforms escape names from an image. A name that one of them missed is left out.
        listing = self._opening(path, lambda: {n: entries[n] for n in entries if _is_safe_name(n)})
        return self._listings.setdefault(path, listing)

    def _unlisted(self, path: str) -> Mapping[str, Node]:
        """A folder's entries as it gives them, which may be one at a time."""
        if path not in self._folders:
            folder = self.node(path)
            if not isinstance(folder, Folder):
                raise NotFound("is not a folder", path)
            self._folders.setdefault(path, self._opening(path, folder.entries))
        return self._folders[path]

    def _child(self, folder: str, name: str) -> Node | None:
        if (listing := self._listings.get(folder)) is not None:
            return listing.get(name)
        entries = self._unlisted(folder)
        return self._opening(folder, lambda: entries.get(name)) if _is_safe_name(name) else None

    def _opening(self, path: str, work: Callable[[], T]) -> T:
        if failure := self._broken_folders.get(path):
            raise failure.with_traceback(None)
        try:
            with at(path):
                return work()
        except PopfsError as error:
            self._broken_folders[path] = error
            self._cache.on_failure(error)
            raise

    def entries(self, path: str) -> dict[str, Node]:
        return {
            name: node
            for name, node in self.laid_out(path).items()
            if not self._failure(join(path, name), node)
        }

    def walk(self, path: str = "") -> Iterator[tuple[str, Node]]:
        """`path` and all that is laid out below it, parents first. Broken folders look empty."""
        yield from self._walk(path, self.node(path))

    def _walk(self, path: str, node: Node) -> Iterator[tuple[str, Node]]:
        yield path, node
        if isinstance(node, Folder):
            try:
                entries = self.laid_out(path)
            except PopfsError:
                return
            for name, child in entries.items():
                yield from self._walk(join(path, name), child)

    def known_size(self, path: str, view: View) -> int | None:
        """The size, if it takes no work to tell."""
        if isinstance(view.size, int):
            return view.size
        facts = self._cache.facts(path, view.sources)
        return facts.size if facts else None

    def size(self, path: str) -> int:
        view = self.view(path)
        if (size := self.known_size(path, view)) is not None:
            return size
        if not callable(view.size):
            return len(self.content(path))
        size = self._attempt(path, view, view.size)
        self._cache.remember(path, ViewFacts(view.sources, size))
        return size

    def cached(self, path: str, view: View) -> Content | None:
        return self._cache.get(path, view.sources)

    def content(self, path: str) -> Content:
        view = self.view(path)
        if (content := self.cached(path, view)) is None:
            content = self._attempt(path, view, view.decode)
            if view.is_json and isinstance(content, bytes):
                content = _with_schema_path(content, path)
            verify(self.known_size(path, view) in (None, len(content)), f"the size of {path}")
            self._cache.put(path, view.sources, content)
            self._cache.remember(path, ViewFacts(view.sources, len(content)))
        return content

    def read(self, path: str) -> bytes:
        content = self.content(path)
        return read_piece(content, 0, len(content))

    def _attempt(self, path: str, view: View, work: Callable[[], T]) -> T:
        try:
            with at(path):
                return work()
        except PopfsError as error:
            self._cache.remember(path, ViewFacts(view.sources, failure=error))
            self._cache.on_failure(error)
            raise

    def _failure(self, path: str, node: Node) -> PopfsError | None:
        if isinstance(node, View):
            facts = self._cache.facts(path, node.sources)
            return facts.failure if facts else None
        return self._broken_folders.get(path)
