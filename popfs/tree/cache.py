"""What is known about views, kept across the states of one image."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from popfs import limits
from popfs.errors import PopfsError
from popfs.tree.nodes import Content

Sources = tuple[Hashable, ...]


@dataclass(slots=True)
class ViewFacts:
    """A view's size or failure, which is remembered after its bytes leave the cache."""

    sources: Sources
    size: int | None = None
    failure: PopfsError | None = None


class Cache:
    """Decoded content up to a bound in bytes; the least recently used goes first."""

    def __init__(
        self,
        on_failure: Callable[[PopfsError], None] = lambda error: None,
        capacity: int = limits.CACHE_BYTES,
    ) -> None:
        self.on_failure = on_failure
        self._capacity = capacity
        self._used = 0
        self._content: OrderedDict[str, tuple[Sources, Content]] = OrderedDict()
        self._facts: dict[str, ViewFacts] = {}
        self._lock = threading.Lock()

    def facts(self, path: str, sources: Sources) -> ViewFacts | None:
        facts = self._facts.get(path)
        return facts if facts and facts.sources == sources else None

    def remember(self, path: str, facts: ViewFacts) -> None:
        self._facts[path] = facts

    def get(self, path: str, sources: Sources) -> Content | None:
        with self._lock:
            held = self._content.get(path)
            if held is None or held[0] != sources:
                return None
            self._content.move_to_end(path)
            return held[1]

    def put(self, path: str, sources: Sources, content: Content) -> None:
        with self._lock:
            if replaced := self._content.pop(path, None):
                self._used -= len(replaced[1])
            self._content[path] = sources, content
            self._used += len(content)
            while self._used > self._capacity and len(self._content) > 1:
                self._used -= len(self._content.popitem(last=False)[1][1])
