"""Changed files that a watch finds at its start."""

import shutil

import pytest

import popfs
from popfs.watch.keeping import OtherGame
from tests.mounting import edited
from tests.saving.editing import (
    FIRST,
    IN_SECOND_CELL,
    LEVEL,
    SECOND,
    SHEET,
    XML,
    change,
    mirrored,
    painted,
    put,
    tile,
    with_debris,
    with_values,
)
from tests.watch.test_replaced import files_in, run_last_command

pytestmark = pytest.mark.usefixtures("hasty")
OTHER = "levels/02.json"


def clone_of(work, *left_out):
    work.close()
    ignore = shutil.ignore_patterns(*left_out)
    return shutil.copytree(work.folder, work.folder.with_name("clone"), ignore=ignore)


@pytest.mark.parametrize("left_out", [[".*"], ["manifest.json", "states"]])
@pytest.mark.parametrize("game_wins", [False, True])
def test_a_folder_with_no_manifest_has_to_choose_a_side(watch, dat, cli, left_out, game_wins):
    clone, old = clone_of(watch(dat, "levels", "xml"), *left_out), tile(dat)
    put(dat, LEVEL, edited)
    before = files_in(clone), dat.read_bytes()
    with pytest.raises(OtherGame, match=f"{LEVEL}.*no manifest") as refusal:
        watch(dat, "levels", at=clone)
    assert (files_in(clone), dat.read_bytes()) == before
    message = str(refusal.value)
    if game_wins:
        (work := watch(dat, "levels", at=clone, game_wins=True)).close()
        assert dat.read_bytes() == before[1] and before[0][clone / LEVEL] in work.kept()
        assert all(
            (work / path).read_bytes() == popfs.Image(dat).read(path) for path in (LEVEL, XML)
        )
        message = work.log()
    run_last_command(cli, message)
    assert not watch(dat, "levels", at=clone).problems() and tile(dat) == old


def test_a_clone_that_agrees_just_starts(watch, game):
    clone = clone_of(watch(game, "levels", "xml", "sheets/KID", "raw/LEVELS"), ".*")
    change(clone / LEVEL, lambda text: text + b"\n")
    work = watch(game, "levels", at=clone)
    assert not work.problems() and "saved" not in work.log()


def test_a_file_with_no_record_waits_to_be_saved_again(watch, dat):
    (work := watch(dat, OTHER)).close()
    (work / LEVEL).write_bytes(edited(popfs.Image(dat).read(LEVEL)))
    assert "cannot tell" in watch(dat, OTHER).problems() and tile(dat) != "spikes"


@pytest.mark.parametrize("is_record_damaged", [False, True])
def test_a_refused_file_stays_refused_until_it_is_saved_again(watch, dat, is_record_damaged):
    work = watch(dat, "levels", "xml")
    change(work / LEVEL, edited)
    (work / XML).write_bytes(mine := with_debris((work / XML).read_bytes()))
    work.sync()
    change(work / LEVEL, edited, tile="torch")
    work.close()
    told = f"{LEVEL} was stored. Delete {XML}"
    assert told in work.problems()
    if is_record_damaged:
        (work / ".popfs/refused.json").write_text("[1]")
    watch(dat, "levels", "xml").close()
    work = watch(dat, "levels", "xml")
    assert tile(dat) == "torch" and (work / XML).read_bytes() == mine
    assert ("not stored" if is_record_damaged else told) in work.problems()
    (work / XML).write_bytes(mine)
    assert work.sync() == [] and tile(dat, 0, 0) == "debris"


def test_a_save_that_only_waited_is_stored(watch, dat):
    work = watch(dat, "levels")
    with open(dat, "r+b"):
        change(work / LEVEL, edited)
        work.close()
    assert tile(dat) != "spikes"
    assert not watch(dat, "levels").problems() and tile(dat) == "spikes"


def test_when_the_game_wins_only_an_edit_that_conflicts_is_set_aside(watch, game, tmp_path):
    put(other := shutil.copytree(game, tmp_path / "other"), LEVEL, edited, tile="torch")
    (work := watch(game, "levels")).close()
    for path in LEVEL, OTHER:
        change(work / path, edited)
    mine, second = (work / LEVEL).read_bytes(), popfs.Image(game).read(OTHER)
    shutil.copy(other / "LEVELS.DAT", game)
    work = watch(game, "levels", game_wins=True)
    assert tile(game) == "torch" and (work / LEVEL).read_bytes() == popfs.Image(game).read(LEVEL)
    assert mine in work.kept() and f"the game wins in {LEVEL}" in work.log()
    assert popfs.Image(game).read(OTHER) != second and not work.problems()


@pytest.mark.parametrize("path", [LEVEL, SHEET, "settings.json"])
def test_an_edit_of_what_the_game_has_changed_is_refused(watch, game, path):
    (game / "mod.ini").write_text("[CustomGameplay]\n")
    (work := watch(game, path, FIRST)).close()
    if path == LEVEL:
        change(work / path, edited)
        put(game, XML, with_debris)
    elif path == SHEET:
        change(work / path, painted, IN_SECOND_CELL)
        put(game, SECOND, mirrored)
    else:
        change(work / path, with_values, start_hitp=7)
        put(game, path, with_values, start_hitp=8)
    mine, before = (work / path).read_bytes(), files_in(game)
    (work := watch(game, path)).close()
    assert (files_in(game), (work / path).read_bytes()) == (before, mine)
    assert f"{path}: not stored" in work.problems()
    work = watch(game, path)
    (work / path).unlink()
    assert work.sync() == [] and (work / path).exists() and files_in(game) == before
