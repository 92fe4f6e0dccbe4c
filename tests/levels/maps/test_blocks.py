"""The pictures of single blocks, `blocks/`, and block numbers on a room's map."""

import io
import json
from dataclasses import replace
from functools import partial

import pytest
from PIL import Image

from popfs.levels.maps import CLEAR, inks
from popfs.levels.maps.block_sheet import BlockSheet
from popfs.levels.model import COLUMNS
from popfs.platforms.pc98.disk.containers import Container
from popfs.platforms.pc98.disk.game_disk import GameDisk
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.platforms.pc98.views import levels as pc98_levels
from popfs.platforms.snes.formats.blocks import BACKGROUNDS
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.views import levels as snes_levels
from tests.levels.maps.test_nodes import refuse, shows
from tests.support import MemoryImage

PORTS = ["game.fdi", "game.sfc"]


def rgba(art, picture):
    image = Image.frombytes("P", (picture.width, picture.height), picture.pixels)
    image.putpalette([part for color in art.colors for part in color])
    image.info["transparency"] = CLEAR
    return image.convert("RGBA")


def first_level(name, data):
    if name.endswith(".sfc"):
        return next(snes_levels.levels(Rom.of(name, data)))
    disk = GameDisk(name, Container.read("FDI", data, 0))
    return next(pc98_levels.levels(disk.of_kind(Kind.LEVEL)))


@pytest.mark.parametrize("name", ["pc98-synthetic/game.fdi", "snes-synthetic/game-us.sfc"])
def test_blocks_drawn_from_left_to_right_make_the_room(samples, name):
    stored = first_level(name, (samples / name).read_bytes())
    data, painter = stored.resource.read(), stored.painter()
    level = stored.codec.summary(data)
    art, width, height = painter.paint(level), painter.cell_width, painter.cell_height

    image = partial(rgba, art)
    room = Image.new("RGBA", (painter.room_width, painter.room_height))
    corners = [(at % COLUMNS * width, at // COLUMNS * height) for at in range(30)]
    if painter.blocks.backgrounds:
        for corner, number in zip(corners, data[BACKGROUNDS:], strict=False):
            room.alpha_composite(image(art.backgrounds(number)), corner)
    for corner, cell in zip(corners, level.rooms[1].cells, strict=True):
        block = image(art.blocks(cell.number))
        assert block.size == (painter.blocks.width, height)
        room.alpha_composite(block, corner)
    # The room to the left reaches into the first column.
    box = (painter.blocks.width - width, 0, *room.size)
    assert room.crop(box).tobytes() == image(art.room(1)).crop(box).tobytes()
    assert len(room.getcolors()) > 3


def sheet_of(stored, **changes):
    painter = replace(stored.painter(), **changes)
    return BlockSheet(stored.name, painter, painter.blocks)


@pytest.mark.parametrize("name", PORTS)
def test_the_sheet_has_each_blocks_picture_number_kind_and_uses(demo_files, name):
    image, stored = MemoryImage.of(demo_files[name]), first_level(name, demo_files[name])
    assert image.names("blocks") == [n.replace("json", "png") for n in image.names("levels")]
    assert image.tree.view("blocks/01.png").encode is None and image.tree.node("blocks").derived
    painter, level = stored.painter(), stored.codec.summary(stored.resource.read())
    gates = [c.number for room in level.rooms.values() for c in room.cells if c.name == "gate"]
    drawn, (x, y) = image.picture("blocks/01.png"), sheet_of(stored).blocks.corner(gates[0])
    caption = drawn.crop((x, y + painter.cell_height, x + 70, y + painter.cell_height + 35))
    assert shows(caption, str(gates[0]), inks.YELLOW)
    assert shows(caption, "gate", inks.WHITE) and shows(caption, f"{len(gates)}x", inks.WHITE)
    art = painter.paint(level)
    block = rgba(art, art.blocks(gates[0]))
    shown = drawn.convert("RGBA").crop((x, y, x + block.width, y + block.height))
    assert Image.alpha_composite(shown, block) == shown
    assert shows(drawn, "Backgrounds", inks.WHITE, 2) == (name == "game.sfc")


@pytest.mark.parametrize("name", PORTS)
def test_a_sheet_without_readable_art_keeps_its_size_and_captions(demo_files, name):
    stored = first_level(name, demo_files[name])
    sheet, data = sheet_of(stored, paint=refuse), stored.resource.read()
    assert sheet_of(stored, paint=lambda _: pytest.fail("the art was read")).size() == sheet.size()
    cells = stored.codec.cells
    png = sheet.png(stored.codec.summary(data), cells.kinds(data), cells.backgrounds(data))
    drawn = Image.open(io.BytesIO(png))
    assert len(png) == sheet.size()
    assert shows(drawn, "cannot be read", inks.WHITE, 2) and shows(drawn, "wall", inks.WHITE)


@pytest.mark.parametrize(("name", "width", "height", "scale"), [
    ("game.fdi", 64, 128, 2), ("game.sfc", 24, 64, 1),
])  # fmt: skip
def test_a_room_shows_its_block_numbers_and_names_what_the_art_hides(
    demo_files, name, width, height, scale
):
    image = MemoryImage.of(demo_files[name])
    sheet, level = image.read("blocks/01.png"), json.loads(image.read("levels/01.json"))
    level["rooms"]["2"]["tiles"][0][4] = "stars"
    if name == "game.sfc":
        level["rooms"]["2"]["background"][0][4] = 77
    image.write("levels/01.json", json.dumps(level))
    number = json.loads(image.read("levels/01.json"))["rooms"]["2"]["tiles"][0][4].split("#")[1]
    x, y = 40 * scale + 4 * width, 44 * scale
    cell = image.picture("maps/01/02.png").crop((x, y, x + width + 1, y + height))
    assert shows(cell, number, inks.YELLOW, scale)
    assert shows(cell, "77", inks.GRAY) == (name == "game.sfc")
    assert shows(image.picture("maps/01.png"), "star", inks.BLACK, scale)
    assert image.read("blocks/01.png") != sheet
