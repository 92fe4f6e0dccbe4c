"""A file of an extracted folder that is merely old does not take back a newer edit."""

import io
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


def paint_elsewhere(game, tmp_path, path=FRAME):
    """As another copy of the folder, or a mount, would. Returns what the image then shows."""
    (file := tmp_path / "elsewhere.png").write_bytes(popfs.Image(game).read(path))
    paint(file, 0, 0)
    popfs.Image(game).write(path, file.read_bytes())
    return popfs.Image(game).read(path)


@pytest.mark.parametrize("between", ["nothing", "import", "undo"])
def test_a_sheet_keeps_off_a_newer_frame_in_every_later_import(cli, game, work, tmp_path, between):
    newer = paint_elsewhere(game, tmp_path)
    if between == "import":
        assert "was saved" not in cli("import", game, work).err
    for y in (30, 31, 32):
        second = popfs.Image(game).read(OTHER_FRAME)
        paint(work / SHEET, 45, y)
        assert "replaces" not in cli("import", game, work).err
        if between == "undo":
            cli("undo", game)
            cli("import", game, work)
        assert popfs.Image(game).read(FRAME) == newer
        assert popfs.Image(game).read(OTHER_FRAME) != second


@pytest.mark.parametrize("name", ["dos", "pop2", "game.fdi", "game.sfc"])
def test_importing_a_sheet_stores_what_saving_it_does(cli, games, tmp_path, name):
    run("cp", "-r", games / name, twin := tmp_path / name)
    cli("extract", games / name, work := tmp_path / "work", "sheets")
    for file in sorted(work.glob("sheets/**/*.png"))[:4]:
        path = file.relative_to(work).as_posix()
        for x in (4, 5):
            sheet = Image.open(file)
            sheet.putpixel((x, 12), 1 + (sheet.getpixel((x, 12)) == 1))
            sheet.save(file)
            popfs.Image(twin).write(path, file.read_bytes())
            assert "replaces" not in cli("import", games / name, work).err
            assert popfs.Image(games / name).read(path) == popfs.Image(twin).read(path)
    assert json.loads(cli("history", games / name, "--json").out)


def test_a_frame_that_changed_on_both_sides_is_named(cli, game, work, tmp_path):
    newer = paint_elsewhere(game, tmp_path, OTHER_FRAME)
    paint_second_frame(work)
    assert f"replaces changes made to {OTHER_FRAME}" in cli("import", game, work).err
    assert popfs.Image(game).read(OTHER_FRAME) != newer


def test_paint_that_is_taken_off_a_sheet_again_leaves_the_frame(cli, game, work):
    unpainted, second = (work / SHEET).read_bytes(), Image.open(work / OTHER_FRAME)
    paint_second_frame(work)
    cli("import", game, work)
    (work / SHEET).write_bytes(unpainted)
    assert "replaces" not in cli("import", game, work).err
    now = Image.open(io.BytesIO(popfs.Image(game).read(OTHER_FRAME)))
    assert now.histogram()[1:] == second.histogram()[1:]


def test_all_takes_the_whole_of_an_old_sheet(cli, game, tmp_path):
    first, work = popfs.Image(game).read(FRAME), tmp_path / "work"
    cli("extract", game, work, SHEET, OTHER_FRAME)
    paint_elsewhere(game, tmp_path)
    assert "--all" in cli("import", game, work).err
    cli("import", game, work, "--all")
    assert popfs.Image(game).read(FRAME) == first


def test_a_sheet_that_is_copied_after_a_frame_leaves_it_alone(mount, game, work):
    paint(work / FRAME, 0, 0)
    paint_second_frame(work)
    second, mounted = popfs.Image(game).read(OTHER_FRAME), mount(game)
    run("cp", "--parents", FRAME, SHEET, mounted.folder, cwd=work)
    assert Image.open(mounted / FRAME).getpixel((0, 0)) == 14
    assert (mounted / OTHER_FRAME).read_bytes() != second
