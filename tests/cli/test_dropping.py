"""Dropping something on the Windows download's .cmd file. .ci/wine runs that file itself."""

import io
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from popfs.cli import watching
from popfs.watch.watcher import Watcher
from tests.mounting import POPFS, edited, popfs, wait_until
from tests.saving.editing import LEVEL, put, tile

AWKWARD = "R&D 100% (é王子)!"


@pytest.fixture
def drop(cli, monkeypatch, tmp_path):
    """Runs the command, and adds to its result what `watch` was to be given."""
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def call(*paths, typed="", status=0):
        seen = {}

        def run_watch(image, folder, base, on_ready):
            seen.update(image=image, folder=folder, base=base)
            on_ready()

        monkeypatch.setattr(watching, "run_watch", run_watch)
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        result = cli("drop", "--", *paths, status=status)
        assert bool(seen) == (status == 0)
        for name in ("image", "folder", "base"):
            setattr(result, name, seen.get(name) and Path(seen[name]))
        return result

    return call


def test_a_save_in_the_folder_reaches_the_game(games):
    game = (games / "dos").rename(games / AWKWARD)
    level = games / f"{AWKWARD}.popfs/levels/01.json"
    with subprocess.Popen([POPFS, "drop", game], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("Watching") for line in process.stdout)
            shutil.copyfile(level.with_name("02.json"), level)
            wanted = json.loads(level.read_text())["rooms"]
            wait_until(
                lambda: json.loads(popfs("cat", game, "levels/01.json").stdout)["rooms"] == wanted
            )
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("dropped", "image", "folder"),
    [
        ("dos", "dos", "dos.popfs"),
        ("game.fdi", "game.fdi", "game.popfs"),
        ("game.bps", "game.bps", "game.popfs"),
        ("dos/PRINCE.EXE", "dos", "dos.popfs"),
        ("dos/LEVELS.DAT", "dos/LEVELS.DAT", "LEVELS.popfs"),
        ("dos/mods/v1.2", "dos/mods/v1.2", "v1.2.popfs"),
        ("dos/mods/old/mod.ini", "dos/mods/old", "old.popfs"),
        ("dos/mods/old/LEVELS.DAT", "dos/mods/old/LEVELS.DAT", "LEVELS.popfs"),
        ("Mods/all/hack.sfc", "Mods/all/hack.sfc", "hack.popfs"),
    ],
)
def test_the_folder_is_outside_any_game(drop, games, dat, dropped, image, folder):
    for name in ("dos/mods/v1.2", "dos/mods/old", "Mods/all"):
        (games / name).mkdir(parents=True)
    for name in ("dos/PRINCE.EXE", "dos/mods/old/mod.ini", "game.bps"):
        (games / name).touch()
    shutil.copy(dat, games / "dos/mods/old")
    (games / "game.sfc").rename(games / "Mods/all/hack.sfc")
    result = drop(games / dropped, "")
    assert (result.image, result.folder, result.base) == (games / image, games / folder, None)
    assert ("for the whole game" in result.err) == dropped.endswith(".DAT")
    assert result.folder.is_dir() and str(result.image) in result.out


def test_a_stray_dat_file_does_not_make_a_folder_a_game(drop, games, dat, disk):
    shutil.copy(dat, games)
    assert drop(disk).folder == games / "game.popfs"


def test_games_of_one_name_keep_their_own_folders(drop, games, disk):
    (games / "game.popfs").mkdir()
    rom = games / "game.sfc"
    folders = [drop(image).folder.name for image in (disk, rom, disk, rom)]
    assert folders == ["game-2.popfs", "game-3.popfs"] * 2
    assert not any((games / "game.popfs").iterdir())
    shutil.rmtree(games / "game-2.popfs")
    assert drop(rom).folder.name == "game-3.popfs"


def test_a_copy_in_another_place_has_its_own_folder(drop, games, disk):
    (games / "trial").mkdir()
    copy = shutil.copy(disk, games / "trial")
    assert drop(disk).folder == games / "game.popfs"
    assert drop(copy).folder == games / "trial/game.popfs"
    assert drop(games / "game.popfs").image == disk


def test_the_folder_stands_for_its_game_and_moves_with_it(drop, games, disk):
    drop(disk)
    moved = games.rename(games.with_name("moved"))
    folder = (moved / "game.popfs").rename(moved / "renamed.popfs")
    result = drop(folder)
    assert (result.image, result.folder) == (moved / disk.name, folder)
    inner = shutil.copy(moved / "dos/LEVELS.DAT", folder)
    assert "drop the game itself" in drop(inner, status=1).err


