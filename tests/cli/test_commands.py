import json
import os
import pty
import subprocess
import sys

import pytest

import popfs
from popfs import limits
from popfs.cli import popfs as group
from popfs.cli.output import labelled
from tests import mounting
from tests.mounting import POPFS, edited, patched, run

GAMES = {
    "game.fdi": "pc98-game-disk",
    "user.fdi": "pc98-user-disk",
    "game.sfc": "snes-rom",
    "dos": "pop1-folder",
    "dos/LEVELS.DAT": "pop1-dat",
    "pop2": "pop2-folder",
    "mac-levels.bin": "mac-levels",
}


@pytest.mark.parametrize("name", GAMES)
def test_the_demo_games_are_sound(cli, games, name):
    assert json.loads(cli("info", games / name, "--json").out)["kind"] == GAMES[name]
    assert GAMES[name] in cli("info", games / name).out
    report = json.loads(cli("check", games / name, "--json").out)
    assert (report["ok"], report["problems"]) == (True, [])


def test_demo_overwrites_nothing(cli, tmp_path, demo_files):
    (tmp_path / "game.fdi").write_text("a year's work")
    assert "game.fdi is already there" in cli("demo", tmp_path).err
    assert (tmp_path / "game.fdi").read_text() == "a year's work"
    assert (tmp_path / "game.sfc").read_bytes() == demo_files["game.sfc"]


def test_ls_cat_and_put(cli, dat, tmp_path):
    assert cli("ls", dat, "levels/").out.split() == ["01.json", "02.json", "03.json"]
    assert "levels/" in cli("ls", dat).out.split()
    assert cli("ls", "-l", dat, "raw/res2001.bin").out.split() == ["rw", "2305", "res2001.bin"]
    text = cli("cat", dat, "levels/01.json").out
    assert json.loads(cli("ls", dat, "levels", "--json").out)[0] == {
        "name": "01.json",
        "path": "levels/01.json",
        "type": "file",
        "size": len(text),
        "writable": True,
        "target": None,
    }
    mounting.popfs("put", dat, "levels/01.json", "-", input=edited(text).decode())
    assert cli("cat", dat, "raw/res2001.bin").out[14] == "\2"


def test_check_fails_on_what_does_not_decode(cli, games):
    image = popfs.Image(games / "dos/KID.DAT")
    (warning,) = image.write("raw/res401.bin", image.read("raw/res401.bin")[:-20])
    assert "no longer decodes as png/res401.png" in warning
    assert "error: png/res401.png" in cli("check", games / "dos/KID.DAT", status=1).out
    assert "left out" in cli("extract", games / "dos/KID.DAT", games / "out").err


def test_errors_are_one_line_that_names_the_file(cli, dat, tmp_path):
    (junk := tmp_path / "junk\x1b[2J").write_text("no game at all")
    (empty := tmp_path / "empty").touch()
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(huge := tmp_path / "huge", "wb") as file:
        file.truncate(limits.IMAGE_BYTES + 1)
    for arguments, words in [
        (("info", junk), "junk\\x1b[2J: not a Prince of Persia file"),
        (("info", empty), "empty: the file is empty"),
        (("info", pipe), "pipe: not an ordinary file"),
        (("info", huge), "huge: 33,554,433 bytes"),
        (("info", tmp_path), "holds no DOS game"),
        (("history", tmp_path / "missing"), "missing: No such file"),
        (("cat", dat, "levels"), "levels: is not a file"),
        (("ls", dat, "nothing"), "nothing: no such file"),
        (("put", dat, "levels/01.json", tmp_path / "missing"), "missing: No such file"),
        (("put", dat, "levels/01.json", junk), "levels/01.json: line 1, column 1"),
        (("import", dat, tmp_path / "missing"), "missing: no such folder"),
        (("extract", dat, junk), "junk"),
    ]:
        (line,) = cli(*arguments, status=1).err.splitlines()
        assert words in line


def test_wrong_usage_exits_2(cli):
    for arguments in ([], ["frob"], ["cat", "x"], ["ls", "x", "--frob"], ["undo", "x", "--to=y"]):
        assert cli(*arguments, status=2).err


def test_help_version_and_completion(cli):
    for name in group.commands:
        assert f"popfs {name}" in cli(name, "--help").out.split("Example:")[1]
    assert cli("--version").out == f"popfs {popfs.__version__}\n"
    assert "complete" in cli("completion", "bash").out
    words = {"_POPFS_COMPLETE": "bash_complete", "COMP_WORDS": "popfs un", "COMP_CWORD": "1"}
    assert run(POPFS, env=os.environ | words).stdout.split() == ["plain,undo", "plain,unmount"]


def test_a_closed_pipe_is_quiet(disk):
    script = 'set -o pipefail; "$0" cat "$1" wav/MUSIC1.wav | head -c 4'
    result = run("bash", "-c", script, POPFS, disk, status=141)
    assert (result.stdout, result.stderr) == ("RIFF", "")


def on_a_terminal(*command, **variables):
    ours, theirs = pty.openpty()
    environment = {k: v for k, v in os.environ.items() if k != "NO_COLOR"} | variables
    process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    output = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
        while True:
            output += terminal.read(4096)
    process.wait(60)
    return output


def test_on_a_terminal(dat):
    assert b"\x1b[31m" in on_a_terminal(POPFS, "info", "missing")
    assert b"\x1b" not in on_a_terminal(POPFS, "info", "missing", NO_COLOR="1")
    assert b"not text" in on_a_terminal(POPFS, "cat", dat, "raw/res2001.bin")
    slow = patched("from popfs.cli import output; output._QUIET_SECONDS = -1")
    assert b"###" in on_a_terminal(*slow, "check", dat)
    assert run(*slow, "check", dat).stderr == ""


def test_on_windows_only_its_newer_terminal_gets_colour(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", {})
        patch.setattr(sys, "platform", "win32")
        plain = labelled("error", "x")
        os.environ["WT_SESSION"] = "1"
        coloured = labelled("error", "x")
    assert plain == "error: x" and "\x1b[31m" in coloured


@pytest.mark.parametrize("name", GAMES)
def test_listing_imports_nothing_heavy(games, name):
    code = """
import sys, popfs, popfs.cli
image = popfs.Image(sys.argv[1])
entries = image.list()
for entry in entries:
    entries += image.list(entry.path) if entry.type == "folder" and entry.path != "maps" else []
print(*{"numpy", "PIL", "ymfm", "soxr", "pyfuse3", "trio"} & set(sys.modules))
"""
    assert run(sys.executable, "-c", code, games / name).stdout.split() == []


def test_status(mount, dat, cli):
    game = mount(dat)
    level = game / "levels/01.json"
    level.write_bytes(edited(level.read_bytes()))
    with pytest.raises(OSError, match="Invalid"):
        level.write_bytes(edited(level.read_bytes(), tile="spiks"))
    text = cli("status", game.folder).out
    assert str(dat) in text
    assert "spiks" in text.split("Refused:")[1]
    report = json.loads(cli("status", game.folder, "--json").out)
    assert [save["message"] for save in report["saves"]] == ["levels/01.json"]
