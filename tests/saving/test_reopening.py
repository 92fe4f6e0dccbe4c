"""The check before every commit: what would be on disk must open, and show what was saved."""

import os
import shutil

import pytest

import popfs
from popfs import limits
from popfs.layers.zipped import Zipped
from popfs.platforms.dos.views.location import SiblingFiles
from tests.mounting import edited
from tests.saving.editing import FIRST, LEVEL, change, mirrored, put
from tests.support import files_in

NEW = "raw/KID/res9999.bin"


@pytest.fixture
def archive(game, tmp_path):
    shutil.make_archive(tmp_path / "game", "zip", game)
    return tmp_path / "game.zip"


def test_a_save_that_takes_a_zip_past_its_limit_is_refused(archive, monkeypatch):
    monkeypatch.setattr(limits, "ZIP_BYTES", len(old := archive.read_bytes()) + 1000)
    with pytest.raises(popfs.PopfsError, match=r"would no longer open .*bytes in a ZIP"):
        popfs.Image(archive).write(NEW, os.urandom(5000))
    assert archive.read_bytes() == old


def test_a_save_that_takes_a_folder_past_its_limit_is_refused(game, monkeypatch):
    monkeypatch.setattr(
        limits, "FOLDER_BYTES", sum(map(len, (old := files_in(game)).values())) + 99
    )
    with pytest.raises(popfs.PopfsError, match="would no longer open"):
        popfs.Image(game).write(NEW, bytes(5000))
    assert files_in(game) == old


def test_a_patch_that_would_not_open_is_refused(games, monkeypatch):
    (patch := games / "game.ips").touch()
    monkeypatch.setattr("popfs.layers.patch.create", lambda *arguments: b"PATCH")
    with pytest.raises(popfs.PopfsError, match="would no longer open"):
        image = popfs.Image(patch, base=games / "game.sfc")
        image.write(LEVEL, edited(image.read(LEVEL)))
    assert patch.read_bytes() == b""


@pytest.mark.parametrize("through", ["put", "import"])
def test_a_layer_that_stores_a_file_in_the_wrong_place_is_caught(
    cli, archive, tmp_path, monkeypatch, through
):
    usual, old = Zipped.after, archive.read_bytes()
    cli("extract", archive, work := tmp_path / "w", LEVEL)
    change(work / LEVEL, edited)
    monkeypatch.setattr(
        Zipped, "after", lambda self, edits: usual(self, {f"{n}.NEW": d for n, d in edits.items()})
    )
    arguments = (work,) if through == "import" else (LEVEL, work / LEVEL)
    assert "would not show this" in cli(through, archive, *arguments, status=1).err
    assert archive.read_bytes() == old


def test_a_new_file_that_the_game_would_not_read_is_refused(game, monkeypatch):
    (mod := game / "mods/x").mkdir(parents=True)
    monkeypatch.setattr(SiblingFiles, "_saved_as", lambda self, name: f"elsewhere/{name}")
    with pytest.raises(popfs.PopfsError, match=r"elsewhere/KID\.DAT, which the game does not read"):
        put(mod, FIRST, mirrored)
    assert files_in(mod) == {}
