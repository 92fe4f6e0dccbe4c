"""What popfs does differently on Windows, as far as Linux can show it."""

import errno
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import popfs.cli
from popfs.errors import Busy
from popfs.fuse import mounts
from popfs.image import live, locks, processes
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
