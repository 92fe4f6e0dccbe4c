"""Scratch files, hidden names, and folders whose names are real."""

import errno
import json
import os
import signal
from pathlib import Path

import pytest

import popfs
from popfs import limits
from popfs.platforms.dos.formats.archive import Archive, build_v1
from tests import mounting
from tests.mounting import edited, run, wait_until


def stored(image, folder="raw"):
    image = popfs.Image(image)
    return {entry.name: image.read(entry.path) for entry in image.list(folder)}


def fails(code, action, *arguments):
    with pytest.raises(OSError) as caught:
        action(*arguments)
    assert caught.value.errno == code


def test_add_rename_and_delete(mount, dat):
    game, before = mount(dat), stored(dat)
    (game / "raw/res2004.bin").write_bytes(before["res2001.bin"])
    assert sorted(os.listdir(game / "levels"))[-1] == "04.json"
    (game / "levels/04.json").stat()
    (game / "raw/res2004.bin").rename(game / "raw/res2005.bin")
    assert not (game / "levels/04.json").exists()
    assert stored(dat) == before | {"res2005.bin": before["res2001.bin"]}
    (game / "raw/res2005.bin").unlink()
    wait_until(lambda: not (game / "levels/05.json").exists())
    assert stored(dat) == before
    assert not (game / "raw/res2005.bin").exists()


SLOW_LOOKUPS = """
import trio
from popfs.fuse.saving import Saver
rule_for = Saver.rule_for
async def slow(self, path):
    await trio.sleep(0.1)
    return await rule_for(self, path)
Saver.rule_for = slow
"""


def test_what_follows_the_close_of_a_new_file_comes_after_its_save(mount, dat):
    game, before = mount(dat, command=mounting.patched(SLOW_LOOKUPS)), stored(dat)
    (game / "raw/res2004.bin").write_bytes(before["res2001.bin"])
    assert "04.json" in os.listdir(game / "levels")
    (game / "raw/the later one").write_bytes(before["res2002.bin"])
    (game / "raw/res2005.bin").write_bytes(before["res2001.bin"])
    (game / "raw/the later one").rename(game / "raw/res2005.bin")
    assert game.sync() == []
    assert stored(dat)["res2005.bin"] == before["res2002.bin"]
    (game / "raw/res2006.bin").write_bytes(before["res2001.bin"])
    os.truncate(game / "raw/res2006.bin", 0)
    assert game.sync() == []
    assert stored(dat)["res2006.bin"] == before["res2001.bin"]


def test_an_unlinked_view_comes_back(mount, dat):
    game = mount(dat)
    level = game / "levels/01.json"
    shown = level.read_bytes()
    level.unlink()
    assert not level.exists()
    wait_until(level.exists)
    assert level.read_bytes() == shown


def test_only_rm_deletes(mount, disk):
    game, original = mount(disk), disk.read_bytes()
    (game / "raw/FONT.DAT").rename(game / "raw/font backup")
    (game / "raw/TRAP.DAT").unlink()
    fails(errno.ENOSPC, (game / "raw/TRAP.DAT").write_bytes, bytes(2_000_000))
    game.sync()
    assert disk.read_bytes() == original
    assert (game / "raw/font backup").read_bytes() == (game / "raw/FONT.DAT").read_bytes()


def test_swapping_two_levels(mount, dat):
    game, before = mount(dat), stored(dat)
    run("sh", "-ec", "mv 01.json x; mv 02.json 01.json; mv x 02.json", cwd=game / "levels")
    game.sync()
    swapped = {"res2001.bin": before["res2002.bin"], "res2002.bin": before["res2001.bin"]}
    assert stored(dat) == before | swapped


def test_deleting_repeats_of_one_id_takes_the_right_ones(mount, tmp_path):
    archive = Archive.open(build_v1({5: b"first"}))
    for data in (b"second", b"third"):
        archive = Archive.open(archive.add(0, 5, data))
    (image := tmp_path / "REPEATS.DAT").write_bytes(archive.data)
    game = mount(image)
    run("rm", game / "raw/res5.bin", game / "raw/res5.2.bin")
    assert game.sync() == []
    assert stored(image) == {"res5.bin": b"third"}
    assert (game / "raw/res5.bin").read_bytes() == b"third"


def test_a_deletion_that_fails_is_reported_by_sync(mount, dat):
    game = mount(dat)
    with open(dat, "r+b"):
        (game / "raw/res2001.bin").unlink()
        assert "was not deleted" in mounting.popfs("sync", game.folder, status=1).stderr
    assert (game / "raw/res2001.bin").exists()
    mounting.popfs("sync", game.folder)


def test_df_and_a_full_disk(mount, disk):
    game = mount(disk)

    def free():
        space = os.statvfs(game.folder)
        return space.f_bfree * space.f_frsize

    room, original = free(), disk.read_bytes()
    fails(errno.ENOSPC, (game / "raw/BIG.BIN").write_bytes, bytes(room + 1))
    game.sync()
    assert disk.read_bytes() == original
    assert not (game / "raw/BIG.BIN").exists()
    (game / "raw/BIG.BIN").write_bytes(bytes(room))
    assert free() == 0
    (game / "raw/BIG.BIN").unlink()
    (game / "raw/OTHER.BIN").write_bytes(b"it waits for the deletion")
    game.sync()
    assert free() == room - 1024


