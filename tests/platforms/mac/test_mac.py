import json
import random
import struct
from binascii import crc_hqx

import pytest

from popfs.demo.mac import demo_files
from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.platforms import mac
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.levels.editing import two_rooms
from tests.support import MemoryFiles, MemoryImage, differences

LEVELS = [random.Random(number).randbytes(2304) for number in range(16)]


def fork(levels=LEVELS, first_id=2000, offsets=None):
    """A fork with code before the levels, which are stored in the reverse of their IDs."""
    data, references = struct.pack(">I", 3) + b"RTS", b""
    for number, level in reversed(list(enumerate(levels))):
        offset = (offsets or {}).get(number, len(data))
        references += struct.pack(">hhI4x", first_id + number, -1, 0x20 << 24 | offset)
        data += struct.pack(">I", len(level)) + level
    types = struct.pack(
        ">H4sHH4sHH", 1, b"CODE", 0, 18 + len(references), b"LEVL", len(levels) - 1, 18
    )
    map_ = struct.pack(">24xHH", 28, 0) + types + references + struct.pack(">hhI4x", 0, -1, 0)
    return struct.pack(">4I240x", 256, 256 + len(data), len(data), len(map_)) + data + map_


def macbinary(resources, version=2):
    head = struct.pack(">x64p8s10xII33x", b"Game", b"APPLGAME", 5, len(resources))
    crc = crc_hqx(head, 0) if version == 2 else 0
    return head + struct.pack(">H2x", crc) + b"hello".ljust(128, b"\0") + resources


def apple(resources, magic):
    entries = struct.pack(">H6I", 2, 9, 50, 32, 2, 82, len(resources))
    return struct.pack(">II16x", magic, 0x20000) + entries + bytes(32) + resources


CHAIN = b"\0\0\x09\0".join(LEVELS)
FORMS = {
    "bare": fork(),
    "other IDs": fork(first_id=128),
    "MacBinary I": macbinary(fork(), version=1),
    "MacBinary II": macbinary(fork()),
    "AppleSingle": apple(fork(), 0x51600),
    "AppleDouble": apple(fork(), 0x51607),
    "chain": CHAIN,
    "chain and next length": CHAIN + b"\0\0\1\0",
    "first length and chain": b"\0\0\x09\0" + CHAIN,
}


@pytest.mark.parametrize("form", FORMS)
def test_an_edit_changes_one_byte_in_every_form(form):
    image = MemoryImage.of(FORMS[form])
    assert image.names("levels") == [f"{number:02}.json" for number in range(16)]
    assert [image.read(path) for path in image.views("raw")] == LEVELS
    level = json.loads(image.read("levels/03.json"))
    level["rooms"]["1"]["links"]["left"] = LEVELS[3][1952] ^ 1
    image.write("levels/03.json", json.dumps(level))
    assert differences(FORMS[form], image.stored()) == [FORMS[form].index(LEVELS[3]) + 1952]
    assert image.game.problems() == []


def test_the_real_levels_go_round(samples):
    data = (samples / "mac/levels.bin").read_bytes()
    image = MemoryImage.of(data)
    texts = {path: image.read(path) for path in image.views("levels")}
    guard = json.loads(texts["levels/01.json"])["rooms"]["3"]["guard"]
    assert guard == {"row": 1, "column": 7, "facing": "left", "skill": 0, "color": 2}
    for number, text in enumerate(texts.values()):
        image.write("levels/15.json", text)
        assert image.stored() == data[:-2308] + data[number * 2308 :][:2304] + data[-4:]


def test_raw_files_keep_their_size():
    image = MemoryImage.of(fork())
    image.write("raw/res2001.bin", LEVELS[2])
    assert image.read("levels/01.json") == image.read("levels/02.json")
    with pytest.raises(TooLarge, match="must keep its 2,304 bytes"):
        image.write("raw/res2001.bin", bytes(2305))
    with pytest.raises(Invalid, match="must keep its 2,304 bytes"):
        image.write("raw/res2001.bin", bytes(100))


def test_a_dos_level_is_converted():
    image = MemoryImage.of(fork())
    assert image.write("levels/01.json", DOS.text(two_rooms())) == []
    assert image.read("raw/res2001.bin")[:1440] == two_rooms()[:1440]


def test_a_level_of_the_wrong_size_costs_only_itself():
    image = MemoryImage.of(fork([LEVELS[0], b"short", LEVELS[2]]))
    assert image.names("levels") == ["00.json", "02.json"]
    assert [problem.place for problem in image.game.problems()] == ["raw/res2001.bin"]


def test_resources_that_share_bytes_are_not_written():
    image = MemoryImage.of(fork(LEVELS[:3], offsets={0: 7}))
    for path in ("raw/res2000.bin", "raw/res2002.bin"):
        with pytest.raises(Invalid, match="overlaps another"):
            image.write(path, LEVELS[9])
    image.write("raw/res2001.bin", LEVELS[9])
    assert image.read("raw/res2001.bin") == LEVELS[9]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (fork().replace(b"LEVL", b"PICT"), "has no levels"),
        (macbinary(b""), "has no resource fork"),
        (macbinary(fork())[:9000], "cut off"),
        (apple(fork(), 0x51607)[:9000], "cut off"),
    ],
    ids=["no levels", "no fork", "cut MacBinary", "cut AppleDouble"],
)
def test_a_mac_file_without_levels_says_why(data, words):
    with pytest.raises(Invalid, match=words):
        MemoryImage.of(data)


def test_other_platforms_are_left_alone(samples):
    for path in samples.rglob("*"):
        if path.is_file() and path.parent.name != "mac":
            assert mac.open_file(path.name, path.read_bytes(), MemoryFiles({})) is None, path


def test_mutated_headers_raise_only_our_error():
    chance, opened = random.Random(4), 0
    small = fork(LEVELS[:2])
    for _ in range(1500):
        data = bytearray(chance.choice([small, macbinary(small), apple(small, 0x51607)]))
        for _ in range(chance.randint(1, 4)):
            data[chance.randrange(-90, 130)] = chance.choice([0, 1, 255, chance.randrange(256)])
        try:
            if game := mac.open_file("x", bytes(data), MemoryFiles({})):
                game.problems()
                opened += bool(game.root.entries()["raw"].entries())
        except PopfsError:
            pass
    assert 100 < opened < 1500


def test_the_demo_is_sound_and_has_maps():
    (data,) = demo_files().values()
    image = MemoryImage.of(data)
    assert image.game.details() == {"container": "MacBinary", "levels": 16}
    assert all(image.tree.view(path).lint() == [] for path in image.views("levels"))
    before = image.read("maps/01/01.png")
    image.write("levels/01.json", image.read("levels/01.json").replace(b'"torch"', b'"spikes"', 1))
    assert image.read("maps/01/01.png") != before
