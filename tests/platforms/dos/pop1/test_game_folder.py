import json
import posixpath
import subprocess
import sys

import jsonschema
import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop1.formats.kinds import kind_of
from popfs.tree import Link, View
from tests.platforms.dos.files import dat_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

LEVELS = dat_of([(2001, own.level())])
KID = dat_of([(400, own.palette()), (401, own.PICTURE)])


def problems(image):
    return [(problem.severity, problem.place) for problem in image.game.problems()]


def test_any_letter_case_and_other_files():
    files = {"kid.dat": KID, "Levels.Dat": LEVELS, "prince.sav": own.SAV}
    image = MemoryImage(
        files | {"PRINCE.EXE": b"MZ", "LEVELS.BAK": LEVELS, "config.dat": bytes(28)}
    )
    assert image.names("raw") == ["KID", "LEVELS", "PRINCE.SAV"]
    assert {"levels/01.json", "png/KID/res401.png", "saves/PRINCE.SAV.json"} <= {*image.views()}
    assert problems(image) == []


def test_a_save_rewrites_only_its_own_file():
    image = MemoryImage({"kid.dat": KID, "levels.dat": LEVELS})
    image.write("raw/LEVELS/res2002.bin", own.level(2))
    assert list(image.snapshot.edits) == ["levels.dat"]
    assert image.names("levels") == ["01.json", "02.json"]


def test_a_bad_file_costs_only_itself():
    image = MemoryImage({"KID.DAT": KID[:-9], "LEVELS.DAT": LEVELS, "PRINCE.HOF": b"short"})
    assert image.names("raw") == ["LEVELS"]
    assert problems(image) == [("error", "KID.DAT"), ("error", "PRINCE.HOF")]


def test_of_two_spellings_one_shows():
    image = MemoryImage({"KID.DAT": KID, "kid.dat": LEVELS})
    assert image.names("raw/KID") == ["res400.bin", "res401.bin"]
    assert problems(image) == [("warning", "kid.dat")]


def test_a_second_file_of_levels_goes_under_its_stem():
    image = MemoryImage({"COPY.DAT": dat_of([(2001, own.level(9))]), "LEVELS.DAT": LEVELS})
    assert image.views("levels") == ["levels/01.json", "levels/COPY/01.json"]
    assert image.tree.view("levels/01.json").resource == "raw/LEVELS/res2001.bin"
    assert json.loads(image.read("levels/COPY/01.json"))["$schema"].startswith("../../.popfs")


def test_nothing_stands_in_for_a_damaged_file_of_levels():
    files = {"COPY.DAT": LEVELS, "LEVELS.DAT": LEVELS[:100], "LEVELS/res2001.bin": own.level()}
    assert MemoryImage(files).views("levels") == ["levels/COPY/01.json"]


def test_nothing_stands_in_for_the_sequels_damaged_levels(demo_files):
    prince = demo_files["pop2/PRINCE.DAT"]
    assert MemoryImage({"COPY.DAT": prince, "PRINCE.DAT": prince[:100]}).names("levels") == ["COPY"]


@pytest.mark.parametrize("folder", ["LEVELS/", "data/levels/", ""])
def test_unpacked_levels(folder):
    image = MemoryImage({f"{folder}res2001.bin": own.level(), f"{folder}RES2002.BIN": own.level(2)})
    image.write("levels/02.json", image.read("levels/01.json"))
    assert image.snapshot.edits == {f"{folder}RES2002.BIN": own.level()}
    assert image.names("raw/LEVELS") == ["res2001.bin", "res2002.bin"]


def test_packed_levels_win_as_they_do_in_sdlpop():
    image = MemoryImage({"LEVELS.DAT": LEVELS, "LEVELS/res2001.bin": own.level(5)})
    assert image.read("raw/LEVELS/res2001.bin") == own.level()
    assert problems(image) == [("note", "LEVELS.DAT")]


def test_odd_file_names_stay_harmless():
    image = MemoryImage({"..dat": KID, "a\nb%.dat": KID, "\udcff.dat": KID})
    assert image.names("png") == ["%2E", "%FF", "A%0AB%25"]


