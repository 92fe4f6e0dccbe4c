"""ROMs that contradict an inferred choice must lose nothing to a save."""

import json
import random
import struct

import pytest
from PIL import Image

from popfs.errors import Invalid, NoRoom
from popfs.media.wav import write_wav
from popfs.platforms.snes.formats.catalog import Kind
from popfs.platforms.snes.rom import space
from popfs.platforms.snes.rom.contents import Rom
from tests.platforms.snes.roms import (
    SPARE,
    changed_files,
    code_of,
    patched,
    png,
    pointer,
    pointing,
    sprite_of,
)
from tests.support import MemoryImage


def followed_by(demo, resource, tail):
    table, number = resource.split("/")
    content = {SPARE.start: demo.read(f"raw/{resource}.bin") + tail}
    return patched(demo.stored(), content | pointing(table, int(number), SPARE.start))


def touched(image, path):
    picture = image.picture(path)
    picture.putpixel((3, 2), picture.getpixel((3, 2)) ^ 1)
    return png(picture)


def filled(image, path, index):
    picture = image.picture(path)
    picture.paste(index, (0, 0, *picture.size))
    return png(picture)


@pytest.mark.parametrize(
    ("path", "resource"),
    [
        ("png/environments/0/back.png", "main/02"),
        ("png/environments/0/back.mask.png", "main/02"),
        ("png/screens/79.png", "main/79"),
        ("png/sprites/0003.png", "sprites/0003"),
        ("png/sprites/1249.png", "sprites/1249"),
        ("wav/samples/music/00.wav", "sound/02"),
    ],
)
def test_a_resource_that_may_be_longer_is_saved_with_a_warning(demo, path, resource):
    image = followed_by(demo, resource, b"\1\1\0more")
    data = touched(image, path) if "png" in path else write_wav(bytes(range(128)), 32000)
    assert image.write(path, image.read(path)) == []
    tail = SPARE.start + len(image.read(f"raw/{resource}.bin"))
    assert "7 bytes that popfs cannot explain" in "".join(image.write(path, data))
    assert image.stored()[tail:].startswith(b"\1\1\0more")
    demo.write(path, data)
    assert image.read(path) == demo.read(path)


def test_what_has_a_sure_layout_is_saved_whatever_follows(demo):
    tiles, level = followed_by(demo, "main/70", b"more"), followed_by(demo, "main/45", b"stale")
    assert tiles.write("png/tiles/70.png", touched(tiles, "png/tiles/70.png")) == []
    assert tiles.stored()[SPARE.start + 128 :].startswith(b"more")
    level.write("unpacked/main/45.bin", bytes(3940))
    assert level.read("unpacked/main/45.bin") == bytes(3940)


def test_freeing_bytes_before_short_padding_leaves_a_sprite_savable(demo):
    layout = {SPARE.start: sprite_of(2) + bytes(3) + sprite_of(1)}
    pointers = pointing("sprites", 0, SPARE.start) | pointing("sprites", 1, SPARE.start + 42)
    image, path = patched(demo.stored(), layout | pointers), "png/sprites/0000.png"
    for index in (0, 1):
        image.write(path, filled(image, path, index))
        assert set(image.picture(path).tobytes()) == {index}


@pytest.mark.parametrize("name", ["game-us.sfc", "game-jp.smc", "resaved-by-apoplexy.sfc"])
def test_nothing_in_the_samples_is_in_doubt(roms, name):
    rom = Rom(name, (roms / name).read_bytes())
    assert {one.kind for one in rom.addresses if space.unexplained_after(rom, one)} <= {Kind.LEVEL}


def test_the_environment_stays_where_its_tables_are_missing(demo_bytes):
    image = patched(demo_bytes, {0xC54E: random.Random(1).randbytes(54)})
    old, level = image.stored(), json.loads(image.read("levels/02.json"))
    image.write("levels/01.json", json.dumps(level))
    [warning] = image.write("levels/01.json", json.dumps(level | {"environment": 7}))
    assert warning.startswith("the environment stays 0")
    assert code_of(image.stored()) == code_of(old)


def test_a_few_odd_entries_do_not_lock_the_environment(demo_bytes):
    image = patched(demo_bytes, {0xC54E: bytes(10)})
    level = json.loads(image.read("levels/01.json")) | {"environment": 7}
    assert image.write("levels/01.json", json.dumps(level)) == []
    assert image.stored()[0x36EE] == 7


def with_column_base(rom, base):
    patches = {}
    for at in {pointer(rom, "sprites", number) for number in range(1249, 1485)}:
        words = struct.unpack_from("<6H", rom, at)
        patches[at] = struct.pack("<6H", *(word and word + base(at) for word in words))
    return patched(rom, patches)


