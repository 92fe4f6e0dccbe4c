import json
from pathlib import Path

import jsonschema
import pytest

from popfs.errors import Invalid
from tests.platforms.snes.roms import code_of, patched, png
from tests.support import differences

PATH, UNPACKED = "levels/01.json", "unpacked/main/41.bin"
FROZEN = Path(__file__).parent / "frozen"


@pytest.fixture
def level(demo):
    return json.loads(demo.read(PATH))


def save(image, level):
    """The bytes of the level that change, and the warnings."""
    old = image.read(UNPACKED)
    warnings = image.write(PATH, json.dumps(level, indent=1))
    new = image.read(UNPACKED)
    return {offset: new[offset] for offset in differences(old, new)}, warnings


def test_a_bare_name_picks_a_block_and_changes_one_byte(demo, level):
    level["rooms"]["2"]["tiles"][1][2] = "spikes"
    changes, warnings = save(demo, level)
    [(offset, block)] = changes.items()
    assert (offset, demo.read(UNPACKED)[0xA70 + block], warnings) == (0x2D0 + 30 + 12, 0x0E, [])
    assert json.loads(demo.read(PATH))["rooms"]["2"]["tiles"][1][2] == f"spikes#{block}"


def test_rooms_count_from_one_in_the_text_and_from_zero_in_the_rom(demo, level):
    level["start"] = {"room": 2, "row": 1, "column": 3, "facing": "left"}
    level["rooms"]["1"]["links"]["up"] = "sky"
    level["rooms"]["3"]["guard"] = {"row": 1, "column": 0, "facing": "left", "type": "jaffar"}
    changes, _ = save(demo, level)
    assert changes == {0xC72: 254, 0xCD0: 1, 0xCD1: 13, 0xCD2: 255, 0xCD6: 10, 0xCEE: 0x92}


def test_blocks_and_animations_share_a_table_without_touching(demo, level):
    level["animations"]["100"] = 5
    assert save(demo, level)[0] == {0xB70 + 100: 20}
    level["blocks"] = {
        "100": {"object": "lava", "floor": True, "wall": True, "back": 3, "front": 4}
    }
    del level["animations"]
    assert save(demo, level)[0] == {
        0x870 + 100: 3,
        0x970 + 100: 4,
        0xA70 + 100: 0x27,
        0xB70 + 100: 23,
    }


@pytest.mark.parametrize(
    ("environment", "art", "flames"), [(3, 3, 0x9C), (8, 8, 0xBC), (9, 6, 0xB4)]
)
def test_the_environment_changes_three_tables_and_the_map(demo, level, environment, art, flames):
    old, picture = demo.stored(), demo.read("maps/01/01.png")
    level["environment"] = environment
    assert save(demo, level) == ({}, [])
    expected = {0x36EE: bytes([environment]), 0xED08: bytes([art]), 0xC54E: bytes([flames, 0xC5])}
    assert code_of(demo.stored()) == code_of(patched(old, expected).stored())
    assert demo.stored()[0x20000:] == old[0x20000:]
    assert demo.read("maps/01/01.png") != picture


def test_an_environment_that_does_not_exist(demo, demo_bytes, level):
    level["environment"] = 10
    with pytest.raises(Invalid, match=r"line \d+.*no environment 10; use 0 to 9"):
        save(demo, level)
    junk = patched(demo_bytes, {0x36EE: b"\xc8"})
    assert junk.write(PATH, junk.read(PATH)) == []
    assert junk.picture("maps/01.png").size == demo.picture("maps/01.png").size


def test_lint_knows_the_games_limits(demo, level):
    level["blocks"]["50"]["object"] = "teleport"
    level["blocks"]["51"]["object"] = 0x7F
    level["rooms"]["1"]["tiles"][0][1:4] = "teleport:4", "#51", "spikes:2"
    level["rooms"]["1"]["guard"] = {"row": 1, "column": 4, "facing": "left", "type": 99}
    assert sorted(save(demo, level)[1]) == [
        "room 1, row 0, column 1: no other teleport has the modifier 4",
        "room 1, row 0, column 2: block 51 has an object that the game is not known to have",
        "room 1, row 0, column 3: the modifier of spikes is a frame of animation, and should be 0",
        "room 1, row 1, column 4: the game has no such type of guard, and may hang",
    ]


def test_a_room_behind_a_teleport_can_be_reached(demo, level):
    level["blocks"]["50"]["object"] = "teleport"
    level["rooms"]["20"]["tiles"][0][:2] = "teleport:4", "wall"
    assert "room 20: it has content" in save(demo, level)[1][0]
    level["rooms"]["1"]["tiles"][0][1] = "teleport:4"
    save(demo, level)
    assert demo.tree.view(PATH).lint() == []


def test_an_unpacked_level_has_one_size(demo):
    with pytest.raises(Invalid, match="3,940 bytes, not 3,939"):
        demo.write(UNPACKED, demo.read(UNPACKED)[:-1])


@pytest.mark.parametrize("path", [PATH, "palettes/04.json"])
def test_the_text_agrees_with_its_schema(demo, path):
    document = json.loads(demo.read(path))
    schema = demo.game.schemas[document["$schema"].removeprefix("../.popfs/schema/")]
    jsonschema.validate(document, json.loads(schema()))


def test_version_1_of_a_level_still_opens(demo):
    demo.write(PATH, (FROZEN / "level-1.json").read_bytes())
    data = demo.read(UNPACKED)
    assert data[0x2D0 + 10 : 0x2D0 + 14] == bytes([100, 101, 102, 103])
    assert data[0xA70 + 100 : 0xA70 + 104] == bytes([0, 0x04, 0x13, 0x06])
    assert (data[0], data[0x5A0 + 11], data[0xB70 + 9], data[0xCD3], data[0xCEC]) == (
        9,
        7,
        9,
        1,
        0x8F,
    )
    assert (data[0xD64 + 7], demo.stored()[0x36EE]) == (0x80 | 13, 4)


def test_version_1_of_a_palette_still_opens(demo):
    demo.write("palettes/04.json", (FROZEN / "palette-1.json").read_bytes())
    assert demo.read("raw/main/04.bin") == bytes.fromhex("1f00 e003 00fc").ljust(224, b"\0")


def test_a_map_shows_the_layers_in_order_and_back_blocks_reach_to_the_right(demo, level):
    def paint(layer, box, index):
        path = f"png/environments/0/{layer}.png"
        picture = demo.picture(path)
        picture.paste(index, box)
        demo.write(path, png(picture))
        return picture.getpalette()[3 * index : 3 * index + 3]

    background = paint("background", (0, 64, 24, 128), 0x02)
    back = paint("back", (0, 128, 48, 128 + 16), 0x67)
    front = paint("front", (0, 64, 24, 64 + 8), 0x26)
    level["blocks"]["99"] |= {"back": 32, "front": 16}
    level["rooms"]["1"]["tiles"][0][4] = "#99"
    level["rooms"]["1"]["background"][0][4] = 16
    save(demo, level)
    whole = demo.picture("maps/01.png").convert("RGB")
    places = (100, 4), (100, 12), (100, 40), (124, 4)
    assert [list(whole.getpixel(place)) for place in places] == [front, back, background, back]
