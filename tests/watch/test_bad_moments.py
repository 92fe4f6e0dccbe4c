"""Saves that land during a write-back, kills, and signals."""

import itertools
import os
import shutil
import signal
import time
from contextlib import suppress

import pytest

import popfs
from popfs.image import atomic
from popfs.watch import replacing, saves, scanning, write_back
from tests.mounting import edited, wait_until
from tests.saving.editing import LEVEL, XML, change, tile, with_debris
from tests.watching import Watched, watch_command

pytestmark = pytest.mark.usefixtures("hasty")
PATHS = LEVEL, XML, "plans/01.png"


@pytest.fixture(params=["swap", "rename"])
def either_system(request, monkeypatch):
    """Windows and macOS neither swap files, nor does macOS tell of writers."""
    if request.param == "rename":
        monkeypatch.setattr(atomic, "_exchange", lambda one, other: False)
        monkeypatch.setattr(replacing, "is_being_written", lambda path: None)


def save_by_rename(path, data):
    path.with_name("new~").write_bytes(data)
    os.replace(path.with_name("new~"), path)


@pytest.mark.parametrize("how", [save_by_rename, lambda path, data: path.write_bytes(data)])
@pytest.mark.parametrize("moment", ["displace", "rename_to_new"])
def test_a_save_in_the_last_instant_is_stored(watch, dat, monkeypatch, either_system, how, moment):
    work, usual = watch(dat, *PATHS), getattr(atomic, moment)
    mine = with_debris((work / XML).read_bytes())
    if moment == "rename_to_new":
        (work / XML).unlink()

    def saving_first(source, path, *more):
        if path == work / XML:
            monkeypatch.setattr(atomic, moment, usual)
            how(path, mine)
        return usual(source, path, *more)

    monkeypatch.setattr(atomic, moment, saving_first)
    change(work / LEVEL, edited)
    work.sync()
    assert (work / XML).read_bytes() == mine
    work.sync()
    assert tile(dat, 0, 0) == "debris" and f"{XML}: this takes back a newer change" in work.log()


def test_a_save_between_a_scan_and_the_write_back_is_stored(watch, dat, monkeypatch):
    work, usual = watch(dat, *PATHS), write_back.WriteBack.catch_up
    mine = with_debris((work / XML).read_bytes())

    def saving_first(self):
        monkeypatch.setattr(write_back.WriteBack, "catch_up", usual)
        (work / XML).write_bytes(mine)
        usual(self)

    monkeypatch.setattr(write_back.WriteBack, "catch_up", saving_first)
    change(work / LEVEL, edited)
    work.sync()
    assert (work / XML).read_bytes() == mine
    work.sync()
    assert tile(dat, 0, 0) == "debris"


def test_a_save_between_the_write_back_and_a_scan_is_stored(watch, dat, monkeypatch):
    monkeypatch.setattr(scanning, "_DOUBT_SECONDS", 3600)  # No second reading finds it instead.
    work = watch(dat, *PATHS)
    change(work / LEVEL, edited)
    work.sync()
    change(work / XML, with_debris)
    wait_until(lambda: not work.watcher._turn() and f"saved: {XML}" in work.log())
    assert (tile(dat), tile(dat, 0, 0)) == ("spikes", "debris")


def test_a_second_save_in_one_tick_of_the_clock_is_stored(watch, dat, monkeypatch):
    tick = time.time_ns()
    monkeypatch.setattr(scanning, "stamp_of", lambda status: (status.st_size, tick, tick))
    monkeypatch.setattr(scanning, "_DOUBT_SECONDS", 0)
    work = watch(dat, LEVEL)
    work.sync()
    assert LEVEL in work.watcher._scanner.doubtful()  # What popfs wrote is in doubt no longer.
    monkeypatch.setattr(scanning, "_DOUBT_SECONDS", 3600)
    for name in "spikes", "debris":
        change(work / LEVEL, edited, tile=name)
        work.sync()
        assert tile(dat) == name


def test_a_raw_file_that_is_finished_just_after_its_reading_is_stored_whole(
    watch, disk, monkeypatch
):
    work = watch(disk, "raw")
    (work / "raw/NEW.TXT").write_bytes(b"one\n")

    def finishing_first(path):
        path.write_bytes(b"one\ntwo\n")
        return False

    monkeypatch.setattr(saves, "is_being_written", finishing_first)
    work.sync()
    work.sync()
    assert popfs.Image(disk).read("raw/NEW.TXT") == b"one\ntwo\n"
    assert work.log().count(" saved: ") == 1


def test_a_write_to_the_displaced_file_is_kept(watch, dat, monkeypatch):
    monkeypatch.setattr(replacing, "is_being_written", lambda path: None)
    work = watch(dat, *PATHS)
    mine = with_debris((work / XML).read_bytes())
    with open(work / XML, "r+b") as file:
        change(work / LEVEL, edited)
        work.sync()
        file.write(mine)
    work.close()
    assert work.kept() == [mine] and f"{XML} was saved just as popfs replaced it" in work.log()


