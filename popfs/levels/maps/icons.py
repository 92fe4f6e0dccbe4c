"""Small signs for the things that matter in a room. The schematic and the markers share them."""

from functools import cache

from popfs.levels.maps import inks
from popfs.levels.model import EXITS, OPENERS, TRAPS, Cell, Room, Start
from popfs.media.canvas import Canvas, Sprite, enlarged, from_grid, mirrored, solid

_LETTERS = {"k": inks.BLACK, "s": inks.GRAY, "w": inks.WHITE, "y": inks.YELLOW, "r": inks.RED}

# "#" takes the ink that the icon is drawn in. Figures face right.
_GRIDS = {
    "prince": """
        ...###.... ..#####... ..##wk.... ...www.... ....w..... ..#####... .#######..
        .#.###.#.. .#.###.##w .w.www.... ...###.... ..#####... ..##.##... ..##.##...
        ..##.##... ..##.##... ..#...#... ..ww..ww..""",
    "guard": """
        ...#...... ..###....w .#####...w .##wk....w ..www....w ...w.....w .#####...w
        #######.yy #.###.###w #.###..... w.yyy..... .#####.... .#####.... .##.##....
        .##.##.... .#...#.... .#...#.... .ss..ss...""",
    "spikes": """
        ....#.... #...#...# #...#...# #.#.#.#.# #.#.#.#.# ######### #########""",
    "jaws": """
        ######### wwwwwwwww w.www.www w..w...w. ......... ......... ......... .w...w..w
        www.www.w wwwwwwwww #########""",
    "fire": """
        ...#.... ...##... ..###.#. #.#####. ###y#### ##yyy### ##ywyy## .#ywwy#.""",
    "danger": """
        ....#.... ...###... ...#w#... ..##w##.. ..##w##.. .#######. .###w###. #########""",
    "potion": """
        ..yy.. ..ww.. ..ww.. .w##w. w####w w####w w####w .wwww.""",
    "big-potion": """
        ...yy... ...ww... ...ww... ..w##w.. .w####w. w######w w######w w######w
        .w####w. ..wwww..""",
    "sword": """
        ........ww .......www ......www. .....www.. .y..www... ..ywww.... ..yyw.....
        .yy.y..... yy........""",
    "gate": """
        ######### #.#.#.#.# #.#.#.#.# ######### #.#.#.#.# #.#.#.#.# #.#.#.#.# #########
        #.#.#.#.# #.#.#.#.# #.#.#.#.# ######### #.#.#.#.#""",
    "open-gate": """
        ######### #.#.#.#.# ######### #.#.#.#.# #.......# #.......# #.......# #.......#
        #.......# #.......# #.......# #.......# #.......#""",
    "exit": """
        ...###... .##kkk##. .#kkkkk#. #kkkkkkk# #kkkkkww# #kkkkkww# #kkkwwww# #kkkwwww#
        #kwwwwww# #kwwwwww#""",
    "raise": """
        ....#.... ...###... ..#####.. ......... #########""",
    "drop": """
        ..#####.. ...###... ....#.... ......... #########""",
    "loose": """
        ##.###.### ###.###.##""",
    "skeleton": """
        .###...... #k#k#..... #####.#.#. .#.#.##### ......#.#.""",
}
_TRAP_ICONS = {
    "spikes": "spikes",
    **dict.fromkeys(("chomper", "guillotine", "slicer-left", "slicer-right"), "jaws"),
    **dict.fromkeys(("fire", "lava", "lava-left", "lava-right"), "fire"),
}
_POTION_INKS = {
    "heal": inks.RED,
    "life": inks.RED,
    "hurt": inks.BLUE,
    "kill": inks.BLUE,
    "open": inks.BLUE,
    "empty": inks.GRAY,
}
_PLAIN = {
    "sword": ("sword", inks.WHITE),
    "drop": ("drop", inks.RED),
    "loose": ("loose", inks.YELLOW),
    "skeleton": ("skeleton", inks.WHITE),
    "entrance": ("exit", inks.GRAY),
    "teleport": ("exit", inks.BLUE),
    **dict.fromkeys(OPENERS, ("raise", inks.GREEN)),
    **dict.fromkeys(EXITS, ("exit", inks.GREEN)),
}


@cache
def icon(name: str, ink: int, scale: int, facing: str = "right") -> Sprite:
    """An icon with a black outline, so that it stands out from any art."""
    picture = enlarged(from_grid(_GRIDS[name], {**_LETTERS, "#": ink}), 2)
    if facing == "left":
        picture = mirrored(picture)
    canvas = Canvas(picture.width + 2, picture.height + 2)
    shadow = Sprite.of(picture, solid(inks.BLACK))
    for x, y in ((0, 1), (2, 1), (1, 0), (1, 2)):
        canvas.draw(shadow, x, y)
    canvas.overlay(picture, 1, 1)
    return Sprite.of(enlarged(canvas.picture(), scale))


def icon_of(cell: Cell, scale: int) -> Sprite | None:
    if cell.name in TRAPS:
        return icon(_TRAP_ICONS.get(cell.name, "danger"), inks.RED, scale)
    if cell.name == "potion":
        shape = "big-potion" if cell.detail == "life" else "potion"
        return icon(shape, _POTION_INKS.get(cell.detail, inks.GREEN), scale)
    if cell.name == "gate":
        return icon("open-gate" if cell.detail == "open" else "gate", inks.BLUE, scale)
    return icon(*_PLAIN[cell.name], scale) if cell.name in _PLAIN else None


def figures(room: Room, start: Start | None, scale: int) -> list[tuple[int, int, Sprite]]:
    """The row, column and icon of everyone in a room. Guards who run in later are yellow."""
    found = []
    for guard in room.guards:
        ink = inks.YELLOW if guard.kind == "dynamic" else inks.RED
        found.append((guard.row, guard.column, icon("guard", ink, scale, guard.facing)))
    if start and start.room == room.number:
        found.append((start.row, start.column, icon("prince", inks.GREEN, scale, start.facing)))
    return found