def test_scratch_files_get_a_warning_and_a_home(mount, disk):
    game, original = mount(disk), disk.read_bytes()
    (game / "raw/a long name.txt").write_text("a year's notes")
    (game / "levels/.01.json.swp").write_text("swap")
    (game / "levels/.#01.json").symlink_to("someone@host")
    assert os.readlink(game / "levels/.#01.json") == "someone@host"
    fails(errno.EINVAL, (game / "levels/01.json").write_text, "{typing")
    wait_until(lambda: "raw/a long name.txt: this scratch file is not in the image" in game.log())
    assert ".swp" not in game.log()
    home = Path(mounting.popfs("unmount", game.folder).stdout.split(" moved to ")[1].strip())
    assert (home / "raw/a long name.txt").read_text() == "a year's notes"
    assert (home / ".popfs/rejected/levels/01.json").read_text() == "{typing"
    assert disk.read_bytes() == original


def test_an_unfinished_draft_is_rescued_and_not_stored(mount, disk, state_home):
    game, original = mount(disk), disk.read_bytes()
    descriptor = os.open(game / "raw/FONT.DAT", os.O_WRONLY | os.O_TRUNC)
    os.write(descriptor, b"the first half")
    os.close(os.dup(descriptor))
    os.kill(game.pid, signal.SIGTERM)
    game.wait_for_exit()
    fails(errno.ENOTCONN, os.close, descriptor)
    assert disk.read_bytes() == original
    assert [file.read_bytes() for file in state_home.rglob("FONT.DAT")] == [b"the first half"]


def test_what_is_refused_outright(mount, disk):
    game = mount(disk)
    level = game / "levels/01.json"
    for path in ("maps/01.png", "plans/01.png", "wav/MUSIC1.wav", ".popfs/log"):
        assert not (game / path).stat().st_mode & 0o222
        fails(errno.EACCES, (game / path).write_bytes, b"x")
        fails(errno.EACCES, (game / path).unlink)
        fails(errno.EACCES, level.rename, game / path)
    fails(errno.EACCES, (game / "maps/new").touch)
    fails(errno.EACCES, (game / "levels").rename, game / "other")
    fails(errno.EPERM, (game / ".Trash-0").mkdir)
    fails(errno.EPERM, os.link, level, game / "levels/hard")
    (game / "levels/soft").symlink_to("02.json")
    fails(errno.EINVAL, (game / "levels/soft").rename, level)


def test_limits_on_scratch_space(mount, dat):
    game = mount(dat)
    with open(game / "huge", "wb", buffering=0) as file:
        fails(errno.EFBIG, os.pwrite, file.fileno(), b"x", 1 << 40)
    fails(errno.EFBIG, (game / "huge").rename, game / "raw/res1.bin")
    files = [game / str(n) for n in range(limits.SCRATCH_BYTES // limits.FILE_BYTES + 1)]
    for file in files:
        file.touch()
    for file in files[:-1]:
        os.truncate(file, limits.FILE_BYTES)
    fails(errno.ENOSPC, files[-1].write_bytes, b"x")
    for file in files:
        file.unlink()


def test_times(mount, dat):
    game = mount(dat)
    level, other, picture = (game / p for p in ("levels/01.json", "levels/02.json", "maps/01.png"))
    shown, start = level.read_bytes(), level.stat().st_mtime_ns
    drawn, _ = picture.read_bytes(), other.stat()
    level.write_bytes(shown)
    fails(errno.EINVAL, level.write_bytes, shown[:-20])
    assert level.stat().st_mtime_ns == start
    level.write_bytes(edited(shown))
    assert min(level.stat().st_mtime_ns, picture.stat().st_mtime_ns) > start
    assert other.stat().st_mtime_ns == start
    assert picture.read_bytes() != drawn


def test_every_view_follows_a_save(mount, games):
    game = mount(games / "dos")
    picture, palette = game / "png/KID/res401.png", game / "palettes/KID/res400.json"
    level, raw = game / "levels/01.json", game / "raw/LEVELS/res2001.bin"
    old_picture, canonical, old_raw = picture.read_bytes(), level.read_bytes(), raw.read_bytes()
    colors = json.loads(palette.read_bytes())
    colors["colors"][1] = [63, 0, 63]
    palette.write_text(json.dumps(colors))
    assert picture.read_bytes() != old_picture
    level.write_bytes(edited(canonical))
    mounting.run("tee", raw, input=old_raw, text=False, errors=None)
    assert level.read_bytes() == canonical
    links = [path for path in (game / "by-name").rglob("*") if path.is_symlink()]
    assert picture.resolve() in {link.resolve(strict=True) for link in links}


def test_a_refused_rename_cancels_the_deletion_too(mount, disk):
    game, original = mount(disk), disk.read_bytes()
    (game / "raw/too big").write_bytes(bytes(2_000_000))
    (game / "raw/TRAP.DAT").unlink()
    fails(errno.ENOSPC, (game / "raw/too big").rename, game / "raw/TRAP.DAT")
    game.sync()
    assert disk.read_bytes() == original


def test_undo_straight_after_rm_brings_the_file_back(mount, disk):
    game = mount(disk)
    (game / "raw/KEPT.TXT").write_text("an earlier save")
    (game / "raw/TRAP.DAT").unlink()
    mounting.popfs("undo", disk)
    assert {"KEPT.TXT", "TRAP.DAT"} <= set(os.listdir(game / "raw")) & set(stored(disk))
