"""dist/popfs-windows.zip under Wine, on a display and in a prefix of its own."""

import io
import json
import os
import re
import subprocess
import zipfile
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT

import pytest
from PIL import Image, ImageOps

import popfs
from popfs.demo.writing import write_demo
from tests.mounting import run, wait_until

ARCHIVE = Path(__file__).parents[1] / "dist/popfs-windows.zip"
DROP = "Drop a game here.cmd"
GAME = "R&D é王子 (v2)!"
PATIENCE = 60
HOLD = "import sys; file = open(sys.argv[1], 'rb'); print('held', flush=True); sys.stdin.read()"


@pytest.fixture(scope="session", autouse=True)
def wine(tmp_path_factory):
    xvfb = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x1024x24"
    with (
        subprocess.Popen(xvfb, stdout=PIPE, stderr=DEVNULL, text=True) as display,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("DISPLAY", f":{int(display.stdout.readline())}")
        patch.setenv("WINEPREFIX", str(tmp_path_factory.mktemp("prefix")))
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("XDG_STATE_HOME", "")
        # NumPy needs Microsoft's C library. Wine would offer to download the other two.
        patch.setenv("WINEDLLOVERRIDES", "ucrtbase=n,b;mscoree,mshtml=")
        patch.setenv("WINEDEBUG", "-all")
        patch.setenv("LC_ALL", "C.UTF-8")
        # Wine's services would hold a pipe open for good.
        quiet = {"stdin": DEVNULL, "stdout": DEVNULL, "stderr": DEVNULL, "timeout": 240}
        try:
            for command in ("wineserver -p", "wine wineboot -i", "wine winecfg -v win10"):
                subprocess.run(command.split(), check=True, **quiet)
            yield
        finally:
            subprocess.run(["wineserver", "-k"], check=False, **quiet)
            display.terminate()


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("download") / "popfs é (1)!"
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def game(tmp_path):
    write_demo(tmp_path)
    return (tmp_path / "dos").rename(tmp_path / GAME)


def on_windows(path):
    return "Z:" + str(path).replace("/", "\\")


@contextmanager
def started(*command, **options):
    """Wine's processes are not its children, so one that another starts ends with the prefix."""
    arguments = ["wine", *map(str, command)]
    process = subprocess.Popen(arguments, stdin=PIPE, stdout=PIPE, stderr=STDOUT, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def read_until(process, words):
    said = b""
    while words not in said:
        more = process.stdout.read1()
        assert more, said
        said += more
    return said


def window(title):
    def search():
        return run("xdotool", "search", "--onlyvisible", "--name", title, status=None).stdout

    return wait_until(search, PATIENCE).split()[0]


def put_spikes_with_notepad(level):
    """Replace the first floor of the first row that has one."""
    text = level.read_text()
    before = text[: text.index('"floor"') + 1].split("\n")
    moves = ["Down"] * (len(before) - 1) + ["Right"] * len(before[-1]) + ["Delete"] * len("floor")
    with started("notepad", on_windows(level)):
        run("xdotool", "windowfocus", "--sync", window(f"{level.name} - Notepad"))
        run("xdotool", "key", "ctrl+Home", *moves, *"spikes", "ctrl+s")
        wait_until(lambda: content(level).count(b'"spikes') > text.count('"spikes'), PATIENCE)


def content(file):
    """Nothing, in the moment in which it is replaced."""
    try:
        return file.read_bytes()
    except FileNotFoundError:
        return b""


def spikes(game, level):
    return popfs.Image(game).read(f"levels/{level}.json").count(b'"spikes')


def test_a_dropped_game_is_edited_with_notepad_while_a_viewer_holds_a_map(unpacked, game):
    folder = game.with_name(f"{GAME}.popfs")
    maps = {level: folder / f"maps/{level}.png" for level in ("01", "02")}

    def edit(level):
        count = spikes(game, level)
        put_spikes_with_notepad(folder / f"levels/{level}.json")
        wait_until(lambda: spikes(game, level) == count + 1, PATIENCE)

    def is_up_to_date(level):
        return pixels(content(maps[level])) == pixels(popfs.Image(game).read(f"maps/{level}.png"))

    with started(unpacked / DROP, on_windows(game)) as dropped:
        read_until(dropped, b"Watching")
        window(re.escape("(v2)!.popfs"))
        wait_until(lambda: all(map(is_up_to_date, maps)), PATIENCE)
        first = {level: content(file) for level, file in maps.items()}

        with started(unpacked / "python/python.exe", "-c", HOLD, on_windows(maps["01"])) as viewer:
            read_until(viewer, b"held")
            edit("01")
            edit("02")
            wait_until(lambda: is_up_to_date("02"), PATIENCE)
            assert content(maps["02"]) != first["02"]
            assert content(maps["01"]) == first["01"], "the viewer did not hold the file"
        wait_until(lambda: is_up_to_date("01"), PATIENCE)
        assert content(maps["01"]) != first["01"]

        history = run("wine", unpacked / "bin/popfs.cmd", "history", on_windows(game), "--json")
        assert len(json.loads(history.stdout)) == 2


def pixels(png):
    return png and Image.open(io.BytesIO(png)).convert("RGBA").tobytes()


def test_every_library_works_and_a_command_keeps_its_status(unpacked, game):
    """FM music takes NumPy, soxr and ymfm, and saving a picture takes Pillow."""
    command, disk = ("wine", unpacked / "bin/popfs.cmd"), game.with_name("game.fdi")
    song = run(*command, "cat", on_windows(disk), "wav/MUSIC1.wav", text=False, errors=None).stdout
    assert len(song) == len(popfs.Image(disk).read("wav/MUSIC1.wav")) and len(set(song)) > 200
    path, file = "png/KID/res401.png", game.with_name("frame.png")
    mirrored = ImageOps.mirror(Image.open(io.BytesIO(popfs.Image(game).read(path))))
    mirrored.convert("RGBA").save(file)
    run(*command, "put", on_windows(game), path, on_windows(file))
    assert pixels(popfs.Image(game).read(path)) == pixels(file.read_bytes())
    run(*command, "frobnicate", status=2)


def test_an_error_stays_until_a_key_is_pressed(unpacked, tmp_path):
    """Wine's cmd does not tell its command line, so this one is given as Windows would give it.

    It has no exclamation mark, which Wine's cmd, unlike Windows's, would expand a second time.
    """
    (text := tmp_path / "a&b^100%.txt").write_text("not a game")
    line = rf'cmd.exe /c ""C:\popfs\{DROP}" {on_windows(text)}"'
    with started(unpacked / DROP, "a", env=os.environ | {"cmdcmdline": line}) as dropped:
        assert b"a&b^100%.txt: not a Prince of Persia file" in read_until(dropped, b"any key")
        assert dropped.poll() is None
        dropped.stdin.close()
        assert dropped.wait(PATIENCE) == 1


def test_the_cmd_file_alone_says_to_unpack_everything(unpacked, tmp_path):
    (tmp_path / DROP).write_bytes((unpacked / DROP).read_bytes())
    with started(tmp_path / DROP) as dropped:
        assert b"Extract All" in read_until(dropped, b"any key")


def test_every_package_has_its_licence(unpacked):
    wheels = {path.stem for path in unpacked.glob("python/packages/*.dist-info")}
    listed = (unpacked / "licences/README.txt").read_text()
    for name in wheels - {f"popfs-{popfs.__version__}"}:
        assert any((unpacked / "licences" / name).rglob("LICENSE*")), name
    for file in unpacked.glob("python/*.dll"):
        assert file.name in listed
