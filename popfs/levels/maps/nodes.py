"""The files and folders of `maps/`."""

from collections.abc import Callable, Hashable
from functools import cache, partial

from popfs.levels.maps import schematic
from popfs.levels.maps.closeup import Closeup
from popfs.levels.maps.overview import Overview
from popfs.levels.maps.painter import Painter, Painting
from popfs.levels.maps.rooms import draw_rooms, palette_of
from popfs.levels.model import Level
from popfs.media.png import png_size, write_png
from popfs.tree import Folder, Node, View


def map_nodes(
    name: str,
    sources: tuple[Hashable, ...],
    level: Callable[[], Level],
    painter: Painter | None = None,
    resource: str = "",
) -> dict[str, Node]:
    """The nodes `NAME.png` and `NAME/` of one level. Making them reads nothing.

    `sources` holds the level's bytes and all the art that the painter uses, and `resource` is the
    level's path under `raw/`. A size reads the level but no art. No painter means the schematic.
    """
    chosen = painter or schematic.PAINTER
    summary = cache(level)

    @cache
    def painting() -> Painting | None:
        return chosen.paint(summary()) if chosen.paint else None

    def sheet(room: int | None) -> Overview | Closeup:
        if room is None:
            return Overview(name, summary(), chosen)
        return Closeup(name, summary(), room, chosen)

    def size(room: int | None) -> int:
        measured = sheet(room)
        return png_size(measured.width, measured.height, palette_of(chosen))

    def decode(room: int | None) -> bytes:
        measured = sheet(room)
        rooms = draw_rooms(summary(), measured.rooms, chosen, painting)
        return write_png(measured.draw(rooms), rooms.palette)

    def view(room: int | None) -> View:
        return View(sources, partial(decode, room), partial(size, room), resource=resource)

    def room_views() -> dict[str, Node]:
        return {f"{room:02}.png": view(room) for room in summary().rooms}

    return {f"{name}.png": view(None), name: Folder(room_views, resource=resource)}
