import gzip
import hashlib
import json
import os
import random
import shutil
from pathlib import Path

import pytest

import popfs
from popfs.image.history.index import HistoryIndex, State
from popfs.image.history.store import History
from popfs.image.storage import Storage
from popfs.layers import bps
from tests.mounting import edited
from tests.support import files_in


def save(image, number, path="raw/res1.bin"):
    return popfs.Image(image).write(path, b"version %d" % number)


def states_after_saves(image, count):
    states = [image.read_bytes()]
    for number in range(count):
        save(image, number)
        states.append(image.read_bytes())
    return states


def test_undo_again_and_again_then_undo_the_undo(cli, dat):
    states = states_after_saves(dat, 3)
    for state in reversed(states[:-1]):
        cli("undo", dat)
        assert dat.read_bytes() == state
    assert "no save to undo" in cli("undo", dat, status=1).err
    cli("undo", dat, "--to", 4)
    assert dat.read_bytes() == states[3]
    cli("undo", dat)
    assert dat.read_bytes() == states[0]
    assert "no state 99" in cli("undo", dat, "--to", 99, status=1).err


def test_undo_passes_over_saves_already_undone(cli, dat):
    states = states_after_saves(dat, 2)
    cli("undo", dat)
    save(dat, 7)
    for state in (states[1], states[0]):
        cli("undo", dat)
        assert dat.read_bytes() == state


def test_the_listing(cli, dat):
    assert cli("history", dat).out == "No saves yet\n"
    save(dat, 1)
    dat.write_bytes(dat.read_bytes() + b"theirs")
    save(dat, 2)
    listed = json.loads(cli("history", dat, "--json").out)
    assert [(s["number"], s["origin"]) for s in listed] == [(1, "original"), (2, "other-program")]
    assert "before save raw/res1.bin (the original)" in cli("history", dat).out


def test_undo_keeps_another_programs_change(cli, dat):
    save(dat, 1)
    dat.write_bytes(b"it does not even open")
    assert "state 2 has them" in cli("undo", dat).err
    cli("undo", dat, "--to", 2)
    assert dat.read_bytes() == b"it does not even open"


def test_every_state_of_a_game_folder(cli, games):
    folder = games / "dos"
    states = [files_in(folder)]
    for number, stem in enumerate(["KID", "LEVELS", "KID", "TITLE"]):
        save(folder, number, f"raw/{stem}/res1.bin")
        states.append(files_in(folder))
    for number in (3, 1, 4, 2, 5):
        cli("undo", folder, "--to", number)
        assert files_in(folder) == states[number - 1]


def test_a_plain_undo_touches_only_the_files_of_that_save(cli, games):
    folder = games / "dos"
    before = files_in(folder)
    save(folder, 1, "raw/KID/res1.bin")
    save(folder, 2, "raw/LEVELS/res1.bin")
    cli("undo", folder)
    (folder / "LEVELS.DAT").write_bytes(theirs := before["LEVELS.DAT"] + b"theirs")
    assert cli("undo", folder).err == ""
    assert files_in(folder) == before | {"LEVELS.DAT": theirs}
    assert "changes to LEVELS.DAT went too" in cli("undo", folder, "--to", 1).err
    assert files_in(folder) == before


def test_repair_can_be_undone(cli, dat):
    good = dat.read_bytes()
    dat.write_bytes(bad := good[:6] + bytes([good[6] ^ 1]) + good[7:])
    assert "checksum" in cli("check", dat).out
    assert "repaired" in cli("check", dat, "--repair").out
    assert dat.read_bytes() == good
    cli("undo", dat)
    assert dat.read_bytes() == bad


def test_thinning_goes_by_age_and_spares_the_original_and_the_newest_hundred():
    days = [n * 86_400.0 for n in range(300)]
    times = [*days, *(days[-1] + 3600 + n for n in range(105))]
    states = [
        State(n, at, "save", "mount" if n <= 300 else "save", {"other" if n == 15 else ".": str(n)})
        for n, at in enumerate(times, 1)
    ]
    index = HistoryIndex(states, {}, {str(state.number): 4096 for state in states})
    original = index.files_at(1)
    assert not index.thin(10**9, 1000)
    assert index.thin(4096 * 200, 1000)
    kept = {state.number for state in index.states}
    assert {1, *range(290, 406)} <= kept
    assert 5 < len(kept & {*range(150)}) < len(kept & {*range(150, 300)})
    index.thin(0, 0)
    assert [state.number for state in index.states] == [1, *range(306, 406)]
    assert index.files_at(1) == original


