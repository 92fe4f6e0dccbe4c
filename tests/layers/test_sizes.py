"""Whatever popfs writes it can open again, and undo works at any size that it has written."""

import random
import zipfile

import pytest

import popfs
from popfs import limits
from popfs.errors import TooLarge
from popfs.image.history.store import History
from popfs.image.host import enforce_file_size, read_host_file
from popfs.image.storage import Storage
from tests.layers.test_mods import LEVEL, members, zipped
from tests.mounting import edited
from tests.support import files_in


def music(size, songs=2):
    dice = random.Random(1)
    return {f"music/{n}.ogg": dice.randbytes(size // songs) for n in range(songs)}


def write_files(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def test_a_game_with_its_music_is_packed_mounted_saved_and_undone(cli, mount, games, tmp_path):
    songs = music(limits.IMAGE_BYTES + limits.MIB)
    cli("pack", write_files(games / "dos", songs), file := tmp_path / "game.zip")
    game, states = mount(file), []
    for column in (4, 5, 6):
        states.append(file.read_bytes())
        (game / LEVEL).write_bytes(edited((game / LEVEL).read_bytes(), column=column))
    assert songs.items() <= members(file).items()
    # The history holds the music once.
    assert sum(History(file).load().sizes.values()) < len(states[0]) + limits.MIB
    for state in reversed(states):
        cli("undo", file)
        assert file.read_bytes() == state


def test_a_save_may_take_a_zip_past_the_size_of_an_image(games, tmp_path):
    files = files_in(games / "dos")
    room = limits.IMAGE_BYTES - zipped(file := tmp_path / "game.zip", files).stat().st_size
    zipped(file, files | music(room - 20_000))
    assert file.stat().st_size <= limits.IMAGE_BYTES
    popfs.Image(file).write("raw/KID/res1.bin", added := random.Random(2).randbytes(30_000))
    assert file.stat().st_size > limits.IMAGE_BYTES
    assert popfs.Image(file).read("raw/KID/res1.bin") == added


def test_undo_takes_back_and_restores_a_file_that_is_too_large_to_open(cli, games, tmp_path):
    """As an earlier release could leave it."""
    small = zipped(file := tmp_path / "game.zip", files_in(games / "dos")).read_bytes()
    Storage(file).commit("save", {".": small}, {".": small + bytes(limits.ZIP_BYTES)})
    assert "bytes in a ZIP archive" in cli("ls", file, status=1).err
    cli("undo", file)
    assert file.read_bytes() == small
    cli("undo", file, "--to", 2)
    assert file.stat().st_size == len(small) + limits.ZIP_BYTES


def test_undo_names_the_remedy_for_a_file_that_it_cannot_keep(cli, dat):
    original = dat.read_bytes()
    popfs.Image(dat).write("raw/res1.bin", b"new")
    with dat.open("r+b") as file:
        file.truncate(limits.UNDO_BYTES + 1)
    assert "move it away" in cli("undo", dat, status=1).err
    dat.rename(dat.with_name("huge"))
    cli("undo", dat)
    assert dat.read_bytes() == original


@pytest.mark.parametrize(
    ("name", "start", "most"),
    [("a.DAT", b"", 100), ("a.ZIP", b"", 200), ("a.bin", b"PK\3\4", 200), ("a.zip/b", b"PK", 100)],
)
def test_the_check_before_a_commit_agrees_with_opening(monkeypatch, tmp_path, name, start, most):
    monkeypatch.setattr(limits, "IMAGE_BYTES", 100)
    monkeypatch.setattr(limits, "ZIP_BYTES", 200)
    write_files(tmp_path, {name: (data := start.ljust(most))})
    enforce_file_size(name, data)
    assert read_host_file(tmp_path / name) == data
    write_files(tmp_path, {name: data + b" "})
    with pytest.raises(TooLarge):
        enforce_file_size(name, data + b" ")
    with pytest.raises(TooLarge):
        read_host_file(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "out"),
    [("ZIP_BYTES", "a.zip"), ("FOLDER_BYTES", "a.zip"), ("FOLDER_BYTES", "folder")],
)
def test_pack_writes_nothing_past_a_limit(cli, games, tmp_path, monkeypatch, limit, out):
    write_files(games / "dos", music(2 * limits.MIB, songs=1))
    monkeypatch.setattr(limits, limit, 2 * limits.MIB)
    said = cli("pack", games / "dos", tmp_path / out, status=1).err
    assert "nothing was written" in said and "2,097,152" in said
    assert [path.name for path in tmp_path.iterdir()] == ["games"]


def test_pack_leaves_the_old_file_if_the_new_would_not_open(cli, games, dat, tmp_path):
    mod = write_files(tmp_path / "mod", {f"{n}/LEVELS.DAT": dat.read_bytes() for n in "ab"})
    (out := tmp_path / "mod.zip").write_bytes(b"old")
    said = cli("pack", mod, out, "--base", games / "dos", "--force", status=1).err
    assert "several games" in said
    assert out.read_bytes() == b"old"


def test_pack_writes_no_zip_without_its_image(cli, games, tmp_path):
    (patch := games / "game.sfc.bps").touch()
    assert "nothing differs" in cli("pack", patch, tmp_path / "a.zip", status=1).err
    assert not (tmp_path / "a.zip").exists()


def test_pack_writes_no_file_that_its_new_name_hides(cli, tmp_path):
    """Nothing but its name says that this is a level."""
    (level := tmp_path / "res2001.bin").write_bytes(b"\xff" * 2305)
    assert "nothing was written" in cli("pack", level, tmp_path / "a.bin", status=1).err
    cli("pack", level, tmp_path / "a.zip")
    assert zipfile.ZipFile(tmp_path / "a.zip").namelist() == ["res2001.bin"]
