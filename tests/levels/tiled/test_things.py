"""Tiles, wires and figures on a map."""

import json
import re

import pytest

from popfs.errors import Invalid
from tests.levels.editing import changes
from tests.levels.tiled.editor import FLIPPED, OpenMap, wiring


def row(game, room=2):
    return game.json()["rooms"][str(room)]["tiles"][1]


def test_one_stroke_changes_one_byte(dos):
    before = dos.image.read("raw/res2001.bin")
    dos.map.paint(dos.map.at(2, 1, 2), "debris")
    assert not dos.save()
    assert changes(before, dos.image.read("raw/res2001.bin")) == {42: 14}


def test_every_tile_of_the_tileset_is_stored_under_its_name(dos):
    names = [name for name in dos.map.gids if name not in ("start", "guard")]
    assert {"floor:fake-wall", "wall:fake-empty", "torch:blue", "teleport:1"} <= set(names)
    for first in range(0, len(names), 10):
        some = names[first : first + 10]
        dos.map.paint(dos.map.at(2), *some)
        dos.save()
        shown = OpenMap(dos.image.read("tiled/01.tmx"))
        assert shown.copy(shown.at(2))[0][: len(some)] == [shown.gids[name] for name in some]
    dos.map.paint(dos.map.at(2), "floor:fake-wall", "teleport:3", "potion:life", "loose:fixed")
    dos.save()
    stored = dos.json()["rooms"]["2"]["tiles"][0][:4]
    assert stored == ["floor:5", "balcony-left:3", "potion:life", "loose:fixed"]


def test_modifiers_that_look_plain_keep_their_bytes_until_repainted(dos):
    level = dos.json()
    level["rooms"]["2"]["tiles"][1][2:5] = "floor:255", "floor:255", "gate:2"
    dos.image.write("levels/01.json", json.dumps(level))
    dos.reload()
    assert [point.get("name") for point in dos.map.group("Modifiers")] == ["torch:9"]
    dos.map.paint(dos.map.at(2, 1, 2), "potion")
    dos.save()
    assert row(dos)[2:5] == ["potion", "floor:255", "gate:2"]


def test_a_point_gives_a_modifier(any_port):
    any_port.map.clear("Modifiers")
    any_port.map.point("gate:open", any_port.map.at(2, 1, 4))
    any_port.save()
    room = any_port.level.rooms[2]
    assert (room.cell(1, 4).detail, room.cell(1, 5).modifier) == ("open", 0)


@pytest.mark.parametrize(("paint", "stored"), [("floor", "floor"), ("torch:blue", "torch:3")])
def test_paint_wins_over_an_old_point(dos, paint, stored):
    dos.map.paint(dos.map.at(2, 1, 5), paint)
    assert "this point is left out" in dos.save()
    assert row(dos)[5] == stored


def test_a_block_is_stored_as_painted_and_a_missing_kind_is_added(pc98):
    pc98.map.paint(pc98.map.at(2, 1, 2), "floor#5", "mirror")
    assert "was added for mirror" in pc98.save()
    assert row(pc98)[2] == "floor#5"
    assert re.fullmatch(r"mirror#\d+", row(pc98)[3])


def test_a_block_of_another_table_is_picked_by_its_kind(pc98):
    pc98.map.root.find("tileset/tile[@type='floor#5']").set("type", "spikes#5")
    pc98.map.paint(pc98.map.at(2, 1, 2), "floor#5")
    assert "one of the same kind was picked" in pc98.save()
    assert row(pc98)[2] == row(pc98)[1]


def test_a_second_wire_leaves_the_other_button_alone(any_port):
    edit, before = any_port.map, any_port.json()
    edit.paint(edit.at(3, 1, 1), "gate")
    edit.wire(edit.at(3, 1, 1), edit.at(1, 1, 3))
    any_port.save()
    after = any_port.json()
    assert wiring(any_port.level) == {(1, 1, 3): {(2, 1, 4), (3, 1, 1)}, (3, 1, 4): {(2, 1, 4)}}
    assert row(any_port, 3)[4] == before["rooms"]["3"]["tiles"][1][4]
    assert len(after["events"]) == len(before["events"]) + 1


@pytest.mark.parametrize(("column", "door"), [(0, 0), (1, 0), (2, 0), (6, 6), (7, 7), (8, 7)])
def test_a_wire_may_end_where_a_door_is_drawn(dos, column, door):
    dos.map.clear("Wires")
    dos.map.paint(dos.map.at(2), "exit-left", "exit-right", *["floor"] * 4, "gate", "gate")
    dos.map.wire(dos.map.at(1, 1, 4), dos.map.at(2, 0, column))
    dos.save()
    assert wiring(dos.level)[1, 1, 3] == {(2, 0, door)}


def test_a_stored_wire_to_the_right_half_of_a_door_stays(dos):
    level = dos.json()
    level["rooms"]["3"]["tiles"][1][:3] = "raise>3,1,2", "exit-left", "exit-right"
    dos.image.write("levels/01.json", json.dumps(level))
    dos.reload()
    dos.save()
    assert wiring(dos.level)[3, 1, 0] == {(3, 1, 2)}


def test_a_gate_painted_where_an_old_event_points_is_not_wired(dos):
    level = dos.json()
    level["rooms"]["2"]["tiles"][1][4] = "floor"
    dos.image.write("levels/01.json", json.dumps(level))
    dos.reload()
    dos.map.paint(dos.map.at(2, 1, 4), "gate")
    dos.save()
    assert wiring(dos.level) == {(1, 1, 3): set(), (3, 1, 4): set()}


