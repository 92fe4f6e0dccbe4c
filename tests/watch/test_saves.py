"""From a watched folder to the image, and back."""

import io
import json
import os
import shutil
import subprocess

import pytest

import popfs
from popfs.errors import Busy, Invalid, NotFound
from popfs.image.notifications import SAVED, Notifier
from popfs.watch import reporting, saves
from popfs.watch.watcher import watching
from tests.levels.tiled.editor import OpenMap
from tests.mounting import edited, wait_until
from tests.saving.editing import (
    FIRST,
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
    put,
    swapped,
    tile,
    with_debris,
    with_values,
)

pytestmark = pytest.mark.usefixtures("hasty")
OTHER = "levels/02.json"


def history(cli, game):
    return [state["before"] for state in json.loads(cli("history", game, "--json").out)]


def test_a_save_is_stored_and_the_other_views_follow(watch, game, cli):
    work = watch(game, "levels", "xml", "maps/01.png", "plans/01.png", runs=True)
    wait_until((work / "plans/01.png").exists)
    old_map, untouched = (work / "maps/01.png").read_bytes(), (work / OTHER).stat().st_ino
    (work / LEVEL).write_bytes(text := edited((work / LEVEL).read_bytes()))
    wait_until(lambda: (work / "maps/01.png").read_bytes() != old_map)
    image = popfs.Image(game)
    shown = opened(image.read("maps/01.png")).tobytes()
    assert opened((work / "maps/01.png").read_bytes()).tobytes() == shown
    assert (work / XML).read_bytes() == image.read(XML)
    assert ((work / LEVEL).read_bytes(), (work / OTHER).stat().st_ino) == (text, untouched)
    work.close()
    assert history(cli, game) == [f"save {LEVEL}"]
    assert cli("import", game, work.folder).out == "Nothing has changed\n"


def test_with_no_path_recordings_and_links_stay_out(watch, disk):
    work, image = watch(disk), popfs.Image(disk)
    sounds = [entry for entry in image.list("wav") if entry.type == "file"]
    assert all((work / entry.path).exists() == entry.writable for entry in sounds)
    assert not list(work.folder.glob("wav/**/*.wav")) and not (work / "by-name").exists()
    for path in (LEVEL, "README.txt", ".popfs/info.json", ".popfs/blank-level.json"):
        assert (work / path).read_bytes() == image.read(path)


@pytest.mark.parametrize(
    "name", ["game.fdi", "game.sfc", "dos/LEVELS.DAT", "game.zip", "game.bps", "game.ips", "mod"]
)
def test_every_kind_of_image(watch, games, cli, name):
    image, base = games / name, None
    if name == "game.zip":
        shutil.make_archive(games / "game", "zip", games / "dos")
    elif name == "mod":
        image.mkdir()
        base = games / "dos"
    elif not image.exists():
        image.touch()
        base = games / "game.sfc"
    work = watch(image, "levels", base=base)
    before = (work / LEVEL).read_bytes()
    change(work / LEVEL, edited, tile="wall")
    assert work.sync() == []
    stored = json.loads(popfs.Image(image, base=base).read(LEVEL))
    assert stored["rooms"]["1"]["tiles"][1][4].startswith("wall")
    cli("undo", image, *(("--base", base) if base else ()))
    work.sync()
    assert (work / LEVEL).read_bytes() == before


def test_a_burst_is_one_save_and_a_broken_file_holds_up_nothing(watch, game, cli):
    work, before = watch(game, "levels", "png/KID", runs=True), frames(game)
    (work / OTHER).write_bytes(b"{")
    for path in FIRST, SECOND:
        change(work / path, mirrored)
    wait_until(work.problems)
    assert changed_frames(before, game) == [FIRST, SECOND]
    assert history(cli, game) == ["save 2 files"]
    (work / OTHER).unlink()
    wait_until(lambda: (work / OTHER).exists() and not work.problems())
    assert (work / ".popfs/rejected" / OTHER).read_bytes() == b"{"


