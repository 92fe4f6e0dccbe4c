import json
from pathlib import Path

import jsonschema
import pytest

from popfs.errors import Invalid
from tests.platforms.pc98.disks import edit_json, image_of
from tests.support import differences

VERSION_1 = Path(__file__).parent / "version_1"


def test_a_slot_changes_its_own_bytes(user):
    before = user.stored()
    change = {"name": "AL ", "level": 7, "eighths": 0x102, "start_minutes": 9}
    edit_json(user, "saves/slots.json", lambda saves: saves["slots"][2].update(change))
    changed = {at - 0x1000: user.stored()[at] for at in differences(before, user.stored())}
    assert changed == {0x20: 7, 0x24: 2, 0x25: 1, 0x66: 9} | dict(enumerate(b"AL      ", 0x220))


def test_a_record_changes_its_own_bytes(user):
    before = user.stored()
    change = {"seconds": 5, "replay": True, "extra_parts": 2}
    edit_json(user, "saves/records.json", lambda saves: saves["records"][11].update(change))
    assert differences(before, user.stored()) == [0x1132, 0x113C, 0x113D, 0x113F]


@pytest.mark.parametrize(
    ("path", "change", "cause"),
    [
        ("saves/slots.json", lambda d: d["slots"][0].update(name="NINECHARS"), "8 fit"),
        ("saves/slots.json", lambda d: d["slots"][0].update(name="王子"), "character set"),
        ("saves/slots.json", lambda d: d["created"].update(year=1990), "0 to 63"),
        ("replays/01.json", lambda d: d["steps"][0].update(keys="up+rihgt"), 'mean "right"'),
        ("replays/01.json", lambda d: d.update(steps=d["steps"] * 600), "room for 4,096 steps"),
    ],
)
def test_mistakes_name_their_line(user, path, change, cause):
    with pytest.raises(Invalid, match=rf"line \d+, column \d+: .*{cause}"):
        edit_json(user, path, change)


def test_areas_keep_their_size_and_the_disk_its_label(user):
    with pytest.raises(Invalid, match="8,192 bytes"):
        user.write("raw/replay01.bin", b"x")
    with pytest.raises(Invalid, match="no longer open"):
        user.write("raw/saves.bin", bytes(0x2000))


def test_a_replay_goes_from_disk_to_disk(user, demo):
    edit_json(
        user, "replays/14.json", lambda d: d.update(steps=[{"keys": "Right + Down", "count": 3}])
    )
    assert user.stored()[0x1000 + 0x1C000 :][:4] == b"\x0a\x03\0\0"
    demo.write("replays/DEMOPLAY.json", user.read("replays/14.json"))
    assert demo.read("raw/DEMOPLAY.KEY") == b"\x0a\x03"
    with pytest.raises(Invalid, match="empty file"):
        demo.write("replays/DEMOPLAY.json", user.read("replays/13.json"))


@pytest.mark.parametrize(
    ("name", "path"), [("A.KEY", "replays/A.json"), ("A.PAL", "palettes/A.json")]
)
def test_junk_survives(name, path):
    junk = bytes(range(215, 256))
    image = image_of({name: bytes(14)})
    image.write(path, image_of({name: junk}).read(path))
    assert image.read(f"raw/{name}") == junk


def test_every_document_fits_its_schema(demo, user):
    for image in (demo, user):
        documents = [
            json.loads(image.read(path)) for path in image.views() if path.endswith(".json")
        ]
        used = {
            document["$schema"].removeprefix("../.popfs/schema/"): document
            for document in documents
        }
        assert used.keys() == image.game.schemas.keys()
        for name, document in used.items():
            jsonschema.validate(document, json.loads(image.game.schemas[name]()))


@pytest.mark.parametrize(
    ("disk", "path", "stored", "offset", "expected"),
    [
        ("demo", "levels/01.json", "unpacked/LEV01.MAP", 0xB00 + 10, "02 01 64 65 01"),
        ("demo", "palettes/PALET.json", "raw/PALET.DAT", 0, "13 02 46 f5"),
        ("demo", "replays/DEMOPLAY.json", "raw/DEMOPLAY.KEY", 0, "00 08 24 ff"),
        ("user", "saves/slots.json", "raw/saves.bin", 0x0C, "68 86 41 46 03 04 2d 07"),
        ("user", "saves/records.json", "raw/saves.bin", 0x80, "01 07 1e 00 41 20"),
    ],
)
def test_version_1_still_opens(request, disk, path, stored, offset, expected):
    image, expected = request.getfixturevalue(disk), bytes.fromhex(expected)
    image.write(path, (VERSION_1 / Path(path).name).read_bytes())
    assert image.read(stored)[offset : offset + len(expected)] == expected
