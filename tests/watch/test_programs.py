"""The mount's table of real programs, against a watched folder."""

import os

import pytest

import popfs
from tests.mounting import edited, run, wait_until
from tests.savers import ACCIDENTS, BINARY_SAVERS, SAVERS, save

pytestmark = pytest.mark.usefixtures("hasty")


@pytest.mark.parametrize("saver", SAVERS)
def test_saving_a_level(watch, dat, need, tmp_path, saver):
    game = watch(dat, "levels", "raw", runs=True)
    level, original = game / "levels/01.json", dat.read_bytes()
    shown = level.read_bytes()

    bad = edited(shown, tile="spiks")
    assert save(need, saver, level, bad, tmp_path).returncode == 0
    wait_until(lambda: 'unknown tile "spiks"; did you mean "spikes"?' in game.problems())
    assert dat.read_bytes() == original
    assert level.read_bytes() == (game / ".popfs/rejected/levels/01.json").read_bytes() == bad

    assert save(need, saver, level, edited(shown), tmp_path).returncode == 0
    wait_until(lambda: (game / "raw/res2001.bin").read_bytes()[14] == 2)
    game.close()
    assert popfs.Image(dat).read("raw/res2001.bin")[14] == 2
    assert level.read_bytes() == edited(shown)
    assert game.log().count(" saved: ") == game.log().count(" refused: ") == 1
    assert not game.problems() and "left out" not in game.log()


@pytest.mark.parametrize("saver", SAVERS)
def test_a_save_that_renames_cells_reads_back_with_the_new_names(
    watch, disk, need, tmp_path, saver
):
    game = watch(disk, "levels/01.json", runs=True)
    level = game / "levels/01.json"
    text = level.read_bytes().replace(b'"1": {"object": "none"', b'"1": {"object": "spikes"')
    assert save(need, saver, level, text, tmp_path).returncode == 0
    wait_until(lambda: b'"spikes#1"' in level.read_bytes())
    text = level.read_bytes()
    assert b'"floor#1"' not in text
    assert save(need, saver, level, edited(text, tile="wall"), tmp_path).returncode == 0
    game.close()
    assert game.log().count(" saved: ") == 2
    assert not game.problems()


@pytest.mark.parametrize("saver", BINARY_SAVERS)
def test_saving_a_raw_file(watch, disk, need, tmp_path, saver):
    game = watch(disk, "raw", runs=True)
    data = b"a line of text\n" * 3000
    assert save(need, saver, game / "raw/TRAP.DAT", data, tmp_path).returncode == 0
    game.wait_for("no longer decodes")
    game.close()
    assert popfs.Image(disk).read("raw/TRAP.DAT") == data
    assert game.log().count(" saved: ") == 1


@pytest.mark.parametrize("command", ACCIDENTS)
def test_accidents_leave_the_image_as_it_was(watch, dat, command):
    game = watch(dat, "levels")
    level, before = game / "levels/01.json", (dat.read_bytes(), dat.stat().st_ino)
    shown = level.read_bytes()
    names = {"FILE": str(level), "OTHER": str(game / "levels/02.json")}
    run("bash", "-c", command, env=os.environ | names, status=None)
    game.close()
    assert (dat.read_bytes(), dat.stat().st_ino) == before
    assert (level.read_bytes() == shown) != ("levels/01.json:" in game.problems())


def test_a_raw_file_built_by_two_commands_commits_once(watch, disk):
    game = watch(disk, "raw", runs=True)
    run("bash", "-c", '{ /bin/echo one; sleep 0.8; /bin/echo two; } > "$0"', game / "raw/NEW.TXT")
    game.wait_for("saved: raw/NEW.TXT")
    assert popfs.Image(disk).read("raw/NEW.TXT") == b"one\ntwo\n"
    assert game.log().count(" saved: ") == 1