def test_the_events_of_a_removed_button_are_freed(dos):
    dos.map.paint(dos.map.at(3, 1, 4), "floor")
    del dos.map.group("Wires")[-1]
    dos.save()
    assert [*dos.json()["events"]] == [row(dos, 1)[3].removeprefix("raise:")]


def test_figures_move_and_turn(any_port):
    prince, guard = any_port.map.group("Figures")
    for figure in (prince, guard):
        figure.set("gid", str(int(figure.get("gid")) ^ FLIPPED))
        any_port.map.drag(figure, 9.4, -1.2)
    any_port.save()
    level = any_port.level
    assert level.start == (2, 0, 0, "left")
    assert (level.rooms[2].guards, level.rooms[3].guards[0][:4]) == ([], (0, 6, "right", 5))


def test_a_guard_has_his_ports_properties(dos, snes):
    dos.map.figure("guard", dos.map.at(3, 1, 1), color=4)
    snes.map.figure("guard", snes.map.at(3, 1, 1), faces_left=True, type="amazon")
    dos.save(), snes.save()
    assert dos.level.rooms[3].guards == [(1, 1, "right", 0, 4, "guard")]
    assert snes.level.rooms[3].guards == [(1, 1, "left", 0, 0, "amazon")]


def too_many_events(edit):
    for index in range(20):
        button = edit.at(1, index // 10 * 2, index % 10)
        edit.paint(button, "raise")
        for door in range(20):
            edit.paint(spot := edit.at(3, door // 10 * 2, door % 10), "gate")
            if door != index:
                edit.wire(button, spot)


REFUSALS = [
    (
        lambda m: m.wire(m.at(1, 1, 3), m.at(2, 1, 8)),
        r"x 23, y 7 \(room 1, row 1, column 3\): this wire goes from raise to floor at x 38, y 7",
    ),
    (lambda m: m.wire(m.at(1, 1, 3), (4, 1)), "from raise to no tile at x 4, y 1; drag its ends"),
    (lambda m: m.paint(m.at(1, 1, 3), "floor"), "goes from floor to gate"),
    (
        lambda m: m.figure("guard", m.at(2, 0, 0)),
        r"x 30, y 6 .*room 2 has a guard here and one at x 37, y 7",
    ),
    (lambda m: m.figure("guard", (3, 1)), "x 3, y 1: this guard is in no room"),
    (lambda m: m.figure("guard", m.at(3), skill=300), "skill: 300 is out of range"),
    (
        lambda m: m.figure("guard", m.at(3), colour=3),
        'no property "colour"; he has skill and color',
    ),
    (lambda m: m.figure("start", m.at(3)), "the prince starts here and at x 21, y 7"),
    (lambda m: m.clear("Figures"), "the map has no prince"),
    (lambda m: m.cut(m.at(1)), "x 21, y 7: the prince's room is not"),
    (lambda m: m.figure("gate", m.at(3)), '"gate" is an object here'),
    (lambda m: m.paint(m.at(3), "guard"), "x 40, y 6: the guard is painted as a tile"),
    (
        lambda m: m.layers["Tiles"].__setitem__(1, 5),
        "x 1, y 0: this tile or object has no known name",
    ),
    (
        lambda m: m.root.find("tileset/tile[@type='spikes']").set("type", "spiks"),
        'x 31, y 7: unknown tile "spiks"; did you mean',
    ),
    (lambda m: m.point("raise:3", m.at(1, 1, 3)), "gets its doors from wires"),
    (lambda m: m.point("hello", m.at(1)), 'a point gives .* unknown tile "hello"'),
    (lambda m: m.point("torch:4", m.at(2, 1, 5)), "two points"),
    (lambda m: m.rectangle(3).set("name", "2"), "room 2 has a rectangle here and one at x 30, y 6"),
    (lambda m: m.rectangle(3).set("name", "25"), 'is named "25"; name it with a number'),
    (lambda m: m.set(m.rectangle(3), "up", "roof"), "x 40, y 6: the property up"),
    (too_many_events, r"x 2\d, y \d \(room 1.*too many events.*makes 381, and a level has 256"),
]


@pytest.mark.parametrize(("edit", "message"), REFUSALS)
def test_refusals_name_the_place_and_the_cause(dos, edit, message):
    edit(dos.map)
    with pytest.raises(Invalid, match=message):
        dos.save()


def test_a_map_that_was_resized_off_the_slots_is_refused(dos):
    dos.map.layers["Tiles"] = [0, 0, 0, *dos.map.layers["Tiles"][:-3]]
    for each in dos.map.root.iter("object"):
        dos.map.drag(each, 3, 0)
    with pytest.raises(Invalid, match="off their slots, by 3 across and 0 down"):
        dos.save()


def test_a_save_says_when_the_level_can_no_longer_be_finished(open_port):
    image = open_port("dos")
    edit = OpenMap(image.read("tiled/01.tmx"))
    edit.clear("Wires")
    assert "cannot be finished" in image.write("tiled/01.tmx", edit.text())[0]


def test_a_point_cannot_change_the_potion_of_a_block(pc98):
    pc98.map.paint(pc98.map.at(2, 1, 2), "potion:heal")
    pc98.map.point("potion:life", pc98.map.at(2, 1, 2))
    assert "this point is left out, as its tile is not the plain one" in pc98.save()


def test_a_wire_stays_on_a_gate_that_is_repainted_one_cell_to_the_left(dos):
    dos.map.paint(dos.map.at(2, 1, 3), "gate", "floor")
    dos.save()
    assert wiring(dos.level)[1, 1, 3] == {(2, 1, 3)}
