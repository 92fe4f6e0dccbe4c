import json
import random

import pytest

from popfs.errors import NoRoom
from popfs.platforms.pc98.formats import blocks, packing, tiles
from popfs.platforms.pc98.formats.levels import CODEC
from tests.platforms.pc98.disks import edit_json, image_of, patched
from tests.support import differences

LEVEL = "levels/01.json"


def set_tile(image, room, row, column, text):
    def change(level):
        level["rooms"][str(room)]["tiles"][row][column] = text

    return edit_json(image, LEVEL, change)


@pytest.mark.parametrize("seed", range(4))
def test_the_text_alone_rebuilds_any_bytes(seed):
    rng = random.Random(seed)
    data, other = rng.randbytes(0x1400), rng.randbytes(0x1400)
    assert CODEC.parse(CODEC.text(data), other)[0] == data


def test_each_field_is_where_the_game_has_it():
    data = bytes(0x1347) + b"\x1f" * 24 + bytes(0xA1)
    for offset, stored in {
        0x0011: "07", 0x0802: "0102", 0x0902: "8304", 0x0A02: "15", 0x0A04: "21",
        0x0B00 + 30 + 12: "8102", 0x0DD0 + 30 + 12: "0501", 0x10A5: "cd", 0x11A5: "00",
        0x12A4: "01001803", 0x1340: "0215ff", 0x1348: "13", 0x1360: "ff", 0x13A8: "09",
    }.items():  # fmt: skip
        data = patched(data, offset, bytes.fromhex(stored))
    level = json.loads(CODEC.text(data))
    assert level["halves"]["1"][:3] == [0, 7, 0]
    flags = {"floor": True, "wall": False, "torch": True}
    assert level["blocks"]["1"] == {"object": "raise", **flags, "back": [1, 2], "front": [131, 4]}
    room = level["rooms"]["2"]
    assert room["tiles"][1][1:4] == ["empty#0", "raise:5#1", "gate:open#2"]
    assert room["links"] == {"left": 1, "right": None, "up": 24, "down": 3}
    assert room["guard"] == {"row": 1, "column": 9, "facing": "left", "skill": 9}
    assert level["events"]["5"] == {"room": 2, "row": 1, "column": 3, "next": False}
    assert level["start"] == {"room": 2, "row": 2, "column": 1, "facing": "left"}


def test_a_bare_name_changes_one_byte_and_the_map_follows(demo):
    before = {path: demo.read(path) for path in [*demo.views("raw"), "unpacked/LEV01.MAP"]}
    old_map, other_map = demo.read("maps/01.png"), demo.tree.view("maps/02.png").sources
    assert set_tile(demo, 1, 1, 4, "Spikes") == []
    after = demo.read("unpacked/LEV01.MAP")
    assert differences(before["unpacked/LEV01.MAP"], after) == [0xB00 + 14]
    assert after[0xA00 + 2 * after[0xB00 + 14]] == 0x29
    assert [p for p in before if demo.read(p) != before[p]] == [
        "raw/LEV01.MAP",
        "unpacked/LEV01.MAP",
    ]
    assert demo.read("maps/01.png") != old_map
    assert demo.tree.view("maps/02.png").sources == other_map


def test_a_removed_guard_is_30(demo):
    edit_json(demo, LEVEL, lambda level: level["rooms"]["5"].update(guard=None))
    assert demo.read("unpacked/LEV01.MAP")[0x1347 + 4] == 30


def test_a_new_block_can_be_used_in_the_same_save(demo):
    def change(level):
        level["blocks"] = {"100": level["blocks"]["1"] | {"object": "mirror"}}
        level["rooms"]["1"]["tiles"][1][4] = "mirror"

    edit_json(demo, LEVEL, change)
    assert b'"mirror#100"' in demo.read(LEVEL)
    assert demo.read("unpacked/LEV01.MAP")[0xA00 + 200] == 0x69


