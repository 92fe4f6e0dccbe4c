"""Old files after many saves, in a long copy or over a changed base, and stale names in a ZIP."""

import struct
import zlib
from types import SimpleNamespace

import popfs
from popfs.fuse import copies
from popfs.image.extracted.opening import open_folder
from popfs.image.live import LiveImage
from popfs.image.timeline import MOST_OPENED
from popfs.layers.zip_format import ZipArchive
from tests.layers.test_zip_names import archive_of
from tests.mounting import edited
from tests.saving.editing import (
    FIRST,
    LEVEL,
    SHEET,
    XML,
    change,
    frames,
    mirrored,
    painted,
    put,
    with_debris,
)


def test_a_file_that_was_held_all_along_names_the_oldest_change_that_it_takes_back(game):
    held = popfs.Image(game).read(XML)
    put(game, LEVEL, edited)
    for number in range(MOST_OPENED + 1):
        put(game, LEVEL, edited, column=0, tile=("wall", "empty")[number % 2])
    assert "column 4: spikes → floor" in put(game, XML, lambda _: with_debris(held))


def test_a_held_score_that_was_edited_says_that_it_takes_back_a_newer_song(disk):
    image, text = popfs.Image(disk), "text/MUSIC1.mml"
    held = image.read(text)
    louder = held.replace(b"@2 V11", b"@2 V12")
    assert louder != held
    image.write("raw/MUSIC1.MUS", image.read("raw/CLEAR.MUS"))
    assert "takes back a newer change" in put(disk, text, lambda _: louder)


def test_a_held_file_of_a_mod_says_that_it_takes_back_a_change_to_the_base(game):
    (mod := game / "mods/mine").mkdir(parents=True)
    image = popfs.Image(mod)
    held = image.read(XML)
    put(game, LEVEL, edited)
    warnings = "\n".join(image.write(XML, with_debris(held)))
    assert "made through another program (room 1, row 1, column 4: spikes → floor" in warnings


def test_a_folders_earlier_state_has_no_later_edit_of_another_game_file(cli, game, tmp_path):
    cli("extract", game, work := tmp_path / "w", LEVEL, FIRST)
    states = []
    for path, edit in (LEVEL, edited), (FIRST, mirrored):
        states.append([popfs.Image(game).read(each) for each in (LEVEL, FIRST)])
        change(work / path, edit)
        cli("import", game, work)
    folder = open_folder(work, LiveImage(game))
    for shown, wanted in zip(folder.shown([LEVEL, FIRST]), states, strict=True):
        ((step, _),) = folder.states.timeline().changes_to(shown.unit)
        assert [step.before().tree.read(each) for each in (LEVEL, FIRST)] == wanted


def test_paint_beside_an_earlier_look_is_stored(cli, game, tmp_path):
    cli("extract", game, work := tmp_path / "w", SHEET, FIRST)
    before = frames(game)
    change(work / FIRST, mirrored)
    cli("import", game, work)
    change(work / SHEET, painted, (36, 3), 3)
    warnings = cli("import", game, work).err
    assert f"this overwrites {FIRST}" in warnings and "left out" not in warnings
    assert frames(game)[FIRST][0] > before[FIRST][0]


def test_files_that_change_nothing_keep_a_copy_going(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(copies, "time", clock)
    under_way, pid = copies.Copies(), 100
    under_way.add(pid, 7)
    for _ in range(3):
        clock.now += copies.PAUSE_SECONDS * 0.75
        assert under_way.saves_of(pid) == {7}
    clock.now += copies.PAUSE_SECONDS * 1.25
    assert not under_way.saves_of(pid)


def test_a_renamed_member_does_not_go_by_its_old_unicode_path():
    old = b"OLD.DAT"
    field = struct.pack("<HHBI", 0x7075, 5 + len(old), 1, zlib.crc32(old)) + old
    archive = ZipArchive(archive_of((b"LEVELS.DAT", b"new"), extra=lambda name: field))
    assert list(archive.members) == ["LEVELS.DAT"]
