"""Mounting, unmounting, and what the system sees of a mount."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from popfs.fuse.mounts import mount_at
from tests.mounting import POPFS, edited, force_unmount, patched, run, wait_until

ROOT = Path(__file__).parents[2]


def one_sentence(*arguments, status=1, command=(POPFS,)):
    (line,) = run(*command, *arguments, status=status).stderr.splitlines()
    return line


def test_each_mistake_gets_one_sentence(games, dat, tmp_path, fuse):
    (folder := tmp_path / "mnt").mkdir()
    (junk := tmp_path / "junk").write_text("no game at all")
    assert "junk: not a Prince of Persia file" in one_sentence("mount", junk, folder)
    assert "No such file" in one_sentence("mount", tmp_path / "nothing", folder)
    assert "mount point does not exist" in one_sentence("mount", dat, tmp_path / "nowhere")
    assert "not a folder" in one_sentence("mount", dat, junk)
    assert "would hide" in one_sentence("mount", dat, games)
    assert "would hide" in one_sentence("mount", games / "dos", games / "dos")
    assert "not a mount option" in one_sentence("mount", dat, folder, "-o", "frob", status=2)
    for command in ("unmount", "sync", "status"):
        assert "nothing mounted here" in one_sentence(command, folder)
    for code in (
        "import sys; sys.modules['pyfuse3'] = None",
        "from popfs.fuse import prerequisites; prerequisites._DEVICE = '/dev/no-fuse'",
    ):
        assert "FUSE is missing" in one_sentence("mount", dat, folder, command=patched(code))
    assert not mount_at(folder)


def test_one_writable_mount_an_image(mount, games, dat, tmp_path, monkeypatch):
    first = mount(dat)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another state"))
    (link := tmp_path / "link").symlink_to(dat)
    (folder := tmp_path / "second").mkdir()
    try:
        for image in (dat, link, games / "dos"):
            assert f"mounted for writing at {first.folder}" in one_sentence("mount", image, folder)
    finally:
        force_unmount(folder)
    assert mount(dat, "-r").status()["read_only"]
    assert not mount(games / "dos/KID.DAT").status()["read_only"]
    run("fusermount3", "-u", first.folder)
    assert not mount(dat).status()["read_only"]


def test_an_image_that_cannot_be_written_mounts_read_only(mount, dat):
    dat.chmod(0o444)
    game = mount(dat)
    assert "read-only" in game.warnings
    assert not (game / "levels/01.json").stat().st_mode & 0o222
    with pytest.raises(OSError, match="Read-only"):
        (game / "levels/01.json").write_text("{}")


def test_odd_paths_and_a_symlink(mount, dat, tmp_path):
    image = dat.rename(tmp_path / "jeu, à moi \\ 王子.dat")
    image.chmod(0o640)
    (link := tmp_path / "link").symlink_to(image)
    game, original = mount(link, at=tmp_path / "mon dossier, été"), image.read_bytes()
    assert mount_at(game.folder).image == image
    level = game / "levels/01.json"
    level.write_bytes(edited(level.read_bytes()))
    assert link.is_symlink()
    assert image.read_bytes() != original
    assert image.stat().st_mode & 0o777 == 0o640


@pytest.fixture
def open_folder(fuse, root):
    """One that other users can reach."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def test_a_mount_is_private_nosuid_and_nodev(open_folder, mount, dat):
    private = mount(dat, "-r", "-o", "suid,dev", at=open_folder / "private")
    shared = mount(dat, "-o", "allow_other,uid=65534,relatime", at=open_folder / "shared")
    assert run("ls", private.folder, user=65534, status=None).returncode
    run("sed", "-i", '0,/"floor"/s//"spikes"/', shared / "levels/01.json", user=65534)
    assert shared.status()["saves"]
    assert dat.stat().st_uid == 0
    flags = os.ST_NOSUID | os.ST_NODEV
    assert os.statvfs(private.folder).f_flag & flags == flags


def test_mount_t_and_fstab(open_folder, dat):
    image = shutil.copy(dat, open_folder / "mon jeu, été.dat")
    (folder := open_folder / "mnt").mkdir()
    (open_folder / "popfs").symlink_to(POPFS)
    source = str(image).replace(" ", "\\040")
    options = "defaults,noauto,user,nofail,ro,noatime,x-systemd.automount"
    (open_folder / "fstab").write_text(f"{source} {folder} fuse.popfs {options} 0 0\n")
    # mount ignores the caller's PATH, so popfs goes onto the system's, in a namespace of our own.
    script = """
        trap 'umount -f mnt || true' EXIT
        mount --bind . /usr/local/sbin
        timeout 30 mount --fstab fstab "$PWD/mnt"
        timeout 30 test -s mnt/levels/01.json -a ! -w mnt/levels/01.json
        umount mnt
        timeout 30 mount -t fuse.popfs "$0" mnt
        timeout 30 cp mnt/levels/02.json mnt/levels/01.json
    """
    run("unshare", "--mount", "sh", "-ec", script, image, cwd=open_folder)
    assert image.read_bytes() != dat.read_bytes()