def six_gates(level):
    level["rooms"]["2"]["tiles"][0][:6] = ["gate"] * 6
    level["rooms"]["2"]["tiles"][1][0] = "raise:10"
    for n in range(6):
        level["events"][str(10 + n)] = {"room": 2, "row": 0, "column": n, "next": n < 5}


def bad_successor(level):
    loose = next(n for n, block in level["blocks"].items() if block["object"] == "loose")
    level["blocks"][str(int(loose) + 1)]["object"] = "spikes"


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (six_gates, "room 2, row 1, column 0: this button controls more than 5 gates"),
        (bad_successor, "room 2, row 1, column 6: once its loose is gone"),
        (lambda level: level["rooms"]["1"]["links"].update(up=1), "the room itself"),
        (lambda level: level["blocks"]["6"].update(object=25), "not known to have the object"),
        (lambda level: level["rooms"]["1"]["tiles"][1].__setitem__(4, "chomper:2"), "may not work"),
    ],
)
def test_the_limits_of_the_game_are_warnings(demo, change, warning):
    assert warning in "\n".join(edit_json(demo, LEVEL, change))


def test_a_level_that_outgrows_a_full_disk(demo):
    demo.write("raw/FILL.PRG", bytes(demo.game.space().free))
    with pytest.raises(NoRoom):
        demo.write(LEVEL, CODEC.text(random.Random(0).randbytes(0x1400)))


def test_rooms_are_drawn_from_both_layers():
    art = [bytes([value]) * 256 for value in (0, 1, 2, 4 + 8)] + [bytes(256)] * 252
    halves = [bytes(16), b"\1" * 16, bytes([0, 2, 3]).ljust(16, b"\0")] + [bytes(16)] * 125
    table = [blocks.Block((0, 0), (0, 0), 0), blocks.Block((0, 1), (0, 0x82), 1)] * 64
    level = patched(blocks.write(halves, table).ljust(0x1400, b"\0"), 0xB00 + 12, b"\x81")
    level = patched(level, 0x1340, b"\1\x1d\0" + bytes(4) + b"\x1e" * 24)
    image = image_of(
        {"LEV08.MAP": packing.pack(level), "LEV07.CHR": packing.pack(tiles.encode(art))}
    )
    picture = image.picture("maps/08.png").convert("RGB")
    found = [
        picture.getpixel((128 + x, 128 + y)) for x, y in ((0, 63), (0, 64), (16, 64), (32, 64))
    ]
    assert found == [(0, 0, 0), (0, 0, 0x99), (0xBB, 0, 0xBB), (0, 0x88, 0)]


def test_maps_and_pictures_follow_the_palette(demo):
    paths = [
        "maps/01.png",
        "maps/01/01.png",
        "png/TITLE.png",
        "png/CHTAB1/000.png",
        "png/LEV01.png",
    ]
    sources = [demo.tree.view(path).sources for path in paths]
    edit_json(demo, "palettes/PALET.json", lambda p: p["colors"].__setitem__(3, [1, 2, 3]))
    assert demo.read("raw/PALET.DAT")[6:8] == b"\x13\x02"
    for path, old in zip(paths, sources, strict=True):
        assert demo.tree.view(path).sources != old
        assert (17, 34, 51) in {color for _, color in demo.picture(path).convert("RGB").getcolors()}


def test_a_map_survives_the_loss_of_its_tiles(demo):
    demo.write("raw/LEV01.CHR", b"\x0b")
    assert demo.picture("maps/01.png").width == 3 * 640
    demo.delete("raw/LEV01.CHR")
    assert len(demo.picture("maps/01.png").getcolors()) > 4


def test_added_levels_show(demo):
    for name in ("LEV20.MAP", "BONUS.MAP", "01.MAP"):
        demo.write(f"raw/{name}", demo.read("raw/LEV02.MAP"))
    assert demo.names("levels") == [
        f"{n}.json" for n in ("01.MAP", "01", "02", "03", "20", "BONUS")
    ]
    assert demo.picture("maps/BONUS.png").size == demo.picture("maps/02.png").size
