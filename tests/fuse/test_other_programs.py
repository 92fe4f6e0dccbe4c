"""The image changing, or failing, under a mount."""

import ctypes
import errno
import os
import select
import shutil
import signal

import pytest

import popfs
from popfs.image.history.store import History
from popfs.image.locks import save_lock
from tests import mounting
from tests.mounting import edited, wait_until
from tests.support import MemoryImage


def with_spikes(image, path="levels/01.json", column=4):
    changed = MemoryImage.load(image)
    changed.write(path, edited(changed.read(path), column=column))
    return changed.stored()


def in_place(image, data):
    with open(image, "r+b") as file:
        file.write(data)


def by_rename(image, data):
    image.with_name("new").write_bytes(data)
    image.with_name("new").replace(image)


def refusal(file, data):
    with pytest.raises(OSError) as caught:
        file.write_bytes(data)
    return caught.value.errno


@pytest.mark.parametrize("change", [in_place, by_rename])
def test_their_change_shows_and_is_kept(mount, dat, change):
    game = mount(dat)
    raw, second = game / "raw/res2001.bin", game / "levels/02.json"
    text, _ = second.read_bytes(), raw.read_bytes()
    change(dat, with_spikes(dat))
    wait_until(lambda: raw.read_bytes()[14] == 2)
    with open(second, "wb") as draft:
        draft.write(edited(text))
        change(dat, with_spikes(dat, column=5))
    image = popfs.Image(dat)
    assert image.read("raw/res2001.bin")[14:16] == b"\2\2"
    assert image.read("raw/res2002.bin")[14] == 2


@pytest.mark.parametrize("name", ["01.json", "temporary"])
def test_a_draft_begun_on_the_old_content_is_refused(mount, dat, name):
    game = mount(dat)
    level, file = game / "levels/01.json", game / "levels" / name
    mine, theirs = edited(level.read_bytes(), column=7), with_spikes(dat)
    with pytest.raises(OSError, match="busy"):
        with open(file, "wb") as draft:
            draft.write(mine)
            by_rename(dat, theirs)
        file.rename(level)
    assert dat.read_bytes() == theirs
    assert (game / ".popfs/rejected/levels/01.json").read_bytes() == mine
    assert level.read_bytes() == popfs.Image(dat).read("levels/01.json")
    level.write_bytes(mine)
    assert dat.read_bytes() != theirs


def test_put_and_undo_work_beside_a_mount(mount, dat, tmp_path):
    game = mount(dat)
    raw = game / "raw/res2001.bin"
    original = raw.read_bytes()
    (tmp_path / "new").write_bytes(edited((game / "levels/01.json").read_bytes()))
    mounting.popfs("put", dat, "levels/01.json", tmp_path / "new")
    assert raw.read_bytes() != original
    mounting.popfs("undo", dat)
    assert raw.read_bytes() == original


@pytest.mark.parametrize("path", ["levels/01.json", "raw/res2001.bin"])
def test_a_program_that_holds_the_image_makes_a_save_busy(mount, dat, path):
    game, original = mount(dat), dat.read_bytes()
    data = MemoryImage.of(with_spikes(dat)).read(path)
    with open(dat, "r+b"):
        assert refusal(game / path, data) == errno.EBUSY
    assert f"(process {os.getpid()}) has LEVELS.DAT open for writing" in game.log()
    assert (game / ".popfs/rejected" / path).read_bytes() == data
    assert dat.read_bytes() == original


@pytest.mark.parametrize("damage", [os.unlink, lambda image: image.write_bytes(b"")])
def test_an_image_lost_under_the_mount_can_be_brought_back(mount, dat, damage):
    game, original = mount(dat), dat.read_bytes()
    level = game / "levels/01.json"
    text = edited(level.read_bytes())
    damage(dat)
    assert refusal(level, text) in (errno.EIO, errno.EBUSY)
    assert (game / ".popfs/rejected/levels/01.json").read_bytes() == text
    assert (game / "levels/02.json").read_bytes()
    assert game.status()["trouble"]
    mounting.popfs("undo", dat)
    assert dat.read_bytes() == original
    level.write_bytes(text)
    assert dat.read_bytes() != original


def test_a_folder_that_turns_read_only(mount, dat):
    game, original = mount(dat), dat.read_bytes()
    level = game / "levels/01.json"
    dat.parent.chmod(0o555)
    assert refusal(level, edited(level.read_bytes())) == errno.EROFS
    dat.parent.chmod(0o755)
    assert dat.read_bytes() == original
    assert (game / ".popfs/rejected/levels/01.json").exists()