def test_in_the_foreground_it_signals_readiness_and_stops_cleanly(fuse, dat, tmp_path):
    (folder := tmp_path / "mnt").mkdir()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := str(tmp_path / "notify"))
        systemd.settimeout(30)
        environment = os.environ | {"NOTIFY_SOCKET": address}
        process = subprocess.Popen([POPFS, "mount", "-f", dat, folder], env=environment)
        try:
            assert systemd.recv(100) == b"READY=1"
            run("test", "-s", folder / "levels/01.json", timeout=30)
            process.terminate()
            assert process.wait(30) == 0
            assert not mount_at(folder)
        finally:
            force_unmount(folder)
            process.kill()


def test_systemd_accepts_the_units(need, tmp_path):
    units = sorted((ROOT / "systemd").iterdir())
    assert len(units) == 3
    environment = os.environ | {"XDG_RUNTIME_DIR": str(tmp_path)}
    verify = need("systemd-analyze"), "verify", "--man=no"
    assert "pop" not in run(*verify, *units, env=environment).stderr
    assert "pop" not in run(*verify, "--user", units[-1], env=environment).stderr


def test_a_busy_mount_stays(mount, dat):
    game = mount(dat)
    with open(game / "levels/01.json"):
        assert "cannot unmount" in one_sentence("unmount", game.folder)
    assert game.is_mounted()


@pytest.mark.parametrize("remedy", ["mount", "unmount"])
def test_a_dead_mount_is_cleared_even_while_it_is_held(mount, dat, remedy, request):
    careless = "from popfs.fuse import options; options._ALWAYS.remove('auto_unmount')"
    game = mount(dat, command=patched(careless))
    held = os.open(game.folder, os.O_PATH)
    request.addfinalizer(lambda: os.close(held))
    os.kill(game.pid, signal.SIGKILL)
    wait_until(game.has_ended)
    assert "its process has gone" in one_sentence("status", game.folder)
    if remedy == "mount":
        assert (mount(dat, at=game.folder) / "levels/01.json").read_bytes()
    else:
        run(POPFS, "unmount", game.folder)
        assert not game.is_mounted()


def test_a_bug_is_eio_and_a_log_line(mount, games):
    code = "from popfs.media import png; png._filtered_rows = None"
    game = mount(games / "dos", command=patched(code), check_log=False)
    with pytest.raises(OSError, match="Input/output"):
        (game / "png/KID/res401.png").read_bytes()
    assert "error: an internal error" in game.log()
    assert (game / "levels/01.json").read_bytes()


def test_slow_decoding_blocks_nothing_and_listing_decodes_nothing(mount, games, tmp_path):
    started, gate = tmp_path / "started", tmp_path / "gate"
    os.mkfifo(gate)
    code = (
        "from popfs.media import png; rows = png._filtered_rows\n"
        f"def slow(*a): open({str(started)!r}, 'w'); open({str(gate)!r}).read(); return rows(*a)\n"
        "png._filtered_rows = slow"
    )
    game = mount(games / "dos", command=patched(code))
    run("ls", "-lR", game.folder, timeout=60)
    assert not started.exists()
    reader = subprocess.Popen(["cat", game / "png/KID/res401.png"], stdout=subprocess.DEVNULL)
    wait_until(started.exists)
    run("sed", "-i", '0,/"floor"/s//"spikes"/', game / "levels/01.json", timeout=30)
    run("ls", "-l", game / "png/KID", timeout=30)
    assert reader.poll() is None
    gate.write_text("go on")
    assert reader.wait(30) == 0


def test_a_picture_that_does_not_decode_drops_out(mount, games):
    game = mount(games / "dos/KID.DAT")
    raw = game / "raw/res401.bin"
    raw.write_bytes(raw.read_bytes()[:-20])
    with pytest.raises(FileNotFoundError):
        (game / "png/res401.png").read_bytes()
    assert "res401.png" not in os.listdir(game / "png")
    assert "png/res401.png" in game.log()
    assert raw.read_bytes()
    assert (game / "png/res402.png").read_bytes()