def test_a_folder_without_a_game():
    with pytest.raises(Invalid, match="no DOS game"):
        MemoryImage({"notes.txt": b"text", "other.dat": b"something else"})


@pytest.mark.parametrize("name", ["", "KID.DAT", "DIGISND1.DAT", "MIDISND2.DAT"])
def test_every_name_leads_to_a_file(samples, name):
    image = MemoryImage.load(samples / "dos-game" / name, beside=True)
    links = {path: node for path, node in image.tree.walk("by-name") if isinstance(node, Link)}
    assert links
    for path, link in links.items():
        assert image.tree.view(posixpath.normpath(f"{posixpath.dirname(path)}/{link.target}"))


def test_names(samples):
    tree = MemoryImage.load(samples / "dos-game").tree
    assert tree.node("by-name/sounds/gate-opening.wav") == Link("../../wav/DIGISND1/res10005.wav")
    assert tree.node("by-name/characters/prince/standing.png").target.endswith("KID/res415.png")
    assert tree.node("by-name/music/speaker/ending.mid").target.endswith("IBM_SND2/res10056.mid")


@pytest.mark.parametrize(
    "name", ["dos-game", "dos-game/PRINCE.DAT", "plv/00.plv", "pop2-by-pr", "pop2-by-pr/KID.DAT"]
)
def test_saving_what_is_there_changes_nothing(samples, name):
    image = MemoryImage.load(samples / name)
    for path in image.views():
        view = image.tree.view(path)
        if view.encode:
            assert image.write(path, image.read(path)) == [], path
            assert path.startswith("sheets/") or image.tree.view(view.resource)
        if path.endswith(".json"):
            value = json.loads(image.read(path))
            target = posixpath.normpath(posixpath.join(posixpath.dirname(path), value["$schema"]))
            schema = json.loads(image.game.schemas[target.removeprefix(".popfs/schema/")]())
            assert path.startswith("levels/") or jsonschema.Draft7Validator(schema).is_valid(value)
    assert image.snapshot.edits == {}


def test_listing_and_reading_stay_in_plain_python(samples):
    script = f"""
import sys
from tests.support import MemoryImage, Path
for name in ("dos-game", "pop2-by-pr"):
    image = MemoryImage.load(Path({str(samples)!r}, name))
    [image.tree.size(path) for path in image.views("wav")]
    [image.read(path) for folder in ("png", "levels") for path in image.views(folder)]
    image.views()
print(sorted({{"numpy", "PIL", "mido", "ymfm", "soxr"}} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_a_save_lays_out_no_other_file(monkeypatch):
    others = {f"K{n}.DAT": dat_of([(400, own.palette(n)), (401, own.PICTURE)]) for n in range(5)}
    image = MemoryImage(others | {"KID.DAT": KID})
    image.views()
    seen = []
    monkeypatch.setattr(
        sys.modules["popfs.platforms.dos.pop1.tree"],
        "kind_of",
        lambda *args: seen.append(args[1]) or kind_of(*args),
    )
    before = image.snapshot
    image.write("raw/KID/res400.bin", own.palette(9))
    assert image.views() == [path for path, node in before.tree.walk() if isinstance(node, View)]
    assert seen == [own.palette(9), own.PICTURE]


def test_other_files_follow_the_guards_colours_and_the_instruments():
    files = {"GUARD.DAT": dat_of([(751, own.PICTURE)]), "PRINCE.DAT": own.PRINCE_DAT}
    image = MemoryImage(files | {"MIDISND1.DAT": dat_of([(10024, b"\x02" + own.MIDI)])})
    before = image.snapshot
    assert "wav" in before.tree.entries("")
    image.write("raw/PRINCE/res10.bin", bytes([5]) * 48)
    assert image.picture("png/GUARD/res751.png").getpalette() == [20] * 48
    image.delete("raw/PRINCE/res1.bin")
    assert "wav" not in image.names()


def test_the_metadata_files_of_macos_are_ignored():
    assert problems(MemoryImage({"KID.DAT": KID, "._KID.DAT": b"\0\5\x16\7"})) == []
