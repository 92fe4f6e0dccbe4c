"""`import` into several copies, and `extract` beside an editor or cut short."""

import json
import shutil
import signal

import pytest

import popfs
from popfs.image import atomic
from popfs.image.live import LiveImage
from tests.mounting import edited, patched, run
from tests.saving.editing import (
    FIRST,
    GPL,
    IN_SECOND_CELL,
    LEVEL,
    PALETTE,
    RAW,
    SECOND,
    SHEET,
    XML,
    change,
    changed_frames,
    frames,
    mirrored,
    opened,
    painted,
    png,
    put,
    swapped,
    tile,
    with_debris,
    with_values,
)
from tests.support import files_in


@pytest.fixture
def trial(game, tmp_path):
    return shutil.copytree(game, tmp_path / "trial")


@pytest.fixture
def work(cli, game, tmp_path):
    cli("extract", game, tmp_path / "w", LEVEL, XML, RAW, FIRST, SECOND, SHEET, PALETTE, GPL)
    return tmp_path / "w"


def test_the_newest_edit_wins_in_every_copy_and_the_loser_is_named(cli, game, trial, work):
    change(work / LEVEL, edited)
    cli("import", trial, work)
    change(work / XML, with_debris)
    said = cli("import", game, work)
    assert said.out == f"Saved {XML}\n"
    assert "spikes → floor" in said.err and f"changed what the image shows at {LEVEL}" in said.err
    assert cli("import", trial, work).out == f"Saved {XML}\n"
    assert [(tile(each, 0, 0), tile(each)) for each in (game, trial)] == [("debris", "floor")] * 2


def test_a_file_that_is_restored_by_hand_after_an_undo_stays_so(cli, game, work):
    original, text = files_in(game), (work / LEVEL).read_bytes()
    change(work / XML, with_debris)
    cli("import", game, work)
    cli("extract", game, work, LEVEL)
    cli("undo", game)
    (work / LEVEL).write_bytes(text)
    assert XML in cli("import", game, work).err
    assert cli("import", game, work).out == "Nothing has changed\n"
    assert files_in(game) == original


def test_an_outdated_file_that_sets_the_same_tile_is_named(cli, game, work):
    put(game, LEVEL, edited)
    cli("extract", game, work, LEVEL)
    change(work / RAW, lambda raw: raw[:14] + b"\x0e" + raw[15:])
    assert f"{RAW} replaces changes" in cli("import", game, work).err
    change(work / RAW, lambda raw: raw[:14] + b"\x03" + raw[15:])
    assert "replaces" not in cli("import", game, work).err


def test_extracting_another_view_drops_no_edit_that_the_image_lacks(cli, game, trial, work):
    change(work / LEVEL, edited)
    cli("import", trial, work)
    cli("extract", game, work, XML)
    assert cli("import", game, work).out == f"Saved {LEVEL}\n"
    put(game, XML, with_debris)
    assert f"{LEVEL} holds an edit" in cli("extract", game, work, XML).err


def test_extracting_some_files_leaves_the_others_as_old_as_they_are(cli, game, work):
    put(game, LEVEL, edited)
    put(game, FIRST, mirrored)
    cli("extract", game, work, FIRST)
    change(work / SHEET, painted, IN_SECOND_CELL)
    before, warnings = frames(game), cli("import", game, work).err
    assert f"{LEVEL} is left out" in warnings and f"left out: {FIRST}," in warnings
    assert (changed_frames(before, game), tile(game)) == ([SECOND], "spikes")


def test_a_file_that_was_only_reformatted_counts_as_edited(cli, game, work):
    put(game, LEVEL, edited)
    change(work / LEVEL, with_values)
    assert f"{LEVEL} replaces changes" in cli("import", game, work).err
    assert tile(game) == "floor"


