"""Work that spans many files, copies and days, through a mount."""

import errno
import json
import mmap
import os
import random
import shutil
import signal
import subprocess

import pytest
from PIL import Image

import popfs
from popfs.image.history.store import History
from tests import mounting
from tests.mounting import POPFS, edited, patched, run, wait_until
from tests.support import MemoryImage, files_in

LEVEL = "levels/01.json"


def row(text):
    return [tile.partition("#")[0] for tile in json.loads(text)["rooms"]["1"]["tiles"][1]]


@pytest.mark.parametrize("copy", ["cp -r levels raw", "cp -r raw levels", "rsync -aI levels raw"])
def test_copying_a_tree_back_keeps_its_edit(cli, mount, dat, tmp_path, need, copy):
    need(copy.split()[0])
    cli("extract", dat, work := tmp_path / "work", "levels", "raw")
    (work / LEVEL).write_bytes(edited((work / LEVEL).read_bytes()))
    game, original = mount(dat), dat.read_bytes()
    run(*copy.split(), game.folder, cwd=work)
    game.sync()
    assert row(popfs.Image(dat).read(LEVEL))[4] == "spikes"
    assert (game / "raw/res2001.bin").read_bytes()[14] == 2
    assert ("raw/res2001.bin: left out" in game.log()) != copy.endswith("levels")
    run("cp", work / "raw/res2001.bin", game / "raw")
    game.sync()
    assert dat.read_bytes() == original


def test_copying_back_a_new_palette_and_a_picture_painted_in_the_old(cli, mount, disk, tmp_path):
    cli("extract", disk, work := tmp_path / "work", "png/TITLE.png", "png/CHTAB1", "palettes")
    palette = json.loads((work / "palettes/PALET.json").read_bytes())
    palette["colors"].reverse()
    (work / "palettes/PALET.json").write_text(json.dumps(palette))
    painted = Image.open(work / "png/TITLE.png").transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    painted.convert("RGBA").save(work / "png/TITLE.png")
    game, sprites = mount(disk), popfs.Image(disk).read("raw/CHTAB1.DAT")
    run("cp", "-r", "palettes", "png", game.folder, cwd=work)
    after = MemoryImage.load(disk)
    assert after.picture("png/TITLE.png").tobytes() == painted.tobytes()
    assert after.read("raw/CHTAB1.DAT") == sprites


@pytest.mark.parametrize("seed", range(int(os.environ.get("POPFS_TRIES", 3))))
def test_no_edit_is_dropped_without_a_message(cli, mount, dat, tmp_path, seed):
    """Each file's edits are numbered, in one room's guard. Copy 0 is mounted."""
    dice, work, serial = random.Random(seed), tmp_path / "work", iter(range(1, 255))
    copies = [dat, *(shutil.copy(dat, tmp_path / name) for name in ("b.dat", "c.dat"))]
    paths = [f"levels/0{number}.json" for number in (1, 2, 3)]
    game, unsaved = mount(dat), {}
    cli("extract", dat, work, "levels", "raw")

    def mark(text):
        return json.loads(text)["rooms"]["24"]["tiles"][0][0]

    def marked(text):
        level = json.loads(text)
        level["rooms"]["24"]["tiles"][0][0] = f"floor:{next(serial)}"
        return json.dumps(level).encode()

    def marks(image):
        return {path: mark(popfs.Image(image).read(path)) for path in paths}

    for _ in range(60):
        image, path = dice.choice(copies), dice.choice(paths)
        before, folder = marks(image), {p: mark((work / p).read_bytes()) for p in paths}
        action = dice.choice(["edit", "edit", "import", "import", "extract", "mount", "undo"])
        if action == "edit":
            (work / path).write_bytes(text := marked((work / path).read_bytes()))
            unsaved[path] = mark(text)
        elif action == "mount":
            text = marked((game / path).read_bytes())
            run("tee", game / path, input=text.decode())
            assert marks(dat)[path] == mark(text)
        elif action == "undo":
            popfs.cli.run(["undo", str(image)])
        elif action == "import":
            said = cli("import", image, work)
            for each, now in marks(image).items():
                assert now == folder[each] or f"{each} is left out" in said.err, said
                raw = f"raw/res200{each[8]}.bin"
                assert now == before[each] or each in said.out or raw in said.out, said
        else:
            popfs.cli.run(["extract", str(image), str(work), "levels", "raw"])
            for each, edit in unsaved.items():
                assert mark((work / each).read_bytes()) == edit


def test_deleting_everything_is_one_save(mount, games):
    folder = games / "dos"
    game, before = mount(folder), files_in(folder)
    run("rm", "-rf", game / "raw", status=None)
    wait_until(lambda: "delete" in game.log(), 60)
    assert files_in(folder) != before
    assert len(History(folder).load().states) == 1
    mounting.popfs("undo", folder)
    assert files_in(folder) == before


@pytest.mark.parametrize("full", ["image", "history"])
def test_moving_a_file_in_fails_when_it_could_not_be_stored(
    small_disk, mount, disk, tmp_path, monkeypatch, full
):
    if full == "image":
        disk = shutil.copy(disk, small_disk / disk.name)
    else:
        monkeypatch.setenv("XDG_STATE_HOME", str(small_disk))
    game = mount(disk)
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(5 << 20))
    (file := tmp_path / "MINE.TXT").write_text("my only copy")
    assert "No space" in run("mv", file, game / "raw", status=1).stderr
    assert file.exists()


def test_running_out_of_memory_reaches_the_writer(mount, disk, tmp_path):
    code = "from popfs.image.history import versions\n"
    code += "def fail(*a): raise MemoryError\nversions._packed = fail"
    game = mount(disk, command=patched(code))
    (file := tmp_path / "MINE.TXT").write_text("mine")
    assert "memory" in run("cp", file, game / "raw", status=1).stderr
    assert (game / ".popfs/rejected/raw/MINE.TXT").read_text() == "mine"


