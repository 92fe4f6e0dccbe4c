"""Adding, moving and erasing rooms on a map that stays open."""

import json
import random
from copy import deepcopy
from xml.etree import ElementTree as ET

import pytest

from popfs.errors import Invalid
from popfs.levels.blank import blank_text
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.levels.tiled.editor import OpenMap, beside, summary, wiring
from tests.support import MemoryImage

WIRES = {(1, 1, 3): {(2, 1, 4)}, (3, 1, 4): {(2, 1, 4)}}
GUARD = (1, 7, "left", 5)


def links(level, room):
    return {side: other for side, other in level.rooms[room].links.items() if other}


def guards(level):
    return {n: room.guards[0][:4] for n, room in level.rooms.items() if room.guards}


def test_paint_in_free_space_makes_a_linked_room(any_port):
    slot = beside(any_port.map.at(2), 0, 1)
    any_port.map.paint(slot, "floor", "wall", "spikes")
    warnings = any_port.save()
    level = any_port.level
    new = level.rooms[2].links["down"]
    assert f"new: room {new} at x {slot[0]}, y {slot[1]}, with 27 unpainted cells" in warnings
    assert links(level, new) == {"up": 2}
    assert [cell.name for cell in level.rooms[new].cells[:4]] == [
        "floor",
        "wall",
        "spikes",
        "empty",
    ]
    assert level.room_count in (None, new)


def test_a_new_room_keeps_its_number_while_it_is_repainted_and_others_come(dos):
    below, above = beside(dos.map.at(3), 0, 1), beside(dos.map.at(1), 0, -1)
    dos.map.paint(below, "floor", "wall")
    dos.save()
    dos.map.paint_room(below, ["spikes"] * 4, roof="wall")
    dos.save()
    dos.map.paint_room(above)
    dos.save()
    assert (links(dos.level, 4), links(dos.level, 5)) == ({"up": 3}, {"down": 1})


def test_a_new_room_avoids_the_numbers_of_special_events(dos, samples):
    """Room 5 ends level 14."""
    dos.image = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    dos.image.write("levels/14.json", blank_text(DOS))
    dos.image.write("tiled/14.tmx", dos.map.text())
    dos.map.paint_room(beside(dos.map.at(2), 0, 1))
    dos.map.paint_room(beside(dos.map.at(3), 0, 1), ["spikes"])
    dos.image.write("tiled/14.tmx", dos.map.text())
    assert sorted(summary(dos.image, "14").reachable) == [1, 2, 3, 4, 6]


def test_a_moved_room_keeps_its_number_guard_wires_and_points(any_port):
    slot = beside(any_port.map.at(3), 0, 1)
    any_port.map.paste(slot, any_port.map.cut(any_port.map.at(2)))
    any_port.map.paint(slot, "wall", "wall")
    warnings = any_port.save()
    assert f"moved: room 2 at x {slot[0]}" in warnings
    assert "the guard at x 37, y 7 (room 2)" in warnings
    level = any_port.level
    assert [links(level, room) for room in (1, 2, 3)] == [{}, {"up": 3}, {"down": 2}]
    assert (guards(level), wiring(level, (1, 2, 3))) == ({2: GUARD}, WIRES)
    assert level.rooms[2].cell(1, 5).modifier == 9


def test_a_moved_room_may_change_bit_by_bit(dos):
    x, y = slot = beside(dos.map.at(3), 0, 1)
    dos.map.paste(slot, dos.map.cut(dos.map.at(2)))
    for spot in ((x, y), (x + 5, y), (x, y + 2)):
        dos.map.paint(spot, *["loose"] * 5)
        dos.save()
    assert (guards(dos.level), wiring(dos.level), links(dos.level, 2)) == (
        {2: GUARD},
        WIRES,
        {"up": 3},
    )


def test_inserting_a_room_shifts_the_others(any_port):
    edit = any_port.map
    for room in (3, 2):
        edit.paste(beside(edit.at(room)), edit.cut(edit.at(room)))
    edit.paint_room(edit.at(2), ["loose"] * 4 + ["gate"], roof="wall")
    edit.figure("guard", edit.at(2, 1, 8), skill=2)
    edit.wire(edit.at(1, 1, 3), edit.at(2, 1, 4))
    any_port.save()
    level = any_port.level
    new = level.rooms[1].links["right"]
    assert level.reachable == (1, new, 2, 3)
    assert guards(level) == {2: GUARD, new: (1, 8, "right", 2)}
    assert wiring(level) == WIRES | {(1, 1, 3): {(2, 1, 4), (new, 1, 4)}}


