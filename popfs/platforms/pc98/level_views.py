"""The files of `levels/` and `maps/`."""

from popfs.levels.maps import map_nodes
from popfs.platforms.pc98 import packing
from popfs.platforms.pc98.game_disk import File
from popfs.platforms.pc98.levels import CODEC
from popfs.platforms.pc98.painter import painter
from popfs.tree import Node


def level_views(file: File) -> dict[str, Node]:
    return {f"{file.stem}.json": CODEC.view(file.stored, file.store, file.resource, packing.unpack)}


def map_views(file: File) -> dict[str, Node]:
    """A level whose tiles are not on the disk is drawn as a schematic."""
    art, colors = file.disk.tiles_of(file), file.disk.palette
    return map_nodes(
        file.stem,
        (file.stored, art.stored, colors) if art else (file.stored,),
        lambda: CODEC.summary(file.content()),
        painter(file.content, art.content, colors) if art else None,
        file.resource,
    )