@pytest.mark.parametrize("full", ["image", "history"])
def test_a_full_host_disk(small_disk, mount, disk, monkeypatch, full):
    if full == "image":
        disk = shutil.copy(disk, small_disk / disk.name)
    else:
        monkeypatch.setenv("XDG_STATE_HOME", str(small_disk))
    game, original = mount(disk), disk.read_bytes()
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(5 << 20))
    level = game / "levels/01.json"
    text = edited(level.read_bytes())
    assert refusal(level, text) == errno.ENOSPC
    assert disk.read_bytes() == original
    assert not list(small_disk.rglob("*.tmp"))
    (small_disk / "filler").unlink()
    shutil.copyfile(game / ".popfs/rejected/levels/01.json", level)
    assert disk.read_bytes() != original


def test_an_open_file_keeps_its_bytes_and_its_name_moves_on(mount, dat):
    game = mount(dat)
    level, raw = game / "levels/01.json", game / "raw/res2001.bin"
    old = level.read_bytes()
    with open(level, "rb", buffering=0) as reader:
        start = reader.read(100)
        raw.write_bytes((game / "raw/res2002.bin").read_bytes())
        new = (game / "levels/02.json").read_bytes()
        assert level.read_bytes() == new
        assert level.stat().st_size == len(new) != len(old)
        assert start + reader.read() == old


def test_a_viewer_hears_that_its_map_has_changed(mount, dat):
    game = mount(dat)
    (game / "maps/01.png").read_bytes()
    libc, in_modify = ctypes.CDLL(None), 2
    with open(libc.inotify_init(), "rb", buffering=0) as events:
        assert libc.inotify_add_watch(events.fileno(), bytes(game / "maps"), in_modify) > 0
        level = game / "levels/01.json"
        level.write_bytes(edited(level.read_bytes()))
        assert select.select([events], [], [], 10)[0]
        assert b"01.png" in events.read(4096)


def test_a_refusal_reaches_the_desktop_as_plain_text(mount, dat, tmp_path, monkeypatch):
    (program := tmp_path / "notify-send").write_text('#!/bin/sh\nprintf "%s\\n" "$@" > "$0.said"')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    level = mount(dat) / "levels/01.json"
    assert refusal(level, edited(level.read_bytes(), tile="<b>\x1b$(id)")) == errno.EINVAL
    said = tmp_path / "notify-send.said"
    text = wait_until(lambda: said.exists() and said.read_text())
    assert "levels/01.json: line" in text
    assert "&lt;b" in text and "&gt;" in text
    assert "\x1b" not in text


@pytest.mark.parametrize("size", [None, 0, 100])
@pytest.mark.parametrize("in_folder", [False, True])
def test_a_file_is_brought_back_each_time_that_it_is_lost(mount, dat, in_folder, size):
    game = mount(image := dat.parent if in_folder else dat)
    level = game / "levels/01.json"
    for time in (1, 2, 3):
        if time == 2:
            level.write_bytes(edited(level.read_bytes()))
        saved = dat.read_bytes()
        dat.unlink() if size is None else os.truncate(dat, size)
        game.sync()
        assert game.log().count("LEVELS.DAT is gone or ruined") == time
        mounting.popfs("undo", image)
        assert dat.read_bytes() == saved
        assert level.exists()


@pytest.mark.parametrize("in_folder", [False, True])
def test_a_rewrite_that_is_seen_halfway_is_no_loss(mount, dat, in_folder):
    game = mount(image := dat.parent if in_folder else dat)
    for data, states in ((dat.read_bytes(), 0), (with_spikes(dat), 1)):
        for part in (data[:100], data):
            dat.write_bytes(part)
            game.sync()
        assert len(History(image).load().states) == states
        assert "no save to undo" in mounting.popfs("undo", image, status=1).stderr
        assert dat.read_bytes() == data


def test_reading_does_not_wait_for_another_processs_save(mount, dat):
    game = mount(dat.parent)
    level = game / "levels/01.json"
    level.write_bytes(edited(level.read_bytes()))
    with save_lock(dat.parent):
        by_rename(dat, with_spikes(dat, column=7))
        mounting.run("cat", game / "png/KID/res401.png", timeout=20)
    assert game.sync() == []


def test_put_works_beside_a_stopped_mount(mount, dat):
    game = mount(dat)
    os.kill(game.pid, signal.SIGSTOP)
    try:
        mounting.popfs("put", dat, "raw/res1.bin", "-", input="text", timeout=30)
    finally:
        os.kill(game.pid, signal.SIGCONT)
    assert popfs.Image(dat).read("raw/res1.bin") == b"text"


def test_put_leaves_an_editor_its_grace_period(mount, cli, dat, tmp_path):
    patient = "from popfs.fuse import renaming; renaming.GRACE_SECONDS = 60"
    game = mount(dat, command=mounting.patched(patient))
    (tmp_path / "new").write_text("text")
    (game / "levels/01.json").rename(game / "levels/01.json~")
    cli("put", dat, "raw/res1.bin", tmp_path / "new")
    assert not (game / "levels/01.json").exists()


