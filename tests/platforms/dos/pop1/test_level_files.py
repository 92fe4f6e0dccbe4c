import json
from itertools import permutations

import pytest

from popfs.errors import Invalid
from tests.platforms.dos.files import dat_of, plv
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences

HOLDERS = {
    "LEVELS.DAT": lambda level: dat_of([(2003, level)]),
    "cellar.plv": plv,
    "res2003.bin": bytes,
}


def put_spikes(level):
    level["rooms"]["1"]["tiles"][2][4] = "spikes"


@pytest.mark.parametrize("path", ["levels/03.json", "raw/res2003.bin"])
@pytest.mark.parametrize(("source", "target"), [*permutations(HOLDERS, 2)])
def test_a_level_copies_between_all_its_holders(source, target, path):
    short = own.level(marker=7)[:2304]
    image = MemoryImage.of(HOLDERS[target](own.level()), target)
    image.write(path, MemoryImage.of(HOLDERS[source](short), source).read(path))
    assert image.stored() == HOLDERS[target](short)


@pytest.mark.parametrize(("name", "changed"), [("LEVELS.DAT", [6, 31]), ("cellar.plv", [18, 43])])
def test_one_tile_changes_its_byte_and_the_checksum(name, changed):
    image = MemoryImage.of(old := HOLDERS[name](own.level()), name)
    own.edit_json(image, "levels/03.json", put_spikes)
    assert differences(old, image.stored()) == changed


def test_every_sample_level_rebuilds_over_another(samples):
    paths = [*samples.glob("dos-*/**/LEVELS.DAT"), *samples.glob("plv/*")]
    paths.append(samples / "dos-mods/bare-level/res2002.bin")
    target, count = MemoryImage.of(plv(own.level())), 0
    for image in map(MemoryImage.load, paths):
        for path in image.views("levels"):
            target.write("levels/03.json", image.read(path))
            assert target.read("raw/res2003.bin") == image.read(image.tree.view(path).resource)
            count += 1
    assert count == 4 * 16 + 4


@pytest.mark.parametrize("size", [2304, 2305])
def test_the_documents_size_field_is_read_and_prs_is_written(size):
    level = own.level()[:size]
    image = MemoryImage.of(old := plv(level, counts_checksum=True))
    assert image.read("raw/res2003.bin") == level
    image.write("levels/03.json", image.read("levels/03.json"))
    assert image.stored() == old
    own.edit_json(image, "levels/03.json", put_spikes)
    assert image.stored() == plv(level[:24] + b"\x02" + level[25:])


def test_user_data_is_writable():
    image = MemoryImage.of(plv(own.level()))

    def change(about):
        about["fields"].append({"name": "Level Author", "value": "Zoë"})
        about["level"] = 12

    own.edit_json(image, "about.json", change)
    user_data = "Level Title\0Cellar\0Level Author\0Zoë\0".encode()
    assert image.stored() == plv(own.level(), user_data, number=12)
    assert image.names("levels") == ["12.json"]


@pytest.mark.parametrize("user_data", [b"", b"A\0\xe9\0A\0again\0", b"A\0b\0junk", b"\0\0odd\0"])
def test_the_text_alone_rebuilds_odd_user_data(user_data):
    image = MemoryImage.of(plv(own.level()))
    image.write("about.json", MemoryImage.of(plv(own.level(), user_data)).read("about.json"))
    assert image.stored() == plv(own.level(), user_data)


def test_latin_1_user_data_refuses_what_it_cannot_hold():
    image = MemoryImage.of(plv(own.level(), b"A\0\xe9\0"))
    with pytest.raises(Invalid, match=r"line 1.*utf-8"):
        own.edit_json(image, "about.json", lambda about: about["fields"][0].update(value="☺"))


def test_sample_user_data(samples):
    about = json.loads(MemoryImage.load(samples / "plv/01.plv").read("about.json"))
    assert len(about["fields"]) == 9
    assert about["fields"][3] == {"name": "Level Title", "value": "Level 1"}


def test_a_plv_checksum_is_repaired():
    good = plv(own.level())
    image = MemoryImage.of(good[:18] + b"\0" + good[19:])
    assert [problem.severity for problem in image.game.problems()] == ["warning"]
    image.repair()
    assert image.stored() == good


@pytest.mark.parametrize("length", [8, 19, 2000, -1])
def test_a_cut_off_plv_is_refused(length):
    with pytest.raises(Invalid, match="PLV"):
        MemoryImage.of(plv(own.level())[:length])


def test_a_bare_level_is_known_by_its_content():
    assert MemoryImage.of(own.level(), "my level 7.lev").names("levels") == ["07.json"]
    with pytest.raises(Invalid, match="not a Prince of Persia file"):
        MemoryImage.of(b"t" * 2305, "notes.txt")
    with pytest.raises(Invalid, match="2,305 bytes"):
        MemoryImage.of(own.level(), "res2001.bin").write("raw/res2001.bin", b"short")


def test_maps_use_the_art_beside_the_file_and_follow_it(samples):
    path = samples / "dos-game/LEVELS.DAT"
    alone, beside = MemoryImage.load(path), MemoryImage.load(path, beside=True)
    assert alone.read("maps/01/01.png") != beside.read("maps/01/01.png")
    game = MemoryImage.load(path.parent)
    before = {name: game.tree.view(f"maps/{name}.png").sources for name in ("01", "04")}
    own.edit_json(game, "palettes/VPALACE/res200.json", lambda value: value["colors"].reverse())
    assert game.tree.view("maps/01.png").sources == before["01"]
    assert game.tree.view("maps/04.png").sources != before["04"]


def test_junk_after_a_plv_does_not_change_how_its_sizes_are_read():
    level = own.level().ljust(2305, b"\0")
    image = MemoryImage.of(plv(level, b"a\0b\0") + bytes(2000))
    assert image.read("raw/res2003.bin") == level
    image.write("raw/about.bin", b"c\0\0")
    assert image.read("raw/res2003.bin") == level