def test_a_file_that_fails_at_the_commit_holds_up_nothing(watch, game, monkeypatch):
    work, usual = watch(game, "levels", "png/KID"), saves.LiveImage.store

    def store(image, description, outcome):
        if FIRST in outcome.changes.values():
            raise Invalid("the image would not show this once it was stored", FIRST)
        return usual(image, description, outcome)

    monkeypatch.setattr(saves.LiveImage, "store", store)
    change(work / FIRST, mirrored)
    change(work / LEVEL, edited)
    work.close()
    assert tile(game) == "spikes" and f"{FIRST}: the image would not" in work.problems()


def test_a_refused_file_stays_while_its_level_changes(watch, game):
    work = watch(game, "levels", "xml", runs=True)
    (work / LEVEL).write_bytes(bad := edited((work / LEVEL).read_bytes(), tile="spiks"))
    wait_until(work.problems)
    put(game, XML, with_debris)
    wait_until(lambda: (work / XML).read_bytes() == popfs.Image(game).read(XML))
    assert (work / LEVEL).read_bytes() == bad
    (work / LEVEL).write_bytes(bad.replace(b"spiks", b"spikes"))
    work.wait_for("this takes back a newer change")
    assert tile(game) == "spikes" and not work.problems()


def test_mended_settings_merge_with_what_the_image_got_meanwhile(watch, game):
    (game / "mod.ini").write_text("[CustomGameplay]\n")
    work = watch(game, path := "settings.json")
    mine = with_values((work / path).read_bytes(), start_hitp=7)
    (work / path).write_bytes(mine[:-1])
    work.sync()
    put(game, path, with_values, start_minutes_left=9)
    work.sync()
    (work / path).write_bytes(mine)
    work.sync()
    stored = json.loads(popfs.Image(game).read(path))
    assert (stored["start_hitp"], stored["start_minutes_left"]) == (7, 9)


def test_a_file_that_is_finished_in_time_is_never_refused(watch, game):
    work = watch(game, "levels", runs=True)
    text = edited((work / LEVEL).read_bytes())
    with open(work / LEVEL, "wb", buffering=0) as file:
        file.write(text[:500])
        put(game, XML, with_debris)
        work.wait_for("the folder follows")
        file.write(text[500:])
    work.wait_for("saved: ")
    assert (work / LEVEL).read_bytes() == text and "refused" not in work.log()


def test_half_a_raw_file_waits_where_the_system_cannot_tell_of_writers(watch, game, monkeypatch):
    monkeypatch.setattr(saves, "is_being_written", lambda path: None)
    work, stored = watch(game, "raw/LEVELS"), (game / "LEVELS.DAT").read_bytes()
    whole = b"\x0e" + (work / RAW).read_bytes()[1:]
    (work / RAW).write_bytes(whole[:1000])
    work.sync()
    assert (game / "LEVELS.DAT").read_bytes() == stored
    (work / RAW).write_bytes(whole)
    work.sync()
    assert tile(game, 0, 0) == "debris"


def test_edits_made_meanwhile_merge_with_the_image(watch, game):
    (game / "mod.ini").write_text("[CustomGameplay]\n")
    paths = "settings.json", "sheets/KID"
    (work := watch(game, *paths)).close()
    before = frames(game)
    change(work / "settings.json", with_values, start_hitp=7)
    change(work / SHEET, painted, IN_SECOND_CELL)
    put(game, "settings.json", with_values, start_minutes_left=9)
    put(game, FIRST, mirrored)
    work = watch(game, *paths)
    for text in popfs.Image(game).read("settings.json"), (work / "settings.json").read_bytes():
        assert (json.loads(text)["start_hitp"], json.loads(text)["start_minutes_left"]) == (7, 9)
    assert changed_frames(before, game) == [FIRST, SECOND]


@pytest.mark.parametrize("is_running", [True, False])
@pytest.mark.parametrize("path", [LEVEL, RAW])
def test_an_undo_is_followed_and_the_edit_is_kept(watch, game, cli, is_running, path):
    work = watch(game, "levels", "raw/LEVELS")
    before = (work / path).read_bytes()
    (work / path).write_bytes(mine := edited(before) if path == LEVEL else b"\x0e" + before[1:])
    work.sync() if is_running else work.close()
    cli("undo", game)
    work = work if is_running else watch(game, "levels", "raw/LEVELS")
    change(work / OTHER, edited)
    work.sync()
    assert (work / path).read_bytes() == popfs.Image(game).read(path) == before
    assert work.kept() == [mine] and f"{path} now shows what the game has" in work.log()