def test_a_displaced_file_is_not_deleted_while_it_is_open(watch, dat, monkeypatch):
    work = watch(dat, *PATHS)
    mine = with_debris((work / XML).read_bytes())
    with open(work / XML, "r+b") as file:
        with monkeypatch.context() as unaware:
            unaware.setattr(replacing, "is_being_written", lambda path: None)
            change(work / LEVEL, edited)
            work.sync()
        work.close()
        file.write(mine)
    assert watch(dat, *PATHS).kept() == [mine]


def test_a_file_that_is_held_open_delays_nothing_else(watch, dat):
    work = watch(dat, *PATHS, "raw", runs=True)
    with open(work / XML, "r+b"):
        change(work / LEVEL, edited)
        work.wait_for(f"{XML} is out of date, because another program has it open")
        assert (work / "raw/res2001.bin").read_bytes()[14] == 2
    work.wait_for(f"{XML} is up to date again")
    assert (work / XML).read_bytes() == popfs.Image(dat).read(XML)


def test_a_full_disk_under_the_folder_stops_no_save(watch, dat, small_disk, cli):
    work = watch(dat, *PATHS, at=small_disk / "work")
    change(work / LEVEL, edited)
    mine = (work / LEVEL).read_bytes()
    with suppress(OSError):
        (small_disk / "filler").write_bytes(bytes(5 << 20))
    work.sync()
    assert tile(dat) == "spikes"
    cli("undo", dat)
    work.sync()
    assert tile(dat) != "spikes" and (work / LEVEL).read_bytes() == mine
    (small_disk / "filler").unlink()
    work.close()
    assert tile(dat) != "spikes" and work.kept() == [mine]
    assert "No space left" in work.log() and "in step again" in work.log()


def killed_at(step, work):
    """Runs `work` in a child that dies before that many changes to files. True if it did."""
    if (child := os.fork()) == 0:
        steps = itertools.count()

        def dying(usual):
            return lambda *a, **k: os._exit(9) if next(steps) == step else usual(*a, **k)

        for name in "rename", "replace", "link", "unlink":
            setattr(os, name, dying(getattr(os, name)))
        replacing._has_changed = dying(replacing._has_changed)
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


def test_a_kill_at_each_step(dat, tmp_path, monkeypatch, either_system):
    """The level is saved, and its XML just as popfs writes that back."""
    monkeypatch.setattr(os, "fsync", lambda file: None)
    original, folder, usual = dat.read_bytes(), tmp_path / "work", atomic.displace
    Watched(dat, template := tmp_path / "template", *PATHS).close()
    change(template / LEVEL, edited)
    late, has_landed = with_debris((template / XML).read_bytes()), tmp_path / "landed"

    def saving_first(source, path, spare):
        if path == folder / XML and not has_landed.exists():
            has_landed.touch()
            path.write_bytes(late)
        return usual(source, path, spare)

    def session():
        atomic.displace = saving_first
        Watched(dat, folder, *PATHS).watcher.settle()

    for step in itertools.count():
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / f"state{step}"))
        dat.write_bytes(original)
        has_landed.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(template, folder)
        was_killed = killed_at(step, session)
        (work := Watched(dat, folder, *PATHS)).close()
        if tile(dat, 0, 0) == "debris":
            assert any(b'"spikes"' in text for text in work.kept()), step
        elif work.problems():
            # Found only at the start, the XML lacks the stored edit, so it waits for its author.
            assert tile(dat) == "spikes" and (work / XML).read_bytes() == late, step
        else:
            assert tile(dat) == "spikes", step
            assert not has_landed.exists() or (late in work.kept() and XML in work.log()), step
        assert (work / XML).read_bytes() in (late, popfs.Image(dat).read(XML))
        assert not work.problems() or f"{XML}: not stored" in work.problems()
        if not was_killed:
            assert step > 20
            return


def test_a_map_that_was_drawn_before_a_kill_is_no_edit(watch, dat, tmp_path):
    def session():
        Watched(dat, tmp_path / "watched", *PATHS).watcher._turn()

    killed_at(-1, session)
    before = (tmp_path / "watched/plans/01.png").read_bytes()
    change(tmp_path / "watched" / LEVEL, edited)
    work = watch(dat, *PATHS, runs=True)
    wait_until(lambda: (work / "plans/01.png").read_bytes() != before)
    assert work.kept() == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stores_the_finished_saves(dat, tmp_path, number):
    with watch_command(dat, tmp_path / "work") as work:
        change(work / LEVEL, edited)
        (work / "levels/02.json").write_bytes(b"{")
        work.process.send_signal(number)
        assert work.process.wait(30) == 0
        said = work.process.stdout.read()
    assert f"saved: {LEVEL}" in said and "refused: levels/02.json" in said
    assert tile(dat) == "spikes" and "levels/02.json" in work.problems()


def test_it_ends_when_its_folder_is_deleted(dat, tmp_path):
    before = dat.read_bytes()
    with watch_command(dat, tmp_path / "work", "levels") as work:
        shutil.rmtree(work.folder, ignore_errors=True)
        assert work.process.wait(30) == 1
    assert dat.read_bytes() == before
