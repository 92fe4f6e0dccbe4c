"""One tile or figure alone, for the tileset of a map."""

from popfs.levels.maps import CLEAR
from popfs.levels.model import Cell, Guard, Start
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture
from popfs.platforms.dos.pop1.views.scenery import figures, walls
from popfs.platforms.dos.pop1.views.scenery.art import Art
from popfs.platforms.dos.pop1.views.scenery.cell import CellPainter
from popfs.platforms.dos.pop1.views.scenery.pen import Pen
from popfs.platforms.dos.pop1.views.scenery.room import HEIGHT, TOP, WIDTH

SIZE = 2 * WIDTH, HEIGHT + 19
"""A tile reaches into the cell to its right, and a little into the one above that."""

_FLOOR = SIZE[1] - 1 - TOP
_NOTHING, _AIR = Cell("null"), Cell("empty")


def draw_tile(art: Art, cell: Cell) -> Picture:
    canvas = Canvas(*SIZE, CLEAR)

    def painter(x: int, y: int, own: Cell, left: Cell, below_left: Cell) -> CellPainter:
        return CellPainter(Pen(canvas, art, x, y), own, left, below_left, is_start_room=False)

    own = painter(0, _FLOOR, cell, _NOTHING, _NOTHING)
    own.draw_back(is_ceiling=False)
    painter(WIDTH, _FLOOR, _AIR, cell, _NOTHING).draw_back(is_ceiling=False)
    painter(WIDTH, _FLOOR - HEIGHT, _AIR, _NOTHING, cell).draw_back(is_ceiling=False)
    if cell.name != "wall":
        own.draw_front()
    elif art.look.has_painted_walls:
        walls.palace_wall(own.pen, 0, walls.palace_shades(1)[:4], 0)
    else:
        walls.dungeon_wall(own.pen, 0, wall_left=True, wall_right=True)
    return canvas.picture()


def draw_figure(art: Art, is_prince: bool) -> Picture:
    """As he stands when his stored facing is "right". His cell is in the middle."""
    canvas = Canvas(*SIZE, CLEAR)
    pen = Pen(canvas, art, WIDTH // 4, _FLOOR)
    if is_prince:
        figures.draw_prince(pen, Start(1, 0, 0, "right"))
    else:
        figures.draw_guard(pen, Guard(0, 0, "right", color=1))
    return canvas.picture()