def test_an_edit_that_only_another_copy_has_is_kept(watch, game, cli, tmp_path):
    cli("extract", game, folder := tmp_path / "work", "levels")
    (folder / LEVEL).write_bytes(mine := edited((folder / LEVEL).read_bytes()))
    cli("import", shutil.copytree(game, tmp_path / "trial"), folder)
    assert mine in watch(game, "levels", at=folder, game_wins=True).kept()


def test_taking_turns_at_two_views_brings_no_warning(watch, game):
    work = watch(game, "levels", "xml")
    change(work / LEVEL, edited, tile="torch")
    work.sync()
    change(work / XML, with_debris)
    work.sync()
    assert (tile(game), tile(game, 0, 0)) == ("torch", "debris")
    assert b'"debris' in (work / LEVEL).read_bytes() and "warning" not in work.log()


def test_of_two_views_that_disagree_one_is_refused(watch, game):
    work = watch(game, "levels", "xml")
    change(work / LEVEL, edited)
    (work / XML).write_bytes(mine := with_debris((work / XML).read_bytes()))
    work.close()
    assert tile(game) == "spikes" and (work / XML).read_bytes() == mine
    assert "are both edited views" in work.problems()


def test_a_refusal_ends_when_import_stores_the_file(watch, game, cli):
    work = watch(game, "levels", "xml", runs=True)
    change(work / LEVEL, edited)
    change(work / XML, with_debris)
    wait_until(work.problems)
    cli("import", game, work.folder)
    wait_until(lambda: not work.problems())
    assert tile(game, 0, 0) == "debris"