def test_a_thinned_save_is_still_undone_with_the_one_before():
    states = [
        State(1, 1.0, "save", "original", {"A": "1"}),
        State(2, 9.0, "undo", "mount", {"A": "2"}, undone=True),
        State(3, 9.1, "save", "save", {"B": "3"}),
        *(State(n, 10.0 + n, "save", "save", {"A": "4"}) for n in range(4, 104)),
    ]
    HistoryIndex(states).thin(10**9, 102)
    assert [state.number for state in states[:3]] == [1, 2, 4]
    assert states[0].files == {"A": "1", "B": "3"}


def commit_all(path, versions, bound):
    storage = Storage(path)
    storage.history = History(path, bound)
    for version in versions:
        storage.commit("save", {".": path.read_bytes()}, {".": version})
    return storage.history


def test_the_store_stays_within_its_bound(dat):
    original = dat.read_bytes()
    history = commit_all(dat, (os.urandom(8000) for _ in range(140)), 120 * 8192)
    assert len(list(history.folder.glob("*.gz"))) == len(history.load().states) == 121
    assert history.version(history.load().files_at(1)["."]) == original


def test_a_thousand_level_saves_to_a_full_disk_all_stay(tmp_path):
    """A disk that does not compress, whose 16 packed levels change at random."""
    dice, disk = random.Random(1), tmp_path / "game.fdi"
    data = bytearray(dice.randbytes(1_265_664))
    disk.write_bytes(data)
    digests = []

    def versions():
        for _ in range(1000):
            digests.append(hashlib.sha256(data).hexdigest())
            at = dice.randrange(16) * 4096
            data[at : at + 2000] = dice.randbytes(2000)
            yield bytes(data)

    history = commit_all(disk, versions(), 64 << 20)
    index = history.load()
    assert [state.files["."] for state in index.states] == digests
    assert sum(file.stat().st_size for file in history.folder.iterdir()) < 64 << 20
    assert index.bases.keys().isdisjoint(index.bases.values())
    assert all(history.version(digest) for digest in digests[::50])


def test_a_state_comes_out_without_the_index(disk):
    image = popfs.Image(disk)
    for column in (4, 5):
        wanted = disk.read_bytes()
        image.write("levels/01.json", edited(image.read("levels/01.json"), column=column))
    (patch,) = History(disk).folder.glob("*.from-*.bps.gz")
    base = patch.with_name(patch.name.split(".")[1].removeprefix("from-") + ".gz")
    assert b"game.fdi" in base.read_bytes()[:20]
    source, data = (gzip.decompress(file.read_bytes()) for file in (base, patch))
    assert bps.read(data).apply(source) == wanted


@pytest.mark.parametrize("version", [1, 2])
def test_one_wrong_digit_in_the_index_deletes_nothing(dat, version):
    if version == 1:
        write_store(dat, ".", original := dat.read_bytes())
    else:
        original = states_after_saves(dat, 2)[0]
    index, digest = History(dat).folder / "index.json", hashlib.sha256(original).hexdigest()
    before, _, after = index.read_text().rpartition(digest)
    index.write_text(before + digest[:-1] + "01"[digest[-1] == "0"] + after)
    assert "damaged" in save(dat, 7)[0]
    assert list(index.parents[1].glob(f"damaged-*/{digest}.gz"))


@pytest.mark.parametrize("version", [1, 2])
def test_each_frozen_store_opens_whole_and_takes_more(cli, tmp_path, version):
    frozen = json.loads((Path(__file__).parent / f"history-{version}.json").read_text())
    image = tmp_path / "game"
    History(image).folder.mkdir(parents=True)
    for name, text in frozen.items():
        (History(image).folder / name).write_bytes(bytes.fromhex(text))
    states = [bytes(70_000) + b"%d" % number for number in range(4)]
    image.write_bytes(states[3])
    for number in (2, 1, 3, 4):
        cli("undo", image, "--to", number)
        assert image.read_bytes() == states[number - 1]


