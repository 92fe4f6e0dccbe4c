"""What popfs does differently on Windows, as far as Linux can show it."""

import errno
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import popfs.cli
from popfs.errors import Busy
from popfs.fuse import mounts, prerequisites
from popfs.image import atomic, live, locks, notifications, processes
from tests.mounting import POPFS, edited


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_a_denied_file_may_be_held_open(dat, monkeypatch, capsys, platform):
    def deny(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied", str(dat))

    monkeypatch.setattr(live.LiveImage, "__init__", deny)
    monkeypatch.setattr(popfs.cli, "sys", SimpleNamespace(platform=platform))
    assert popfs.cli.run(["info", str(dat)]) == 1
    assert ("another program has it open" in capsys.readouterr().err) == (platform == "win32")


def test_the_proc_that_wine_shows_is_not_searched(dat, monkeypatch):
    with dat.open("r+b"):
        assert processes.writer_of(dat)
        assert processes.is_mount_point(Path("/proc"))
        monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
        assert processes.writer_of(dat) is None
        assert not processes.is_mount_point(Path("/proc"))


def test_a_pipe_with_a_code_page_gets_arrows_and_escapes(dat):
    def piped(*arguments):
        environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
        return subprocess.check_output([POPFS, *arguments], env=environment, timeout=60)

    image = popfs.Image(renamed := dat.rename(dat.with_name("王子.DAT")))
    image.write("levels/01.json", edited(image.read("levels/01.json").decode()))
    assert b" -> " in piped("diff", renamed)
    assert rb"\u738b\u5b50.DAT" in piped("info", renamed)


@pytest.mark.parametrize("code", [errno.EACCES, 0], ids=["windows", "wine"])
def test_a_save_waits_for_a_lock_that_is_held(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "held")

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(vars(locks), "msvcrt", SimpleNamespace(locking=refuse, LK_NBLCK=2))
    with pytest.raises(Busy), locks.save_lock(tmp_path, patience=0.02):
        pass


@pytest.mark.parametrize(("platform", "status"), [("win32", 141), ("linux", 1)])
def test_a_closed_pipe_is_an_invalid_argument(dat, tmp_path, monkeypatch, platform, status):
    def fail(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open(tmp_path / "out", "w") as out:
        monkeypatch.setattr(popfs.cli.reading, "say", fail)
        monkeypatch.setattr(popfs.cli, "sys", SimpleNamespace(platform=platform, stdout=out))
        assert popfs.cli.run(["ls", str(dat)]) == status


def test_the_mounts_of_a_host_under_wine_are_not_ours(mount, dat, monkeypatch):
    mount(dat)
    assert mounts.mounts()
    with monkeypatch.context() as windows:
        windows.setattr(mounts, "sys", SimpleNamespace(platform="win32"))
        assert mounts.mounts() == []


@pytest.fixture
def hold(monkeypatch):
    """`hold(file, n)` makes the next n renames onto a file fail, as they do while it is open."""
    usual, held = os.replace, {}

    def replace(source, target):
        if held.get(Path(target)):
            held[Path(target)] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        usual(source, target)

    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "replace", replace)
    return held.__setitem__


def test_a_file_that_is_held_for_a_moment_is_saved(dat, hold):
    image, before = popfs.Image(dat), dat.read_bytes()
    text = edited(image.read("levels/01.json"))
    hold(dat, 1000)
    with pytest.raises(Busy, match=r"another program has LEVELS\.DAT open"):
        image.write("levels/01.json", text)
    assert dat.read_bytes() == before
    hold(dat, 3)
    image.write("levels/01.json", text)
    assert dat.read_bytes() != before


def test_extract_names_a_held_file_and_writes_the_rest(dat, cli, hold, tmp_path):
    cli("extract", dat, work := tmp_path / "work", "levels/01.json", "plans/01.png", "xml/01.xml")
    image = popfs.Image(dat)
    image.write("levels/01.json", edited(image.read("levels/01.json")))
    hold(work / "plans/01.png", 1000)
    hold(work / "levels/01.json", 3)
    said = cli("extract", dat, work, "levels/01.json", "plans/01.png", "xml/01.xml", status=1).err
    assert "plans/01.png: another program has it open" in said
    for path in "levels/01.json", "xml/01.xml":
        assert (work / path).read_bytes() == image.read(path)


@pytest.mark.parametrize("command", ["import", "watch"])
def test_a_folder_that_ignores_case(dat, cli, watch, tmp_path, monkeypatch, command):
    cli("extract", dat, work := tmp_path / "work", "levels")
    (level := work / "levels/01.json").write_bytes(edited(level.read_bytes()))
    usual = os.scandir

    class Respelt(list):
        __enter__, __exit__ = lambda self: self, lambda *_: None

    def listing(folder):
        return Respelt(
            SimpleNamespace(
                name={"01.json": "01.JSON", "levels": "Levels"}.get(entry.name, entry.name),
                **{call: getattr(entry, call) for call in ("is_dir", "is_symlink", "stat")},
            )
            for entry in usual(folder)
        )

    with monkeypatch.context() as patch:
        patch.setattr(
            os, "scandir", lambda at: listing(at) if str(at).startswith(str(work)) else usual(at)
        )
        said = cli("import", dat, work).err if command == "import" else watch(dat, at=work).log()
    assert "left out" not in said and popfs.Image(dat).read("raw/res2001.bin")[14] == 2


def test_where_case_counts_another_spelling_is_another_file(dat, cli, tmp_path):
    cli("extract", dat, work := tmp_path / "work", "levels")
    (work / "levels/01.JSON").write_bytes(edited((work / "levels/01.json").read_bytes()))
    assert "levels/01.JSON is left out" in cli("import", dat, work).err


def test_what_windows_leaves_around_is_passed_over(dat, cli, tmp_path):
    cli("extract", dat, work := tmp_path / "work", "levels")
    for name in "desktop.ini", "Desktop.ini", "Thumbs.db", "01.json~RF1b9046.TMP", "~$01.json":
        for folder in work, work / "levels":
            (folder / name).write_bytes(b"text")
    assert cli("import", dat, work).err == ""


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_mount_points_to_watch(dat, cli, tmp_path, monkeypatch, platform):
    monkeypatch.setattr(prerequisites, "sys", SimpleNamespace(platform=platform))
    assert "'popfs watch IMAGE DIR'" in cli("mount", dat, tmp_path, status=1).err


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_a_notification_is_data_and_no_part_of_the_script(monkeypatch, platform):
    calls = []
    monkeypatch.setattr(notifications, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(subprocess, "run", lambda words, env, **_: calls.append((words, env)))
    notifier = notifications.Notifier("program")
    for text in "plain", "\"quoted\" & 'more' $name <b>":
        notifier.add("popfs saved", text)
        notifier.send()
    (plain, _), (words, variables) = calls
    if platform == "win32":
        assert (words, variables["POPFS_BODY"]) == (plain, text)
    else:
        assert words == [*plain[:-3], "--", "popfs saved", text]