def test_settings_are_merged_one_by_one(cli, game, tmp_path):
    (game / "mod.ini").write_text("[CustomGameplay]\n")
    cli("extract", game, work := tmp_path / "w", "settings.json")
    (game / "mod.ini").write_text("[CustomGameplay]\nstart_hitp = 7\n")
    change(work / "settings.json", with_values, base_speed=4, levels={"3": {"guard_hp": 9}})
    assert cli("import", game, work).err.startswith(
        "popfs: warning: start_hitp in settings.json is left"
    )
    now = json.loads(popfs.Image(game).read("settings.json"))
    assert (now["start_hitp"], now["base_speed"], now["levels"]["3"]["guard_hp"]) == (7, 4, 9)
    change(work / "settings.json", with_values, start_hitp=5)
    assert "settings.json replaces changes" in cli("import", game, work).err


@pytest.mark.parametrize("elsewhere", [False, True])
@pytest.mark.parametrize(("path", "at"), [(FIRST, (0, 0)), (SHEET, IN_SECOND_CELL)])
def test_a_picture_gets_the_colour_that_is_imported_with_it(cli, game, work, path, at, elsewhere):
    wanted = shutil.copytree(game, work.parent / "wanted")
    put(wanted, path, painted, at, 5)
    if elsewhere:
        put(game, LEVEL, edited)
    lines = (work / GPL).read_text().splitlines()
    (work / GPL).write_text("\n".join([*lines[:9], "252 0 252", *lines[10:]]))
    picture = opened((work / path).read_bytes(), "RGBA")
    picture.putpixel(at, (252, 0, 252, 255))
    (work / path).write_bytes(png(picture))
    assert "colour" not in cli("import", game, work).err
    assert frames(game) == frames(wanted)


def test_a_picture_goes_by_index_into_an_image_whose_palette_is_newer(cli, game, work):
    put(game, PALETTE, swapped)
    wanted = opened(mirrored((work / FIRST).read_bytes()))
    (work / FIRST).write_bytes(png(wanted.convert("RGBA")))
    fresh = opened(painted(popfs.Image(game).read(SECOND)))
    (work / SECOND).write_bytes(png(fresh.convert("RGBA")))
    cli("import", game, work)
    assert [frames(game)[path][1] for path in (FIRST, SECOND)] == [
        wanted.tobytes(),
        fresh.tobytes(),
    ]


def test_two_frames_of_one_raw_file_are_merged(cli, disk, tmp_path):
    folder, (first, second) = "png/CHTAB1", (f"png/CHTAB1/00{n}.png" for n in (0, 1))
    cli("extract", disk, work := tmp_path / "w", folder, "raw/CHTAB1.DAT")
    put(disk, first, mirrored)
    before = frames(disk, folder)
    change(work / second, mirrored)
    assert "replaces" not in cli("import", disk, work).err
    assert changed_frames(before, disk, folder) == [second]


@pytest.mark.parametrize("name", ["dos", "pop2", "game.fdi", "game.sfc"])
def test_a_merge_stores_what_put_would_for_every_kind_of_file(cli, games, tmp_path, name):
    """Each kind's first file gets the content of its second, while the image changes elsewhere."""
    image, twin, work = games / name, tmp_path / name, tmp_path / "w"
    tree, kinds = LiveImage(image).loaded.tree, {}
    for top in "levels", "png", "wav", "mid", "text", "palettes", "xml", "gpl", "replays":
        for path, node in tree.walk(top) if tree.find(top) else ():
            if getattr(node, "encode", None):
                kinds.setdefault(path.rpartition("/")[0], []).append(path)
    other, tried = kinds["levels"][-1], 0
    put(image, other, edited, tile="empty")
    for first, second, *_ in (paths for paths in kinds.values() if len(paths) > 1):
        run("rm", "-rf", twin, work)
        run("cp", "-r", image, twin)
        cli("extract", image, work, first, other)
        for each in image, twin:
            put(each, other, edited, tile=("wall", "empty")[tried % 2])
        tried += 1
        try:
            popfs.Image(twin).write(first, data := popfs.Image(image).read(second))
        except popfs.PopfsError:
            continue
        (work / first).write_bytes(data)
        assert f"{other} is left out" in cli("import", image, work).err
        assert popfs.Image(image).read(first) == popfs.Image(twin).read(first), first
    assert tried > 2


