"""Limits on a whole folder of the tree.

A few bytes can stand for a huge picture or ten minutes of sound, and an image holds thousands of
resources, so a limit on each is not enough. A folder that is past its limit fails to list.
`raw/` has none here, so that whatever is too much can still be read, replaced or deleted.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain

from popfs import limits
from popfs.errors import PopfsError
from popfs.platforms.base import Game
from popfs.tree import Folder, Node, View

_USUAL_FOLDERS = 27
"""No game has more levels or sprite files. Up to here their own limits do, and none is read."""


def bounded(game: Game) -> Game:
    def entries() -> dict[str, Node]:
        return {
            name: _checked(node, _CHECKS[name])
            if name in _CHECKS and isinstance(node, Folder)
            else node
            for name, node in game.root.entries().items()
        }

    return replace(game, root=replace(game.root, entries=entries))


def _checked(folder: Folder, check: Callable[[Folder], None]) -> Folder:
    def entries() -> Mapping[str, Node]:
        check(remembered := _remembered(folder))
        return remembered.entries()

    return replace(folder, entries=entries)


def _remembered(folder: Folder) -> Folder:
    """The same folder, but what the check lays out is not laid out again."""

    @cache
    def entries() -> dict[str, Node]:
        return {
            name: _remembered(node) if isinstance(node, Folder) else node
            for name, node in folder.entries().items()
        }

    return replace(folder, entries=entries)


def _below(folder: Folder) -> Iterator[Node]:
    """What is below a folder, but not inside the folders that each show one resource."""
    for node in folder.entries().values():
        if isinstance(node, Folder) and not node.resource:
            yield from _inside(node)
        else:
            yield node


def _inside(node: Node) -> Iterator[Node]:
    # The tree reports a broken folder when that folder is listed.
    with suppress(PopfsError):
        yield from _below(node) if isinstance(node, Folder) else (node,)


def _add_up(nodes: Iterable[Node], most: int, what: str) -> None:
    total = 0
    for count, node in enumerate(nodes, 1):
        if isinstance(node, View) and node.size:
            with suppress(PopfsError):
                total += node.size() if callable(node.size) else node.size
        limits.enforce(count, limits.TOTAL_FILES, "files")
        limits.enforce(total, most, f"bytes of {what}")


def _opened(nodes: Iterable[Node]) -> Iterator[Node]:
    return chain.from_iterable(map(_inside, nodes))


def _is_unusual(nodes: Iterable[Node]) -> bool:
    return sum(isinstance(node, Folder) for node in nodes) > _USUAL_FOLDERS


def _check_levels(folder: Folder) -> None:
    limits.enforce(len([*_below(folder)]), limits.TOTAL_LEVELS, "levels")


def _check_maps(folder: Folder) -> None:
    if _is_unusual(nodes := [*_below(folder)]):
        # Each level has a picture and a folder.
        limits.enforce(len(nodes) // 2, limits.TOTAL_LEVELS, "levels")
        _add_up(_opened(nodes), limits.TOTAL_MAP_BYTES, "maps")


def _check_pictures(folder: Folder) -> None:
    nodes = [*_below(folder)]
    _add_up(_opened(nodes) if _is_unusual(nodes) else nodes, limits.TOTAL_PICTURE_BYTES, "pictures")


def _check_sound(folder: Folder) -> None:
    _add_up(_opened(_below(folder)), limits.TOTAL_SOUND_BYTES, "sound")


_CHECKS = {
    "levels": _check_levels,
    "maps": _check_maps,
    "png": _check_pictures,
    "wav": _check_sound,
}