def test_in_a_copy_of_an_old_tree_only_the_edit_counts(watch, game, tmp_path):
    work = watch(game, "levels", "xml", "raw/LEVELS", runs=True)
    copy = shutil.copytree(work.folder, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    change(copy / LEVEL, edited)
    shutil.copytree(copy, work.folder, dirs_exist_ok=True)
    work.wait_for("saved: ")
    work.close()
    assert tile(game) == "spikes" and "warning" not in work.log()


def test_a_held_sheet_leaves_a_newer_frame_alone(watch, game):
    work, before = watch(game, "png/KID", "sheets/KID"), frames(game)
    held = (work / SHEET).read_bytes()
    change(work / FIRST, mirrored)
    work.sync()
    (work / SHEET).write_bytes(mine := painted(held, IN_SECOND_CELL))
    work.sync()
    assert changed_frames(before, game) == [FIRST, SECOND] and f"left out: {FIRST}" in work.log()
    assert work.kept() == [mine]


def test_a_map_for_tiled_stays_as_it_was_saved(watch, game):
    work, path = watch(game, "levels", "tiled/01.*"), "tiled/01.tmx"
    before = (work / path).read_bytes()
    change(work / LEVEL, edited)
    work.sync()
    assert (work / path).read_bytes() == popfs.Image(game).read(path) != before
    (work / path).write_bytes(mine := before + b"\n")
    work.sync()
    assert tile(game) != "spikes" and (work / path).read_bytes() == mine


def test_a_held_picture_follows_its_palette(watch, game):
    work = watch(game, "png/KID", "palettes")
    change(work / FIRST, painted, mode="RGBA")
    work.sync()
    held, before = (work / FIRST).read_bytes(), frames(game)
    change(work / PALETTE, swapped)
    work.sync()
    assert (work / FIRST).read_bytes() == popfs.Image(game).read(FIRST)
    (work / FIRST).write_bytes(held)
    work.sync()
    assert changed_frames(before, game) == []


def test_import_extract_and_a_mount_work_beside_it(watch, game, cli, mount):
    work = watch(game, "levels")
    change(work / LEVEL, edited)
    cli("import", game, work.folder)
    cli("extract", game, work.folder, "xml")
    assert work.sync() == []
    change(mount(game) / XML, with_debris)
    assert work.sync() == []
    for path in LEVEL, XML:
        assert (work / path).read_bytes() == popfs.Image(game).read(path)
    assert history(cli, game) == [f"import {LEVEL}", f"save {XML}"]


def test_a_file_outside_the_paths_is_kept_in_step_once_it_is_there(watch, game):
    work = watch(game, "levels")
    (work / "xml").mkdir()
    (work / XML).write_bytes(before := popfs.Image(game).read(XML))
    work.sync()
    assert (work / XML).read_bytes() == before
    change(work / LEVEL, edited)
    work.sync()
    assert (work / XML).read_bytes() == popfs.Image(game).read(XML) != before


def test_a_new_raw_file_is_added_and_goes_with_an_undo(watch, disk, cli):
    work = watch(disk, "raw")
    (work / "raw/NEW.TXT").write_bytes(b"mine")
    work.sync()
    assert popfs.Image(disk).read("raw/NEW.TXT") == b"mine"
    cli("undo", disk)
    work.sync()
    assert not (work / "raw/NEW.TXT").exists() and work.kept() == [b"mine"]


def test_files_that_are_not_the_games(watch, game, tmp_path):
    (folder := tmp_path / "work").mkdir()
    for name in "README.txt", "PROBLEMS.txt", "notes.txt", "desktop.ini", "Thumbs.db":
        (folder / name).write_bytes(b"mine")
    work = watch(game, "", at=folder)
    os.mkfifo(work / "levels/pipe")
    work.sync()
    assert all((folder / name).read_bytes() == b"mine" for name in ("README.txt", "PROBLEMS.txt"))
    assert [line.split()[3] for line in work.log().splitlines()] == ["notes.txt:", "levels/pipe:"]
    (work / LEVEL).write_bytes(b"{")
    work.close()
    assert work.kept() == [b"mine"] and LEVEL in work.problems()


def test_paint_on_a_map_is_kept_and_the_map_comes_back(watch, game):
    work = watch(game, "plans/01.png", runs=True)
    wait_until((plan := work / "plans/01.png").exists)
    before = plan.read_bytes()
    plan.write_bytes(mine := mirrored(before))
    work.wait_for("plans/01.png is read-only")
    assert (plan.read_bytes(), work.kept()) == (before, [mine])


def test_a_save_waits_for_an_image_that_is_busy_or_gone(watch, game, tmp_path):
    work, before = watch(game, "levels", "png/KID", runs=True), frames(game)
    with open(game / "LEVELS.DAT", "r+b"):
        change(work / LEVEL, edited)
        wait_until(lambda: "popfs keeps trying" in work.problems())
        change(work / FIRST, mirrored)
        work.wait_for(f"saved: {FIRST}")
    wait_until(lambda: not work.problems())
    assert (tile(game), changed_frames(before, game)) == ("spikes", [FIRST])
    game.rename(tmp_path / "away")
    change(work / OTHER, edited)
    wait_until(lambda: "deleted or moved" in work.problems())
    assert "needs no mending" in work.problems() and "Mend each" not in work.problems()
    (tmp_path / "away").rename(game)
    work.wait_for(f"saved: {OTHER}")


def test_a_save_that_waits_goes_in_before_a_newer_one(watch, game, cli, monkeypatch):
    for name in "RAW_SECONDS", "RETRY_SECONDS":
        monkeypatch.setattr(saves, name, 3600)  # Its own next try never comes.
    monkeypatch.setattr(saves, "PATIENT_SECONDS", 0)
    work = watch(game, "levels", "xml", runs=True)
    with open(game / "LEVELS.DAT", "r+b"):
        change(work / LEVEL, edited)
        wait_until(lambda: "popfs keeps trying" in work.problems())
    change(work / XML, with_debris)
    work.wait_for(f"saved: {XML}")
    work.close()
    assert history(cli, game) == [f"save {LEVEL}", f"save {XML}"]
    assert tile(game, 0, 0) == "debris"


def test_two_saves_that_wait_go_in_in_their_order(watch, game, cli):
    work = watch(game, "levels", "xml")
    with open(game / "LEVELS.DAT", "r+b"):
        for file, edit in (LEVEL, edited), (XML, with_debris):
            change(work / file, edit)
            work.sync()
    waiting = work.watcher._saves
    # The longer a save has waited, the longer it pauses.
    waiting.changes[LEVEL].due, waiting.changes[XML].due = 1e18, 0
    waiting.store()
    work.close()
    assert history(cli, game) == [f"save {LEVEL}", f"save {XML}"]


def test_what_cannot_be_watched(watch, game, disk, tmp_path):
    with pytest.raises(NotFound, match="levles"):
        watch(game, "levles")
    for place in game, game.parent / "raw/..":
        shutil.copytree(game, game.parent / "raw", dirs_exist_ok=True)
        with pytest.raises(Invalid, match="the game's own files are there"):
            watch(game if place == game else game.parent / "raw", at=place)
    work = watch(game, "levels")
    with pytest.raises(Busy, match="another 'popfs watch'"):
        watch(game, "levels")
    work.close()
    with pytest.raises(Invalid, match="another kind of game"):
        watch(disk, "levels")


def test_saves_and_refusals_raise_notifications(watch, dat, tmp_path, monkeypatch):
    (program := tmp_path / "notify-send").write_text('#!/bin/sh\necho "$3: $4" >> "$0.said"')
    program.chmod(0o755)
    (said := tmp_path / "notify-send.said").touch()
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    work = watch(dat, "levels", runs=True)
    change(work / LEVEL, edited)
    wait_until(lambda: f"popfs saved: {LEVEL}" in said.read_text())
    change(work / OTHER, edited, tile="spiks")
    wait_until(lambda: f"popfs refused a save: {OTHER}" in said.read_text())


def test_saves_are_one_line_that_gives_way_to_a_warning(monkeypatch):
    notifier, shown = Notifier("notify-send"), []
    monkeypatch.setattr(subprocess, "run", lambda words, **options: shown.append(words[-2:]))
    for more in [], [("popfs has a warning", "no exit")]:
        for summary, body in (SAVED, LEVEL), *more, (SAVED, OTHER), (SAVED, XML):
            notifier.add(summary, body)
        notifier.send()
    assert shown == [[SAVED, f"{LEVEL} and 2 more"], ["popfs has a warning", "no exit"]]


def test_a_new_file_that_is_left_out_is_a_problem_at_each_save(watch, dat):
    work, new = watch(dat, "levels"), "levels/77.json"
    for count, text in enumerate([b"{}", b"{ }"], 1):
        (work / new).write_bytes(text)
        for _ in range(2):
            work.sync()
            assert new in work.problems() and work.log().count(f"{new}: left out") == count
    assert "comes back" not in work.problems()
    (work / new).unlink()
    assert work.sync() == []


def test_an_old_tree_that_is_copied_back_is_told_in_few_lines(dat, tmp_path, monkeypatch):
    monkeypatch.setattr(reporting, "_MOST_SHOWN", 1)
    folder, shown = tmp_path / "work", io.StringIO()
    with watching(dat, folder, ["levels", "raw"], None, shown) as watcher:
        old = shutil.copytree(folder, tmp_path / "old", ignore=shutil.ignore_patterns(".*"))
        levels = sorted(folder.glob("levels/*.json"))
        for level in levels:
            change(level, edited, tile="potion")
        watcher.settle()
        shown.truncate(shown.seek(0))
        shutil.copytree(old, folder, dirs_exist_ok=True)
        watcher.settle()
    lines = shown.getvalue().splitlines()
    assert "saved: levels/" in lines[0] and "unchanged" not in shown.getvalue()
    assert len(lines) == 3 and lines[-1].endswith("more warnings, in .popfs/log")


def test_git_ignores_what_describes_only_this_copy(watch, dat):
    ignored = (watch(dat, "levels") / ".popfs/.gitignore").read_text().split()
    assert {"/info.json", "/dropped.json", "/refused.json"} <= {*ignored}


def test_a_map_with_a_new_room_is_written_anew_in_its_own_layout(watch, game, cli):
    work = watch(game, MAP := "tiled/01.tmx")
    edit = OpenMap((work / MAP).read_bytes())
    edit.paint_room((0, 0))
    (work / MAP).write_bytes(edit.text())
    assert not work.sync()
    shown = (work / MAP).read_bytes()
    assert (OpenMap(shown).at(7), work.kept()) == ((0, 0), [edit.text()])
    work.close()
    assert cli("import", game, work.folder).out == "Nothing has changed\n"
    watch(game, MAP).close()
    assert (work / MAP).read_bytes() == shown
    assert history(cli, game) == [f"save {MAP}"]