def test_room_that_was_made_in_the_image_counts(cli, disk, tmp_path):
    free = json.loads(cli("info", disk, "--json").out)["space"]["free"]
    popfs.Image(disk).write("raw/Z.BIN", bytes(free))
    cli("extract", disk, work := tmp_path / "w", "raw")
    popfs.Image(disk).write("raw/Z.BIN", b"small")
    (work / "raw/FONT.DAT").write_bytes(bytes(50_000))
    assert "raw/Z.BIN differs from the image" in cli("import", disk, work).err
    assert [len(popfs.Image(disk).read(f"raw/{n}")) for n in ("Z.BIN", "FONT.DAT")] == [5, 50_000]


def test_a_level_goes_from_a_dos_folder_to_a_disk(cli, game, disk, tmp_path):
    cli("extract", game, work := tmp_path / "w", "levels/0[12].json")
    change(work / LEVEL, edited)
    second = popfs.Image(disk).read("levels/02.json")
    assert cli("import", disk, work).out == f"Saved {LEVEL}\n"
    assert (tile(disk), popfs.Image(disk).read("levels/02.json")) == ("spikes", second)


@pytest.mark.parametrize("is_new", [False, True])
@pytest.mark.parametrize("moment", ["_stage", "_exchange"])
def test_extract_keeps_a_file_that_is_saved_meanwhile(cli, game, work, monkeypatch, moment, is_new):
    put(game, LEVEL, edited)
    mine = with_debris((work / XML).read_bytes())
    if is_new:
        (work / XML).unlink()
    name = "rename_to_new" if is_new and moment == "_exchange" else moment
    usual, saves = getattr(atomic, name), [mine]

    def saving_first(*arguments):
        if XML in str(arguments) and saves:
            (work / XML).write_bytes(saves.pop())
        return usual(*arguments)

    monkeypatch.setattr(atomic, name, saving_first)
    assert f"{XML}: another program saved it" in cli("extract", game, work, XML, RAW, status=1).err
    assert (work / XML).read_bytes() == mine
    assert (work / RAW).read_bytes() == popfs.Image(game).read(RAW)
    assert f"{XML}: this takes back" in cli("import", game, work).err


def test_extract_keeps_a_file_that_is_saved_before_its_turn(cli, game, work, monkeypatch):
    put(game, LEVEL, edited)
    usual, mine = atomic.replace_files, with_debris((work / XML).read_bytes())
    monkeypatch.setattr(
        atomic, "replace_files", lambda *a, **k: ((work / XML).write_bytes(mine), usual(*a, **k))
    )
    cli("extract", game, work, LEVEL, XML, "--force", status=1)
    assert (work / XML).read_bytes() == mine


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("written", [0, 1, 2])
def test_a_killed_extract_leaves_no_trap(cli, game, tmp_path, written, is_first):
    work, paths = tmp_path / "w", (RAW, XML, FIRST)
    if not is_first:
        cli("extract", game, work, *paths)
    put(game, XML, with_debris)
    put(game, FIRST, mirrored)
    code = f"""
import os
from popfs.image import atomic
usual, turns = atomic.replace_files, iter(range({written}))
atomic.replace_files = lambda *a, **k: os.kill(os.getpid(), 9) if next(turns, None) is None else usual(*a, **k)
"""  # noqa: E501
    run(*patched(code), "extract", game, work, *paths, status=-signal.SIGKILL)
    put(game, LEVEL, edited)
    stored = files_in(game)
    assert "Nothing" in cli("import", game, work).out
    assert files_in(game) == stored
    cli("extract", game, work, *paths)
    assert cli("import", game, work).err == ""


