"""Folders that each release extracted still import. Never change the examples.

Each holds a small game as `original`, a folder `work`, and the game as `imported` once that folder
had spikes in level 1, paint on frame 401, two colours swapped and, from 1.1 on, paint on the
sheet's cell of frame 402. Since then, level 2 has got spikes, and frame 403 paint, saved as RGBA.
"""

import json
import shutil
from pathlib import Path

import pytest

import popfs
from tests.mounting import edited
from tests.saving.editing import (
    FIRST,
    LEVEL,
    PALETTE,
    RAW,
    SECOND,
    SHEET,
    THIRD,
    change,
    changed_frames,
    frames,
    mirrored,
    painted,
    put,
    tile,
)
from tests.support import files_in

FORMATS = {"1.0": "popfs-manifest/1", "1.1": "popfs-manifest/1", "1.2": "popfs-manifest/2"}
WITH_SHEETS = ["1.1", "1.2"]
SECOND_LEVEL = "levels/02.json"


@pytest.fixture
def example(tmp_path, release):
    shutil.unpack_archive(Path(__file__).with_name("examples") / f"folder-{release}.zip", tmp_path)
    original, imported, work = (tmp_path / name for name in ("original", "imported", "work"))
    assert json.loads((work / ".popfs/manifest.json").read_bytes())["format"] == FORMATS[release]
    return original, imported, work


@pytest.mark.parametrize("release", FORMATS)
def test_the_new_edits_go_in_and_the_old_ones_stay(cli, example):
    _, game, work = example
    before, palette = frames(game), popfs.Image(game).read(PALETTE)
    assert cli("import", game, work).out == f"Saved {SECOND_LEVEL}\nSaved {THIRD}\n"
    assert changed_frames(before, game) == [THIRD]
    assert frames(game)[THIRD][1] == b"\x0e" + before[THIRD][1][1:]
    assert (tile(game), tile(game, level=SECOND_LEVEL)) == ("spikes", "spikes")
    assert popfs.Image(game).read(PALETTE) == palette
    stored = files_in(game)
    assert "Nothing" in cli("import", game, work).out
    assert files_in(game) == stored


@pytest.mark.parametrize("release", WITH_SHEETS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_that_is_behind_gets_every_edit(cli, example, order):
    *copies, work = example
    for game in copies[::order]:
        assert "left out" not in cli("import", game, work).err
    assert files_in(copies[0]) == files_in(copies[1])


@pytest.mark.parametrize("release", WITH_SHEETS)
@pytest.mark.parametrize("imports_first", [False, True])
def test_the_old_sheet_takes_back_no_frame(cli, example, imports_first):
    _, game, work = example
    if imports_first:
        cli("import", game, work)
    put(game, "png/KID/res404.png", mirrored)
    before = frames(game)
    change(work / SHEET, painted, (45, 31))
    cli("import", game, work)
    assert changed_frames(before, game) == [SECOND, *[THIRD] * (not imports_first)]


@pytest.mark.parametrize("release", FORMATS)
def test_changes_in_the_image_are_kept_or_named(cli, example):
    _, game, work = example
    put(game, FIRST, mirrored)
    put(game, SECOND_LEVEL, edited, column=5)
    before, warnings = frames(game), cli("import", game, work).err
    assert f"{FIRST} is left out" in warnings and f"{SECOND_LEVEL} replaces changes" in warnings
    assert changed_frames(before, game) == [THIRD]


@pytest.mark.parametrize("release", FORMATS)
def test_extract_keeps_an_edit_that_the_image_lacks(cli, example):
    original, _, work = example
    assert "--force" in cli("extract", original, work, FIRST, status=1).err


@pytest.mark.parametrize("release", ["1.0"])
def test_the_history_tells_which_file_of_the_first_release_is_old(cli, example):
    game, _, work = example
    put(game, LEVEL, lambda _: (work / LEVEL).read_bytes())
    warnings = cli("import", game, work, "--all").err
    assert f"{RAW}: left out: it is what the image showed before {LEVEL} was saved" in warnings
    assert tile(game) == "spikes"
    cli("extract", game, work, RAW)
    assert (work / RAW).read_bytes() == popfs.Image(game).read(RAW)


@pytest.mark.parametrize("release", ["1.0"])
def test_a_copy_without_an_edit_does_not_make_that_edit_old(cli, example):
    original, game, work = example
    assert f"{LEVEL} is left out" in cli("import", original, work).err
    cli("import", game, work)
    assert tile(game) == "spikes"
