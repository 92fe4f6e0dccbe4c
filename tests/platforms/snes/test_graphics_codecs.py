import random

import pytest

from popfs.errors import Invalid
from popfs.media.picture import Picture
from popfs.platforms.snes.formats import columns, planar, sprites
from popfs.platforms.snes.formats.map_packing import (
    read_entries,
    read_mapping,
    write_entries,
    write_mapping,
)
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tile_packing import read_tiles, write_tiles
from popfs.platforms.snes.formats.tiled import LAYERS, SCREEN

BACKGROUND, BACK, _ = LAYERS.values()


def reader(text):
    return ByteReader(bytes.fromhex(text))


def test_bit_7_is_the_leftmost_pixel_and_planes_come_in_pairs():
    stored = bytes([0x80, 0x40, *[0] * 14, 0x80, 0x01, *[0] * 14])
    [tile] = planar.read_plain_tiles(stored, 4)
    assert tile == bytes([5, 2, 0, 0, 0, 0, 0, 8]).ljust(64, b"\0")
    assert planar.write_plain_tiles([tile], 4) == stored


@pytest.mark.parametrize(
    ("planes", "packed", "rows"),
    [
        (2, "01 aa", "aaaa" * 8),
        (2, "02 1234", "1234" * 8),
        (2, "04 fe 11 22", "2222" + "1111" * 7),
        (2, "06 7f 1234 5678", "1234" * 7 + "5678"),
        (2, "11 fdff 09", "5509" + "5555" * 7),
        (4, "07 05", "ff00ff00" * 8),
        (4, "08 ff" + "e4" * 8, "0055aaff" * 8),
        (4, "17 01ff 02ff 03ff 04fe09", "01020309" + "01020304" * 7),
    ],
)
def test_tile_codes(planes, packed, rows):
    source = reader(packed)
    assert read_tiles(source, 1, planes) == [bytes.fromhex(rows)]
    assert source.position == len(source.data)
    assert len(write_tiles([bytes.fromhex(rows)], planes)) <= source.position


def test_a_tile_copies_only_from_an_earlier_one():
    tiles = read_tiles(reader("01 07  18 00 fe 01020304"), 2, 4)
    assert tiles[1] == bytes([1, 2, 3, 4] + [7] * 28)
    with pytest.raises(Invalid, match="not there yet"):
        read_tiles(reader("01 07  18 01 ff"), 2, 4)


@pytest.mark.parametrize("planes", [2, 4])
def test_tiles_survive_packing(planes):
    rng = random.Random(planes)
    tiles = []
    for _ in range(300):
        values = rng.choice([range(256), (0, 0x55, 0xAA, 0xFF), (0, 0, 0, 9)])
        pool = [bytes(rng.choices(values, k=planes)) for _ in range(rng.randrange(1, 12))]
        tile = b"".join(rng.choices(pool, k=8))
        tiles.append(
            tile[:planes] + rng.choice(tiles)[planes:] if rng.random() < 0.2 < len(tiles) else tile
        )
    assert read_tiles(ByteReader(write_tiles(tiles, planes)), 300, planes) == tiles


@pytest.mark.parametrize(
    ("shape", "packed", "entries"),
    [
        (BACKGROUND, "4005 63 0010 a0", (0x4005, 0x10, 0x11, 0x12, 0x4005)),
        (BACK, "2021 0001 0007 e1", (*[1] * 33, 7, 7)),
        (SCREEN, "0540 0320 0120", (0x4005, 0x2001, 0x2001, 0x2001)),
    ],
)
def test_map_commands(shape, packed, entries):
    assert read_entries(reader(packed), len(entries), shape.encoding) == entries
    assert write_entries(entries, shape.encoding) == bytes.fromhex(packed)


@pytest.mark.parametrize("shape", [BACKGROUND, BACK, SCREEN])
def test_maps_survive_packing(shape):
    rng, size = random.Random(5), shape.columns * shape.rows
    for _ in range(20):
        entries = []
        while len(entries) < size:
            first, step = rng.choice([0, 0x1FFE, 0xFFFD, rng.randrange(0x10000)]), rng.randrange(2)
            entries += [(first + step * n) & 0xFFFF for n in range(rng.choice([1, 1, 2, 5, 40]))]
        entries = tuple(entries[:size])
        packed = write_entries(entries, shape.encoding)
        assert read_entries(ByteReader(packed), size, shape.encoding) == entries


def test_a_length_of_zero_in_a_mapping_is_the_longest():
    values = [*range(128), *[3] * 64, 7, *[0] * 63]
    packed = bytes.fromhex("8000 0080 0340 0700 007f")
    assert read_mapping(ByteReader(packed), 8) == (128, values)
    assert write_mapping(values, 8) == packed


def test_a_clear_mask_bit_of_a_sprite_means_data():
    packed = bytes.fromhex("0f0f11  81 fe80 ff f8 01  00")
    sprite = sprites.read_sprite(packed)
    drawn = {divmod(at, 16): color for at, color in enumerate(sprite.picture.pixels) if color}
    assert drawn == {(0, 0): 1, (0, 15): 8, (1, 15): 8, (2, 15): 8}
    assert sprites.write_sprite(sprite) == packed


def test_columns_count_rows_and_skip_empty_ones():
    packed = bytes.fromhex("0000 0c00 0000 0000 0000 0000  82 03 80 00 01 bb")
    mask = columns.read_columns(ByteReader(packed), 1)
    assert [divmod(at, 48) for at, on in enumerate(mask.picture.pixels) if on] == [(2, 8), (4, 15)]
    assert columns.write_columns(mask) == packed


def test_a_background_sprite_keeps_its_mask_where_it_is_not_repainted():
    packed = bytes.fromhex("0c00" + "0000" * 5 + "01 a0 60 00 00 00 bf")
    old = columns.read_columns(ByteReader(packed), 5)
    pixels = bytearray(old.picture.pixels)
    assert pixels[:4] == bytes([0, 1, 1, 0])
    pixels[2:4] = 0, 2
    new = columns.repainted(old, Picture(48, 64, bytes(pixels)))
    assert new.columns[0][:5] == bytes.fromhex("90 40 10 00 00")
