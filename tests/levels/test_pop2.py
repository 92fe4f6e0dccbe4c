import hashlib
import json
from pathlib import Path

import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop2.formats.levels import POP2, SIZE
from tests.levels.editing import changes, edit, put, save

GUARDS = 6247 + 116
WAVES = 9977 + 34
FROZEN = {1: "c06729865a47efa2", 2: "971bdb5bfeb0a3c4"}


def made():
    data = bytearray(SIZE)
    data[4800:6080] = b"\0\0\xff\0\xfd" * 256
    data[4800:4805] = 2, 19, 255, 0, 7
    data[4835:4840] = 32, 4, 255, 0, 253
    data[40], data[49], data[1120:1124] = 34, 4, b"\0\x18\1\2"
    data[6208], data[6213], data[6240:6243] = 2, 3, (2, 11, 255)
    data[GUARDS] = 2
    data[GUARDS + 1 : GUARDS + 24] = range(10, 33)
    data[GUARDS + 24 : GUARDS + 47] = [25, *[0] * 9, 1, *[9] * 12]
    data[GUARDS + 47 : GUARDS + 70] = [0xEE] * 23
    data[WAVES : WAVES + 14] = 1, 6, 0, 0, 0, 2, 1, 9, 30, 20, 0, 1, 4, 3
    return bytes(data)


LEVEL = made()


def in_room(change):
    return lambda level: change(level["rooms"]["2"])


def test_the_layout():
    level = json.loads(POP2.text(LEVEL))
    room = level["rooms"]["2"]
    assert (len(level["rooms"]), level["environment"]) == (32, "caverns")
    assert (room["tiles"][1][0], room["attributes"][1][0]) == ("plate:0", "18 01 02")
    assert level["events"] == {
        "0": {"room": 2, "row": 1, "column": 9, "next": 7},
        "7": {"room": 32, "row": 0, "column": 4, "next": False},
    }
    guard = {"row": 1, "column": 91, "x": 0x0C0B, "facing": 13, "skill": 14, "color": 19}
    assert room["guards"][0].items() >= (guard | {"type": 25, "hit_points": 26}).items()
    wave = {"row": 1, "column": 9, "count": 4, "at_once": 2, "first_delay": 30, "later_delay": 20}
    wave |= {"jump": 0, "prince_row": 1, "hit_points": 3}
    assert room["dynamic_guards"] == {"skill": 6, "waves": [wave]}
    assert [guard.kind for guard in POP2.summary(LEVEL).rooms[2].guards][-1] == "dynamic"


def test_the_samples_rebuild_and_pass_lint(samples):
    archive = (samples / "pop2-by-pr/PRINCE.DAT").read_bytes()
    for index in range(7):
        level = archive[7 + index * (SIZE + 1) :][:SIZE]
        assert POP2.parse(POP2.text(level), LEVEL)[0] == level
        assert POP2.lint(level) == []


def test_a_tile_keeps_its_other_attributes():
    assert changes(LEVEL, edit(POP2, LEVEL, put(2, 1, 0, "wall:4"))) == {40: 20, 1120: 4}
    assert changes(LEVEL, edit(POP2, LEVEL, put(2, 1, 0, "tile-200"))) == {40: 200}


def test_a_guard_moves_up_with_his_own_bytes_and_a_new_number():
    data = edit(POP2, LEVEL, in_room(lambda room: room["guards"].pop(0)))
    assert data[GUARDS : GUARDS + 24] == bytes([1, 25, *[0] * 10, *[9] * 12])


def test_a_new_guard_inherits_no_garbage():
    guard = {"row": 0, "column": 3, "skill": 5}
    data = edit(POP2, LEVEL, in_room(lambda room: room["guards"].append(guard)))
    assert data[GUARDS] == 3
    assert data[GUARDS + 47 : GUARDS + 70] == bytes([3, 254, 0, 0, 5, *[0] * 5, 2, *[0] * 12])


def test_a_sixth_guard_is_refused():
    with pytest.raises(Invalid, match="0 to 5 guards, not 6"):
        edit(POP2, LEVEL, in_room(lambda room: room.update(guards=room["guards"] * 3)))


def test_a_guard_below_the_room_is_a_warning():
    data = edit(POP2, LEVEL, in_room(lambda room: room["guards"][0].update(row=3)))
    assert "room 2, row 3, column 91: this guard is outside the room" in POP2.lint(data)


@pytest.mark.parametrize(("row", "column"), [(7, 40), (3, 0), (0, 10)])
def test_a_wave_outside_the_room_is_a_warning(row, column):
    def change(room):
        room["dynamic_guards"]["waves"][0].update(row=row, column=column)

    found = set(POP2.lint(edit(POP2, LEVEL, in_room(change)))) - set(POP2.lint(LEVEL))
    assert found == {f"room 2, row {row}, column {column}: this wave is outside the room"}


def with_guard(data, **keys):
    def change(room):
        room["guards"] = [(room["guards"] or [{}])[0] | keys]

    return save(POP2, data, lambda level: change(level["rooms"]["3"]))


def test_a_guards_column_is_his_x():
    third = slice(GUARDS + 116, GUARDS + 120)
    data, _ = with_guard(LEVEL, row=1, column=5)
    assert data[third] == bytes.fromhex("01 0f 3e 01")
    assert POP2.summary(data).rooms[3].guards[0].column == 5
    assert with_guard(data, column=7) == (data.replace(data[third], b"\1\x11\x7e\1"), [])
    moved, (warning,) = with_guard(data, x=150)
    assert (POP2.summary(moved).rooms[3].guards[0].column, "has moved" in warning) == (0, True)


def test_checkpoints():
    places = [{"room": 2, "row": 1, "column": 4}, None]
    data = edit(POP2, LEVEL, lambda level: level.update(checkpoints=places))
    assert changes(LEVEL, data) == {9959: 2, 9960: 14}
    assert json.loads(POP2.text(data))["checkpoints"] == places


@pytest.mark.parametrize(("version", "digest"), FROZEN.items())
def test_each_version_stores_the_bytes_that_it_always_has(version, digest):
    text = (Path(__file__).with_name("examples") / f"pop2-level-{version}.json").read_bytes()
    assert hashlib.sha256(POP2.parse(text, LEVEL)[0]).hexdigest()[:16] == digest


def test_dynamic_guards_can_be_removed():
    data = edit(POP2, LEVEL, in_room(lambda room: room.update(dynamic_guards=None)))
    assert data[WAVES] == 0
    assert set(changes(LEVEL, data)) <= set(range(WAVES, WAVES + 14))


@pytest.mark.parametrize(("following", "stored"), [(True, 1), (False, 253), (0, 0), (9, 9)])
def test_the_next_event(following, stored):
    data = edit(POP2, LEVEL, lambda level: level["events"]["0"].update(next=following))
    assert changes(LEVEL, data) == {4804: stored}
