"""The pictures under `maps/`: a whole level laid out by its links, and each room with its wiring.

Rooms are drawn as a schematic, unless the platform gives its `StoredLevel` a `Painter`.
"""

from popfs.levels.maps.nodes import map_nodes
from popfs.levels.maps.painter import CLEAR, BlockShape, Painter, Painting

__all__ = ["CLEAR", "BlockShape", "Painter", "Painting", "map_nodes"]
