"""A folder with as many resources of each kind as the real game, which PR's pop2.xml lists."""

import json

import pytest

from popfs.image.check import check
from popfs.platforms.dos.formats.archive import build
from tests.mounting import edited
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

# Pictures, and empty places for one.
SHAPES = {
    "BIRD": (99, 59), "CAVERNS": (178, 76), "DESERT": (33, 0), "FINAL": (137, 14), "FLAME": (23, 0),
    "GUARD": (84, 57), "HEAD": (125, 3), "JINNEE": (20, 47), "KID": (292, 86), "NIS": (141, 0),
    "PRINCE": (154, 12), "ROOFTOPS": (103, 13), "RUINS": (130, 38), "SKELETON": (51, 22),
    "TEMPLE": (142, 66), "TRANS": (200, 0),
}  # fmt: skip
SONGS = {"NIS3VC": 31, "NISMIDI": 31, "TANDYSND": 175, "MIDISND": 175}
TUNES = {"NISIBM": 32, "IBMSND": 266}
WAVES = {"DIGISND": 85, "NISDIGI": 71}
MINUTE_OF_NOTES = bytes.fromhex("00 0100 b801 3c 1200")
MINUTE_OF_MIDI = b"\2MThd\0\0\0\6\0\0\0\1\0\1MTrk\0\0\0\x0c" + bytes.fromhex(
    "00903c40 78803c00 00ff2f00"
)


@pytest.fixture(scope="module")
def files(demo_files):
    demo = MemoryImage({n[5:]: data for n, data in demo_files.items() if n.startswith("pop2/")})
    shape, level = demo.read("raw/KID/shap/res25002.bin"), demo.read("raw/PRINCE/level/res2000.bin")
    tables = {
        stem: {
            b"SLAP": {750: demo.read("raw/KID/pals/res25001.bin")},
            b"PAHS": dict(enumerate([shape] * shapes + [bytes(6)] * empty, 751)),
        }
        for stem, (shapes, empty) in SHAPES.items()
    }
    others = dict.fromkeys((25, 26, 27, 8000), b"no level")
    tables["PRINCE"][bytes(4)] = others | dict.fromkeys(
        [*range(2000, 2014), *range(2020, 2034)], level
    )
    tables["HEAD"][bytes(4)] = {755: b"no level"}
    for counts, data in (
        (SONGS, MINUTE_OF_MIDI),
        (TUNES, MINUTE_OF_NOTES),
        (WAVES, demo.read("raw/DIGISND/snd/res10000.bin")),
        ({"FRAGSND": 50}, b"\x7f unknown"),
    ):
        tables |= {
            stem: {b"DNS\0": dict(enumerate([data] * n, 10000))} for stem, n in counts.items()
        }
    bank = b"\1" + bytes.fromhex("00 00 00 01 10 f0 77 00 01 00 f0 77 00 00 00 00")
    return {f"{stem}.DAT": build(each) for stem, each in tables.items()} | {
        "PRESETS.DEF": bank,
        "CONFIG.DAT": bytes(32),
    }


def test_it_checks_clean_and_lists_whole(files):
    image = MemoryImage(files)
    assert [problem for problem in check(image.snapshot) if problem.severity != "note"] == []
    sizes = [image.tree.size(path) for path in image.views("wav")]
    assert len(sizes) == 412 + 298 + 156
    assert sum(sizes) > 1 << 30
    assert len(image.views("levels")) == 28


def test_a_level_a_picture_and_a_sound_save(files):
    image = MemoryImage(files)
    image.write("levels/34.json", edited(image.read("levels/34.json")))
    picture = image.picture("png/KID/res760.png")
    picture.putpixel((0, 0), 3)
    image.write("png/KID/res760.png", own.as_png(picture))
    image.write("wav/NISDIGI/res10003.wav", own.as_wav(own.SAMPLES, 11000))
    assert sorted(image.snapshot.edits) == ["KID.DAT", "NISDIGI.DAT", "PRINCE.DAT"]
    assert json.loads(image.read("levels/34.json"))["rooms"]["1"]["tiles"][1][4] == "spikes"
    assert image.picture("png/KID/res760.png").tobytes() == picture.tobytes()
