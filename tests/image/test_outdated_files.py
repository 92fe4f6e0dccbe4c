"""A file of an extracted folder that is merely old does not take back a newer edit."""

import io
import json
import shutil

import pytest
from PIL import Image, ImageOps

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


@pytest.mark.parametrize("flags", [(), ("--all",)])
def test_without_a_manifest_the_history_tells(cli, game, work, flags):
    (work / ".popfs/extracted.sha256").unlink()
    edit_level(work)
    paint(work / FRAME, 0, 0)
    cli("import", game, work)
    stored = {file: file.read_bytes() for file in game.iterdir()}
    (work / ".popfs/manifest.json").unlink()
    warnings = cli("import", game, work, *flags).err
    assert f"{RAW}: left out: it is what the image showed before {LEVEL} was saved" in warnings
    assert f"{SHEET}: left out: {FRAME}," in warnings
    assert "--all" not in warnings + cli("import", game, work).err
    assert {file: file.read_bytes() for file in game.iterdir()} == stored


def test_without_any_history_the_overwritten_file_is_named(cli, game, work, tmp_path):
    edit_level(work)
    cli("import", game, work)
    shutil.rmtree(work / ".popfs")
    assert LEVEL in cli("import", game.rename(tmp_path / "moved"), work).err


def test_editing_an_outdated_file_says_what_it_replaces(cli, game, work):
    edit_level(work)
    cli("import", game, work)
    (work / RAW).write_bytes(b"\1" + (work / RAW).read_bytes()[1:])
    warnings = cli("import", game, work).err
    assert f"{RAW} replaces changes made in the image" in warnings
    assert f"{RAW}: this takes back a newer change to {LEVEL}" in warnings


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
    assert f"{OTHER_FRAME} on {SHEET} replaces changes" in cli("import", game, work).err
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


def paint_first_frame(work):
    paint(work / SHEET, 3, 30)


def test_a_painted_cell_that_is_left_out_is_named_and_kept(cli, game, work, tmp_path):
    run("cp", "-r", game, twin := tmp_path / "twin")
    paint_elsewhere(twin, tmp_path)
    paint_first_frame(work)
    cli("import", game, work)
    paint_second_frame(work)
    assert f"{FRAME} on {SHEET} is left out" in cli("import", twin, work).err
    assert "changes that are not in the image" in cli("extract", twin, work, SHEET, status=1).err
    cli("import", twin, work, "--all")
    assert popfs.Image(twin).read(FRAME) == popfs.Image(game).read(FRAME)


def test_saving_a_sheet_as_rgb_paints_no_cell(cli, game, tmp_path):
    image, path, work = popfs.Image(game), "palettes/KID/res400.json", tmp_path / "work"
    palette = json.loads(image.read(path))
    palette["colors"][1:8] = palette["colors"][9:16]
    image.write(path, json.dumps(palette).encode())
    cli("extract", game, work, SHEET)
    ImageOps.flip(Image.open(io.BytesIO(image.read(FRAME)))).save(flipped := tmp_path / "f.png")
    cli("put", game, FRAME, flipped)
    newer, second = image.read(FRAME), image.read(OTHER_FRAME)
    paint_second_frame(work)
    Image.open(work / SHEET).convert("RGB").save(work / SHEET)
    assert "replaces" not in cli("import", game, work).err
    assert image.read(FRAME) == newer and image.read(OTHER_FRAME) != second


@pytest.mark.parametrize("undoes", [False, True])
def test_a_frames_file_wins_over_an_older_cell(cli, game, work, tmp_path, undoes):
    run("cp", "-r", game, twin := tmp_path / "twin")
    paint_first_frame(work)
    cli("import", game, work)
    if undoes:
        cli("undo", game)
    paint(work / FRAME, 0, 0)
    cli("import", game, work)
    paint_second_frame(work)
    for image in (game, twin):
        cli("import", image, work)
        assert Image.open(io.BytesIO(popfs.Image(image).read(FRAME))).getpixel((0, 0)) == 14


def test_a_cell_that_is_stored_again_is_named(cli, game, work):
    paint_first_frame(work)
    cli("import", game, work)
    cli("undo", game)
    paint_second_frame(work)
    assert f"{FRAME} on {SHEET} was stored again" in cli("import", game, work).err


def test_two_edits_of_one_frame_are_refused(cli, game, work):
    paint_first_frame(work)
    paint(work / FRAME, 0, 0)
    assert "both edited views" in cli("import", game, work, status=1).err


def test_a_painted_sheet_is_merged_without_a_manifest_too(cli, game, work):
    for edit in (lambda: paint(work / FRAME, 0, 0), lambda: paint_second_frame(work)):
        edit()
        cli("import", game, work)
    stored = (game / "KID.DAT").read_bytes()
    (work / ".popfs/manifest.json").unlink()
    cli("import", game, work)
    assert (game / "KID.DAT").read_bytes() == stored


@pytest.mark.parametrize("also", ["a wider frame", "another colour"])
def test_without_a_manifest_an_old_cell_is_known_in_any_size_or_palette(cli, game, work, also):
    paint(work / FRAME, 0, 0)
    if also == "a wider frame":
        frame = Image.open(work / FRAME)
        frame.crop((0, 0, frame.width + 2, frame.height)).save(work / FRAME)
    else:
        cli("extract", game, work, path := "palettes/KID/res400.json")
        palette = json.loads((work / path).read_bytes())
        palette["colors"][1] = [63, 0, 63]
        (work / path).write_text(json.dumps(palette))
    cli("import", game, work)
    (work / ".popfs/manifest.json").unlink()
    assert f"{SHEET}: left out: {FRAME}," in cli("import", game, work).err
    assert Image.open(io.BytesIO(popfs.Image(game).read(FRAME))).getpixel((0, 0)) == 14


def test_painted_cells_are_remembered_while_the_sheet_has_other_frames(cli, game, work):
    paint_second_frame(work)
    cli("import", game, work)
    painted = popfs.Image(game).read(OTHER_FRAME)
    cli("undo", game)
    popfs.Image(game).write("raw/KID/res403.bin", b"no picture")
    cli("import", game, work)
    cli("undo", game)
    assert "changes that are not in the image" in cli("extract", game, work, SHEET, status=1).err
    cli("import", game, work)
    assert popfs.Image(game).read(OTHER_FRAME) == painted


def test_a_sheet_that_is_copied_after_a_frame_leaves_it_alone(mount, game, work):
    paint(work / FRAME, 0, 0)
    paint_second_frame(work)
    second, mounted = popfs.Image(game).read(OTHER_FRAME), mount(game)
    run("cp", "--parents", FRAME, SHEET, mounted.folder, cwd=work)
    assert Image.open(mounted / FRAME).getpixel((0, 0)) == 14
    assert (mounted / OTHER_FRAME).read_bytes() != second
