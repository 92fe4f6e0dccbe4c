import io
import random

import pytest
from PIL import Image

from popfs.errors import Invalid
from popfs.media.picture import Palette, Picture
from popfs.media.png import png_size, write_png
from popfs.media.tile_grid import TileGrid


@pytest.mark.parametrize("count", [1, 2, 16, 17, 256])
@pytest.mark.parametrize("size", [(1, 1), (7, 3), (8, 2), (254, 257), (508, 257), (640, 400)])
def test_pillow_reads_what_we_write_at_the_promised_size(count, size):
    rng = random.Random(count)
    colors = tuple(tuple(rng.randbytes(3)) for _ in range(count))
    palette = Palette(colors, frozenset(range(0, count, 16)))
    pixels = rng.randbytes(size[0] * size[1]).translate(bytes(n % count for n in range(256)))
    data = write_png(Picture(*size, pixels), palette)
    assert len(data) == png_size(*size, palette)
    Image.open(io.BytesIO(data)).verify()
    image = Image.open(io.BytesIO(data))
    assert (image.mode, image.size, image.tobytes()) == ("P", size, pixels)
    assert image.getpalette() == [part for color in colors for part in color]
    alphas = bytes(255 if n % 16 else 0 for n in range(256))
    assert image.convert("RGBA").getchannel("A").tobytes() == pixels.translate(alphas)


def test_an_index_beyond_the_palette_is_refused():
    with pytest.raises(Invalid, match="beyond"):
        write_png(Picture(1, 1, b"\2"), Palette(((0, 0, 0), (1, 1, 1))))


def test_a_sheet_has_16_items_a_row():
    items = [bytes([n, n + 50, n + 100, n + 150, 1, 2]) for n in range(17)]
    grid = TileGrid(2, 3, 17)
    picture = grid.join(items)
    image = Image.frombytes("L", (picture.width, picture.height), picture.pixels)
    assert image.size == (32, 6)
    assert image.crop((30, 0, 32, 3)).tobytes() == items[15]
    assert image.crop((0, 3, 2, 6)).tobytes() == items[16]
    assert grid.split(picture) == items


def test_a_sheet_refuses_what_it_would_lose():
    with pytest.raises(Invalid, match="cell 15 is painted"):
        TileGrid(2, 1, 3).split(Picture(32, 1, bytes(31) + b"\1"))
    with pytest.raises(Invalid, match="must be 32×1"):
        TileGrid(2, 1, 3).split(Picture(16, 2, bytes(32)))
