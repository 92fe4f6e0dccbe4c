import json
import struct
from pathlib import Path

import jsonschema
import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop1.formats.levels import DOS
from popfs.platforms.mac.formats.levels import MAC
from tests.levels.editing import changes, edit, put, two_rooms

LEVEL = two_rooms()


def levels_in(path):
    data = path.read_bytes()
    (index,) = struct.unpack_from("<I", data)
    (count,) = struct.unpack_from("<H", data, index)
    entries = sorted(struct.iter_unpack("<HIH", data[index + 2 :][: 8 * count]))
    return [data[offset + 1 :][:size] for _, offset, size in entries]


@pytest.fixture(scope="module")
def stock(samples):
    return levels_in(samples / "dos-game/LEVELS.DAT")


def test_every_real_level_rebuilds_over_another(samples, stock):
    mods = [level for path in samples.glob("dos-mods/*/LEVELS.DAT") for level in levels_in(path)]
    assert len(stock + mods) == 64
    for level in stock + mods:
        for other in (stock[3], stock[15]):
            assert DOS.parse(DOS.text(level), other)[0] == level


def test_the_first_level_reads_as_players_know_it(stock):
    level = json.loads(DOS.text(stock[1]))
    assert level["start"] == {"room": 1, "row": 0, "column": 0, "facing": "left"}
    assert level["rooms"]["1"]["links"] == {"left": 5, "right": None, "up": None, "down": 2}
    assert level["rooms"]["1"]["tiles"][2][6] == "loose"
    guard = {"row": 1, "column": 7, "facing": "left", "skill": 0, "color": 2}
    assert level["rooms"]["3"]["guard"] == guard
    assert level["events"]["3"] == {"room": 9, "row": 1, "column": 3, "next": False}
    assert level["rooms"]["9"]["tiles"][1][3] == "exit-left"
    assert len(level["events"]) < 40


def test_lint_is_quiet_about_the_stock_levels(stock):
    lines = [line for level in stock for line in DOS.lint(level) if "has content" not in line]
    assert [line.split(": ")[1] for line in lines] == ["no button opens this gate"] * 3


def test_the_schema_knows_tiles():
    schema = json.loads(DOS.document.schema())
    room = schema["properties"]["rooms"]["additionalProperties"]["anyOf"][0]
    tile = room["properties"]["tiles"]["items"]["items"]
    assert "potion:heal" in [choice.get("const") for choice in tile["anyOf"]]
    assert not jsonschema.Draft7Validator(tile).is_valid("flor")


@pytest.mark.parametrize(
    ("tile", "code", "modifier", "shown"),
    [
        ("spikes", 2, 0, "spikes"),
        (" Potion : HEAL ", 10, 1, "potion:heal"),
        ("potion:2", 10, 2, "potion:life"),
        ("gate:2", 4, 2, "gate:2"),
        ("raise", 15, 0, "raise:0"),
        ("20:1", 20, 1, "wall:1"),
        (31, 31, 0, "null"),
        ("loose:fixed", 43, 0, "loose:fixed"),
        ("loose:fixed+3", 43, 3, "loose:fixed+3"),
    ],
)
def test_a_tile_changes_only_its_own_bytes(tile, code, modifier, shown):
    data = edit(DOS, LEVEL, put(2, 1, 4, tile))
    assert changes(LEVEL, data) == {44: code} | ({764: modifier} if modifier else {})
    assert json.loads(DOS.text(data))["rooms"]["2"]["tiles"][1][4] == shown


def test_junk_bits_outlive_an_edit_but_never_hold_a_loose_floor():
    level = two_rooms(tile_bits=0xA0)
    assert changes(level, edit(DOS, level, put(1, 1, 0, "wall"))) == {10: 0xA0 | 20}
    assert changes(level, edit(DOS, level, put(1, 1, 0, "loose"))) == {10: 0x80 | 11}
    fixed = edit(DOS, level, put(1, 1, 0, "loose:fixed"))
    assert changes(fixed, edit(DOS, fixed, put(1, 1, 0, "loose"))) == {10: 0x80 | 11}


