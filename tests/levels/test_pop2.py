import json

import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop2.formats.levels import POP2, SIZE
from tests.levels.editing import changes, edit, put, save

GUARDS = 6247 + 116
WAVES = 9977 + 34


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
    guard = {"row": 1, "column": 0, "x": 0x0C0B, "facing": 13, "skill": 14, "color": 19}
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
    assert data[GUARDS + 47 : GUARDS + 70] == bytes([3, 110, 0, 0, 5, *[0] * 5, 2, *[0] * 12])


def test_a_sixth_guard_is_refused():
    with pytest.raises(Invalid, match="0 to 5 guards, not 6"):
        edit(POP2, LEVEL, in_room(lambda room: room.update(guards=room["guards"] * 3)))


def test_a_guard_below_the_room_is_a_warning():
    data = edit(POP2, LEVEL, in_room(lambda room: room["guards"][0].update(row=3)))
    assert "room 2, row 3, column 0: this guard is outside the room" in POP2.lint(data)


@pytest.mark.parametrize(("row", "column"), [(7, 40), (3, 0), (0, 10)])
def test_a_wave_outside_the_room_is_a_warning(row, column):
    def change(room):
        room["dynamic_guards"]["waves"][0].update(row=row, column=column)

    found = set(POP2.lint(edit(POP2, LEVEL, in_room(change)))) - set(POP2.lint(LEVEL))
    assert found == {f"room 2, row {row}, column {column}: this wave is outside the room"}


def test_a_column_that_leaves_x_behind_is_a_warning():
    def moved(**keys):
        return save(POP2, LEVEL, in_room(lambda room: room["guards"][0].update(keys)))

    data, (warning,) = moved(column=4)
    assert changes(LEVEL, data) == {GUARDS + 1: 14}
    assert '"x" is still 3083; use 142' in warning
    assert moved(column=4, x=150)[1] == moved(row=0)[1] == []
    assert save(POP2, LEVEL, in_room(lambda room: room["guards"].reverse()))[1] == []


def test_dynamic_guards_can_be_removed():
    data = edit(POP2, LEVEL, in_room(lambda room: room.update(dynamic_guards=None)))
    assert data[WAVES] == 0
    assert set(changes(LEVEL, data)) <= set(range(WAVES, WAVES + 14))


@pytest.mark.parametrize(("following", "stored"), [(True, 1), (False, 253), (0, 0), (9, 9)])
def test_the_next_event(following, stored):
    data = edit(POP2, LEVEL, lambda level: level["events"]["0"].update(next=following))
    assert changes(LEVEL, data) == {4804: stored}
