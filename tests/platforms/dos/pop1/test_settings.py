import json
import random

import jsonschema
import pytest

from popfs.errors import Invalid
from popfs.platforms.dos.pop1.formats import exe, mod_ini, options
from popfs.platforms.dos.pop1.formats.exe_offsets import BUILDS
from popfs.platforms.dos.pop1.formats.settings import STOCK, Settings
from tests.platforms.dos.files import dat_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences, files_in

PATH = "settings.json"
GAME = {"LEVELS.DAT": dat_of([(2001, own.level())])}
EXE = bytes(123_335)

# Frozen: version 1 must open for ever.
VERSION_1 = """{"format": "pop1-settings/1", "start_minutes_left": -1, "mirror_level": "never",
  "skip_title": true, "levels": {"1": {"level_type": "palace", "guard_hp": 9}},
  "skills": {"0": {"strikeprob": 62}}}"""


def shown(image):
    return json.loads(image.read(PATH))


def save(image, **values):
    return image.write(PATH, json.dumps({"format": "pop1-settings/1", **values}))


def test_it_shows_where_there_is_something_to_set():
    for files in ({}, {"PRINCE.EXE": b"MZ"}):
        assert PATH not in MemoryImage(GAME | files).names()
    for files in ({"Mod.ini": b""}, {"prince.exe": EXE}, {"OTHER.EXE": EXE}):
        assert PATH in MemoryImage(GAME | files).names()
    assert MemoryImage({"mod.ini": b""}).names() == [PATH]


def test_a_new_mod_shows_the_stock_game_and_starts_a_mod_ini():
    image = MemoryImage({}, base=GAME)
    value = shown(image)
    assert (value["start_minutes_left"], value["start_hitp"], value["mirror_level"]) == (60, 3, 4)
    assert value["levels"]["6"].items() >= {"level_type": "palace", "guard_type": "fat"}.items()
    schema = json.loads(image.game.schemas[value["$schema"].removeprefix(".popfs/schema/")]())
    jsonschema.validate(value, schema)
    assert "Minutes for the whole game" in json.dumps(schema["properties"]["start_minutes_left"])
    assert image.write(PATH, image.read(PATH)) == [] and image.snapshot.edits == {}
    (warning,) = image.write(PATH, VERSION_1)
    assert "[Skill 0]" in warning
    assert image.snapshot.edits == {
        "mod.ini": b"[CustomGameplay]\nstart_minutes_left = -1\nskip_title = true\n"
        b"mirror_level = never\n\n[Level 1]\nlevel_type = palace\nguard_hp = 9\n\n"
        b"[Skill 0]\nstrikeprob = 62\n"
    }


def test_mod_ini_keeps_all_but_the_changed_values():
    ini = (
        b"; M\xfchle\r\n[customgameplay]\r\nSTART_HITP = 4 ; brave\r\n;first_level = 1\r\n"
        b"mine = 7\r\nbase_speed = default\r\n[Other]\r\nstart_hitp = 9"
    )
    image = MemoryImage(GAME | {"mod.ini": ini})
    assert (shown(image)["start_hitp"], shown(image)["base_speed"]) == (4, 5)
    save(image, start_hitp=12, first_level=2, base_speed=4)
    assert image.stored("mod.ini") == (
        ini.replace(b"= 4 ;", b"= 12 ;")
        .replace(b"= 1\r\n", b"= 1\r\nfirst_level = 2\r\n")
        .replace(b"default", b"4")
    )


@pytest.mark.parametrize(
    ("size", "offset"),
    [
        (123_335, 0x4A23),
        (129_504, 0x60D3),
        (125_115, 0x4EA3),
        (129_472, 0x55E3),
        (110_855, 0x495F),
        (115_008, 0x5A8F),
    ],
)
def test_the_minutes_go_into_each_build(size, offset):
    image = MemoryImage({}, base=GAME | {"PRINCE.EXE": bytes(size)})
    assert save(image, start_minutes_left=0x102) == []
    assert list(image.snapshot.edits) == ["PRINCE.EXE"]
    assert image.stored("PRINCE.EXE") == bytes(offset) + b"\2\1" + bytes(size - offset - 2)


def test_what_mod_ini_sets_or_the_exe_has_no_place_for_goes_to_mod_ini():
    image = MemoryImage(GAME | {"PRINCE.EXE": EXE, "mod.ini": b"[CustomGameplay]\nstart_hitp=4\n"})
    (warning,) = save(image, start_hitp=5, show_mirror_image=False, first_level=3)
    assert "start_hitp, show_mirror_image went to mod.ini" in warning
    assert len(differences(EXE, image.stored("PRINCE.EXE"))) == 1
    assert mod_ini.read(image.stored("mod.ini")) == {"start_hitp": 5, "show_mirror_image": 0}


def test_a_mods_exe_comes_before_its_bases():
    changed = exe.write(EXE, {"start_hitp": 7})
    image = MemoryImage({"MINE.EXE": changed}, base=GAME | {"PRINCE.EXE": EXE})
    assert shown(image)["start_hitp"] == 7


@pytest.mark.parametrize("size", [0, *BUILDS])
def test_any_values_can_be_stored_over_any_exe(size):
    dice = random.Random(size)
    old = Settings(dice.randbytes(size))
    names = dice.sample(list(STOCK.values), 120)
    wanted = {name: dice.choice(options.kind_of(name).numbers) for name in names}
    new = old.changed(wanted)
    assert Settings(new.exe, new.ini).values == old.values | wanted
    assert len(new.exe) == size


def test_bad_values_are_refused_and_odd_ones_warned_of():
    image = MemoryImage({}, base=GAME)
    with pytest.raises(Invalid, match="palace"):
        save(image, levels={"2": {"level_type": "palase"}})
    with pytest.raises(Invalid, match="use 0 to 65535"):
        save(image, start_hitp=70000)
    assert save(image, mirror_room=30) == ["mirror_room is 30; the game expects 0 to 24"]
    with pytest.raises(Invalid, match="not plain text"):
        save(MemoryImage({"mod.ini": "[a]".encode("utf-16")}), start_hitp=4)


def test_maps_follow(samples):
    files = files_in(samples / "dos-game")
    image, room = MemoryImage({}, base=files), "maps/01/03.png"
    pictures = {image.read(room)}
    for change in ({"level_type": "palace"}, {"guard_type": "fat"}, {"level_color": 4}):
        save(image, levels={"1": change})
        pictures.add(image.read(room))
    assert len(pictures) == 4
    lone = MemoryImage(files | {"mod.ini": image.stored("mod.ini")}, "LEVELS.DAT")
    assert lone.read(room) == image.read(room)
