"""Rooms drawn from the names of their tiles alone, for levels that come without art."""

from collections.abc import Callable
from functools import lru_cache, partial

from popfs.levels.maps import icons, inks
from popfs.levels.maps.painter import Painter
from popfs.levels.model import COLUMNS, OPENERS, ROWS, Cell, Level
from popfs.media import font
from popfs.media.canvas import Canvas, Sprite, enlarged, from_grid
from popfs.media.picture import Color, Picture

COLORS: tuple[Color, ...] = (
    (27, 32, 50),
    (39, 46, 69),
    (58, 66, 92),
    (84, 95, 126),
    (108, 120, 152),
    (132, 112, 88),
    (208, 186, 146),
    (150, 92, 170),
)
AIR, GRID, MORTAR, STONE, STONE_EDGE, SLAB, SLAB_TOP, CLOTH = range(8, 16)

WIDTH, HEIGHT = 32, 63
_FLOOR = HEIGHT - 6
PAINTER = Painter(WIDTH, HEIGHT, len(COLORS), None)

_FLAME = "..r.. ..rr. .rrr. .ryrr rryyr rywyr .ryr. sssss .sss. ..s.. ..s.."


def _wall(canvas: Canvas) -> None:
    canvas.fill(0, 0, WIDTH, HEIGHT, MORTAR)
    for course in range(3):
        for x in (-16, 16) if course % 2 else (0,):
            canvas.fill(x, course * 21, 31, 20, STONE)
            canvas.fill(x, course * 21, 31, 1, STONE_EDGE)


def _floor(canvas: Canvas, top: int = SLAB_TOP) -> None:
    canvas.fill(0, _FLOOR, WIDTH, 6, SLAB)
    canvas.fill(0, _FLOOR, WIDTH, 2, top)


def _loose(canvas: Canvas) -> None:
    for x, sag in ((1, 0), (11, 1), (22, 0)):
        canvas.fill(x, _FLOOR + sag, 9, 4, SLAB)
        canvas.fill(x, _FLOOR + sag, 9, 2, inks.YELLOW)


def _pillar(canvas: Canvas, width: int = 10, head: bool = True, foot: bool = True) -> None:
    x = (WIDTH - width) // 2
    canvas.fill(x, 0, width, HEIGHT, MORTAR)
    canvas.fill(x + 1, 0, 2, HEIGHT, STONE)
    for y in [0] * head + [_FLOOR - 4] * foot:
        canvas.fill(x - 2, y, width + 4, 4, STONE)


def _gate(canvas: Canvas, drop: int = _FLOOR) -> None:
    """At the right of its cell, where it stops the prince."""
    canvas.fill(18, 0, 1, _FLOOR, STONE)
    canvas.fill(30, 0, 1, _FLOOR, STONE)
    for x in range(18, 31, 4):
        canvas.fill(x, 0, 1, drop, inks.BLUE)
    for y in range(drop - 4, -1, -6):
        canvas.fill(18, y, 13, 1, inks.BLUE)


def _exit(canvas: Canvas, x: int, width: int) -> None:
    for step, inset in enumerate((8, 4, 2, 1, 0)):
        top = 8 + 2 * step
        canvas.fill(x + inset, top, width - 2 * inset, _FLOOR - top, inks.GREEN)
    for step, inset in enumerate((8, 5, 4, 3)):
        top = 11 + 2 * step
        canvas.fill(x + inset, top, width - 2 * inset, _FLOOR - top, inks.BLACK)
    for step in range(5):
        inset = 5 + step * width // 18
        canvas.fill(x + inset, _FLOOR - 4 - 5 * step, width - 2 * inset, 3, STONE)


def _torch(canvas: Canvas) -> None:
    letters = {"r": inks.RED, "y": inks.YELLOW, "w": inks.WHITE, "s": SLAB}
    canvas.overlay(enlarged(from_grid(_FLAME, letters), 2), 11, 12)


def _debris(canvas: Canvas) -> None:
    for x, width, height in ((3, 5, 2), (10, 7, 4), (19, 3, 2), (24, 5, 3)):
        canvas.fill(x, _FLOOR - height, width, height, SLAB)


def _tapestry(canvas: Canvas) -> None:
    canvas.fill(22, 0, 9, HEIGHT, CLOTH)
    for y in range(4, HEIGHT, 9):
        canvas.fill(25, y, 3, 3, SLAB_TOP)


def _mirror(canvas: Canvas) -> None:
    canvas.fill(10, 10, 12, _FLOOR - 10, inks.BLUE)
    canvas.frame(9, 9, 14, _FLOOR - 9, SLAB_TOP)
    canvas.fill(12, 13, 2, 18, inks.WHITE)


def _lattice(canvas: Canvas, depth: int) -> None:
    for y in range(0, depth, 4):
        for x in range(y % 8, WIDTH, 8):
            canvas.fill(x, y, 4, 4, MORTAR)


