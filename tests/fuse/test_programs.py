"""Real programs reading and saving."""

import mmap
import os

import pytest
from PIL import Image

import popfs
from tests.mounting import edited, run
from tests.savers import ACCIDENTS, BINARY_SAVERS, SAVERS, save
from tests.support import files_in


@pytest.mark.parametrize("saver", SAVERS)
def test_saving_a_level(mount, dat, need, tmp_path, saver):
    game = mount(dat)
    level, original = game / "levels/01.json", dat.read_bytes()
    shown = level.read_bytes()

    bad = edited(shown, tile="spiks")
    assert save(need, saver, level, bad, tmp_path).returncode
    game.sync()
    assert dat.read_bytes() == original
    assert level.read_bytes() == shown
    assert (game / ".popfs/rejected/levels/01.json").read_bytes() == bad
    assert 'unknown tile "spiks"; did you mean "spikes"?' in game.log()

    result = save(need, saver, level, edited(shown), tmp_path)
    assert result.returncode == 0, result
    assert popfs.Image(dat).read("raw/res2001.bin")[14] == 2
    assert (game / "raw/res2001.bin").read_bytes()[14] == 2
    assert level.read_bytes() == edited(shown)
    assert len(game.status()["saves"]) == 1


@pytest.mark.parametrize("saver", SAVERS)
def test_a_save_that_renames_cells_reads_back_with_the_new_names(
    mount, disk, need, tmp_path, saver
):
    game = mount(disk)
    level = game / "levels/01.json"
    text = level.read_bytes().replace(b'"1": {"object": "none"', b'"1": {"object": "spikes"')
    assert save(need, saver, level, text, tmp_path).returncode == 0
    text = level.read_bytes()
    assert b'"spikes#1"' in text
    assert b'"floor#1"' not in text
    assert save(need, saver, level, edited(text, tile="wall"), tmp_path).returncode == 0
    assert game.sync() == []
    assert len(game.status()["saves"]) == 2


@pytest.mark.parametrize("saver", BINARY_SAVERS)
def test_saving_a_raw_file(mount, disk, need, tmp_path, saver):
    game = mount(disk)
    data = b"a line of text\n" * 3000
    assert save(need, saver, game / "raw/TRAP.DAT", data, tmp_path).returncode == 0
    assert game.sync() == []
    assert popfs.Image(disk).read("raw/TRAP.DAT") == data
    assert len(game.status()["saves"]) == 1
    assert "no longer decodes" in game.log()


@pytest.mark.parametrize("command", ACCIDENTS)
def test_accidents_leave_the_image_as_it_was(mount, dat, command):
    game = mount(dat)
    level, before = game / "levels/01.json", (dat.read_bytes(), dat.stat().st_ino)
    shown = level.read_bytes()
    names = {"FILE": str(level), "OTHER": str(game / "levels/02.json")}
    run("bash", "-c", command, env=os.environ | names, status=None)
    game.sync()
    assert (dat.read_bytes(), dat.stat().st_ino) == before
    assert level.read_bytes() == shown


def test_a_raw_file_built_by_two_commands_commits_once(mount, disk):
    game = mount(disk)
    run("bash", "-c", '{ /bin/echo one; sleep 0.1; /bin/echo two; } > "$0"', game / "raw/NEW.TXT")
    game.sync()
    assert popfs.Image(disk).read("raw/NEW.TXT") == b"one\ntwo\n"
    assert len(game.status()["saves"]) == 1


def test_mogrify_and_pillow_paint(mount, games, need):
    game = mount(games / "dos")
    file = game / "png/KID/res401.png"
    before = Image.open(file).convert("RGBA")
    run(need("mogrify"), "-flop", file)
    (games / "stored.png").write_bytes(popfs.Image(games / "dos").read("png/KID/res401.png"))
    flipped = before.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    assert Image.open(games / "stored.png").convert("RGBA").tobytes() == flipped.tobytes()
    before.save(file)
    assert len(game.status()["saves"]) == 2


def test_writing_through_mmap(mount, dat):
    game = mount(dat)
    with open(game / "raw/res2001.bin", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
        mapped[14] = 2
    game.sync()
    assert popfs.Image(dat).read("raw/res2001.bin")[14] == 2


READERS = {
    "cat": 'for f in $(find $0 -type f); do mkdir -p "$1/${f%/*}"; cat $f > "$1/$f"; done',
    "cp": 'cp -r $0 "$1"',
    "tar": 'set -o pipefail; tar c --sparse $0 | tar x -C "$1"',
    "rsync": 'rsync -r $0 "$1"',
}
FOLDERS = ["levels", "mid", "palettes", "png", "raw", "text", "unpacked", "wav"]


def stored_files(disk):
    image = popfs.Image(disk)
    entries = [entry for folder in FOLDERS for entry in image.list(folder)]
    for entry in entries:
        entries += image.list(entry.path) if entry.type == "folder" else []
    return {entry.path: image.read(entry.path) for entry in entries if entry.type == "file"}


@pytest.mark.parametrize("reader", READERS)
def test_a_first_read_gives_the_same_bytes(mount, disk, need, tmp_path, reader):
    need(reader)
    (copy := tmp_path / "copy").mkdir()
    run("bash", "-ec", READERS[reader], " ".join(FOLDERS), copy, cwd=mount(disk).folder)
    assert files_in(copy) == stored_files(disk)


def test_mmap_gives_the_same_bytes_across_listings(mount, disk):
    game = mount(disk)
    for path, data in stored_files(disk).items():
        with open(game / path) as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            os.listdir((game / path).parent)
            assert mapped[:] == data


def test_emptying_and_then_appending(mount, disk):
    game = mount(disk)
    run("sh", "-c", ': > "$0"; printf ab >> "$0"; printf cd >> "$0"', game / "raw/TRAP.DAT")
    game.sync()
    assert popfs.Image(disk).read("raw/TRAP.DAT") == b"abcd"


def test_a_handle_that_never_writes_holds_nothing_up(mount, disk):
    game = mount(disk)
    with open(game / "raw/TRAP.DAT", "r+b"):
        (game / "raw/TRAP.DAT").write_bytes(b"new")
        game.sync()
        assert popfs.Image(disk).read("raw/TRAP.DAT") == b"new"


def test_sync_reports_what_a_shell_ignores(mount, dat):
    game = mount(dat)
    run("bash", "-c", 'echo "[]" > "$0"', game / "levels/01.json", status=1)
    assert game.sync() == []
    run("bash", "-c", 'echo "{" > "$0"', game / "levels/01.json")
    assert [failure.split(":")[0] for failure in game.sync()] == ["levels/01.json"]


def test_a_raw_file_has_its_final_time_when_close_returns(mount, disk):
    game = mount(disk)
    with open(game / "raw/TRAP.DAT", "wb", buffering=0) as file:
        file.write(b"new")
        os.fsync(file.fileno())
        noted = os.fstat(file.fileno()).st_mtime_ns
    game.sync()
    assert (game / "raw/TRAP.DAT").stat().st_mtime_ns == noted
