import json
import random

import numpy as np
import pytest
from PIL import Image

from popfs.errors import Invalid
from popfs.levels.maps import inks, schematic
from popfs.media.picture import Picture
from popfs.platforms.dos.formats.archive import Archive, build_v1
from popfs.platforms.dos.pop1.formats.levels import DOS
from popfs.platforms.dos.pop1.formats.settings import STOCK
from popfs.platforms.dos.pop1.views import scenery
from tests.levels.maps.building import level_of, picture, tree_of
from tests.support import MemoryImage, files_in

ROOMS_ON_SCREENSHOTS = {1: 21, 4: 24, 7: 24, 10: 19}


@pytest.fixture(scope="module")
def files(samples):
    return files_in(samples / "dos-game")


def without(files, *names):
    return MemoryImage({name: data for name, data in files.items() if name not in names})


def colors_in(game, path, box=None):
    return {color for _, color in game.picture(path).crop(box).convert("RGB").getcolors()}


def bank(files, id_, entry):
    stored = Archive.open(files["PRINCE.DAT"]).by_id[id_][48 * entry : 48 * entry + 48]
    return {tuple(4 * part for part in stored[at : at + 3]) for at in range(3, 48, 3)}


@pytest.mark.parametrize("name", [None, "LEVELS.DAT"])
@pytest.mark.parametrize("number", ROOMS_ON_SCREENSHOTS)
def test_every_reachable_room_matches_the_games_screenshot(samples, files, number, name):
    shot = np.array(Image.open(samples / f"dos-expected/maps/{number:02}.png").convert("RGBA"))
    drawn = np.array(MemoryImage(files, name).picture(f"maps/{number:02}.png").convert("RGBA"))
    rooms = [
        np.s_[y : y + 189, x : x + 320]
        for y in range(0, shot.shape[0] - 189, 189)
        for x in range(0, shot.shape[1], 320)
        if shot[y + 100, x + 160, 3]
    ]
    matches = [(shot[room] == drawn[room]).all(axis=2).mean() for room in rooms]
    assert len(matches) == ROOMS_ON_SCREENSHOTS[number]
    assert min(matches) >= 0.985 and np.mean(matches) >= 0.998


@pytest.mark.parametrize(("number", "entry"), [(3, 0), (8, 1), (12, 2), (14, 4)])
def test_levels_have_their_tints(files, number, entry):
    path = f"maps/{number:02}.png"
    tinted, plain = colors_in(without(files), path), colors_in(without(files, "PRINCE.DAT"), path)
    assert len((tinted - plain) & bank(files, 20, entry)) >= 3


def test_a_guard_takes_the_colour_that_is_saved(files):
    game = without(files)
    level = json.loads(game.read("levels/01.json"))
    before = colors_in(game, "maps/01/03.png")
    level["rooms"]["3"]["guard"]["color"] = 4
    game.write("levels/01.json", json.dumps(level))
    new = colors_in(game, "maps/01/03.png") - before
    assert new and new <= bank(files, 10, 3)


def test_missing_figures_and_items_become_markers(files):
    whole, bare = without(files), without(files, "KID.DAT", "PRINCE.DAT")
    for room, ink in ("01", inks.GREEN), ("03", inks.RED), ("15", inks.YELLOW):
        path, art = f"maps/01/{room}.png", (40, 44, 360, 236)
        assert inks.COLORS[ink] not in colors_in(whole, path, art)
        assert inks.COLORS[ink] in colors_in(bare, path, art)


def test_missing_or_broken_scenery_gives_the_schematic(files):
    stone = schematic.COLORS[3]
    assert stone not in colors_in(without(files), "maps/01.png")
    assert stone in colors_in(without(files, "VDUNGEON.DAT"), "maps/01.png")
    resources = Archive.open(files["VDUNGEON.DAT"]).by_id
    for damage in ({241: resources[241][:9]}, {200: b"junk"}):
        game = MemoryImage(files | {"VDUNGEON.DAT": build_v1(resources | damage)})
        assert stone in colors_in(game, "maps/01.png")


@pytest.mark.parametrize("number", [1, 4])
def test_a_level_of_noise_draws(files, number):
    noise = random.Random(number).randbytes(2305)
    assert len(DOS.summary(noise).in_use) > 20
    game = MemoryImage(files | {"LEVELS.DAT": build_v1({2000 + number: noise})})
    assert game.picture(f"maps/{number:02}.png").height > 189 * 2


def test_huge_scenery_is_not_drawn():
    huge = Picture(1000, 1000, bytes(1_000_000))
    look = scenery.Look.of(STOCK, 1)
    painter = scenery.painter(look, lambda stem, id_: huge, lambda stem, id_: [(4, 4, 4)] * 16)
    level = level_of({1: (0, 0, 0, 0)})
    with pytest.raises(Invalid, match="1000×1000"):
        painter.paint(level).room(1)
    assert picture(tree_of(level, painter)).convert("RGB").getpixel((8, 140)) in schematic.COLORS
