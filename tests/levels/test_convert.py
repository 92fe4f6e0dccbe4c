"""Saving a level of one port over a level of another."""

import json

import pytest

from popfs.errors import Invalid
from popfs.levels.blank import blank_text
from popfs.levels.model import BUTTONS, Place
from popfs.levels.registry import LEVEL_FORMATS
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.levels.editing import edit, put, two_rooms
from tests.support import MemoryImage

DEMOS = {"dos": "dos/LEVELS.DAT", "mac": "mac-levels.bin", "pc98": "game.fdi", "snes": "game.sfc"}
SAMPLES = {
    "mac": "mac/levels.bin",
    "pc98": "pc98-synthetic/game.fdi",
    "snes": "snes-synthetic/game-us.sfc",
}
FIRST = "levels/01.json"
NO_FLOOR = {"empty", "big-pillar-top", "tapestry-top", "small-lattice", "lattice-support"}
NO_FLOOR |= {"lattice-left", "lattice-right"}
ACTIVE = {"wall", "gate", "loose", "spikes", "chomper", "exit-left", "sword", "mirror", *BUTTONS}


@pytest.fixture
def demo(demo_files):
    return lambda port: MemoryImage.of(demo_files[DEMOS[port]], DEMOS[port].split("/")[-1])


def level(image, path=FIRST):
    return json.loads(image.read(path))


def how_it_plays(data):
    """A DOS level without its decorations."""
    summary = DOS.summary(data)

    def role(cell):
        return cell.name if cell.name in ACTIVE else cell.name not in NO_FLOOR

    return {
        "start": summary.start,
        "wiring": summary.wiring,
        "links": {n: [summary.neighbour(n, s) for s in r.links] for n, r in summary.rooms.items()},
        "guards": {n: [guard[:4] for guard in r.guards] for n, r in summary.rooms.items()},
        "cells": {p: role(cell) for room in summary.rooms.values() for p, cell in room.places()},
    }


@pytest.mark.parametrize("port", ["mac", "pc98", "snes"])
def test_a_level_comes_back_as_it_left(demo, port):
    there, back = demo(port), demo("dos")
    there.write(FIRST, DOS.text(two_rooms()))
    back.write(FIRST, there.read(FIRST))
    assert how_it_plays(back.read("raw/res2001.bin")) == how_it_plays(two_rooms())


@pytest.mark.parametrize("port", ["pc98", "snes"])
def test_rooms_and_events_keep_their_numbers(demo, port):
    image = demo(port)
    image.write(FIRST, DOS.text(two_rooms()))
    saved = level(image)
    row = [cell.partition("#")[0] for cell in saved["rooms"]["2"]["tiles"][1]]
    assert row[2:8] == ["raise:1", "floor", "floor", "floor", "exit", "floor"]
    assert saved["events"]["1"] == {"room": 2, "row": 1, "column": 6, "next": False}
    assert saved["rooms"]["2"]["links"]["left"] == 1


@pytest.mark.parametrize("source", DEMOS)
@pytest.mark.parametrize("target", DEMOS)
def test_every_port_takes_every_other(demo, source, target):
    image, text = demo(target), demo(source).read("levels/02.json")
    image.write(FIRST, text)
    saved, sent = level(image), json.loads(text)
    assert saved["events"] == sent["events"]
    assert [room["links"] for room in saved["rooms"].values()] == [
        room["links"] for room in sent["rooms"].values()
    ]
    stored = image.stored()
    image.write(FIRST, image.read(FIRST))
    assert image.stored() == stored


def test_losses_are_gathered_by_kind(demo):
    data = two_rooms()
    for column in (4, 5, 6):
        data = edit(DOS, data, put(1, 1, column, "potion:open"))
    warnings = demo("snes").write(FIRST, DOS.text(data))
    (about_potions,) = [warning for warning in warnings if "potion:open" in warning]
    assert "room 1, row 1, column 4, and 2 more places" in about_potions


def test_a_missing_kind_gets_a_block_of_its_own(demo):
    image = demo("snes")
    before = level(image)["blocks"]
    assert "mirror" not in {block["object"] for block in before.values()}
    warnings = image.write(FIRST, DOS.text(edit(DOS, two_rooms(), put(1, 1, 5, "mirror"))))
    kind, _, number = level(image)["rooms"]["1"]["tiles"][1][5].partition("#")
    assert (kind, before[number]["object"]) == ("mirror", "none")
    assert any(f"block {number} was added for mirror" in warning for warning in warnings)


def test_a_mistake_in_a_foreign_text_has_its_place(demo):
    with pytest.raises(Invalid, match=r'line \d+, column \d+: unknown tile "gaet"'):
        demo("pc98").write(FIRST, DOS.text(two_rooms()).replace(b'"gate"', b'"gaet"'))


@pytest.mark.parametrize("port", SAMPLES)
def test_each_stock_level_goes_to_a_port_and_back(samples, port):
    stock = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    for number in range(16):
        there = MemoryImage.load(samples / SAMPLES[port])
        original = stock.read(f"raw/res{2000 + number}.bin")
        warnings = there.write(FIRST, DOS.text(original))
        returned, more = DOS.parse(there.read(FIRST), two_rooms())
        sent, back = how_it_plays(original), how_it_plays(returned)
        assert back == sent, (number, warnings, more)


@pytest.mark.parametrize("name", [*DEMOS.values(), "pop2/PRINCE.DAT"])
def test_the_blank_level_is_sound_everywhere(demo_files, name):
    image = MemoryImage.of(demo_files[name], name.split("/")[-1])
    codec = LEVEL_FORMATS[level(image)["format"].split("/")[0]].codec()
    image.write("levels/02.json", blank_text(codec))
    assert image.tree.view("levels/02.json").lint() == []
    rooms = level(image, "levels/02.json")["rooms"]
    assert [number for number, room in rooms.items() if any(room["links"].values())] == ["1", "2"]


def test_a_room_of_null_is_cleared():
    data = edit(DOS, two_rooms(), lambda text: text["rooms"].update({"2": None}))
    before, after = DOS.summary(two_rooms()), DOS.summary(data)
    assert after.rooms[1] == before.rooms[1]
    assert {cell.name for cell in after.rooms[2].cells} == {"empty"}
    assert (after.rooms[2].guards, set(after.rooms[2].links.values())) == ([], {None})
    assert before.cell(Place(2, 1, 6)).name == "exit-left"
