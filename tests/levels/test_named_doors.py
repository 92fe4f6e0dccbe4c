"""Buttons that name their doors in the JSON, and the events that they get."""

import json

import pytest

from popfs.errors import Invalid
from popfs.levels.registry import LEVEL_FORMATS
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.jsontext.test_schema import agree, tile_shape
from tests.levels.editing import changes, edit, put, save, two_rooms
from tests.levels.tiled.editor import summary, wiring
from tests.support import MemoryImage


def test_the_same_doors_keep_their_event_and_bytes():
    assert save(DOS, two_rooms(), put(2, 1, 2, "raise>2,1,6")) == (two_rooms(), [])


def test_a_second_door_takes_a_free_run_and_frees_the_old_event():
    data, warnings = save(DOS, two_rooms(), put(1, 1, 3, " Raise > 1,1,9  2, 1, 6"))
    level = json.loads(DOS.text(data))
    assert (level["rooms"]["1"]["tiles"][1][3], warnings) == ("raise:2", [])
    assert level["events"] == {
        "1": {"room": 2, "row": 1, "column": 6, "next": False},
        "2": {"room": 1, "row": 1, "column": 9, "next": True},
        "3": {"room": 2, "row": 1, "column": 6, "next": False},
    }
    assert set(changes(two_rooms(), data)) <= {733, *range(1440, 1952)}


def test_an_event_that_another_button_fires_is_not_freed():
    shared = edit(DOS, two_rooms(), put(1, 1, 5, "drop:0"))
    found = wiring(DOS.summary(edit(DOS, shared, put(1, 1, 3, "raise>"))))
    assert (found[1, 1, 3], found[1, 1, 5]) == (set(), {(1, 1, 9)})


def test_a_button_in_a_room_that_nothing_leads_to_keeps_its_event():
    def cut_off(level):
        level["rooms"]["1"]["links"]["right"] = None
        level["rooms"]["1"]["tiles"][1][5] = "drop:1"

    shared = edit(DOS, two_rooms(), cut_off)
    level = DOS.summary(edit(DOS, shared, put(1, 1, 5, "drop>1,1,9")))
    assert (level.reachable, wiring(level)[2, 1, 2]) == ((1,), {(2, 1, 6)})


def test_buttons_with_the_same_doors_get_their_own_timers():
    level = DOS.summary(edit(DOS, two_rooms(), put(1, 1, 5, "drop>1,1,9")))
    assert level.rooms[1].cell(1, 5).modifier != level.rooms[1].cell(1, 3).modifier
    assert wiring(level)[1, 1, 5] == {(1, 1, 9)}


def with_idle_events(numbers, is_chained=False):
    def change(level):
        for number in numbers:
            level["events"][str(number)] = {"room": 1, "row": 1, "column": 9, "next": is_chained}
        level["rooms"]["1"]["tiles"][1][5] = "drop>2,1,6"
        if is_chained:
            level["rooms"]["1"]["tiles"][1][6] = "drop:2"

    return save(DOS, two_rooms(), change)


def test_events_without_a_button_are_taken_last():
    data, warnings = with_idle_events(range(2, 200))
    assert (DOS.summary(data).rooms[1].cell(1, 5).modifier, warnings) == (200, [])
    data, warnings = with_idle_events(range(2, 256))
    assert warnings == ["these events had no button, and were reused: 2"]


def test_all_events_are_renumbered_when_they_run_out():
    data, warnings = with_idle_events(range(2, 256), is_chained=True)
    assert "renumbered" in warnings[0]
    gate, door = {(1, 1, 9)}, {(2, 1, 6)}
    assert wiring(DOS.summary(data)) == {
        (1, 1, 3): gate,
        (1, 1, 5): door,
        (1, 1, 6): gate,
        (2, 1, 2): door,
    }


def test_dropping_a_target_that_is_no_door_is_said():
    odd = edit(DOS, two_rooms(), put(1, 1, 9, "spikes"))
    _, warnings = save(DOS, odd, put(1, 1, 3, "raise>2,1,6"))
    assert warnings == [
        "room 1, row 1, column 3: the button no longer points at tiles that are no doors"
    ]


@pytest.mark.parametrize(
    ("tile", "message"),
    [
        ("raise>1,1,8", "room 1, row 1, column 8 holds floor"),
        ("raise>1,1,10 2,1,6", "there is no room 1, row 1, column 10"),
        ("raise>25,1,1", "there is no room 25"),
        ("raise>1,1,9,2,1,6", "is not a door's place"),
        ("floor>1,1,9", 'only "drop" or "raise"'),
        ("raise:3>1,1,9", 'only "drop" or "raise"'),
        ("raise>1,1,9#3", "no block numbers"),
    ],
)
def test_mistakes_have_their_line(tile, message):
    with pytest.raises(Invalid, match=rf"line \d+, column \d+: .*{message}"):
        save(DOS, two_rooms(), put(1, 1, 3, tile))


@pytest.mark.parametrize("name", ["dos", "pop2", "mac-levels.bin", "game.fdi", "game.sfc"])
def test_every_platform(games, name):
    image = MemoryImage.load(games / name)
    level = json.loads(image.read("levels/01.json"))
    before = wiring(summary(image, "01"))
    level["rooms"]["2"]["tiles"][0][:3] = "drop>2,0,1 2,0,2", "gate", "gate"
    outcome = image.snapshot.write("levels/01.json", json.dumps(level).encode())
    assert not outcome.is_as_written, "the file must show its events afterwards"
    image.snapshot = outcome.snapshot
    assert wiring(summary(image, "01")) == before | {(2, 0, 0): {(2, 0, 1), (2, 0, 2)}}


def test_a_block_number_may_follow(games):
    image = MemoryImage.load(games / "game.fdi")
    level = json.loads(image.read("levels/01.json"))
    level["blocks"]["99"] |= {"object": "raise", "floor": True}
    level["rooms"]["2"]["tiles"][0][:2] = "raise>2,0,1#99", "gate"
    image.write("levels/01.json", json.dumps(level))
    assert summary(image, "01").rooms[2].cell(0, 0).number == 99


@pytest.mark.parametrize("name", LEVEL_FORMATS)
def test_the_schema_agrees(name):
    good = ["raise>", "raise>2,1,9", "DROP > 2, 1, 9 24,2,0 ", "drop>02,0,0"]
    bad = [
        "gate>2,1,9",
        "raise>0,1,9",
        "raise>33,1,1",
        "raise>2,3,1",
        "raise>2,1",
        "raise>2,1,94,2,2",
    ]
    blocks = ["raise>2,1,9#12", "raise>2,1,9#256", "raise>2,1,9#1:3", "raise>2,1,9#"]
    has_blocks = LEVEL_FORMATS[name].codec().has_blocks
    assert agree(tile_shape(name), good + bad + blocks) == len(good) + has_blocks
