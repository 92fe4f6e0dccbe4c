"""The folders that show levels, on every platform."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from popfs.lazy import lazy_imports
from popfs.tree import Folder, Node, StoredResource

with lazy_imports():
    from popfs.levels import codec, maps


@dataclass(frozen=True, slots=True)
class StoredLevel:
    """A level in an image, with all that its files are made from."""

    name: str
    """What its files are called, such as "01"."""
    codec: codec.LevelCodec
    resource: StoredResource
    painter: Callable[[], maps.Painter | None] = lambda: None
    """Finds the art for its maps. Without art they are schematic."""


def _json_nodes(level: StoredLevel) -> dict[str, Node]:
    return {f"{level.name}.json": level.codec.view(level.resource)}


def _map_nodes(level: StoredLevel) -> dict[str, Node]:
    resource, painter = level.resource, level.painter()
    sources = (resource.stored, *(painter.sources if painter else ()))
    return maps.map_nodes(
        level.name,
        sources,
        lambda: level.codec.summary(resource.read()),
        painter,
        resource.raw_path,
    )


def level_folders(levels: Callable[[], Iterable[StoredLevel]]) -> dict[str, Folder]:
    """`levels` is called only once one of the folders is listed."""

    def folder(nodes: Callable[[StoredLevel], dict[str, Node]], derived: bool = False) -> Folder:
        return Folder(
            lambda: {name: node for level in levels() for name, node in nodes(level).items()},
            derived=derived,
        )

    return {"levels": folder(_json_nodes), "maps": folder(_map_nodes, derived=True)}