def test_lost_states_are_named_and_all_starts_anew(cli, game, work):
    put(game, FIRST, mirrored)
    change(work / LEVEL, edited)
    shutil.rmtree(work / ".popfs/states")
    assert ".popfs/states: missing or damaged" in cli("import", game, work, status=1).err
    assert tile(game) == "floor"
    cli("import", game, work, "--all")
    assert tile(game) == "spikes"


def test_the_states_of_a_disk_are_kept_as_patches(cli, disk, tmp_path):
    cli("extract", disk, work := tmp_path / "w", LEVEL)
    for column in range(4):
        change(work / LEVEL, edited, column=column)
        cli("import", disk, work)
    kept = [file.name for file in (work / ".popfs/states").glob("*.gz")]
    assert (len(kept), sum(".bps" in name for name in kept)) == (5, 4)


@pytest.mark.parametrize("other", ["game.fdi", "dos/KID.DAT"])
def test_an_import_into_another_game_harms_no_later_one(cli, games, game, trial, tmp_path, other):
    cli("extract", game, work := tmp_path / "w", LEVEL)
    change(work / LEVEL, edited)
    for image in trial, games / other, game:
        cli("import", image, work)
    assert files_in(game) == files_in(trial) and tile(game) == "spikes"


def test_an_edit_is_named_after_an_image_that_lacked_its_file(cli, game, trial, tmp_path):
    cli("extract", game, work := tmp_path / "w", FIRST)
    change(work / FIRST, mirrored)
    cli("import", trial, work)
    (trial / "KID.DAT").unlink()
    cli("import", trial, work)
    assert f"{FIRST} is left out" in cli("import", game, work).err


def test_extracting_from_another_port_converts_nothing_later(cli, game, disk, tmp_path):
    original = files_in(game)
    cli("extract", game, work := tmp_path / "w", LEVEL)
    cli("extract", disk, work, "png/TITLE.png")
    cli("import", game, work)
    assert files_in(game) == original


def test_a_lost_state_that_the_image_has_is_kept_again(cli, game, work):
    shutil.rmtree(work / ".popfs/states")
    cli("import", game, work)
    put(game, LEVEL, edited)
    assert f"{LEVEL} is left out" in cli("import", game, work).err


@pytest.mark.parametrize("way", ["another copy", "undo"])
def test_a_later_extract_makes_no_saved_work_old(cli, game, trial, tmp_path, way):
    put(game, LEVEL, edited)
    cli("extract", game, work := tmp_path / "w", LEVEL)
    if way == "undo":
        cli("undo", game)
    cli("extract", game if way == "undo" else trial, work, LEVEL)
    if way == "undo":
        cli("undo", game, "--to", 2)
    assert f"{LEVEL} is left out" in cli("import", game, work).err
    assert tile(game) == "spikes"


def test_what_was_only_extracted_goes_into_another_copy_with_a_warning(cli, game, trial, work):
    put(game, LEVEL, edited)
    cli("extract", game, work, LEVEL)
    assert f"{LEVEL} was stored, though it was not edited here" in cli("import", trial, work).err
    assert tile(trial) == "spikes"


def test_a_save_that_goes_back_to_an_earlier_content_is_the_newer(cli, game, work):
    original = (work / LEVEL).read_bytes()
    change(work / LEVEL, edited)
    (work / "raw/LEVELS/res5.bin").write_bytes(b"new")
    cli("import", game, work)
    put(game, LEVEL, lambda _: original)
    LiveImage(game).save("delete it", lambda snapshot: snapshot.delete("raw/LEVELS/res5.bin"))
    stored, warnings = files_in(game), cli("import", game, work).err
    assert warnings.count("is left out") == 4 and warnings.count("has an edit of yours") == 2
    assert files_in(game) == stored
    change(work / LEVEL, edited, column=5)
    assert f"{LEVEL} replaces changes" in cli("import", game, work).err


def test_an_edit_of_a_saved_level_reaches_its_image_after_a_trial(cli, game, trial, work):
    put(game, LEVEL, edited)
    cli("extract", game, work, LEVEL)
    change(work / LEVEL, edited, column=5)
    cli("import", trial, work)
    assert (cli("import", game, work).err, tile(game, column=5)) == ("", "spikes")