def test_swapped_rooms_take_the_start_along(dos):
    first, second = dos.map.cut(dos.map.at(1)), dos.map.cut(dos.map.at(2))
    dos.map.paste(dos.map.at(1), second)
    dos.map.paste(dos.map.at(2), first)
    dos.save()
    assert links(dos.level, 1) == {"left": 2, "right": 3}
    assert (dos.level.start.place, guards(dos.level), wiring(dos.level)) == (
        (1, 1, 1),
        {2: GUARD},
        WIRES,
    )


@pytest.mark.parametrize("layers", [["Rooms"], ["Figures"], ["Rooms", "Figures", "Modifiers"]])
def test_some_objects_may_be_dragged_along(dos, layers):
    slot = dos.map.at(2)
    dos.map.paste(beside(slot, 0, 1), dos.map.cut(slot))
    found = {"Rooms": dos.map.rectangle(2)} | {
        n: dos.map.group(n)[-1] for n in ("Figures", "Modifiers")
    }
    for layer in layers:
        dos.map.drag(found[layer], 0, 3)
    dos.save()
    assert (guards(dos.level), wiring(dos.level, (1, 3))) == ({2: GUARD}, WIRES)
    assert dos.level.rooms[2].cell(1, 5).modifier == 9


def test_a_room_that_was_never_saved_moves_with_its_wire_and_guard(dos):
    x, y = slot = beside(dos.map.at(3), 0, 1)
    dos.map.paint_room(slot, ["raise", "floor", "gate"])
    dos.map.wire((x, y + 1), (x + 2, y + 1))
    dos.map.figure("guard", (x + 6, y + 1))
    dos.map.paste(beside(dos.map.at(3)), dos.map.cut(slot))
    dos.save()
    assert (links(dos.level, 4), guards(dos.level)[4][:2]) == ({"left": 3}, (1, 6))
    assert wiring(dos.level)[4, 1, 0] == {(4, 1, 2)}


def test_a_copy_is_a_new_room_even_if_its_model_is_then_edited(dos):
    dos.map.paste(beside(dos.map.at(3)), dos.map.copy(dos.map.at(2)))
    dos.map.paint(dos.map.at(2), "loose", "loose")
    dos.save()
    assert (dos.level.reachable, guards(dos.level), wiring(dos.level)) == (
        (1, 2, 3, 4),
        {2: GUARD},
        WIRES,
    )


def test_a_room_that_is_repainted_in_place_stays(dos):
    dos.map.paint_room(dos.map.at(2), ["loose"] * 4 + ["gate", "torch"], roof="wall")
    assert "erased" not in dos.save()
    assert (dos.level.reachable, guards(dos.level), wiring(dos.level)) == (
        (1, 2, 3),
        {2: GUARD},
        WIRES,
    )


def test_an_erased_room_is_cleared_and_said_to_be(any_port):
    any_port.map.cut(any_port.map.at(2))
    warnings = any_port.save()
    for part in ("erased: room 2", "this guard is left out", "this wire is left out", "this point"):
        assert part in warnings
    level = any_port.level
    assert (level.reachable, guards(level), links(level, 2)) == ((1,), {}, {})
    assert {cell.name for cell in level.rooms[2].cells} == {"empty"}
    assert wiring(level, (1, 3)) == {(1, 1, 3): set(), (3, 1, 4): set()}


def test_the_count_of_rooms_follows_the_last_one(dos):
    dos.map.cut(dos.map.at(3))
    dos.save()
    assert dos.level.room_count == 2


def test_the_count_of_rooms_covers_the_highest_number_despite_gaps(dos):
    dos.map.rectangle(3).set("name", "17")
    dos.save()
    assert (dos.level.reachable, dos.level.room_count) == ((1, 2, 17), 17)


