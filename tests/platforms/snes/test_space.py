import random

import pytest

from popfs.errors import Invalid, NoRoom, PopfsError
from popfs.platforms.snes.rom import store
from tests.platforms.snes.roms import (
    SPARE,
    changed_files,
    code_of,
    has_right_checksum,
    patched,
    pointer,
    pointing,
    raw_files,
    sprite_of,
)
from tests.support import MemoryImage

LEVELS = range(41, 68)


def noise(seed):
    return random.Random(seed).randbytes(3940)


def quick_write(image, path, data):
    """Save without looking over the other views for warnings."""
    image.snapshot = image.snapshot.apply(image.tree.view(path).encode(data)).snapshot


def fill_with_noise(image):
    """The levels that fitted, and the refusal of the next."""
    for number in LEVELS:
        before = image.stored()
        try:
            quick_write(image, f"unpacked/main/{number}.bin", noise(number % 3))
        except NoRoom as error:
            assert image.stored() == before
            return range(41, number), str(error)
    raise AssertionError("the ROM never filled up")


def test_noise_fills_both_areas_and_shrinking_wins_them_back(usa):
    old, before, free = usa.stored(), raw_files(usa), usa.game.space().free
    filled, refusal = fill_with_noise(usa)
    new = usa.stored()
    assert "needs 3,9" in refusal
    assert usa.game.space().free < 3980
    assert changed_files(before, usa) == [f"raw/main/{number}.bin" for number in filled]
    assert all(usa.read(f"unpacked/main/{number}.bin") == noise(number % 3) for number in filled)
    assert any(pointer(new, "main", number) in SPARE for number in LEVELS)
    assert code_of(new) == code_of(old)
    assert has_right_checksum(new)
    first, palettes = pointer(old, "main", 41), pointer(old, "main", 68)
    for kept in (
        slice(0x20000 + 3 * 68, first),
        slice(palettes, SPARE.start),
        slice(SPARE.stop, None),
    ):
        assert new[kept] == old[kept]
    assert pointer(new, "main", 41) == first

    for number in filled:
        quick_write(usa, f"raw/main/{number}.bin", before[f"raw/main/{number}.bin"])
    assert usa.game.space().free == free
    usa.write(f"unpacked/main/{filled.stop}.bin", noise(0))


def test_levels_leave_alone_what_a_mod_put_in_the_spare_area(demo_bytes):
    sprite, junk = sprite_of(4), b"not explained"
    at = SPARE.start + 9000
    patches = {at: sprite, at + 9000: sprite + junk}
    image = patched(
        demo_bytes, patches | pointing("sprites", 5, at) | pointing("sprites", 6, at + 9000)
    )
    fill_with_noise(image)
    assert image.read("raw/sprites/0005.bin") == sprite
    assert image.stored()[at + 9000 :].startswith(sprite + junk + b"\xff" * 16)
    starts = [pointer(image.stored(), "main", number) for number in LEVELS]
    assert SPARE.start in starts
    assert at + len(sprite) in starts


def test_levels_are_shuffled_when_their_own_order_would_not_fit():
    room = [range(10), range(100, 106)]
    assert store._arrange({0: 6, 1: 5, 2: 5}, room) == {1: 0, 2: 5, 0: 100}
    assert store._arrange({0: 7, 1: 7, 2: 2}, room) is None


def test_a_level_that_does_not_decode_stays_put_until_it_is_replaced(demo, demo_bytes):
    at, length = pointer(demo_bytes, "main", 45), len(demo.read("raw/main/45.bin"))
    image = patched(demo_bytes, {at: b"\x07"})
    with pytest.raises(Invalid, match="unknown command"):
        image.read("levels/05.json")
    broken = image.read("raw/main/45.bin")
    assert len(broken) == length
    image.write("unpacked/main/42.bin", noise(1))
    assert image.stored()[at : at + length] == broken
    image.write("raw/main/45.bin", demo.read("raw/main/42.bin"))
    assert image.read("unpacked/main/45.bin") == demo.read("unpacked/main/42.bin")


@pytest.mark.parametrize("edited", [41, 42])
def test_two_pointers_to_one_level(demo, demo_bytes, edited):
    first = pointer(demo_bytes, "main", 41)
    image = patched(demo_bytes, pointing("main", 42, first))
    before = raw_files(image)
    image.write(f"unpacked/main/{edited}.bin", bytes(3940))
    assert changed_files(before, image) == [f"raw/main/{edited}.bin"]
    assert pointer(image.stored(), "main", 41) == first


def test_two_pointers_to_one_sprite(demo_bytes):
    image = patched(demo_bytes, pointing("sprites", 9, pointer(demo_bytes, "sprites", 3)))
    before = raw_files(image)
    image.write("raw/sprites/0003.bin", sprite_of(1))
    assert changed_files(before, image) == ["raw/sprites/0003.bin"]


def test_what_a_resource_frees_is_blank_and_found_again(demo):
    at, old = pointer(demo.stored(), "sprites", 7), demo.read("raw/sprites/0007.bin")
    original = demo.stored()
    demo.write("raw/sprites/0007.bin", sprite_of(1))
    assert demo.stored()[at : at + len(old)] == sprite_of(1).ljust(len(old), b"\xff")
    demo.write("raw/sprites/0007.bin", old)
    assert demo.stored() == original


