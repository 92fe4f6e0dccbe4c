import gzip
import hashlib
import json
import os
from itertools import pairwise

import pytest

import popfs
from popfs.image.history.store import History, HistoryIndex, State
from popfs.image.storage import Storage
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


def test_thinning_takes_bursts_first_and_never_the_original():
    origins = {1: "original", 8: "mount", 12: "other-program"}
    times = [float(n if n < 20 else n + 5000) for n in range(1, 41)]
    states = [
        State(n, at, "save", origins.get(n, "save"), {"other" if n == 15 else ".": str(n)})
        for n, at in enumerate(times, 1)
    ]
    index = HistoryIndex(states, {}, {str(n): 100_000 for n in range(1, 41)})
    original, mounted = index.files_at(1), index.files_at(8)
    index.thin(5_000_000)
    assert len(index.states) == 40
    index.thin(2_400_000)
    assert {1, 8, 12, 20, *range(31, 41)} <= {state.number for state in index.states}
    assert len(index.states) == 25
    assert index.files_at(8) == mounted
    index.thin(0)
    assert [state.number for state in index.states] == [1, 40]
    assert index.files_at(1) == original


def test_a_thinned_save_is_still_undone_with_the_one_before():
    states = [
        State(1, 1.0, "save", "original", {"A": "1"}),
        State(2, 2.0, "undo", "mount", {"A": "2"}, undone=True),
        State(3, 3.0, "save", "save", {"B": "3"}),
        State(4, 4.0, "save", "save", {"A": "4"}),
    ]
    HistoryIndex(states).thin(2 * 64 * 1024)
    assert [state.number for state in states] == [1, 2, 4]
    assert states[0].files == {"A": "1", "B": "3"}


def test_the_store_stays_within_its_bound(dat):
    history, versions = History(dat, bound=500_000), [os.urandom(100_000) for _ in range(12)]
    for old, new in pairwise(versions):
        with history.keeping({".": old}, {".": new}, "save"):
            pass
    assert sum(file.stat().st_size for file in history.folder.glob("*.gz")) < 610_000
    assert history.version(history.load().files_at(1)["."]) == versions[0]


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
    write_store(dat, ".", b"the original", "popfs-history/2")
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
    with storage.lock():
        storage.commit("save", {}, {"data/KID/res401.png": b"new"})
    assert files_in(tmp_path) == {"data/KID/res401.png": b"new"}
    cli("undo", tmp_path)
    assert files_in(tmp_path) == {}
    cli("undo", tmp_path, "--to", 2)
    assert files_in(tmp_path) == {"data/KID/res401.png": b"new"}
