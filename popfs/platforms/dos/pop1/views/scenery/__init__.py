"""PoP1 rooms drawn with the game's own art, for `popfs.levels.maps`.

`picture` and `palette` take a file's stem in upper case and a resource's ID. They return None for
what is absent and raise `PopfsError` for what is broken. `palette` is also asked for PRINCE 10 and
20, the guards' colours and the level tints, and returns all their colours in a row.

Without the level's scenery the map is a schematic. A missing figure or item becomes a marker.
"""

from functools import partial

from popfs.levels.maps import Painter, Painting
from popfs.levels.model import Level
from popfs.platforms.dos.pop1.views.scenery import art, room
from popfs.platforms.dos.pop1.views.scenery.art import Art, Palettes, Pictures, files_for

__all__ = ["files_for", "painter"]


def painter(level_number: int, picture: Pictures, palette: Palettes) -> Painter:
    """The painter of one level. Nothing is looked up until a map is read."""

    def paint(level: Level) -> Painting:
        loaded = Art(level_number, picture, palette)
        return Painting(loaded.colors, partial(room.draw_room, loaded, level))

    return Painter(room.WIDTH, room.HEIGHT, art.COLOR_COUNT, paint, markers=False, top=room.TOP)