def test_a_resource_moves_within_its_area_and_not_across_a_bank(demo):
    before = raw_files(demo)
    large = bytes([239, 239, 0xFF]) + bytes([0x1F, *[0, *range(1, 9)] * 5]) * 450
    moved = []
    with pytest.raises(NoRoom, match="needs 20,703 bytes in one piece"):
        for number in range(20):
            quick_write(demo, f"raw/sprites/{number:04}.bin", large)
            moved.append(number)
    assert len(moved) > 3
    assert changed_files(before, demo) == [f"raw/sprites/{number:04}.bin" for number in moved]
    for start in (pointer(demo.stored(), "sprites", number) for number in moved):
        assert 0x78000 < start < start + len(large) <= SPARE.start
        assert start // 0x8000 == (start + len(large) - 1) // 0x8000


@pytest.mark.parametrize(
    ("tail", "is_free"),
    [
        (b"\xff" * 80, True),
        (bytes(80), True),
        (b"\xff" * 79 + b"?", False),
        (b"?" + b"\xff" * 79, False),
        (b"\0\xff" * 40, False),
        (b"U" * 80, False),
    ],
    ids=range(6),
)
def test_only_a_blank_run_up_to_the_next_pointer_is_free(demo_bytes, tail, is_free):
    at = SPARE.start - 200
    layout = {at: sprite_of(1) + tail + sprite_of(1)} | pointing("sprites", 0, at)
    image = patched(demo_bytes, layout | pointing("sprites", 1, at + 21 + 80))
    warnings = image.write("raw/sprites/0000.bin", sprite_of(2))
    assert (pointer(image.stored(), "sprites", 0) == at) == is_free
    assert (image.stored()[at + 21 : at + 101] == tail) != is_free
    assert any("cannot explain" in warning for warning in warnings) != is_free


def test_a_short_blank_run_is_not_free(demo):
    demo.write("raw/sprites/0000.bin", sprite_of(1))
    at = pointer(demo.stored(), "sprites", 0)
    image = patched(demo.stored(), {at + 31: sprite_of(1)} | pointing("sprites", 1, at + 31))
    image.write("raw/sprites/0000.bin", bytes([15, 15, 0x11]) + bytes([1, 0, *range(1, 9)]) * 2)
    assert pointer(image.stored(), "sprites", 0) != at


@pytest.mark.parametrize("target", ["code", "table", "neighbour"])
def test_saving_through_a_stray_pointer_costs_nothing(demo_raw, demo_bytes, target):
    inside_neighbour = pointer(demo_bytes, "sprites", 20) + 9
    at = {"code": 0x1000, "table": 0x78000 + 300, "neighbour": inside_neighbour}[target]
    image = patched(demo_bytes, pointing("sprites", 3, at))
    image.write("raw/sprites/0003.bin", sprite_of(1))
    assert changed_files(demo_raw, image) == ["raw/sprites/0003.bin"]
    assert code_of(image.stored()) == code_of(demo_bytes)


def test_a_pointer_out_of_the_rom_costs_one_resource(demo_bytes):
    image = patched(demo_bytes, {0x78000 + 3 * 8: b"\0\0\0"})
    assert str(image.game.problems()[0]).startswith("raw/sprites/0008.bin: its pointer leads out")
    assert len(image.names("png/sprites")) == 1484


def test_raw_takes_any_bytes_of_the_same_length(demo):
    junk = b"\x7f" * len(demo.read("raw/main/79.bin"))
    [warning] = demo.write("raw/main/79.bin", junk)
    assert "no longer decodes as png/screens/79.png" in warning
    assert demo.read("raw/main/79.bin") == junk


@pytest.mark.parametrize(
    "path", ["main/41", "main/02", "main/04", "main/70", "sprites/1300", "sound/00", "sound/05"]
)
def test_raw_of_another_length_must_decode_exactly(demo, path):
    stored = demo.read(f"raw/{path}.bin")
    for data in (stored[:-2], stored + b"\0\0"):
        with pytest.raises(Invalid, match="must be exactly"):
            demo.write(f"raw/{path}.bin", data)


def test_saving_what_is_there_leaves_even_a_stale_checksum(roms):
    image = MemoryImage.load(roms / "resaved-by-apoplexy.sfc")
    old = image.stored()
    for path in (
        "raw/main/42.bin",
        "unpacked/main/42.bin",
        "levels/02.json",
        "palettes/68.json",
        "wav/samples/music/00.wav",
        "png/tiles/70.png",
        "png/screens/71.png",
        "png/ending-font.png",
        *image.views("png/environments/1"),
        *(f"png/sprites/{number}.png" for number in ("0000", 1249, 1484)),
    ):
        assert image.write(path, image.read(path)) == [], path
        assert image.stored() == old, path


def test_a_plan_that_would_damage_a_neighbour_is_caught(demo, monkeypatch):
    monkeypatch.setattr(store.space, "room_in_place", lambda rom, resource: 10_000)
    with pytest.raises(PopfsError, match="nothing was stored"):
        demo.write("unpacked/main/41.bin", noise(0))


def test_a_sprite_does_not_grow_in_place_across_a_bank(demo_bytes):
    small, start = sprite_of(1), 0xD8000 - 30
    assert set(demo_bytes[start : start + 400]) == {0xFF}
    image = patched(demo_bytes, pointing("sprites", 5, start) | {start: small})
    image.write("raw/sprites/0005.bin", sprite_of(4))
    address = pointer(image.stored(), "sprites", 5)
    assert address // 0x8000 == (address + len(sprite_of(4)) - 1) // 0x8000
