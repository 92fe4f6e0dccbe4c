"""The parts for platforms with a table of blocks, on a made-up layout with rooms from 0."""

import json
import random

import jsonschema
import pytest

from popfs.errors import Invalid
from popfs.jsontext import Choice, Int, Number
from popfs.levels import parts
from popfs.levels.codec import LevelCodec
from tests.levels.editing import changes, edit, put, save

KINDS = ("empty", "floor", "spikes", "raise", "potion:heal", "potion:hurt", "gate", "sword")
ROOMS = parts.RoomNumbering(2, first=0)
TABLE, LINKS, START, GUARDS, EVENTS, SIZE = 120, 128, 136, 139, 143, 655
TRAITS = {
    "facing": parts.Trait(GUARDS + 2, Choice({"right": 0, "left": 0x80}), "", mask=0x80),
    "type": parts.Trait(GUARDS + 2, Choice({"fat": 7}, Int(0, 127)), "", mask=0x7F),
}


class Table(parts.BlockTable):
    """Eight blocks, repeated. Its own bytes are plain fields."""

    reserved = range(8, 128)

    def grounds(self, data):
        return ["floor" if byte % 8 else "empty" for byte in data[TABLE:LINKS]] * 16

    def pictures(self, data):
        return range(128)

    define = show = store = None


CODEC = LevelCodec(
    "snes-level",
    (SIZE,),
    ROOMS,
    start=parts.StartPoint(START, ROOMS),
    links=parts.Links(LINKS, ROOMS, none=255, names={"sky": 254}),
    cells=parts.Blocks(
        0,
        60,
        ROOMS,
        Table(),
        kinds=lambda data: [KINDS[byte % 8] for byte in data[TABLE:LINKS]] * 16,
        helps=dict.fromkeys(KINDS, "Help."),
        bits=7,
    ),
    guards=parts.Guards(GUARDS, ROOMS, absent=255, traits=TRAITS),
    events=parts.Events(EVENTS, ROOMS),
    more=[parts.Fields({f"block{n}": Number(TABLE + n, 1, "") for n in range(8)})],
)


def made():
    data = bytearray(SIZE)
    data[0:6] = 1, 2, 2, 0x83, 5, 4
    data[64] = 3
    data[TABLE:LINKS] = 0, 1, 1, 2, 3, 4, 5, 6
    data[LINKS:EVENTS] = 255, 1, 254, 255, 0, 255, 255, 255, 0, 11, 0, 12, 255, 0x87, 0
    return bytes(data)


LEVEL = made()


def test_the_text():
    level = json.loads(CODEC.text(LEVEL))
    room = level["rooms"]["1"]
    tiles = ["floor#1", "floor#2", "floor#2", "spikes#3", "potion:heal:3#5", "raise:0#4"]
    assert room["tiles"][0][:6] == tiles
    assert room["links"] == {"left": None, "right": 2, "up": "sky", "down": None}
    assert room["guard"] == {"row": 1, "column": 2, "facing": "left", "type": "fat"}
    assert level["start"]["room"] == 1
    assert CODEC.summary(LEVEL).rooms[1].guards[0].kind == "fat"


def test_the_text_alone_rebuilds_any_bytes():
    chance = random.Random(3)
    validator = jsonschema.Draft7Validator(json.loads(CODEC.document.schema()))
    for _ in range(10):
        data = chance.randbytes(SIZE)
        assert CODEC.parse(CODEC.text(data), LEVEL) == (data, [])
        validator.validate(json.loads(CODEC.text(data)))


@pytest.mark.parametrize(
    ("column", "tile", "changed"),
    [
        (9, "Spikes", {9: 3}),
        (9, "floor", {9: 2}),
        (0, "floor", {}),
        (3, "floor", {3: 0x82}),
        (9, "potion", {9: 5}),
        (9, "potion:hurt", {9: 6}),
        (9, "raise:7", {9: 4, 69: 7}),
        (9, "raise#4:7", {9: 4, 69: 7}),
        (9, "#7", {9: 7}),
        (9, 7, {9: 7}),
    ],
)
def test_a_cell_finds_its_block(column, tile, changed):
    assert changes(LEVEL, edit(CODEC, LEVEL, put(1, 0, column, tile))) == changed


@pytest.mark.parametrize(
    ("tile", "words"),
    [
        ("spikes#1", 'block 1 is floor, not spikes; write "spikes" without a number'),
        ("spikes#128", "no block"),
        ("spkes", 'did you mean "spikes"'),
        ("potion:heel", 'did you mean "potion:heal"'),
    ],
)
def test_a_bad_cell_is_refused_at_its_place(tile, words):
    with pytest.raises(Invalid, match=f"line 17, column 10: .*{words}"):
        CODEC.parse(CODEC.text(LEVEL).replace(b"floor#1", tile.encode()), LEVEL)


def test_a_new_kind_is_refused_at_its_place_when_every_block_is_in_use():
    level = edit(
        CODEC, LEVEL, lambda text: text["rooms"]["2"]["tiles"].__setitem__(0, [*range(10)])
    )
    text = CODEC.text(level).replace(b"floor#2", b"sword", 1)
    with pytest.raises(Invalid, match=r"line 17, column \d+: .* no room left for sword"):
        CODEC.parse(text, level)


def test_cells_follow_a_block_that_changes_its_kind():
    data, warnings = save(CODEC, LEVEL, lambda level: level.update(block2=7))
    assert changes(LEVEL, data) == {TABLE + 2: 7}
    assert len(warnings) == 1
    assert "block 2 is now sword" in warnings[0]
