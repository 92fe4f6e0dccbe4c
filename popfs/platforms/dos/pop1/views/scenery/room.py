"""One room of 320×192 pixels: the back of every cell, then the figures, then the fronts."""

from popfs.levels.model import COLUMNS, ROWS, Cell, Level
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture
from popfs.platforms.dos.pop1.views.scenery import figures, walls
from popfs.platforms.dos.pop1.views.scenery.art import BLACK, Art
from popfs.platforms.dos.pop1.views.scenery.cell import CellPainter
from popfs.platforms.dos.pop1.views.scenery.pen import Pen

WIDTH, HEIGHT, TOP = 32, 63, 3
_CEILING = -1


def _surroundings(level: Level, number: int) -> dict[tuple[int, int], Cell]:
    """The room's cells by row and column, with a border of those around it."""

    def room_at(vertical: str | None, horizontal: str | None) -> int | None:
        if vertical and horizontal:
            first, second = vertical, horizontal
            if not level.neighbour(number, first):
                first, second = second, first
            through = level.neighbour(number, first)
            return through and level.neighbour(through, second)
        side = vertical or horizontal
        return level.neighbour(number, side) if side else number

    cells = {}
    for row in range(-1, ROWS + 1):
        for column in range(-1, COLUMNS + 1):
            vertical = {-1: "up", ROWS: "down"}.get(row)
            horizontal = {-1: "left", COLUMNS: "right"}.get(column)
            if room := room_at(vertical, horizontal):
                cells[row, column] = level.rooms[room].cell(row % ROWS, column % COLUMNS)
            else:
                cells[row, column] = Cell("wall" if horizontal else "floor" if row < 0 else "empty")
    return cells


def draw_room(art: Art, level: Level, number: int) -> Picture:
    canvas = Canvas(COLUMNS * WIDTH, TOP + ROWS * HEIGHT, BLACK)
    cells = _surroundings(level, number)
    start = level.start if level.start and level.start.room == number else None

    def pen(row: int, column: int) -> Pen:
        return Pen(canvas, art, column * WIDTH, (row + 1) * HEIGHT - 1)

    spots = {
        (row, column): CellPainter(
            pen(row, column),
            cells[row, column],
            left=cells[row, column - 1],
            below_left=cells[row + 1, column - 1],
            is_start_room=start is not None,
        )
        for row in reversed(range(_CEILING, ROWS))
        for column in range(COLUMNS)
    }
    for (row, _), spot in spots.items():
        spot.draw_back(row == _CEILING)
    for guard in level.rooms[number].guards:
        figures.draw_guard(pen(guard.row, guard.column), guard)
    if start:
        figures.draw_prince(pen(start.row, start.column), start)
    shades = walls.palace_shades(number) if art.look.has_painted_walls else []
    for (row, column), spot in spots.items():
        owner = level.neighbour(number, "up") if row == _CEILING else number
        seed = (owner or 0) + row % ROWS * COLUMNS + column
        if spot.cell.name != "wall":
            spot.draw_front()
        elif shades:
            walls.palace_wall(spot.pen, seed, shades[4 * (row % ROWS) :][:4], column)
        else:
            wall_right = cells[row, column + 1].name == "wall"
            walls.dungeon_wall(spot.pen, seed, spot.left.name == "wall", wall_right)
    return canvas.picture()
