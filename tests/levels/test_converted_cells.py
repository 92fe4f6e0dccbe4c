"""What a cell's modifier means is kept when its level goes to another port."""

import json
import re
from itertools import permutations

import pytest

from popfs.levels.convert.losses import Losses
from popfs.levels.convert.pieces import Piece, as_tiles
from popfs.levels.model import COLUMNS
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.support import MemoryImage

IMAGES = {"dos": "dos/LEVELS.DAT", "mac": "mac-levels.bin", "pc98": "game.fdi", "snes": "game.sfc"}
FIRST = "levels/01.json"
UNUSED_BLOCK = "255"


@pytest.fixture
def convert(demo_files):
    """Saves one port's text of a row of tiles in another port, and gives the row that it shows."""

    def image_of(port):
        return MemoryImage.of(demo_files[IMAGES[port]], IMAGES[port].split("/")[-1])

    def call(source, target, tiles):
        level = json.loads(image_of(source).read(FIRST))
        level["rooms"]["1"]["tiles"][1] = [*tiles, *["floor"] * (COLUMNS - len(tiles))]
        if "teleport" in str(tiles) and source == "snes":
            floor = re.search(r'"floor#(\d+)"', json.dumps(level))[1]
            level["blocks"][UNUSED_BLOCK] = level["blocks"][floor] | {"object": "teleport"}
        image = image_of(target)
        image.write(FIRST, json.dumps(level))
        row = json.loads(image.read(FIRST))["rooms"]["1"]["tiles"][1]
        return [tile.partition("#")[0] for tile in row[: len(tiles)]]

    return call


@pytest.mark.parametrize(("source", "target"), [*permutations(IMAGES, 2)])
def test_an_open_gate_arrives_open_and_a_closed_one_closed(convert, source, target):
    """The SNES says how far it is open, in quarters of a pixel."""
    wide_open = "gate:188" if target == "snes" else "gate:open"
    assert convert(source, target, ["gate:open", "gate"]) == [wide_open, "gate"]


@pytest.mark.parametrize(("source", "shown"), [("dos", "gate"), ("snes", "gate:open")])
def test_other_modifiers_close_a_gate_on_dos_and_open_it_on_the_snes(convert, source, shown):
    assert convert(source, "pc98", ["gate:2"]) == [shown]


def test_sdlpops_teleports_count_from_1_and_those_of_the_snes_from_0(convert):
    """A balcony with the modifier 0 is no teleport, and the SNES shows no modifier of 0."""
    tiles = ["teleport:1", "teleport-right", "teleport:7", "teleport-right"]
    assert convert("dos", "snes", tiles) == ["teleport", "floor", "teleport:6", "floor"]


def test_the_first_teleport_of_the_snes_does_not_become_a_plain_balcony(convert):
    found = convert("snes", "dos", ["teleport", "floor", "teleport:6", "floor"])
    assert found == ["balcony-left:1", "balcony-right:1", "balcony-left:7", "balcony-right:1"]


def test_the_last_pairs_of_teleports_of_the_snes_stay_apart(convert):
    """DOS has 255 numbers for the 256 pairs."""
    tiles = ["teleport:254", "floor", "teleport:255", "floor", "teleport:255"]
    found = convert("snes", "dos", tiles)[::2]
    assert found == ["balcony-left:255", "balcony-left:254", "balcony-left:254"]


def test_a_256th_pair_of_teleports_is_lost_with_a_warning():
    losses = Losses("DOS")
    cells = as_tiles([Piece("teleport", "floor", pair) for pair in range(256)], DOS.cells, losses)
    assert [cell.modifier for cell in cells[:255]] == [*range(1, 256)]
    assert cells[255].detail == ""
    assert any("no 256th pair" in warning for warning in losses.warnings())