def _balcony(canvas: Canvas) -> None:
    canvas.fill(0, _FLOOR - 18, WIDTH, 2, STONE)
    for x in range(2, WIDTH, 8):
        canvas.fill(x, _FLOOR - 16, 3, 16, MORTAR)


def _bridge(canvas: Canvas) -> None:
    canvas.fill(0, _FLOOR - 14, WIDTH, 1, SLAB)
    for x in range(1, WIDTH, 8):
        canvas.fill(x + 2, _FLOOR - 14, 1, 14, SLAB)
        canvas.fill(x, _FLOOR, 6, 3, SLAB_TOP)


def _tunnel(canvas: Canvas) -> None:
    _wall(canvas)
    canvas.fill(0, 42, WIDTH, 21, AIR)


def _carpet(canvas: Canvas) -> None:
    canvas.fill(2, _FLOOR - 4, 28, 3, CLOTH)


_Part = Callable[[Canvas], None]

# Tiles that are a floor with an icon on it need no entry.
_TILES: dict[str, tuple[_Part, ...]] = {
    **dict.fromkeys(("empty", "null", "exit-top-left", "exit-top-right"), ()),
    **dict.fromkeys(("floor", "stuck"), (_floor,)),
    **dict.fromkeys(("balcony-left", "balcony-right"), (_balcony, _floor)),
    **dict.fromkeys(("loose", "drop-floor", "flip-tile"), (_loose,)),
    **dict.fromkeys(("lattice-left", "lattice-right"), (partial(_lattice, depth=36),)),
    **dict.fromkeys(("pillar", "lattice-pillar"), (_pillar, _floor)),
    **dict.fromkeys(("torch", "blue-flame"), (_torch, _floor)),
    "wall": (_wall,),
    "gate": (_gate, _floor),
    "big-pillar-bottom": (partial(_pillar, width=16, head=False), _floor),
    "big-pillar-top": (partial(_pillar, width=16, foot=False),),
    "tapestry": (_tapestry, _floor),
    "tapestry-top": (_tapestry,),
    "mirror": (_mirror, _floor),
    "debris": (_debris, _floor),
    "torch-debris": (_torch, _debris, _floor),
    "exit": (partial(_exit, x=1, width=30), _floor),
    "exit-left": (partial(_exit, x=8, width=48), _floor),
    "exit-right": (partial(_exit, x=8 - WIDTH, width=48), _floor),
    "lattice-support": (partial(_lattice, depth=36), partial(_pillar, foot=False)),
    "small-lattice": (partial(_lattice, depth=20),),
    "tunnel": (_tunnel, _floor),
    "carpet": (_carpet, _floor),
    "rope-bridge": (_bridge,),
}


@lru_cache(maxsize=512)
def _tile(name: str, detail: str) -> Sprite:
    canvas = Canvas(WIDTH, HEIGHT, AIR)
    canvas.fill(0, 0, WIDTH, 1, GRID)
    canvas.fill(0, 0, 1, HEIGHT, GRID)
    if (name, detail) == ("gate", "open"):
        _gate(canvas, drop=14)
        _floor(canvas)
    elif name in _TILES:
        for part in _TILES[name]:
            part(canvas)
    elif icon := icons.icon_of(Cell(name, detail=detail), 1):
        _stand(canvas, icon, 0, 0)
        _floor(canvas, inks.GREEN if name in OPENERS else inks.RED if name == "drop" else SLAB_TOP)
    else:
        # Nothing says whether an unknown tile can be walked on, so it gets its name and no floor.
        canvas.frame(2, 3, WIDTH - 3, HEIGHT - 5, MORTAR)
        for line, word in enumerate(name.split("-")[:4]):
            x = (WIDTH + 1 - font.width_of(word[:4])) // 2
            font.write(canvas, x, 14 + 10 * line, word[:4], inks.GRAY)
    return Sprite.of(canvas.picture(), opaque=True)


def _stand(canvas: Canvas, icon: Sprite, row: int, column: int) -> None:
    x = column * WIDTH + (WIDTH - icon.width) // 2
    canvas.draw(icon, x, row * HEIGHT + _FLOOR + 1 - icon.height)


def draw_cell(cell: Cell) -> Picture:
    canvas = Canvas(WIDTH, HEIGHT)
    canvas.draw(_tile(cell.name, cell.detail), 0, 0)
    return canvas.picture()


def draw_room(level: Level, number: int) -> Picture:
    """A room in the indices of a map's palette: the inks, then `COLORS`."""
    room = level.rooms[number]
    canvas = Canvas(COLUMNS * WIDTH, ROWS * HEIGHT)
    for place, cell in room.places():
        canvas.draw(_tile(cell.name, cell.detail), place.column * WIDTH, place.row * HEIGHT)
    for row, column, figure in icons.figures(room, level.start, 1):
        _stand(canvas, figure, row, column)
    canvas.fill(0, 0, 1, canvas.height, inks.BLACK)
    canvas.fill(0, 0, canvas.width, 1, inks.BLACK)
    return canvas.picture()