@pytest.mark.parametrize("mode", [0o644, 0o444])
def test_an_edit_straight_after_their_change_builds_on_it(mount, dat, mode):
    level = mount(dat) / "levels/01.json"
    level.chmod(mode)
    for column in range(2, 7):
        mounting.run("cat", level)
        by_rename(dat, with_spikes(dat, column=column))
        mounting.run("sed", "-i", f'10s/"[a-z0-9:-]*"/"debris:{column}"/', level)
        stored = popfs.Image(dat).read("raw/res2001.bin")
        assert (stored[10 + column], stored[0], stored[720]) == (2, 14, column)


def test_put_brings_back_a_file_that_was_just_deleted(mount, cli, dat, tmp_path):
    game = mount(dat)
    shutil.copyfile(game / "raw/res2001.bin", tmp_path / "kept")
    (game / "raw/res2001.bin").unlink()
    cli("put", dat, "raw/res2001.bin", tmp_path / "kept")
    assert game.sync() == []
    assert popfs.Image(dat).read("raw/res2001.bin") == (tmp_path / "kept").read_bytes()


def test_a_refused_append_is_reported_by_sync_even_after_a_put(mount, cli, disk, tmp_path):
    game = mount(disk)
    mounting.run("bash", "-c", 'echo junk >> "$0"', game / "levels/01.json", status=None)
    (tmp_path / "note").write_text("a note")
    cli("put", disk, "raw/NOTE.TXT", tmp_path / "note")
    with open(disk, "r+b"):
        mounting.run("bash", "-c", 'echo more >> "$0"', game / "raw/NOTE.TXT", status=None)
        failures = game.sync()
    assert [failure.split(":")[0] for failure in failures] == ["levels/01.json", "raw/NOTE.TXT"]


def test_a_scratch_file_gives_way_to_a_view_that_returns(mount, dat):
    game = mount(dat)
    level = game / "levels/02.json"
    real = level.read_bytes()
    (game / "raw/res2002.bin").unlink()
    game.sync()
    level.write_bytes(b"mine")
    mounting.popfs("undo", dat)
    assert level.read_bytes() == real
    assert (game / ".popfs/rejected/levels/02.json").read_bytes() == b"mine"


def test_a_save_that_another_program_overwrites_stays_in_the_history(mount, dat):
    game, original = mount(dat), dat.read_bytes()
    theirs = with_spikes(dat, column=7)
    (game / "levels/01.json").write_bytes(edited((game / "levels/01.json").read_bytes()))
    saved = dat.read_bytes()
    by_rename(dat, theirs)
    mounting.popfs("undo", dat)
    assert dat.read_bytes() == original
    for number, state in ((2, saved), (3, theirs)):
        mounting.popfs("undo", dat, "--to", number)
        assert dat.read_bytes() == state


@pytest.mark.parametrize("theirs", [b"a", b"0123456789"])
def test_appending_straight_after_their_change(mount, disk, theirs):
    popfs.Image(disk).write("raw/T.BIN", b"AAAA")
    game = mount(disk)
    (game / "raw/T.BIN").read_bytes()
    (game / "raw/T.BIN").stat()
    popfs.Image(disk).write("raw/T.BIN", theirs)
    mounting.run("sh", "-c", '{ printf x; printf y; } >> "$0"', game / "raw/T.BIN")
    assert (game / "raw/T.BIN").read_bytes() == theirs + b"xy"
    assert popfs.Image(disk).read("raw/T.BIN") == theirs + b"xy"


def test_links_beside_the_image_that_lead_into_the_mount(mount, dat):
    game = mount(dat, at=dat.with_name("data"))
    dat.with_name("step").symlink_to("../dos/data/maps")
    dat.with_name("VPALACE.DAT").symlink_to("step/01.png")
    dat.with_name("loop").symlink_to("loop")
    mounting.run("cat", game / "maps/02.png", timeout=30)
    assert game.sync() == []


def test_a_hex_editors_patch_does_not_revert_a_save_through_another_view(mount, dat):
    game = mount(dat)
    level = game / "levels/01.json"
    with pytest.raises(OSError, match="busy"), open(game / "raw/res2001.bin", "r+b") as editor:
        editor.read()
        level.write_bytes(edited(level.read_bytes()))
        os.pwrite(editor.fileno(), b"\1", 0)
    assert popfs.Image(dat).read("raw/res2001.bin")[14] == 2


def test_an_unrelated_file_beside_the_image_is_no_change(mount, dat):
    game, original = mount(dat), dat.read_bytes()
    level, backup = game / "levels/01.json", game / "levels/01.json~"
    (game / "maps/01.png").read_bytes()
    level.rename(backup)
    level.write_bytes(edited(backup.read_bytes()))
    dat.with_name("notes.txt").touch()
    backup.rename(level)
    assert dat.read_bytes() == original