@pytest.mark.parametrize(("path", "edit"), [(LEVEL, edited), (FIRST, mirrored)])
def test_a_clone_names_the_newer_work_that_it_overwrites(cli, game, tmp_path, path, edit):
    cli("extract", game, work := tmp_path / "w", LEVEL, SHEET)
    shutil.rmtree(work / ".popfs")
    put(game, path, edit)
    warnings = cli("import", game, work).err
    assert path in warnings and "'popfs undo' takes" in warnings


def test_extract_says_when_an_edit_in_its_way_was_imported_before(cli, game, work):
    change(work / LEVEL, edited)
    change(work / FIRST, mirrored)
    cli("import", game, work)
    change(work / XML, with_debris)
    cli("import", game, work)
    put(game, FIRST, painted)
    assert "was imported, but" in cli("extract", game, work, LEVEL, FIRST, status=1).err
    cli("extract", game, work, LEVEL, FIRST, "--force")
    assert (work / LEVEL).read_bytes() == popfs.Image(game).read(LEVEL)


def test_extract_names_every_file_that_is_in_its_way(cli, game, work):
    change(work / LEVEL, edited)
    change(work / FIRST, mirrored)
    assert f"{LEVEL}, {work / FIRST}: has" in cli("extract", game, work, LEVEL, FIRST, status=1).err


def test_two_views_that_agree_get_no_warning(cli, game, trial, work):
    put(trial, XML, with_debris)
    for path in LEVEL, XML:
        (work / path).write_bytes(popfs.Image(trial).read(path))
    assert (cli("import", game, work).err, tile(game, 0, 0)) == ("", "debris")


@pytest.mark.parametrize("flags", [(), ("--all",)])
def test_a_cell_whose_frame_the_image_has_lost_holds_nothing_up(cli, game, tmp_path, flags):
    cli("extract", game, work := tmp_path / "w", SHEET, LEVEL)
    LiveImage(game).save("delete it", lambda snapshot: snapshot.delete("raw/KID/res402.bin"))
    change(work / SHEET, painted, IN_SECOND_CELL)
    change(work / LEVEL, edited)
    warnings = cli("import", game, work, *flags).err
    assert f"{SECOND} on {SHEET} is left out: the image has no such frame" in warnings
    assert tile(game) == "spikes"
    cli("extract", game, work, LEVEL)
    assert "--force" in cli("extract", game, work, SHEET, status=1).err


@pytest.mark.parametrize("paints_sheet", [False, True])
def test_a_clone_has_the_mod_for_a_game_with_it_or_without(cli, game, trial, work, paints_sheet):
    change(work / LEVEL, edited)
    change(work / FIRST, mirrored)
    change(work / PALETTE, swapped)
    if paints_sheet:
        change(work / SHEET, painted, IN_SECOND_CELL)
    cli("import", game, work)
    ignored = shutil.ignore_patterns("manifest.json", "states")
    for image in shutil.copytree(game, work.parent / "no history"), trial:
        clone = shutil.copytree(work, work.parent / f"for {image.name}", ignore=ignored)
        for _ in range(2):
            cli("import", image, clone)
            assert files_in(image) == files_in(game)


@pytest.mark.parametrize(
    ("first", "first_edit", "old", "old_edit"),
    [
        (XML, with_debris, LEVEL, edited),
        (FIRST, mirrored, SHEET, lambda data: painted(data, (3, 30))),
    ],
)
def test_each_image_that_loses_work_to_an_old_file_says_so(
    cli, game, trial, work, first, first_edit, old, old_edit
):
    change(work / first, first_edit)
    cli("import", game, work)
    second = shutil.copytree(game, work.parent / "second")
    change(work / old, old_edit)
    cli("import", game, work)
    cli("undo", game)
    for image in game, second:
        assert f"{old}: this takes back a newer change" in cli("import", image, work).err
    assert "takes back" not in cli("import", trial, work).err
