"""The folder `blocks/`, for the ports whose levels have a table of blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from popfs.lazy import lazy_imports
from popfs.levels.folders import StoredLevel
from popfs.tree import Folder, Node, View

with lazy_imports():
    from popfs.levels import parts
    from popfs.levels.maps import block_sheet


def _nodes(level: StoredLevel) -> dict[str, Node]:
    resource, painter, cells = level.resource, level.painter(), level.codec.cells
    if not (painter and painter.blocks and isinstance(cells, parts.Blocks)):
        return {}
    sheet = block_sheet.BlockSheet(level.name, painter, painter.blocks)

    def decode() -> bytes:
        data = resource.read()
        return sheet.png(level.codec.summary(data), cells.kinds(data), cells.backgrounds(data))

    sources = (resource.stored, *painter.sources)
    return {f"{level.name}.png": View(sources, decode, sheet.size, resource=resource.raw_path)}


def block_folder(levels: Callable[[], Iterable[StoredLevel]]) -> Folder:
    """A picture for each level whose art is in the image."""
    return Folder(
        lambda: {name: node for level in levels() for name, node in _nodes(level).items()},
        derived=True,
    )
