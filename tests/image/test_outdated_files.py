"""A file of an extracted folder that is merely old does not take back a newer edit."""

import json

import pytest
from PIL import Image

import popfs
from tests.mounting import edited, run

LEVEL, RAW = "levels/01.json", "raw/LEVELS/res2001.bin"
FRAME, OTHER_FRAME, SHEET = "png/KID/res401.png", "png/KID/res402.png", "sheets/KID/res400.png"


@pytest.fixture
def game(games):
    return games / "dos"


@pytest.fixture
def work(cli, game, tmp_path):
    cli("extract", game, tmp_path / "work", "levels", "raw/LEVELS", "png/KID", "sheets/KID")
    return tmp_path / "work"


def edit_level(work):
    (work / LEVEL).write_bytes(edited((work / LEVEL).read_bytes()))


def paint(file, x, y):
    picture = Image.open(file)
    picture.putpixel((x, y), 14)
    picture.save(file)


def paint_second_frame(work):
    paint(work / SHEET, 45, 30)


def as_first_release(manifest):
    document = json.loads(manifest.read_bytes())
    manifest.write_text(
        json.dumps({k: document[k] for k in ("format", "files", "views", "colors")})
    )


@pytest.mark.parametrize("forget", [lambda manifest: manifest.unlink(), as_first_release])
@pytest.mark.parametrize("flags", [(), ("--all",)])
def test_without_a_full_manifest_the_history_tells(cli, game, work, forget, flags):
    edit_level(work)
    paint(work / FRAME, 0, 0)
    cli("import", game, work)
    stored = {file: file.read_bytes() for file in game.iterdir()}
    forget(work / ".popfs/manifest.json")
    warnings = cli("import", game, work, *flags).err
    assert f"{RAW} is left out: it is what the image showed before {LEVEL} was saved" in warnings
    assert f"{SHEET} is left out" in warnings
    assert "--all" not in warnings + cli("import", game, work).err
    assert {file: file.read_bytes() for file in game.iterdir()} == stored


def test_without_any_history_the_overwritten_file_is_named(cli, game, work, tmp_path):
    edit_level(work)
    cli("import", game, work)
    (work / ".popfs/manifest.json").unlink()
    assert LEVEL in cli("import", game.rename(tmp_path / "moved"), work).err


def test_extract_renews_an_old_file_of_the_first_release(cli, game, work):
    edit_level(work)
    cli("import", game, work)
    as_first_release(work / ".popfs/manifest.json")
    cli("extract", game, work, "levels", "raw/LEVELS")
    assert (work / RAW).read_bytes() == popfs.Image(game).read(RAW)


def test_editing_an_outdated_file_says_what_it_replaces(cli, game, work):
    edit_level(work)
    cli("import", game, work)
    (work / RAW).write_bytes(b"\1" + (work / RAW).read_bytes()[1:])
    assert f"{RAW} replaces changes made in the image" in cli("import", game, work).err


def test_an_old_sheet_stores_only_the_frames_that_were_painted_on_it(cli, game, work):
    paint(work / FRAME, 0, 0)
    cli("import", game, work)
    first, second = (popfs.Image(game).read(path) for path in (FRAME, OTHER_FRAME))
    paint_second_frame(work)
    assert "replaces" not in cli("import", game, work).err
    assert popfs.Image(game).read(FRAME) == first
    assert popfs.Image(game).read(OTHER_FRAME) != second


def test_so_does_one_that_is_copied_after_a_frame(mount, game, work):
    paint(work / FRAME, 0, 0)
    paint_second_frame(work)
    second, mounted = popfs.Image(game).read(OTHER_FRAME), mount(game)
    run("cp", "--parents", FRAME, SHEET, mounted.folder, cwd=work)
    assert Image.open(mounted / FRAME).getpixel((0, 0)) == 14
    assert (mounted / OTHER_FRAME).read_bytes() != second