def test_column_addresses_that_only_look_like_a_known_rule(demo_bytes):
    first = pointer(demo_bytes, "sprites", 1249)
    image = with_column_base(demo_bytes, lambda at: 0 if at == first else 0x8001 + at % 0x4000)
    path = "png/sprites/1249.png"
    with pytest.raises(Invalid, match="a rule that popfs does not know"):
        image.write("png/sprites/1350.png", touched(image, "png/sprites/1350.png"))
    with pytest.raises(Invalid, match="would have to move"):
        image.write(path, filled(image, path, 5))
    image.write(path, filled(image, path, 0))
    with pytest.raises(Invalid, match="a rule that popfs does not know"):
        image.write(path, touched(image, path))


def test_a_copied_sprite_takes_the_rule_of_most(roms):
    image, path = MemoryImage.load(roms / "game-jp.smc"), "png/sprites/1250.png"
    image.write("raw/sprites/1250.bin", image.read("raw/sprites/1249.bin"))
    image.write(path, touched(image, path))
    at = pointer(image.stored()[512:], "sprites", 1250)
    assert image.read("raw/sprites/1250.bin")[:2] == struct.pack("<H", 0x800C + at % 0x8000)


def test_a_padded_picture_gives_a_sprite_its_painted_size(demo):
    path, picture = "png/sprites/0001.png", Image.new("RGBA", (112, 96))
    picture.paste((248, 240, 224, 255), (2, 3, 100, 70))
    assert demo.write(path, png(picture))[-1].endswith("to 100×70")
    assert demo.read("raw/sprites/0001.bin")[:3] == bytes([99, 69, 0x67])
    assert demo.write(path, touched(demo, path)) == []
    assert demo.write(path, filled(demo, path, 1)) == [
        "its size in the game changed from 100×70 to 112×96"
    ]


def test_covering_pixels_without_colour_go_with_the_whole_picture(demo):
    path, raw = "png/sprites/1250.png", "raw/sprites/1250.bin"
    demo.write(raw, struct.pack("<H10x", 12) + b"\x08" + b"\xff\x0f\0\0\0" * 8 + b"\xb8")
    picture = demo.picture(path)
    picture.putpixel((7, 0), 0)
    [warning] = demo.write(path, png(picture))
    assert "still cover the scenery" in warning
    assert demo.read(raw)[13:15] == b"\xfe\x0e"
    assert demo.write(path, filled(demo, path, 0)) == []
    assert demo.read(raw) == bytes(12)


def test_a_short_blank_tail_is_not_grown_into_and_the_refusal_says_so(demo, monkeypatch):
    monkeypatch.setattr(space, "free_runs", lambda *_: [])
    layout = {SPARE.start: sprite_of(1) + b"\xff" * 9 + sprite_of(1)}
    pointers = pointing("sprites", 0, SPARE.start) | pointing("sprites", 1, SPARE.start + 30)
    longer = bytes([15, 15, 0x11]) + bytes([1, 0, *range(1, 9)]) * 2
    with pytest.raises(NoRoom, match=r"too few to be surely free.*popfs undo"):
        patched(demo.stored(), layout | pointers).write("raw/sprites/0000.bin", longer)


@pytest.mark.parametrize("patch", [b"", b"some code", b"c" * 30_000])
def test_levels_overwrite_the_spare_area_last_and_say_so(demo_bytes, patch):
    image, rng, warnings = patched(demo_bytes, {SPARE.start + 5: patch}), random.Random(1), []
    for number in range(41, 68):
        view = image.tree.view(f"unpacked/main/{number}.bin")
        has_spilled = pointer(image.stored(), "main", 67) in SPARE
        outcome = image.snapshot.apply(view.encode(rng.randbytes(3940)))
        image.snapshot = outcome.snapshot
        warnings += outcome.warnings
        if has_spilled:
            break
    assert bool(warnings) == (len(patch) > 1000) == (patch not in image.stored())
    assert all("bytes of the spare area, from 0xE" in warning for warning in warnings)


def test_two_stray_pointers_into_one_sprite_cost_it_nothing(demo_raw, demo_bytes):
    at = pointer(demo_bytes, "sprites", 20)
    image = patched(demo_bytes, pointing("main", 77, at + 9) | pointing("main", 78, at + 20))
    for number in (78, 77):
        image.write(f"raw/main/{number}.bin", demo_raw["raw/main/76.bin"])
    assert changed_files(demo_raw, image) == ["raw/main/77.bin", "raw/main/78.bin"]
