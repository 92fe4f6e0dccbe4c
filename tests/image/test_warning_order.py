"""Warnings come worst first and gathered by kind, and a mod's come before those of its base."""

import json

import popfs
from popfs.image import notifications
from popfs.image.journal import Journal
from popfs.tree.findings import Finding, Rank, about, ranked, worst_first


def spoiled(text):
    """With three gates that nothing opens, and no exit."""
    level = json.loads(text.replace(b"exit-left", b"floor").replace(b"exit-right", b"floor"))
    level["rooms"]["1"]["tiles"][0][4:7] = ["gate"] * 3
    return json.dumps(level).encode()


def test_order_and_gathering():
    notes = [Finding("stranded-room", f"room {n}: no way in", "note") for n in range(1, 7)]
    ignored = [Finding("setting-ignored", f"mod.ini: {why}") for why in ("one cause", "another")]
    unfinished = Finding("cannot-finish", "no exit")
    found = worst_first([*notes, ranked("remark", Rank.REMARK), *ignored, unfinished, "lost"])
    gathered = "room 1: no way in (likewise at room 2; room 3; room 4 and 2 more)"
    assert found == ["lost", "no exit", *ignored, "remark", gathered]
    assert worst_first(about("a", w) for w in reversed(found))[:2] == ["a: lost", "a: no exit"]


def test_only_lint_is_gathered_since_the_numbers_of_other_warnings_matter():
    erased = ["tiled/01.tmx: erased: room 2", "tiled/02.tmx: erased: room 7"]
    new = [ranked(f"new: room {room} at x {room}0, y 6", Rank.REMARK) for room in (4, 5)]
    assert worst_first([*erased, *new]) == [*erased, *new]


def test_a_converted_level_says_first_that_it_cannot_be_finished(dat, disk):
    text = spoiled(popfs.Image(dat).read("levels/01.json"))
    first, *rest = popfs.Image(disk).write("levels/01.json", text)
    assert "cannot be finished" in first
    (gates,) = [warning for warning in rest if "no button opens this gate" in warning]
    assert gates == rest[-1]
    assert "likewise at room 1, row 0, column 5; room 1, row 0, column 6" in gates


def test_an_import_ranks_the_warnings_of_all_its_files(cli, dat, tmp_path):
    cli("extract", dat, tmp_path / "work", "levels")
    first, second = (tmp_path / f"work/levels/0{number}.json" for number in (1, 2))
    second.write_bytes(spoiled(first.read_bytes()))
    first.write_bytes(b"// A comment\n" + first.read_bytes())
    lines = cli("import", dat, tmp_path / "work").err.splitlines()
    assert "02.json: the level cannot be finished" in lines[0]
    assert any("01.json: comments are not stored" in line for line in lines)


def test_a_notification_has_the_worst_of_several_saves(monkeypatch):
    sent = []
    monkeypatch.setattr(notifications.subprocess, "run", lambda words, **_: sent.append(words[-1]))
    journal, notifier = Journal(), notifications.Notifier("notify-send")
    journal.notify = notifier.add
    for number in range(4):
        journal.warn(ranked(f"remark {number}", Rank.REMARK))
    journal.warn(about("levels/02.json", Finding("cannot-finish", "no exit")))
    notifier.send()
    assert sent[0].splitlines()[:2] == ["levels/02.json: no exit", "remark 0"]


def test_check_counts_the_findings_of_a_mods_base(cli, games):
    (mod := games / "dos/mods/mine").mkdir(parents=True)
    base = popfs.Image(games / "dos")
    text = spoiled(base.read("levels/01.json"))
    base.write("levels/01.json", text)
    of_base = json.loads(cli("check", games / "dos", "--json").out)["problems"]
    popfs.Image(mod).write("levels/02.json", text)
    *own, count, _ = cli("check", mod).out.splitlines()
    assert own and all("levels/02.json" in line for line in own)
    notes = sum(problem["severity"] == "note" for problem in of_base)
    assert count.startswith("The base has") and f" and {notes} notes of its own" in count
    report = json.loads(cli("check", mod, "--json").out)
    assert (report["problems"][len(own) :], report["from_base"]) == (of_base, len(of_base))


def test_an_error_of_the_base_is_shown_and_fails_the_check(cli, games):
    (mod := games / "dos/mods/mine").mkdir(parents=True)
    (games / "dos/KID.DAT").write_text("damaged")
    assert "error: KID.DAT: left out" in cli("check", mod, status=1).out
