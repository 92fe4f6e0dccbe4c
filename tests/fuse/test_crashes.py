"""Killing things at bad moments. POPFS_TRIES raises the number of tries."""

import json
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import popfs
from popfs.image.history.store import History
from tests import mounting
from tests.mounting import run
from tests.support import MemoryImage

TRIES = int(os.environ.get("POPFS_TRIES", "4"))


def numbered(text, number):
    """A level that carries `number` in two tiles' modifiers."""
    level = json.loads(text)
    level["rooms"]["1"]["tiles"][1][4:6] = [f"floor:{part}" for part in divmod(number, 256)]
    return json.dumps(level).encode()


@pytest.mark.parametrize("seed", range(TRIES))
def test_sigkill_in_a_stream_of_saves(mount, dat, state_home, seed):
    game, model = mount(dat), MemoryImage.load(dat)
    text, original, acknowledged = model.read("levels/01.json"), dat.read_bytes(), 0
    killer = threading.Timer(random.Random(seed).uniform(0, 0.2), os.kill, [game.pid, 9])
    folder = os.open(game / "levels", os.O_PATH)
    killer.start()
    with suppress(OSError):
        while True:
            opener = lambda name, flags: os.open(name, flags, dir_fd=folder)  # noqa: E731
            with open("01.json", "wb", opener=opener) as file:
                file.write(numbered(text, acknowledged + 1))
            acknowledged += 1
    killer.join()
    os.close(folder)
    mounting.wait_until(game.has_ended)
    mounting.force_unmount(game.folder)

    def image_after(number):
        model.write("levels/01.json", numbered(text, number))
        return model.stored() if number else original

    assert dat.read_bytes() in (image_after(acknowledged), image_after(acknowledged + 1))
    popfs.Image(dat)
    assert not [*dat.parent.glob("*.tmp"), *state_home.rglob("*.tmp")]
    history = History(dat)
    kept = [history.version(state.files["."]) for state in history.load().states]
    assert (kept or [dat.read_bytes()])[0] == original


@pytest.mark.parametrize("attempt", range(TRIES))
@pytest.mark.parametrize("ending", ["fusermount3", "sigterm", "unmount"])
def test_ending_straight_after_a_raw_save_loses_nothing(mount, disk, tmp_path, ending, attempt):
    game = mount(disk)
    (tmp_path / "new").write_bytes(data := random.Random(attempt).randbytes(20_000))
    endings = {
        "fusermount3": 'fusermount3 -u "$1"',
        "sigterm": f"kill {game.pid}",
        "unmount": f'"{mounting.POPFS}" unmount "$1"',
    }
    run("sh", "-ec", f'cp "$0" "$1/raw/NEW.BIN"; {endings[ending]}', tmp_path / "new", game.folder)
    if ending != "unmount":
        game.wait_for_exit()
    assert popfs.Image(disk).read("raw/NEW.BIN") == data


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("path", ["raw/res2001.bin", "levels/01.json"])
def test_a_killed_writer_stores_nothing(mount, dat, path, death):
    game, original = mount(dat), dat.read_bytes()
    shown = (game / path).read_bytes()
    data = numbered(shown, 1) if path.endswith("json") else shown[:1000]
    code = (
        "import os, sys, threading\n"
        "def write(): os.write(os.open(sys.argv[1], os.O_WRONLY | os.O_TRUNC), data)\n"
        "data = sys.stdin.buffer.read(); t = threading.Thread(target=write); t.start(); t.join()\n"
        f"os.kill(os.getpid(), {death})"
    )
    result = subprocess.run([sys.executable, "-c", code, game / path], input=data, check=False)
    assert result.returncode == -death
    game.sync()
    assert dat.read_bytes() == original
    assert (game / path).read_bytes() == shown
    assert "was killed" in game.log()


def test_eight_readers_beside_two_writers(mount, dat):
    game, model = mount(dat), MemoryImage.load(dat)
    texts = [model.read(f"levels/0{number}.json") for number in (1, 2, 3)]
    whole = {"levels": set(texts), "raw": set(map(model.read, model.views("raw")))}
    deadline = time.monotonic() + TRIES

    def read(path):
        count = 0
        while time.monotonic() < deadline or not count:
            with open(game / path, "rb", buffering=0) as file:
                data = b"".join(iter(lambda: file.read(700), b""))
                assert os.fstat(file.fileno()).st_size == len(data)
            assert data in whole[path.split("/")[0]]
            count += 1
        return count

    def write(name, by_rename):
        count = 0
        while time.monotonic() < deadline or not count:
            file = game / "levels" / (f"{name}.new" if by_rename else name)
            file.write_bytes(texts[count % 3])
            if by_rename:
                file.rename(game / "levels" / name)
            count += 1
        return count

    # As on any file system, a file that is being rewritten in place shows its progress.
    paths = ["levels/01.json", "raw/res2001.bin", "raw/res2002.bin", "levels/03.json"] * 2
    with ThreadPoolExecutor(10) as pool:
        jobs = [pool.submit(write, "01.json", True), pool.submit(write, "02.json", False)]
        jobs += [pool.submit(read, path) for path in paths]
        counts = [job.result() for job in jobs]
    image = popfs.Image(dat)
    for number, count in zip((1, 2), counts, strict=False):
        assert image.read(f"levels/0{number}.json") == texts[(count - 1) % 3]


def test_a_killed_writer_whose_shell_opened_the_file_stores_nothing(mount, disk):
    game, original = mount(disk), disk.read_bytes()
    run("bash", "-c", """{ sh -c 'echo half; kill -9 $$'; true; } > "$0" """, game / "raw/FONT.DAT")
    assert "killed" in game.sync()[0]
    assert disk.read_bytes() == original
    run("bash", "-c", '{ yes | head -c 4; true; } > "$0"', game / "raw/NEW.TXT")
    assert game.sync() == []
    assert popfs.Image(disk).read("raw/NEW.TXT") == b"y\ny\n"


@pytest.mark.parametrize("flags", ["-f", "-fl"])
def test_a_forced_unmount_stores_no_half_file(root, mount, disk, flags):
    game, original = mount(disk), disk.read_bytes()
    with suppress(OSError), open(game / "raw/FONT.DAT", "wb", buffering=0) as file:
        file.write(b"half")
        os.close(os.dup(file.fileno()))
        run("umount", flags, game.folder, status=None)
        game.wait_for_exit()
    assert disk.read_bytes() == original


def test_stopping_a_detached_mount_spares_its_successor(mount, disk, dat):
    first = mount(disk)
    with suppress(OSError), open(first / "raw/FONT.DAT"):
        run("fusermount3", "-uz", first.folder)
        second = mount(dat, at=first.folder)
        os.kill(first.pid, signal.SIGTERM)
        mounting.wait_until(first.has_ended)
    assert (second / "raw/res2001.bin").exists()
