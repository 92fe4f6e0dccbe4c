"""A game or a folder that is replaced, as by a reinstall or from a backup."""

import shlex
import shutil

import pytest

import popfs
from popfs.errors import NotFound
from popfs.watch.keeping import OtherGame
from tests.mounting import edited
from tests.saving.editing import FIRST, LEVEL, PALETTE, change, mirrored, put, swapped, tile

pytestmark = pytest.mark.usefixtures("hasty")


def run_last_command(cli, message):
    cli(*shlex.split(message.rpartition("run: popfs ")[2].splitlines()[0]))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("game_wins", [False, True])
@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("dos/LEVELS.DAT", "extracted again"),
        ("game.fdi", "before the folder"),
        ("my hack.bps", "watched"),
    ],
)
def test_a_reinstall_loses_nothing(watch, games, cli, name, how, game_wins):
    image, base = games / name, games / "game.sfc" if name.endswith("bps") else None
    image.touch()
    stock, game = image.read_bytes(), popfs.Image(image, base=base)
    if how == "before the folder":
        game.write(LEVEL, edited(game.read(LEVEL), tile="wall"))
    work = watch(image, "levels", "raw", base=base)
    change(work / LEVEL, edited, tile="wall")
    work.close()
    if how == "extracted again":
        cli("extract", image, work.folder, "levels", *(("--base", base) if base else ()))
    mine, before = game.read(LEVEL), files_in(work.folder)
    image.write_bytes(stock)
    with pytest.raises(OtherGame, match=LEVEL) as refusal:
        watch(image, "levels", "raw", base=base)
    assert (files_in(work.folder), image.read_bytes()) == (before, stock)
    message = str(refusal.value)
    if game_wins:
        watch(image, "levels", "raw", base=base, game_wins=True).close()
        assert (work / LEVEL).read_bytes() == game.read(LEVEL) != mine
        message = work.log()
        assert message.count("run: popfs") == 1
    run_last_command(cli, message)
    watch(image, "levels", "raw", base=base)
    assert game.read(LEVEL) == mine and b'"wall' in (work / LEVEL).read_bytes()


def test_another_game_is_refused(watch, game, tmp_path):
    other = shutil.copytree(game, tmp_path / "other")
    put(game, LEVEL, edited)
    watch(game, "levels").close()
    with pytest.raises(OtherGame, match="--game-wins"):
        watch(other, "levels")


@pytest.mark.parametrize("is_in_history", [True, False])
def test_a_reinstall_while_it_runs(watch, game, cli, tmp_path, is_in_history):
    stock, paths = shutil.copytree(game, tmp_path / "stock"), (LEVEL, FIRST, PALETTE)
    if not is_in_history:
        game = game.rename(tmp_path / "first")
    for path, edit in zip(paths, (edited, mirrored, swapped), strict=True):
        put(game, path, edit)
    game = game.rename(tmp_path / "dos") if not is_in_history else game
    mine = [*map(popfs.Image(game).read, paths)]
    work = watch(game, "levels", "xml", "png/KID", "sheets/KID", "palettes")
    shutil.copytree(stock, game, dirs_exist_ok=True)
    work.sync()
    assert (work / LEVEL).read_bytes() == popfs.Image(stock).read(LEVEL)
    assert bool(work.kept()) != is_in_history and work.log().count("run: popfs") == 1
    run_last_command(cli, work.log())
    assert [*map(popfs.Image(game).read, paths)] == mine


def test_many_saves_while_it_is_stopped_are_followed(watch, dat):
    watch(dat, "levels").close()
    for name in ["spikes", "torch"] * 12:
        put(dat, LEVEL, edited, tile=name)
    work = watch(dat, "levels")
    assert (work / LEVEL).read_bytes() == popfs.Image(dat).read(LEVEL) and not work.kept()


@pytest.mark.parametrize("is_running", [True, False])
def test_a_restored_backup_is_told_how_to_reach_the_game(watch, dat, cli, tmp_path, is_running):
    put(dat, LEVEL, edited)
    work = watch(dat, "levels")
    backup = shutil.copytree(work.folder, tmp_path / "backup")
    change(work / LEVEL, edited, tile="torch")
    work.sync() if is_running else work.close()
    shutil.copytree(backup, work.folder, dirs_exist_ok=True)
    work = work if is_running else watch(dat, "levels")
    work.sync()
    assert tile(dat) == "torch" and f"the game differs in {LEVEL}" in work.log()
    run_last_command(cli, work.log())
    work.sync()
    assert tile(dat) == "spikes" and (work / LEVEL).read_bytes() == (backup / LEVEL).read_bytes()


def test_it_stops_when_a_copy_takes_the_place_of_its_folder(watch, dat, tmp_path):
    work = watch(dat, "levels")
    shutil.copytree(work.folder.rename(tmp_path / "old"), work.folder)
    change(work / LEVEL, edited)
    with pytest.raises(NotFound, match="replaced"):
        work.close()
    assert tile(dat) != "spikes"
