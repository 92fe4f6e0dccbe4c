"""What file managers, viewers and editors need from a mount."""

import ctypes
import errno
import os
import select
import struct
from contextlib import contextmanager

import pytest
from PIL import Image

import popfs
from tests import mounting
from tests.mounting import edited, run, wait_until
from tests.support import MemoryImage

CLOSE_WRITE, CREATE, DELETE = 0x8, 0x100, 0x200


@contextmanager
def watching(folder, mask):
    """Gives a function that waits for an event about one name."""
    libc = ctypes.CDLL(None)
    with open(libc.inotify_init(), "rb", buffering=0) as events:
        assert libc.inotify_add_watch(events.fileno(), bytes(folder), mask) > 0

        def wait_for(wanted):
            while select.select([events], [], [], 10)[0]:
                data = events.read(65536)
                while data:
                    end = 16 + struct.unpack_from("I", data, 12)[0]
                    name, data = data[16:end].rstrip(b"\0"), data[end:]
                    if name == wanted.encode():
                        return True
            return False

        yield wait_for


def test_a_deleted_level_is_seen_to_come_back(mount, dat):
    game, original = mount(dat), dat.read_bytes()
    with watching(game / "levels", CREATE) as wait_for:
        (game / "levels/01.json").unlink()
        assert wait_for("01.json")
    assert (game / "levels/01.json").read_bytes() == popfs.Image(dat).read("levels/01.json")
    assert dat.read_bytes() == original


def test_a_map_is_seen_as_written_anew(mount, dat):
    game = mount(dat)
    (game / "maps/01.png").read_bytes()
    with watching(game / "maps", CLOSE_WRITE) as wait_for:
        (game / "levels/01.json").write_bytes(edited((game / "levels/01.json").read_bytes()))
        assert wait_for("01.png")
    assert (game / "maps/01.png").read_bytes() == popfs.Image(dat).read("maps/01.png")
    assert (game / "maps/01.png").stat().st_mode & 0o222 == 0


def test_resources_that_another_program_adds_and_removes_are_seen(mount, dat):
    game = mount(dat)
    with watching(game / "raw", CREATE) as added, watching(game / "raw", DELETE) as removed:
        popfs.Image(dat).write("raw/res7.bin", b"new")
        assert added("res7.bin")
        assert (game / "raw/res7.bin").read_bytes() == b"new"
        mounting.popfs("undo", dat)
        assert removed("res7.bin")
    assert "res7.bin" not in os.listdir(game / "raw")


def test_problems_txt_is_there_until_the_save_is_mended(mount, dat, tmp_path):
    game = mount(dat)
    level, problems = game / "levels/01.json", game / "PROBLEMS.txt"
    text = level.read_bytes()
    assert "PROBLEMS.txt" in (game / "README.txt").read_text()
    for mended in (text, edited(text)):
        assert not problems.exists()
        with watching(game.folder, CREATE) as wait_for:
            with pytest.raises(OSError, match="Invalid"):
                level.write_bytes(edited(text, tile="spkes"))
            assert wait_for("PROBLEMS.txt")
        assert "PROBLEMS.txt" in os.listdir(game.folder)
        assert all(w in problems.read_text() for w in ("spkes", "rejected/levels/01.json"))
        (tmp_path / "mended").write_bytes(mended)
        run("cp", tmp_path / "mended", level)
    assert "PROBLEMS.txt" not in os.listdir(game.folder)


def test_problems_txt_stays_when_the_refused_program_rewrites_the_old_file(mount, games):
    """GIMP ignores the refusal, reads the file back, and saves that with its metadata."""
    game = mount(games / "dos")
    picture = game / "png/KID/res401.png"
    old = picture.read_bytes()
    with pytest.raises(OSError, match="Invalid"):
        picture.write_bytes(old[:50])
    picture.write_bytes(old)
    assert "png/KID/res401.png" in (game / "PROBLEMS.txt").read_text()
    Image.open(picture).transpose(Image.Transpose.FLIP_TOP_BOTTOM).save(picture)
    assert "PROBLEMS.txt" not in os.listdir(game.folder)


def test_warnings_reach_the_desktop_as_one(mount, dat, tmp_path, monkeypatch):
    (program := tmp_path / "notify-send").write_text('#!/bin/sh\necho "$3: $4" >> "$0.said"')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    level, said = mount(dat) / "levels/01.json", tmp_path / "notify-send.said"
    level.write_bytes(b"// mine\n" + edited(level.read_bytes(), column=2, tile="wall"))
    text = wait_until(lambda: said.exists() and said.read_text())
    assert text.count("popfs has a warning") == 1
    assert "comments" in text and "inside a wall" in text


def test_mount_says_when_a_desktop_has_no_notifier(mount, dat, tmp_path):
    environment = os.environ | {"DISPLAY": ":99", "PATH": str(tmp_path)}
    assert "notify-send is missing" in mount(dat, env=environment).warnings


def test_any_writable_file_fits_into_the_space_that_is_offered(mount, games):
    game = mount(games / "game.sfc")
    space, image = os.statvfs(game.folder), MemoryImage.load(games / "game.sfc")
    largest = max(image.tree.size(p) for p in image.views() if image.tree.view(p).encode)
    assert space.f_bavail * space.f_frsize >= largest
    assert space.f_bfree * space.f_frsize == game.status()["space"]["free"]


@pytest.mark.parametrize("copy", ["gio copy", "cp", "mv", "rsync -I", "cp --remove-destination"])
def test_a_save_onto_a_link_goes_to_its_target(mount, games, tmp_path, need, copy):
    need(copy.split()[0])
    game = mount(games / "dos")
    link = game / "by-name/characters/prince/running/01.png"
    picture = Image.open(link).transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    picture.save(tmp_path / "new.png")
    run(*copy.split(), tmp_path / "new.png", link)
    assert (
        MemoryImage.load(games / "dos").picture("png/KID/res401.png").tobytes() == picture.tobytes()
    )
    assert link.is_symlink()
    assert Image.open(link).tobytes() == picture.tobytes()


def test_a_refused_fsync_already_shows_the_size_and_time_that_stay(mount, dat):
    """Emacs notes both between fsync and close, and later asks why they have changed."""
    level = mount(dat) / "levels/01.json"
    level.write_bytes(edited(level.read_bytes()))
    descriptor = os.open(level, os.O_WRONLY | os.O_TRUNC)
    os.write(descriptor, b"{")
    with pytest.raises(OSError) as caught:
        os.fsync(descriptor)
    noted = os.fstat(descriptor)
    with pytest.raises(OSError):
        os.close(descriptor)
    assert caught.value.errno == errno.EINVAL
    assert len(level.read_bytes()) == noted.st_size
    assert level.stat().st_mtime_ns == noted.st_mtime_ns


def test_a_lone_dats_pictures_take_the_time_of_the_file_that_colours_them(mount, games):
    guard, prince = games / "dos/GUARD.DAT", games / "dos/PRINCE.DAT"
    os.utime(guard, (1000, 1000))
    os.utime(prince, (2000, 2000))
    game = mount(guard)
    assert {file.stat().st_mtime for file in (game / "png").iterdir()} == {2000}
    assert {file.stat().st_mtime for file in (game / "raw").iterdir()} == {1000}
