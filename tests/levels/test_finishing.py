"""Whether a level can be finished, the lint that goes with that, and `plans/`."""

import json
import re

import pytest

from popfs.image.check import check
from popfs.levels.maps import inks
from tests.support import MemoryImage, files_in

LEVEL = "levels/02.json"


@pytest.fixture
def game(samples):
    image = MemoryImage({}, base=files_in(samples / "dos-game"))
    image.write(LEVEL, (samples / "faults/four-rooms.json").read_bytes())
    return image


def findings(image, path=LEVEL):
    return {each.code: each for each in image.tree.view(path).lint() if each.severity != "note"}


def change(image, step):
    level = json.loads(image.read(LEVEL))
    step(level)
    image.write(LEVEL, json.dumps(level))
    return findings(image)


def places(level, name):
    rooms = (
        (int(number), room["tiles"]) for number, room in level["rooms"].items() if int(number) < 5
    )
    return [
        (number, row, column)
        for number, tiles in rooms
        for row in range(3)
        for column in range(10)
        if tiles[row][column].partition(":")[0] == name
    ]


def put(level, place, tile):
    level["rooms"][str(place[0])]["tiles"][place[1]][place[2]] = tile


def way_out(level):
    return next(at for at in places(level, "exit-left") if at[0] != level["start"]["room"])


def without_exit(level):
    room, row, column = way_out(level)
    for step in (0, 1):
        put(level, (room, row, column + step), "floor")


def walled_off(level):
    room, _, column = way_out(level)
    for row in range(3):
        for step in (-1, 2):
            put(level, (room, row, column + step), "wall")


def wired_to_the_right_half(level):
    for event in level["events"].values():
        event["column"] += (event["room"], event["row"], event["column"]) == way_out(level)


def button_behind_its_gate(level):
    gate = places(level, "gate")[0]
    events = [n for n, e in level["events"].items() if (e["room"], e["row"], e["column"]) == gate]
    for room, row, column in places(level, "raise"):
        if level["rooms"][str(room)]["tiles"][row][column][6:] in events:
            put(level, (room, row, column), "floor")
    room, row, column = way_out(level)
    put(level, (room, row, column - 1), f"raise:{events[0]}")


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (without_exit, "has no exit"),
        (walled_off, "a wall stops him"),
        (wired_to_the_right_half, "right half"),
        (button_behind_its_gate, "stays closed"),
    ],
)
def test_four_rooms(game, step, words):
    assert findings(game) == {}
    assert words in change(game, step)["cannot-finish"]


def test_the_other_new_findings(game):
    def spoil(level):
        room, row, column = way_out(level)
        put(level, (room, row, column + 1), "floor")
        put(level, (room, 0, 0), "empty")
        level["rooms"][str(room)]["guard"] = {"row": 0, "column": 0, "facing": "left"}
        start = level["start"]
        level["rooms"][str(start["room"])]["links"]["down"] = None
        for row in range(3):
            put(level, (start["room"], row, start["column"]), "empty")

    assert change(game, spoil).keys() >= {"half-exit", "guard-in-air", "start-over-drop"}


@pytest.mark.parametrize("name", ["dos-game", "sdlpop", "mac/levels.bin"])
def test_the_stock_levels_have_no_warning(samples, name):
    problems = check(MemoryImage.load(samples / name).snapshot)
    assert [p for p in problems if p.severity != "note" and p.place.startswith("levels/")] == []


def test_published_levels_can_be_finished(samples, game):
    numbers, alarms = {"12a": 12, "12b": 13, "princess": 14}, []
    files = sorted(samples.glob("apoplexy-xml/*/*.xml"))
    for file in files:
        name = re.sub("^level", "", file.stem)
        number = numbers.get(name) or int(name)
        game.write(f"xml/{number:02}.xml", file.read_bytes())
        if "cannot-finish" in findings(game, f"levels/{number:02}.json"):
            alarms.append(file)
    assert (len(files), alarms) == (42, [])


@pytest.mark.parametrize(("number", "setting"), [(14, "win_level"), (6, "falling_exit_level")])
def test_special_events_follow_the_settings(game, number, setting):
    game.write(LEVEL, game.read(f"levels/{number:02}.json"))
    assert findings(game).keys() >= {"cannot-finish", "special-event"}
    game.write("settings.json", json.dumps(json.loads(game.read("settings.json")) | {setting: 2}))
    assert "cannot-finish" not in findings(game)


@pytest.mark.parametrize("name", ["game.fdi", "game.sfc", "mac-levels.bin"])
def test_the_ports_are_walked_too(games, samples, name):
    image, level = (
        MemoryImage.load(games / name),
        json.loads((samples / "faults/four-rooms.json").read_bytes()),
    )
    image.write(LEVEL, json.dumps(level))
    assert "cannot-finish" not in findings(image)
    button_behind_its_gate(level)
    image.write(LEVEL, json.dumps(level))
    assert "cannot-finish" in findings(image)


def test_a_plan_shows_the_wiring_and_what_he_cannot_reach(game):
    def counts():
        return game.picture("plans/02.png").histogram()

    before = counts()
    assert sum(before[32:37]) > 100
    change(game, button_behind_its_gate)
    after = counts()
    assert sum(after[16:32]) > sum(before[16:32]) + 320 * 189
    assert after[inks.RED] > before[inks.RED]


@pytest.mark.parametrize("name", ["game.fdi", "game.sfc", "mac-levels.bin", "pop2"])
def test_every_platform_has_plans(games, name):
    image = MemoryImage.load(games / name)
    assert len(image.names("plans")) == len(image.names("levels"))
    assert sum(image.picture("plans/01.png").histogram()[32:37]) > 100
