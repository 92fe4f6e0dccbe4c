"""The pictures of single blocks, `blocks/`, and block numbers on a room's map."""

import pytest
from PIL import Image

from popfs.levels.model import COLUMNS
from popfs.platforms.pc98.disk.containers import Container
from popfs.platforms.pc98.disk.game_disk import GameDisk
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.platforms.pc98.views import levels as pc98_levels
from popfs.platforms.snes.formats.blocks import BACKGROUNDS
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.views import levels as snes_levels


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

    def image(picture):
        return Image.frombytes("RGBA", (picture.width, picture.height), art.rgba(picture))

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