@pytest.mark.parametrize(
    ("tile", "words"),
    [
        ("flor", 'unknown tile "flor"; did you mean "floor"?'),
        ("exit", 'did you mean "exit-left"?'),
        ("potion:heel", 'did you mean "heal"?'),
        ("floor:fixed", "use a number from 0 to 255"),
        ("floor:", "use a number from 0 to 255"),
        ("raise:256", "out of range"),
        ("32", "out of range"),
        ("spikes#40", "no block numbers"),
    ],
)
def test_a_bad_tile_is_refused_at_its_place(tile, words):
    lines = DOS.text(LEVEL).decode().split("\n")
    column = lines[10].index('"gate"') + 1
    lines[10] = lines[10].replace("gate", tile)
    with pytest.raises(Invalid) as caught:
        DOS.parse("\n".join(lines).encode(), LEVEL)
    assert caught.value.place == f"line 11, column {column}"
    assert words in caught.value.cause


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda level: level["rooms"]["1"]["tiles"][0].pop(), "10 tiles in this row, not 9"),
        (lambda level: level["rooms"]["2"]["guard"].update(row=3), "use 0 to 2"),
        (lambda level: level["start"].update(room=25), "use 1 to 24"),
        (lambda level: level["rooms"]["1"]["links"].update(up=256), "use 0 to 255"),
        (lambda level: level["rooms"].update({"25": {}}), 'no room "25"'),
        (lambda level: level.update(start=None), "needs a start"),
        (lambda level: level["extra"]["tile_bits"].update({"1": "8" * 30}), "digits from 0 to 7"),
    ],
)
def test_what_cannot_be_stored_is_refused(change, words):
    with pytest.raises(Invalid, match=words):
        edit(DOS, LEVEL, change)


@pytest.mark.parametrize("remove", [lambda r: r.pop("guard"), lambda r: r.update(guard=None)])
def test_a_removed_guard_loses_only_his_place(remove):
    assert changes(LEVEL, edit(DOS, LEVEL, lambda level: remove(level["rooms"]["2"]))) == {2120: 30}


def test_a_new_guard_inherits_no_junk():
    guard = {"row": 1, "column": 5, "facing": "right"}
    data = edit(DOS, LEVEL, lambda level: level["rooms"]["1"].update(guard=guard))
    assert changes(LEVEL, data) == {2119: 15, 2143: 0, 2215: 0, 2263: 1}


def test_an_event_is_packed_into_both_tables():
    event = {"room": 22, "row": 2, "column": 8, "next": False}
    data = edit(DOS, LEVEL, lambda level: level["events"].update({"200": event}))
    assert changes(LEVEL, data) == {1640: 0b1_10_11100, 1896: 0b101_00000}
    assert json.loads(DOS.text(data))["events"]["200"] == event


def test_a_removed_event_stays_removed():
    data = edit(DOS, LEVEL, lambda level: level["events"].pop("0"))
    assert list(changes(LEVEL, data)) == [1440]
    assert list(json.loads(DOS.text(data))["events"]) == ["1"]


def test_the_example_in_the_manual_is_a_sound_level():
    manual = (Path(__file__).parents[2] / "docs/levels.md").read_text()
    example = manual.split("```json\n")[1].split("```")[0]
    data, _ = DOS.parse(example.encode(), LEVEL)
    assert DOS.lint(data) == []
    assert DOS.text(data).decode().splitlines()[:15] == [*example.splitlines()[:14], "    },"]


def test_a_level_converts_to_the_mac_with_a_new_format_and_no_extra():
    level = json.loads(DOS.text(LEVEL)) | {"format": "mac-level/1", "extra": {}}
    data, _ = MAC.parse(json.dumps(level).encode(), bytes(2304))
    assert MAC.summary(data).rooms == DOS.summary(LEVEL).rooms