def fill_up(game):
    """Rooms 4 to 24 stand below the corridor, and nothing leads to them."""
    game.map.root.set("height", "30")
    game.map.root.find("layer").set("height", "30")
    game.map.layers["Tiles"] += [0] * (30 * game.map.width - len(game.map.layers["Tiles"]))
    for index in range(21):
        game.map.paint_room(beside((0, 12), index % 7, index // 7), ["spikes"] * (1 + index % 9))
    game.save()
    game.reload()


def test_the_25th_room_is_refused_with_those_that_can_go(dos):
    fill_up(dos)
    x, y = slot = beside(dos.map.at(3))
    dos.map.paint(slot, "floor")
    with pytest.raises(
        Invalid, match=rf"x {x}, y {y}: the map has 25 rooms.*nothing leads to these: 4 \("
    ):
        dos.save()


def test_a_reused_number_brings_nothing_of_the_erased_room(dos):
    fill_up(dos)
    dos.map.set(dos.map.rectangle(1), "up", 2)
    dos.save()
    dos.map.cut(dos.map.at(2))
    dos.map.paint_room(beside(dos.map.at(3)), ["loose"] * 4 + ["gate"], roof="wall")
    warnings = dos.save()
    assert "erased: room 2" in warnings
    assert 'the link "up" is left out' in warnings
    assert (links(dos.level, 2), links(dos.level, 1), guards(dos.level)) == ({"left": 3}, {}, {})
    assert wiring(dos.level)[1, 1, 3] == set()


def test_a_room_beyond_the_count_is_replaced_last_and_with_a_warning(dos):
    fill_up(dos)
    dos.image.write(
        "levels/01.json",
        dos.image.read("levels/01.json").replace(b'"rooms_in_use": 24', b'"rooms_in_use": 3'),
    )
    dos.reload()
    assert len(dos.map.group("Rooms")) == 3
    dos.map.paint_room(beside(dos.map.at(3)))
    assert "this replaces a room beyond rooms_in_use" in dos.save()


def test_the_number_of_a_special_event_is_taken_before_a_room_is_replaced(dos):
    """Room 7 has the checkpoint of level 3, and is the only blank one."""
    fill_up(dos)
    level = dos.json() | {"rooms_in_use": 3}
    level["rooms"]["7"] = None
    dos.image.write("levels/03.json", json.dumps(level))
    edit = OpenMap(dos.image.read("tiled/03.tmx"))
    edit.paint_room(beside(edit.at(3)))
    dos.image.write("tiled/03.tmx", edit.text())
    assert summary(dos.image, "03").reachable == (1, 2, 3, 7)


def test_a_rectangle_chooses_the_number(dos):
    dos.map.rectangle(2).set("name", "17")
    slot = beside(dos.map.at(3))
    dos.map.paint_room(slot)
    dos.map.add("Rooms", dos.map.pixels(slot), name="9", width=250, height=100)
    assert "erased" not in dos.save()
    assert (dos.level.reachable, guards(dos.level)) == ((1, 17, 3, 9), {17: GUARD})
    assert wiring(dos.level)[1, 1, 3] == {(17, 1, 4)}


def test_properties_link_the_sides_that_touch_nothing(snes):
    for side, link in (("left", 3), ("right", 3), ("up", "sky")):
        snes.map.set(snes.map.rectangle(1), side, link)
    snes.save()
    assert snes.json()["rooms"]["1"]["links"] == {"left": 3, "right": 2, "up": "sky", "down": None}
    snes.reload()
    before = snes.image.snapshot
    assert not snes.save()
    assert snes.image.snapshot is before


def test_a_moved_room_keeps_the_background_that_it_left(snes):
    snes.map.paint(snes.map.at(2, 2, 1), "background#7", layer="Background")
    snes.save()
    snes.map.paste(beside(snes.map.at(3)), snes.map.cut(snes.map.at(2)))
    snes.save()
    assert snes.json()["rooms"]["2"]["background"][2][1] == 7


@pytest.mark.parametrize("seed", range(12))
def test_random_moves_and_strokes_never_part_a_room_from_its_things(dos, seed):
    chance, edit = random.Random(seed), dos.map
    slots = {room: edit.at(room) for room in (1, 2, 3)}
    free = [beside((0, 0), across, down) for across in range(7) for down in range(5)]
    for _ in range(12):
        room, target = (
            chance.choice([*slots]),
            chance.choice([*free, *slots.values()] + [*slots.values()] * 6),
        )
        other = next((each for each in slots if slots[each] == target), room)
        tiles, others = edit.copy(slots[room]), edit.cut(target)
        edit.paste(slots[room], others)
        edit.paste(target, tiles)
        slots[other], slots[room] = slots[room], target
        edit.paint((target[0] + chance.randrange(9), target[1] + chance.choice((0, 2))), "debris")
        dos.save(reloads=seed % 2)
        edit = dos.map
        level = dos.level
        assert (level.start.place, guards(level), wiring(level, slots)) == (
            (1, 1, 1),
            {2: GUARD},
            WIRES,
        )
        for room, slot in slots.items():
            right = next((each for each in slots if slots[each] == beside(slot)), None)
            assert level.rooms[room].links["right"] == right


def insert_before(edit, *slots, **filler):
    for slot in reversed(slots):
        edit.paste(beside(slot), edit.cut(slot))
    edit.paint_room(slots[0], **filler)


def test_a_plain_corridor_in_the_gap_is_not_taken_for_the_moved_room(open_port):
    image = open_port("dos")
    image.write("levels/01.json", blank_text(DOS))
    edit = OpenMap(image.read("tiled/01.tmx"))
    insert_before(edit, edit.at(2))
    edit.paint(beside(edit.at(2, 1, 0)), "debris")
    image.write("tiled/01.tmx", edit.text())
    level = summary(image, "01")
    assert (level.reachable, wiring(level)) == ((1, 3, 2), {(1, 1, 6): {(2, 1, 5)}})


def test_a_room_without_a_rectangle_takes_its_saved_guard_and_wire_along(dos):
    x, y = slot = beside(dos.map.at(3))
    dos.map.paint_room(slot, ["raise", "floor", "gate"], roof="wall")
    dos.map.wire((x, y + 1), (x + 2, y + 1))
    dos.map.figure("guard", (x + 6, y + 1))
    dos.save()
    insert_before(dos.map, slot, walk=["loose"] * 5)
    assert "the guard at x 56, y 7 (room 4)" in dos.image.write("tiled/01.tmx", dos.map.text())[-1]
    assert (dos.level.reachable, [*guards(dos.level)]) == ((1, 2, 3, 5, 4), [2, 4])
    assert wiring(dos.level)[4, 1, 0] == {(4, 1, 2)}


def test_a_guard_can_be_dragged_to_the_same_cell_of_another_new_room(dos):
    slot = beside(dos.map.at(3))
    dos.map.paint_room(slot, roof="wall")
    dos.map.paint_room(beside(slot), ["spikes"] * 4)
    guard = dos.map.figure("guard", (slot[0] + 6, slot[1] + 1))
    dos.save()
    dos.map.drag(guard, 10, 0)
    dos.save()
    assert [*guards(dos.level)] == [2, 5]


@pytest.fixture
def shifted(dos):
    """Room 4 is inserted before room 2, and the map is saved but not reloaded."""
    insert_before(dos.map, dos.map.at(2), dos.map.at(3), walk=["loose"] * 4, roof="wall")
    dos.save()
    return dos


def test_undo_in_tiled_gives_the_same_level_again(shifted):
    before, guard = shifted.level, shifted.map.group("Figures")[-1]
    shifted.map.drag(guard, 1, 0)
    assert "the guard was dragged within the old place of a moved room" in shifted.save()
    assert [*guards(shifted.level)] == [4]
    shifted.map.drag(guard, -1, 0)
    shifted.save()
    assert shifted.level == before


def test_tidying_the_rectangles_changes_nothing(shifted):
    before = shifted.image.snapshot
    for room in (2, 3):
        shifted.map.drag(shifted.map.rectangle(room), 10, 0)
    shifted.save()
    assert shifted.image.snapshot is before


def test_resizing_the_map_after_a_move_changes_nothing(shifted):
    before, edit = shifted.level, shifted.map
    edit.layers["Tiles"] = ([0] * 3 * edit.width + edit.layers["Tiles"])[: -3 * edit.width]
    for each in edit.root.iter("object"):
        edit.drag(each, 0, 3)
    shifted.map.drag(edit.group("Figures")[-1], 1, 0)
    shifted.save()
    shifted.map.drag(edit.group("Figures")[-1], -1, 0)
    shifted.save()
    assert shifted.level == before


def test_a_room_whose_move_is_saved_may_be_repainted_throughout(shifted):
    shifted.map.paint(shifted.map.at(3), *["lattice-left"] * 10)
    assert "erased" not in shifted.save()
    level = shifted.level
    assert (level.reachable, guards(level), wiring(level)) == ((1, 4, 2, 3), {2: GUARD}, WIRES)


def test_a_moved_room_is_known_by_its_things_however_its_walls_change(dos):
    slot = beside(dos.map.at(3))
    dos.map.paste(slot, dos.map.cut(dos.map.at(2)))
    dos.map.paint(slot, *["wall"] * 10)
    dos.save()
    assert (guards(dos.level), wiring(dos.level)) == ({2: GUARD}, WIRES)


def test_a_dragged_rectangle_tells_a_moved_room_that_is_mostly_repainted(dos):
    slot = beside(dos.map.at(3))
    dos.map.paste(slot, dos.map.cut(dos.map.at(2)))
    dos.map.paint(slot, *["wall"] * 10)
    dos.map.paint((slot[0], slot[1] + 1), "wall")
    assert "erased: room 2" in dos.save()
    dos.map.drag(dos.map.rectangle(2), 20, 0)
    dos.save()
    assert (guards(dos.level), wiring(dos.level)) == ({2: GUARD}, WIRES)


def test_a_copied_rectangle_takes_nothing_from_its_model(dos):
    dos.map.paste(beside(dos.map.at(3)), dos.map.copy(dos.map.at(2)))
    dos.map.group("Rooms").append(copy := deepcopy(dos.map.rectangle(2)))
    copy.set("name", "9")
    dos.map.drag(copy, 20, 0)
    dos.save()
    level = dos.level
    assert (level.reachable, guards(level), wiring(level)) == ((1, 2, 3, 9), {2: GUARD}, WIRES)


def test_closing_the_gap_of_an_erased_room_inherits_nothing(dos):
    dos.map.paste(dos.map.at(2), dos.map.cut(dos.map.at(3)))
    assert "this guard is left out" in dos.save()
    assert (dos.level.reachable, guards(dos.level)) == ((1, 3), {})


@pytest.mark.parametrize("reloads", [True, False])
def test_new_rooms_are_swapped_with_their_guard(dos, reloads):
    """Without a reload, as in an extracted folder, they have no rectangles."""
    first, second = beside(dos.map.at(1), 0, 1), beside(dos.map.at(2), 0, 1)
    dos.map.paint_room(first, roof="wall")
    dos.map.paint_room(second, ["spikes"] * 4)
    dos.map.figure("guard", (first[0] + 6, first[1] + 1))
    dos.save(reloads)
    one, other = dos.map.cut(first), dos.map.cut(second)
    dos.map.paste(first, other)
    dos.map.paste(second, one)
    dos.image.write("tiled/01.tmx", dos.map.text())
    assert (links(dos.level, 4), [*guards(dos.level)]) == ({"left": 5, "up": 2}, [2, 4])


def test_the_map_is_written_anew_in_the_users_layout_with_its_notes(any_port):
    edit = any_port.map
    slot = beside(edit.at(3), 2, 1)
    edit.paste(slot, edit.cut(edit.at(2)))
    text = ET.SubElement(edit.add("Wires", (9, 9), id=3, name='"a" <b>\nc'), "text")
    text.text = "R&D <here>"
    any_port.save(reloads=True)
    edit, before = any_port.map, any_port.image.snapshot
    assert edit.at(2) == slot
    assert float(edit.group("Figures")[-1].get("x")) // edit.cell[0] == slot[0] + 7
    (note,) = edit.group("Notes on Wires")
    assert (note.get("name"), note.get("id"), note[0].text) == ('"a" <b>\nc', None, "R&D <here>")
    outcome = before.write("tiled/01.tmx", edit.text())
    assert (outcome.snapshot, outcome.is_as_written, len(outcome.warnings)) == (before, True, 1)


def test_a_saved_copy_does_not_take_the_place_of_its_reworked_model(dos):
    dos.map.paste(beside(dos.map.at(3)), dos.map.copy(dos.map.at(2)))
    dos.save()
    dos.map.paint(dos.map.at(2), *["wall"] * 9)
    dos.save()
    assert (dos.level.reachable, guards(dos.level)) == ((1, 2, 3, 4), {2: GUARD})


def test_swapped_rooms_keep_their_backgrounds(snes):
    snes.map.paint(snes.map.at(2, 2, 1), "background#7", layer="Background")
    snes.save()
    snes.reload()
    second, third = snes.map.cut(snes.map.at(2)), snes.map.cut(snes.map.at(3))
    snes.map.paste(snes.map.at(2), third)
    snes.map.paste(snes.map.at(3), second)
    snes.save()
    assert [snes.json()["rooms"][room]["background"][2][1] == 7 for room in "23"] == [True, False]


def test_a_link_on_a_side_that_touches_is_said_to_be_left_out(dos):
    dos.map.set(dos.map.rectangle(1), "right", 3)
    assert 'the link "right" is left out, as another room touches there' in dos.save()


def test_a_sketch_that_touches_no_room_stays_on_the_map(dos):
    dos.map.paint((3, 1), "floor", "floor")
    dos.save()
    dos.reload()
    assert dos.map.copy(dos.map.at(4))[1][3] == dos.map.gids["floor"]


@pytest.fixture
def twins(dos):
    """Rooms 4 and 5 follow the corridor, and differ only in the guard of 4."""
    slot = beside(dos.map.at(3))
    for each in (slot, beside(slot)):
        dos.map.paint_room(each, roof="wall")
    dos.map.figure("guard", (slot[0] + 6, slot[1] + 1))
    dos.save(reloads=True)
    return dos


@pytest.mark.parametrize("moved", [(4, 5), (3, 4, 5), (5,)])
def test_rooms_with_the_same_tiles_keep_their_order(twins, moved):
    insert_before(twins.map, *map(twins.map.at, moved), walk=["loose"] * 7)
    twins.save()
    order = [1, 2, 3, 4, 5]
    order.insert(moved[0] - 1, 6)
    assert ([*twins.level.reachable], [*guards(twins.level)]) == (order, [2, 4])


@pytest.mark.parametrize("room", [4, 5])
def test_repainting_one_of_two_equal_rooms_moves_neither(twins, room):
    twins.map.paint(twins.map.at(room), "debris")
    assert "moved" not in twins.save()
    assert twins.level.rooms[room].cell(0, 0).name == "debris"


def test_a_reworked_room_that_still_has_its_things_is_not_taken_for_its_copy(dos):
    dos.map.paste(beside(dos.map.at(3)), dos.map.copy(dos.map.at(2)))
    dos.map.paint(dos.map.at(2), *["floor"] * 7, "spikes")
    dos.save()
    assert (dos.level.reachable, guards(dos.level)) == ((1, 2, 3, 4), {2: GUARD})


def test_a_moved_room_with_its_things_beats_a_closer_corridor(dos):
    slot = beside(dos.map.at(2), 0, 1)
    dos.map.paste(slot, dos.map.cut(dos.map.at(2)))
    dos.map.paint(slot, *["floor"] * 5)
    dos.map.paint_room(dos.map.at(2))
    dos.save()
    assert (links(dos.level, 2), guards(dos.level)) == ({"up": 4}, {2: GUARD})


def test_a_paste_across_the_grid_is_named(dos):
    x, y = beside(dos.map.at(3))
    dos.map.paste((x, y + 1), dos.map.cut(dos.map.at(3)))
    assert "pasted across the lines of the grid" in dos.save()


def test_renumbered_rooms_keep_the_modifiers_that_a_map_does_not_show(dos):
    level = dos.json()
    level["rooms"]["2"]["tiles"][1][3:5] = "floor:255", "gate:2"
    dos.image.write("levels/01.json", json.dumps(level))
    dos.reload()
    before, second, third = dos.level, dos.map.rectangle(2), dos.map.rectangle(3)
    second.set("name", "3"), third.set("name", "2")
    dos.save()
    assert dos.level.rooms[3].cells == before.rooms[2].cells
    assert dos.level.rooms[2].cell(1, 3).modifier == 0
    assert wiring(dos.level) == {(1, 1, 3): {(3, 1, 4)}, (2, 1, 4): {(3, 1, 4)}}


def test_the_move_of_a_room_that_an_earlier_save_repainted_is_told(dos):
    dos.map.paint(dos.map.at(3), *["torch"] * 9)
    dos.map.paint(dos.map.at(3, 1, 4), "raise")
    dos.save()
    dos.map.paste((0, 0), dos.map.cut(dos.map.at(3)))
    assert "moved: room 3 at x 0, y 0" in dos.save()
