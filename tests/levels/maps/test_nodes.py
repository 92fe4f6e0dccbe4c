import random
import subprocess
import sys
from dataclasses import replace

import pytest

from popfs.errors import Invalid
from popfs.levels.maps import Painter, Painting, inks, map_nodes, schematic
from popfs.levels.maps.closeup import Closeup
from popfs.levels.maps.wiring import wires
from popfs.levels.model import BUTTONS, DOORS, ITEMS, TRAPS, Cell, Event, Guard, Place
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture
from tests.levels.maps.building import level_of, picture, tree_of

PAIR = {1: (0, 2, 0, 0), 2: (1, 0, 0, 0)}
SHADES = [(10 * index, 1, 2) for index in range(8)]
WIRED = level_of(
    PAIR,
    cells={
        (1, 1, 2): Cell("raise", 0),
        (1, 1, 4): Cell("drop", 1),
        (1, 1, 5): Cell("raise", 2),
        (1, 1, 9): Cell("gate"),
        (2, 1, 3): Cell("gate"),
    },
    events=[Event(Place(1, 1, 9), 1), Event(Place(2, 1, 3), None), Event(Place(2, 0, 0), None)],
)


def flat(level):
    """Each room in the colour of its own number."""
    return Painting(SHADES, lambda number: Picture(240, 192, bytes([number % 8]) * 240 * 192))


FLAT = Painter(24, 64, 8, flat, markers=False)


def shows(image, text, ink, scale=1):
    """Whether `text` is written anywhere in `ink`."""
    canvas = Canvas(font.width_of(text, scale), font.HEIGHT * scale)
    font.write(canvas, 0, 0, text, 1, scale)
    wanted, width = canvas.picture().pixels, canvas.width
    pixels = image.tobytes().translate(bytes(index == ink for index in range(256)))
    at = -1
    while (at := pixels.find(wanted[:width], at + 1)) >= 0:
        rows = (pixels[at + y * image.width :][:width] for y in range(canvas.height))
        if all(row == wanted[y * width : (y + 1) * width] for y, row in enumerate(rows)):
            return True
    return False


def test_a_level_has_one_map_and_one_picture_for_every_room_all_read_only():
    tree = tree_of(level_of(PAIR))
    assert list(tree.entries("")) == ["01.png", "01"]
    assert list(tree.entries("01")) == [f"{room:02}.png" for room in range(1, 25)]
    assert tree.view("01.png").encode is None and tree.view("01/24.png").encode is None
    assert shows(picture(tree, "01/24.png"), "unused", inks.GRAY)


def test_making_the_nodes_reads_nothing_and_sizes_paint_nothing():
    map_nodes("01", (), lambda: pytest.fail("the level was read"))
    tree = tree_of(WIRED, replace(FLAT, paint=lambda level: pytest.fail("the art was read")))
    assert tree.size("01.png") == tree_of(WIRED, FLAT).size("01.png")
    assert tree.size("01/01.png") > tree.size("01/03.png")


def test_a_painters_rooms_keep_their_colours_at_four_bits_a_pixel():
    tree = tree_of(level_of(PAIR), FLAT)
    image = picture(tree).convert("RGB")
    assert image.width == 480
    assert [image.getpixel(at) for at in ((239, 191), (240, 191))] == [SHADES[1], SHADES[2]]
    assert tree.size("01.png") < image.width * image.height * 0.52


def test_a_painter_may_have_248_colours():
    colors = [(index, 7, 7) for index in range(248)]
    art = Painting(colors, lambda number: Picture(240, 192, bytes([247]) * 240 * 192))
    tree = tree_of(level_of(PAIR), Painter(24, 64, 248, lambda level: art))
    assert picture(tree).convert("RGB").getpixel((100, 20)) == (247, 7, 7)


@pytest.mark.parametrize("name", sorted(TRAPS | BUTTONS | DOORS | ITEMS | {"loose"}))
def test_markers_stand_in_the_cell_of_what_they_mark(name):
    level = level_of(PAIR, cells={(2, 1, 4): Cell(name)}, start=(1, 1, 0))
    image = picture(tree_of(level, replace(FLAT, markers=True)))
    below_the_label = image.crop((240, 16, 480, 192))
    left, top, right, bottom = below_the_label.point(lambda index: index != 10).getbbox()
    assert 96 <= left < right <= 120 and 48 <= top < bottom <= 112


@pytest.mark.parametrize("painter", [None, replace(FLAT, markers=True)])
def test_the_start_and_guards_are_marked(painter):
    width = 24 if painter else 32
    level = level_of(PAIR, guards={1: [Guard(1, 7, "left")]}, start=(1, 1, 2))
    image = picture(tree_of(level, painter))

    def inks_in(column):
        return set(image.crop((column * width, 64, (column + 1) * width, 126)).tobytes())

    assert [column for column in range(10) if inks.GREEN in inks_in(column)] == [2]
    assert [column for column in range(10) if inks.RED in inks_in(column)] == [7]


def refuse(_):
    raise Invalid("broken")


