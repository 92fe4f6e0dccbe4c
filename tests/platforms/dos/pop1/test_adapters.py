"""CGA and EGA patterns, and pictures of 8 bits."""

import json

import pytest

from popfs.levels.maps import schematic
from popfs.platforms.dos.formats.archive import Archive, build_v1
from tests.platforms.dos.files import dat_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences, files_in

PATH = "palettes/res200.json"
START = own.palette()[:52]
CGA = bytes.fromhex("10000000 20000000 30000000 00000001")
EGA = bytes.fromhex("0100000000000000 0200000000000000 0e00000000000000 0f00000000000007")

# Frozen. Each text as popfs wrote it in that version, for the palette above.
_COLORS = json.dumps([[4 * n, 63 - n, 0] for n in range(16)])
_REST = f'"colors": {_COLORS}, "pictures": 1, "extra": {{"spare_bits": {{}}, "row_mask": "00 00"}}'
_Z = "[0, 0, 0, 0], "
VERSION_1 = f"""{{"format": "pop1-palette/1", {_REST},
  "cga": [[0, 1, 0, 0], {_Z * 3}[0, 2, 0, 0], {_Z * 3}[0, 3, 0, 0], {_Z * 6}[0, 0, 0, 1]],
  "ega": [[0, 1, 0, 0], {_Z * 3}[0, 2, 0, 0], {_Z * 3}[0, 14, 0, 0], {_Z * 3}[0, 15, 0, 0],
          {_Z * 2}[0, 0, 0, 7]]}}"""
VERSION_2 = f"""{{"format": "pop1-palette/2", {_REST},
  "cga": [{_Z}[1, 2, 3, 0], {_Z * 13}[0, 0, 0, 1]],
  "ega": [{_Z}[1, 2, 14, 15], {_Z * 13}[0, 0, 0, 7]]}}"""


def scenery(name="VDUNGEON.DAT", palette=START + CGA + EGA):
    return MemoryImage.of(dat_of([(200, palette), (201, own.PICTURE)]), name)


def test_an_entry_is_one_colours_pattern():
    shown = json.loads(scenery().read(PATH))
    del shown["$schema"]
    assert shown == json.loads(VERSION_2)


@pytest.mark.parametrize("text", [VERSION_1, VERSION_2])
def test_each_version_stores_the_same_bytes(text):
    image = scenery(palette=own.palette(shade=9))
    image.write(PATH, text)
    assert image.read("raw/res200.bin") == START + CGA + EGA


def test_editing_an_entry_changes_that_colour_in_each_table():
    image = scenery()
    own.edit_json(image, PATH, lambda value: value["ega"].__setitem__(1, [5, 5, 5, 5]))
    assert differences(START + CGA + EGA, image.read("raw/res200.bin")) == [68, 76, 84, 92]


@pytest.mark.parametrize(
    ("name", "color"),
    [
        ("VDUNGEON.DAT", [16, 248, 0]),
        ("EDUNGEON.DAT", [127, 170, 127]),
        ("cpalace.dat", [85, 85, 127]),
    ],
)
def test_scenery_shows_in_its_adapters_colours_and_saves(name, color):
    image = scenery(name)
    picture = image.picture("png/res201.png")
    assert picture.getpalette()[3:6] == color
    picture.putpixel((0, 0), 9)
    assert image.write("png/res201.png", own.as_png(picture)) == []
    assert image.picture("png/res201.png").tobytes() == bytes([9, 1, 2, 3, 4, 5, 6, 15])


def test_indices_that_look_alike_on_cga_survive_a_save_in_full_colour():
    image = scenery("CDUNGEON.DAT")
    picture = image.picture("png/res201.png").convert("RGBA")
    picture.putpixel((0, 0), picture.getpixel((1, 0)))
    image.write("png/res201.png", own.as_png(picture))
    assert image.picture("png/res201.png").tobytes() == bytes([1, 1, 2, 3, 4, 5, 6, 15])


def test_a_picture_of_eight_bits_shows_saves_and_is_drawn(samples):
    files = files_in(samples / "dos-game")
    deep = (samples / "faults/VDUNGEON-8bit.DAT").read_bytes()
    game = MemoryImage(files | {"VDUNGEON.DAT": deep})
    assert [p for p in game.game.problems() if "VDUNGEON" in p.place] == []
    room = "maps/01/01.png"
    blank = build_v1(Archive.open(deep).by_id | {364: bytes(2)})
    assert game.read(room) != MemoryImage(files | {"VDUNGEON.DAT": blank}).read(room)
    assert schematic.COLORS[3] not in {c for _, c in game.picture(room).convert("RGB").getcolors()}
    picture = game.picture("png/VDUNGEON/res364.png")
    picture.putpixel((3, 3), 200)
    game.write("png/VDUNGEON/res364.png", own.as_png(picture))
    assert game.picture("png/VDUNGEON/res364.png").tobytes() == picture.tobytes()
    assert game.read("raw/VDUNGEON/res364.bin")[5] >> 4 == 0xF


def test_scenery_that_is_no_picture_gives_a_schematic_and_no_holes(samples):
    files = files_in(samples / "dos-game")
    resources = Archive.open(files["VDUNGEON.DAT"]).by_id | {364: b"\xff" * 40}
    game = MemoryImage(files | {"VDUNGEON.DAT": build_v1(resources)})
    colors = game.picture("maps/01.png").convert("RGB").getcolors()
    assert schematic.COLORS[3] in {color for _, color in colors}