def test_unmounting_keeps_each_scratch_file_or_says_so(small_disk, mount, dat, monkeypatch):
    for name in ("XDG_STATE_HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(small_disk))
    game = mount(dat)
    with pytest.raises(OSError) as caught:
        (game / "levels" / ("é" * 135)).write_text("too long")
    assert caught.value.errno == errno.ENAMETOOLONG
    sizes = {"a": 10, "big": 5 << 20, "z" * 255: 10}
    for name, size in sizes.items():
        (game / "levels" / name).write_bytes(bytes(size))
    assert "levels/big." in mounting.popfs("unmount", game.folder, status=1).stderr
    (game / "levels/big").unlink()
    place = mounting.popfs("unmount", game.folder).stdout.split()[-1]
    assert sorted(os.listdir(f"{place}/levels")) == ["a", "z" * 255]


def test_an_image_lost_while_the_history_is_full_is_kept_later(small_disk, mount, dat, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(small_disk))
    game, original = mount(dat), dat.read_bytes()
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(5 << 20))
    dat.unlink()
    wait_until(lambda: "keeps trying" in game.log())
    (small_disk / "filler").unlink()
    mounting.popfs("undo", dat)
    assert dat.read_bytes() == original


def test_the_advice_after_reviving_a_renamed_dat_works(mount, games):
    game = mount(folder := games / "dos")
    (folder / "KID.DAT").rename(folder / "KID.OLD")
    wait_until(lambda: "KID.DAT is gone" in game.log())
    number = mounting.popfs("undo", folder).stdout.split("--to ")[1].split("'")[0]
    assert (folder / "KID.DAT").exists()
    mounting.popfs("undo", folder, "--to", number)
    assert not (folder / "KID.DAT").exists()


def test_a_page_written_through_an_appending_handle_stays_in_place(mount, disk):
    game = mount(disk)
    (file := game / "raw/MAP.BIN").write_bytes(bytes(5000))
    with open(file, "a+b") as handle, mmap.mmap(handle.fileno(), 0) as pages:
        pages[1] = pages[4097] = 7
    game.sync()
    assert popfs.Image(disk).read("raw/MAP.BIN") == b"\0\7" + bytes(4095) + b"\7" + bytes(902)


def test_a_path_through_the_mount_does_not_hang_it(mount, dat, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}/mnt/bin:{os.environ['PATH']}")
    level = mount(dat, at=tmp_path / "mnt") / LEVEL
    (level.parents[1] / "maps/01.png").read_bytes()
    level.write_bytes(edited(level.read_bytes()))
    with pytest.raises(OSError, match="Invalid"):
        level.write_text("{}")
    assert row(level.read_bytes())[4] == "spikes"


@pytest.mark.parametrize("name", ["TMPDIR", "XDG_STATE_HOME", "PYTHONPATH"])
def test_a_path_of_ours_under_the_mount_point_is_refused(fuse, dat, tmp_path, name):
    (folder := tmp_path / "mnt").mkdir()
    try:
        environment = os.environ | {name: str(folder / "inside")}
        assert (
            "would hide" in mounting.popfs("mount", dat, folder, env=environment, status=1).stderr
        )
    finally:
        mounting.force_unmount(folder)


def test_the_daemon_holds_none_of_its_starters_locks_or_pipes(mount, dat, tmp_path):
    lock = tmp_path / "lock"
    game = mount(dat, command=("bash", "-c", 'flock "$0" "$@" 3>&1 | cat', lock, POPFS))
    run("flock", "--nonblock", lock, "true")
    assert os.getsid(game.pid) == game.pid


def test_the_mount_is_made_in_the_starters_process_group(mount, dat):
    """autofs lets no other group mount."""
    code = "import os, pyfuse3\ninit, group = pyfuse3.init, os.getpgrp()\n"
    code += "pyfuse3.init = lambda *a: init(*a) if os.getpgrp() == group else 1 / 0"
    assert mount(dat, command=patched(code)).is_mounted()


@pytest.mark.parametrize("command", ["undo", "sync"])
def test_a_wait_for_a_stopped_mount_is_told_and_can_be_ended(mount, dat, command):
    game = mount(dat)
    os.kill(game.pid, signal.SIGSTOP)
    try:
        with subprocess.Popen(
            [POPFS, command, dat if command == "undo" else game.folder],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as waiting:
            assert b"waiting for the mount" in waiting.stderr.readline()
            waiting.send_signal(signal.SIGINT)
            assert waiting.wait(20) == 130
    finally:
        os.kill(game.pid, signal.SIGCONT)


def test_an_image_that_is_bound_in_mounts_read_only(root, mount, dat, tmp_path):
    (bound := tmp_path / "bound dat").touch()
    run("mount", "--bind", dat, bound)
    try:
        game = mount(bound)
        assert "share its folder instead" in game.warnings
        assert game.status()["read_only"]
    finally:
        run("umount", "-l", bound)


def test_the_history_of_an_fstab_user_is_in_that_users_home(monkeypatch, tmp_path):
    monkeypatch.delenv("XDG_STATE_HOME")
    monkeypatch.setenv("HOME", "/root")
    monkeypatch.setattr(os, "getuid", lambda: 1)
    assert not History(tmp_path).folder.is_relative_to("/root")


def test_another_users_mount_is_called_theirs(root, mount, dat, cli, monkeypatch):
    game = mount(dat)
    with monkeypatch.context() as patch:
        patch.setattr(os, "getuid", lambda: 1)
        assert "mounted by root" in cli("unmount", game.folder, status=1).err
        assert "history of root" in cli("undo", dat, status=1).err