def test_undo_says_when_the_same_file_has_a_newer_save_under_another_name(cli, games, dat):
    save(dat, 1)
    assert f"to {dat} is newer" in cli("undo", games / "dos", status=1).err
    save(games / "dos", 2, "raw/KID/res1.bin")
    assert "newer" not in cli("undo", dat).err
    save(dat, 3)
    assert f"to {dat} is newer" in cli("undo", games / "dos").err


def test_undo_does_not_make_a_moved_folder_again(cli, games):
    save(games / "dos", 1, "raw/KID/res1.bin")
    shutil.move(games / "dos", games / "moved")
    assert "move it back" in cli("undo", games / "dos", status=1).err
    assert not (games / "dos").exists()
    assert "only the files" in cli("undo", games / "dos", "--to", 1).err
    assert list(files_in(games / "dos")) == ["KID.DAT"]


@pytest.mark.parametrize(
    "text", [None, b"", b"[]", b'{"format": 1}', b"[" * 100_000, b'{"format": "popfs-history/1"}']
)
def test_a_damaged_index_is_set_aside(cli, dat, text):
    original = states_after_saves(dat, 1)[0]
    index = History(dat).folder / "index.json"
    index.unlink() if text is None else index.write_bytes(text)
    assert cli("cat", dat, "raw/res1.bin").out == "version 0"
    assert "saving still works" in cli("history", dat, status=1).err
    assert "starts anew" in save(dat, 1)[0]
    (kept,) = index.parents[1].glob("damaged-*/*.gz")
    assert gzip.decompress(kept.read_bytes()) == original


def test_a_damaged_copy_is_never_restored(cli, dat):
    states = states_after_saves(dat, 1)
    (kept,) = History(dat).folder.glob("*.gz")
    kept.write_bytes(gzip.compress(b"something else"))
    assert "damaged" in cli("undo", dat, status=1).err
    assert dat.read_bytes() == states[1]


def test_an_unwritable_store_refuses_saves_and_not_reads(cli, dat, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(dat))
    original = dat.read_bytes()
    assert cli("ls", dat, "levels").out
    assert "saves are refused" in History(dat).trouble()
    with pytest.raises(popfs.PopfsError, match="saves are refused"):
        save(dat, 1)
    assert dat.read_bytes() == original


def write_store(image, name, version, format_="popfs-history/1"):
    digest, folder = hashlib.sha256(version).hexdigest(), History(image).folder
    folder.mkdir(parents=True)
    (folder / f"{digest}.gz").write_bytes(gzip.compress(version))
    (folder / "index.json").write_text(
        f"""{{"format": "{format_}", "image": "/games/LEVELS.DAT",
        "states": [{{"number": 1, "time": 1797854400.5, "before": "save levels/01.json",
                     "origin": "original", "files": {{"{name}": "{digest}"}}, "undone": false}}],
        "written": {{}}, "sizes": {{"{digest}": 40}}}}"""
    )


def test_version_1_of_the_store_still_opens(cli, dat):
    write_store(dat, ".", b"the original")
    cli("undo", dat)
    assert dat.read_bytes() == b"the original"


def test_a_newer_store_is_left_alone(dat):
    write_store(dat, ".", b"the original", "popfs-history/3")
    before = files_in(History(dat).folder)
    with pytest.raises(popfs.PopfsError, match="newer popfs"):
        save(dat, 1)
    assert files_in(History(dat).folder) == before


def test_a_name_in_the_store_cannot_lead_out_of_the_game(cli, games):
    write_store(games / "dos", "../escaped", b"text")
    cli("undo", games / "dos", status=1)
    assert not (games / "escaped").exists()


def test_undo_removes_a_file_that_a_save_created(cli, tmp_path):
    storage = Storage(tmp_path)
    storage.commit("save", {}, {"data/KID/res401.png": b"new"})
    assert files_in(tmp_path) == {"data/KID/res401.png": b"new"}
    cli("undo", tmp_path)
    assert not list(tmp_path.iterdir())
    cli("undo", tmp_path, "--to", 2)
    assert files_in(tmp_path) == {"data/KID/res401.png": b"new"}
