import csv
import hashlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from popfs.errors import Invalid, TooLarge
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.formats.archive import Archive, build_v1


def test_columns_are_of_bytes_and_padding_is_dropped():
    rle_by_column = b"\x02\x00\x03\x00\x00\xb2" + b"\x03\x12\x45\x3f\x6f"
    assert picture.decode(rle_by_column) == Picture(3, 2, bytes([1, 2, 3, 4, 5, 6]))


@pytest.mark.parametrize(
    ("flags", "pixels"), [(0x00, [1, 0, 0]), (0x90, [2, 1, 3]), (0xB0, [9, 12, 0])]
)
def test_the_leftmost_pixel_is_in_the_highest_bits(flags, pixels):
    data = b"\x01\x00\x03\x00\x00" + bytes([flags, 0b10011100, 0])
    assert picture.decode(data).pixels == bytes(pixels)


@pytest.mark.parametrize(
    ("flags", "rows", "pixels"),
    [
        (0xA0, "e57f 2980", [7, 1, 2, 1, 2, 3]),
        (0xC0, "f845 0887", [31, 1, 2, 1, 2, 3]),
        (0xD0, "fc10bf 0420c0", [63, 1, 2, 1, 2, 3]),
        (0xE0, "fe0417 020818", [127, 1, 2, 1, 2, 3]),
    ],
)
def test_a_pixel_may_lie_in_two_bytes_but_a_row_starts_a_new_one(flags, rows, pixels):
    data = b"\x02\x00\x03\x00\x00" + bytes([flags]) + bytes.fromhex(rows)
    assert picture.decode(data).pixels == bytes(pixels)


@given(st.integers(1, 8), st.integers(1, 40), st.integers(1, 20), st.integers())
def test_round_trip(depth, width, height, seed):
    rng = random.Random(seed)
    colors = [rng.randrange(1 << depth) for _ in range(rng.randint(1, 4))]
    original = Picture(width, height, bytes(rng.choices(colors, k=width * height)))
    data = picture.encode(original, depth)
    assert picture.decode(data) == original
    assert picture.read_header(data).depth == depth


def test_colours_beyond_the_depth_are_refused():
    with pytest.raises(Invalid):
        picture.encode(Picture(1, 1, b"\x02"), depth=1)


@pytest.mark.parametrize(("width", "height"), [(256, 257), (1024, 1024)])
def test_noise_that_overflows_a_resource_is_refused(width, height):
    noise = Picture(width, height, random.Random(1).randbytes(width * height))
    with pytest.raises(TooLarge, match="65,535"):
        picture.encode(noise, depth=8)


def test_a_huge_header_is_refused_before_unpacking():
    with pytest.raises(TooLarge):
        picture.decode(b"\xff\xff\xff\xff\x00\xb1" + b"\x80\x00" * 100)


def test_every_picture_matches_sdlpop(samples):
    with (samples / "dos-expected/pixels.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    names = {row["dat"] for row in rows}
    files = {name: Archive.open((samples / "dos-game" / name).read_bytes()) for name in names}
    assert len(rows) == 819
    for row in rows:
        found = picture.decode(files[row["dat"]].by_id[int(row["id"])])
        assert (found.width, found.height) == (int(row["width"]), int(row["height"]))
        assert hashlib.sha256(found.pixels).hexdigest() == row["sha256"]


def test_the_prince_packs_no_larger_than_by_pr(samples):
    resources = dict(Archive.open((samples / "dos-game/KID.DAT").read_bytes()).by_id)
    methods = set()
    for id_ in range(401, 620):
        header = picture.read_header(resources[id_])
        resources[id_] = picture.encode(picture.decode(resources[id_]), header.depth)
        methods.add(picture.read_header(resources[id_]).method)
    assert len(build_v1(resources)) <= 36_820
    assert methods >= {2, 3, 4}
