"""The pictures under `maps/`: a whole level laid out by its links, and each room with its wiring.

A platform adds the two nodes of each level to its folder:

    entries |= map_nodes("01", (level_bytes, tile_bytes), read_level, painter, "raw/LEV01.MAP")

Without a painter the rooms are drawn as a schematic. With art of its own, it passes:

    Painter(cell_width=64, cell_height=128, color_count=8, paint=paint)

    def paint(level: Level) -> Painting:
        ...  # Decode the art. This runs only when a picture is read.
        return Painting(colors, room=lambda number: Picture(640, 384, pixels))
"""

from popfs.levels.maps.nodes import map_nodes
from popfs.levels.maps.painter import Painter, Painting

__all__ = ["Painter", "Painting", "map_nodes"]
