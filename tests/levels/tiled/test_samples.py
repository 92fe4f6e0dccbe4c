"""Every sample level as a map, and what Tiled itself makes of those."""

import os
import random

import pytest
from PIL import Image, ImageChops

from tests.levels.tiled.editor import OpenMap, beside, summary, wiring
from tests.mounting import run
from tests.support import MemoryImage

SAMPLES = [
    "dos-game",
    "sdlpop",
    "dos-mods/citadel",
    "dos-mods/high-tile-bits",
    "dos-mods/princejs",
    "dos-mods/bare-level",
    "plv/00.plv",
    "plv/01.plv",
    "plv/12.plv",
    "mac/levels.bin",
    "pc98-synthetic/game.fdi",
    "snes-synthetic/game-us.sfc",
    "snes-synthetic/game-jp.smc",
    "snes-synthetic/resaved-by-apoplexy.sfc",
]


@pytest.fixture
def tiled(need, tmp_path):
    """Runs one of Tiled's programs without a window, and without its calls home."""
    need("tmxrasterizer")
    (settings := tmp_path / "mapeditor.org").mkdir()
    (settings / "tiled.conf").write_text("[Install]\nCheckForUpdates=false\nDisplayNews=false\n")
    homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), str(tmp_path))
    return lambda *command: run(*command, env=os.environ | homes | {"QT_QPA_PLATFORM": "offscreen"})


def maps(image):
    return [path for path in image.views("tiled") if path.endswith(".tmx")]


def copy_out(image, path, folder):
    for each in (path.replace(".tmx", ".png"), path):
        (file := folder / each.partition("/")[2]).write_bytes(image.read(each))
    return file


@pytest.mark.parametrize("name", SAMPLES)
def test_saving_a_map_changes_nothing_even_after_tiled_rewrote_it(samples, name, tiled, tmp_path):
    image = MemoryImage.load(samples / name)
    before = image.snapshot
    assert len(maps(image)) == len(image.names("levels")) > 0
    for path in maps(image):
        tiled("tiled", "--export-map", "tmx", copy_out(image, path, tmp_path), tmp_path / "out.tmx")
        rewritten = (tmp_path / "out.tmx").read_bytes()
        assert rewritten != image.read(path)
        for text in (image.read(path), rewritten):
            assert (image.write(path, text), image.snapshot) == ([], before), path


def meaning(level):
    rooms = {number: level.rooms[number] for number in level.reachable}
    return {
        "start": level.start,
        "links": {number: room.links for number, room in rooms.items()},
        "tiles": {n: [(c.name, c.detail) for c in room.cells] for n, room in rooms.items()},
        "guards": {number: room.guards for number, room in rooms.items()},
        "wiring": wiring(level, rooms),
    }


@pytest.mark.parametrize("name", [each for each in SAMPLES if "plv" not in each])
def test_a_map_saved_over_another_level_gives_the_same_level(samples, name):
    source = MemoryImage.load(samples / name)
    is_dos = name.startswith(("dos", "sdlpop"))
    target = MemoryImage.load(samples / "dos-game") if is_dos else MemoryImage.load(samples / name)
    chance, fresh = random.Random(name), target.snapshot
    for path in maps(source):
        for other in chance.sample(maps(target), int(os.environ.get("POPFS_TRIES", 1))):
            target.snapshot = fresh
            target.write(other, source.read(path))
            found, wanted = summary(target, other[6:-4]), summary(source, path[6:-4])
            assert meaning(found) == meaning(wanted), (path, other)


@pytest.mark.parametrize("name", ["dos", "game.fdi", "game.sfc"])
def test_tiled_draws_a_room_as_the_game_does(games, name, tiled, tmp_path):
    """Badges and figures differ, and on DOS so do the stones."""
    image = MemoryImage.load(games / name)
    file = copy_out(image, "tiled/01.tmx", tmp_path)
    hidden = [word for layer in ("Grid", "Rooms", "Wires") for word in ("--hide-layer", layer)]
    tiled("tmxrasterizer", *hidden, file, tmp_path / "map.png")
    drawn = Image.open(tmp_path / "map.png").convert("RGBA")
    drawn = Image.alpha_composite(Image.new("RGBA", drawn.size, "black"), drawn).convert("RGB")
    shown = OpenMap(image.read("tiled/01.tmx"))
    (x, y), (width, height) = shown.at(2), shown.cell
    room = drawn.crop((x * width, y * height, (x + 10) * width, (y + 3) * height))
    closeup = image.picture("maps/01/02.png").convert("RGB")

    def agreement(left, upper):
        part = closeup.crop((left, upper, left + room.width, upper + room.height))
        return (
            ImageChops.difference(part, room).convert("L").histogram()[0] / room.width / room.height
        )

    left = (closeup.width - room.width) // 2
    assert max(agreement(left, upper) for upper in range(closeup.height - room.height)) > 0.9


@pytest.mark.parametrize("name", ["dos-game", "dos-mods/citadel", "dos-mods/high-tile-bits"])
@pytest.mark.parametrize("step", [(1, 0), (0, -1)])
def test_moving_all_rooms_together_changes_nothing(samples, name, step):
    image = MemoryImage.load(samples / name)
    before = image.snapshot
    for path in maps(image):
        edit = OpenMap(image.read(path))
        slots = [edit.at(each.get("name")) for each in edit.group("Rooms")]
        for slot, tiles in [(slot, edit.cut(slot)) for slot in slots]:
            edit.paste(beside(slot, *step), tiles)
        warnings = image.write(path, edit.text())
        assert image.snapshot is before, (path, warnings)
        assert warnings == ["only the map's layout has changed, so there is no save to undo"]


@pytest.mark.parametrize("name", ["dos-game", "dos-mods/citadel", "snes-synthetic/game-us.sfc"])
def test_shuffled_rooms_keep_their_numbers_and_all_that_is_in_them(samples, name):
    image, chance = MemoryImage.load(samples / name), random.Random(name)
    for path in maps(image)[:16]:
        edit, before = OpenMap(image.read(path)), summary(image, path[6:-4])
        tiles = {int(e.get("name")): edit.copy(edit.at(e.get("name"))) for e in edit.group("Rooms")}
        rooms = [room for room in tiles if [*tiles.values()].count(tiles[room]) == 1]
        for room, other in zip(rooms, chance.sample(rooms, len(rooms)), strict=True):
            edit.paste(edit.at(other), tiles[room])
        image.write(path, edit.text())
        after = summary(image, path[6:-4])
        assert (after.start, wiring(after, tiles)) == (before.start, wiring(before, tiles)), path
        for room in tiles:
            old, new = before.rooms[room], after.rooms[room]
            assert (new.cells, new.guards) == (old.cells, old.guards), (path, room)