@pytest.mark.parametrize("paint", [refuse, lambda level: Painting(SHADES, refuse)])
def test_broken_art_gives_the_schematic_at_the_promised_size(paint):
    tree = tree_of(level_of(PAIR), Painter(24, 64, 100, paint, top=3))
    image = picture(tree)
    assert shows(image, "the art cannot be read", inks.GRAY)
    assert image.convert("RGB").getpixel((4, 140)) in schematic.COLORS
    assert picture(tree, "01/02.png").width == 320


def test_a_link_that_the_map_cannot_follow_is_written_at_that_edge():
    image = picture(tree_of(level_of({1: (0, 2, 0, 0), 2: (13, 0, 0, 0), 13: (0, 0, 0, 0)})))
    assert shows(image.crop((320, 0, 360, 189)), "←13", inks.BLACK)
    assert shows(image.crop((0, 200, 320, image.height)), "13", inks.WHITE)
    assert inks.YELLOW not in picture(tree_of(level_of(PAIR))).tobytes()


def test_a_room_shows_its_number_neighbours_and_rulers():
    image = picture(tree_of(level_of({7: (11, 12, 13, 99)})), "01/07.png")
    assert shows(image, "Room 7", inks.WHITE, scale=2)
    assert shows(image.crop((0, 44, 40, 233)), "←11", inks.YELLOW)
    assert shows(image.crop((360, 44, 400, 233)), "→12", inks.YELLOW)
    assert shows(image.crop((40, 0, 360, 44)), "↑13", inks.YELLOW)
    assert shows(image.crop((40, 233, 360, 257)), "↓99", inks.RED)
    for column in range(10):
        assert shows(image.crop((40 + 32 * column, 30, 72 + 32 * column, 44)), f"{column}", 2)
    for row in range(3):
        assert shows(image.crop((28, 44 + 63 * row, 40, 107 + 63 * row)), f"{row}", 2)


def test_a_room_says_which_button_works_which_gate():
    assert Closeup("01", WIRED, 1, schematic.PAINTER).legend == [
        "raise:0 (1,2) opens gate (1,9), gate (1,3) in room 2",
        "drop:1 (1,4) closes gate (1,3) in room 2",
        "raise:2 (1,5) opens nothing",
        "gate (1,9) is worked by raise:0 (1,2)",
    ]
    image = picture(tree_of(WIRED), "01/02.png")
    assert shows(image, "gate (1,3) is worked by raise:0 (1,2) in room 1", inks.WHITE)
    gate = image.crop((40 + 96, 44 + 63, 40 + 128, 44 + 126))
    assert shows(gate, "0", inks.WHITE) and shows(gate, "1", inks.WHITE)


def test_dart_guns_are_listed_and_the_way_in_is_not():
    cells = {(1, 1, 2): Cell("plate"), (2, 0, 9): Cell("dart-gun"), (1, 1, 5): Cell("exit-left")}
    level = level_of(PAIR, cells=cells, events=[Event(Place(2, 0, 9), None)])
    (wire,) = wires(level, 1)
    assert wire.sentence == "plate:0 (1,2) opens nothing and fires dart-gun (0,9) in room 2"


def test_the_schematic_tells_kinds_of_tile_apart_and_names_unknown_ones():
    names = "empty floor wall pillar spikes chomper gate raise drop loose potion sword torch mirror"
    cells = {Place.of(1, at + 1): Cell(name) for at, name in enumerate(names.split())}
    level = level_of(PAIR, cells={**cells, (1, 2, 5): Cell("odd-one")}, start=(2, 1, 1))
    image = picture(tree_of(level))

    def cell(row, column):
        return image.crop((32 * column + 1, 63 * row + 1, 32 * column + 32, 63 * row + 63))

    assert len({cell(row, column).tobytes() for _, row, column in cells}) == len(cells)
    assert shows(cell(2, 5), "odd", inks.GRAY)


@pytest.mark.parametrize("seed", range(4))
def test_junk_levels_draw_at_their_promised_size(seed):
    byte = random.Random(seed).randrange
    names = [*sorted(BUTTONS | DOORS), "potion", "null", "tile-200"]
    rooms = range(1, 7)
    level = level_of(
        {room: tuple(byte(9) for _ in range(4)) for room in rooms},
        cells={Place.of(r, i): Cell(names[byte(10)], byte(256)) for r in rooms for i in range(30)},
        guards={room: [Guard(byte(26), byte(10), "left")] for room in rooms},
        events=[Event(Place.of(byte(8), byte(32)), event + 1) for event in range(256)],
        start=(byte(8), byte(26), byte(10)),
        count=6,
    )
    tree = tree_of(level, replace(FLAT, markers=True) if seed % 2 else None)
    assert picture(tree).height > 189
    assert picture(tree, "01/03.png").height < 2000


def test_drawing_imports_no_heavy_library():
    script = (
        "import sys; from popfs.demo.art.levels import LEVELS; from popfs.levels.maps import *;"
        "map_nodes('01', (), lambda: LEVELS[0])['01.png'].decode();"
        "sys.exit(bool({'numpy', 'PIL'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
