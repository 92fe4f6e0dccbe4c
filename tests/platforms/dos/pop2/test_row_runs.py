import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from popfs.errors import Invalid
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import lzg
from popfs.platforms.dos.pop2.formats import row_runs
from popfs.platforms.dos.pop2.formats.row_runs import RowRunPicture
from tests.platforms.dos.files import dat2_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

# Two rows of four, each in an unpacked chunk of its own.
BY_HAND = bytes.fromhex("0200 0400 01f0  0700 0500 8100 010500  0400 0200 8307")


def chunks(data):
    position = 6
    while position < len(data):
        size = int.from_bytes(data[position : position + 2], "little")
        chunk, position = lzg.unpack(data, position + 2, size)
        yield chunk


def test_by_hand():
    assert row_runs.decode(BY_HAND) == RowRunPicture(
        Picture(4, 2, bytes([0, 0, 5, 0, 7, 7, 7, 7])), {3}
    )


def test_every_cut_is_refused():
    for length in range(len(BY_HAND)):
        with pytest.raises(Invalid):
            row_runs.decode(BY_HAND[:length])


def test_a_single_transparent_pixel_is_a_run():
    data = row_runs.encode(RowRunPicture(Picture(3, 1, b"\1\0\2")))
    assert list(chunks(data)) == [bytes.fromhex("0600 0001 8000 0002")]


def test_a_chunk_has_the_rows_that_the_game_expects():
    data = row_runs.encode(RowRunPicture(Picture(320, 200, b"\7" * 64000)))
    assert [len(chunk) // 8 for chunk in chunks(data)] == [90, 90, 20]


def test_the_worst_rows_still_fit_their_chunk():
    for width in (1, 2, 3, 7, 14, 320):
        height = min(58238 // (2 * width + 2), 4096)
        shape = RowRunPicture(Picture(width, height, (b"\1\0" * width)[:width] * height))
        assert row_runs.decode(row_runs.encode(shape)) == shape


@given(st.integers(1, 300), st.integers(1, 6), st.integers())
def test_round_trip(width, height, seed):
    rng = random.Random(seed)
    runs = (bytes([rng.choice([0, 0, 1, 255])]) * rng.choice([1, 2, 140]) for _ in range(1800))
    pixels = b"".join(runs)[: width * height]
    drawn = frozenset(at for at, pixel in enumerate(pixels) if not pixel and rng.random() < 0.2)
    shape = RowRunPicture(Picture(width, height, pixels), drawn)
    assert row_runs.decode(row_runs.encode(shape)) == shape


def test_a_drawn_zero_survives_an_edit_and_paint_takes_a_stored_colour():
    tables = {"PALS": [(1, own.GUARD_COLORS[:48], bytes(3))], "SHAP": [(2, BY_HAND, b"\x40\0\0")]}
    image = MemoryImage.of(dat2_of(tables))
    painted = image.picture("png/res2.png").convert("RGBA")
    painted.putpixel((0, 0), (255, 255, 255, 255))
    painted.putpixel((0, 1), (0, 0, 0, 0))
    image.write("png/res2.png", own.as_png(painted))
    shape = row_runs.decode(image.read("raw/shap/res2.bin"))
    assert shape.drawn_zeros == {3}
    assert 0 < shape.picture.pixels[0] < 16
    assert shape.picture.pixels[1:] == bytes([0, 5, 0, 0, 7, 7, 7])