@pytest.mark.parametrize("name", ["game - Copy", "game (2)", "a", "game-10", "game-20260105"])
def test_a_copy_of_the_folder_is_watched_only_if_it_is_dropped(drop, games, disk, name):
    (games / "game.popfs").mkdir()
    copy = shutil.copytree(own := drop(disk).folder, games / f"{name}.popfs")
    result = drop(disk)
    assert result.folder == own and f"{copy} is not watched" in result.err
    assert drop(copy).folder == copy


def test_the_folder_of_a_renamed_game_asks_for_it(drop, disk):
    folder, renamed = drop(disk).folder, disk.rename(disk.with_stem("renamed"))
    assert "Drag that game" in drop(folder, status=1).out
    for result in drop(folder, typed=f"{renamed}\n"), drop(folder):
        assert (result.image, result.folder) == (renamed, folder)


@pytest.mark.parametrize("answer", ["f", "G", ""])
@pytest.mark.parametrize("is_clone", [False, True])
def test_after_a_reinstall_it_asks_which_side_wins(cli, dat, monkeypatch, answer, is_clone):
    monkeypatch.setattr(Watcher, "run", lambda self, is_stopped: None)
    stock, level = dat.read_bytes(), dat.parent.parent / "LEVELS.popfs" / LEVEL
    (dat.parent / "PRINCE.EXE").touch()
    put(dat, LEVEL, edited)
    cli("drop", dat)
    dat.write_bytes(stock)
    if is_clone:
        (level.parent.parent / ".popfs/manifest.json").unlink()
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{answer}\n"))
    result = cli("drop", dat, status=0 if answer else 1)
    assert LEVEL in result.err and ("Watching" in result.out) == bool(answer)
    assert (tile(dat) == "spikes") == (answer == "f")
    shown = json.loads(level.read_text())["rooms"]["1"]["tiles"][1][4]
    assert shown.startswith("spikes") == (answer != "G")


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"image": 1, "base": null}', "[" * 100_000])
def test_a_folder_with_a_damaged_record_is_left_alone(drop, games, disk, text):
    (drop(disk).folder / ".popfs/dropped.json").write_text(text)
    assert drop(disk).folder == games / "game-2.popfs"


def test_beside_a_read_only_game_the_folder_goes_home(drop, disk, small_disk, tmp_path):
    image = shutil.copy(disk, small_disk)
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    assert drop(image).folder == drop(image).folder == tmp_path / "home/game.popfs"


@pytest.mark.parametrize(("mod", "base"), [("hack.bps", "game.sfc"), ("new mod", "dos")])
def test_a_missing_base_is_asked_for_once(drop, games, mod, base):
    mod, base = games / mod, games / base
    mod.touch() if mod.suffix else mod.mkdir()
    refused = drop(mod, status=1)
    assert "Drag that game" in refused.out and "nothing was opened" in refused.err
    assert not list(games.glob("*.popfs"))
    (wrong := games / "notes.txt").write_text("not a game")
    assert drop(mod, typed=f'{wrong}\n"{base}" \n').base == base
    assert drop(mod).base == base
    moved = base.rename(base.with_stem("moved"))
    assert drop(mod, typed=f"{moved}\n").base == drop(mod).base == moved


def test_a_double_click_asks_for_a_game(drop, disk):
    assert drop("", "", typed=f"{disk}\n").image == disk
    assert "Drag a game" in drop("", "", status=1).out


def test_what_cannot_be_opened_makes_no_folder(drop, games, disk, dat):
    (text := games / "setup.exe").write_text("not a game")
    assert "setup.exe: not a Prince of Persia file" in drop(text, status=1).err
    assert "No such file" in drop(games / "gone.fdi", status=1).err
    assert "one thing at a time" in drop(disk, dat, status=1).err
    assert not list(games.glob("*.popfs"))


@pytest.mark.parametrize("name", ["R&D", "a^b,c;d=e", "%PATH%!x!", "王\u3000子", AWKWARD])
def test_a_name_that_cmd_cuts_is_read_from_its_command_line(drop, games, monkeypatch, name):
    game = (games / "dos").rename(games / name)
    word = f'"{game}"' if " " in name else game
    line = rf'C:\WINDOWS\system32\cmd.exe /c ""C:\a & b\Drop a game here.cmd" {word}"'
    monkeypatch.setenv("POPFS_CMD_LINE", line)
    assert drop(games / name[0], "rest").image == game


@pytest.mark.parametrize("line", ["cmd.exe", r'cmd.exe /c ""C:\Drop a game here.cmd" "'])
def test_a_command_line_without_a_name(drop, disk, monkeypatch, line):
    monkeypatch.setenv("POPFS_CMD_LINE", line)
    assert drop("", "", typed=f"{disk}\n").image == disk
