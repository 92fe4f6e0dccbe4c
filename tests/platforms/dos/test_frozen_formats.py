"""Files as version 1 of each format wrote them. They must open for ever, so never edit these."""

import pytest

from tests.platforms.dos.files import dat2_of, dat_of, plv
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage


def listed(item, count):
    return f"[{', '.join([item] * count)}]"


POP1_PALETTE = f"""{{"format": "pop1-palette/1", "colors": {listed("[1, 2, 63]", 16)},
  "pictures": 3, "cga": {listed("[0, 1, 2, 3]", 16)}, "ega": {listed("[1, 2, 3, 15]", 16)},
  "extra": {{"spare_bits": {{}}, "row_mask": "01 02"}}}}"""
VGA_PALETTE = """{"format": "vga-palette/1", "colors": [[1, 2, 3], [4, 5, 6]],
  "extra": {"spare_bits": {"1": "40 00 00"}}}"""
SHAPE_PALETTE = """{"format": "pop2-shape-palette/1", "colors": [[1, 2, 3]], "first_picture": 751,
  "pictures": 2, "banks": 8, "extra": {"spare_bits": {}, "trailer": "ff"}}"""
ABOUT = """{"format": "plv-about/1", "level": 5, "fields": [{"name": "Level Title", "value": "é"}],
  "extra": {"encoding": "latin-1", "trailer": "21"}}"""
SAVE = '{"format": "pop1-save/1", "minutes": -1, "ticks": 2, "level": 3, "hit_points": 4}'
ENTRY = f'{{"name": "Al", "minutes": 1, "ticks": 2, "extra": ".. .. ..{" 21" * 22}"}}'
HALL = f'{{"format": "pop1-hof/1", "count": 1, "entries": {listed(ENTRY, 6)}}}'


def v2(tag, data):
    return dat2_of({tag: [(1, data, bytes(3))]})


CASES = {
    "palettes/res1.json": (
        POP1_PALETTE,
        dat_of([(1, own.palette())]),
        dat_of([(1, b"\3\1\2\x10" + b"\1\2\x3f" * 16 + b"\x1b" * 16 + b"\x12\x3f" * 16)]),
    ),
    "palettes/pals/res1.json": (VGA_PALETTE, v2("PALS", bytes(3)), v2("PALS", b"\1\2\3\x44\5\6")),
    "palettes/shpl/res1.json": (
        SHAPE_PALETTE,
        v2("SHPL", bytes(7)),
        v2("SHPL", b"\xef\2\2\0\x08\0\1\1\2\3\xff"),
    ),
    "about.json": (ABOUT, plv(own.level()), plv(own.level(), b"Level Title\0\xe9\0!", number=5)),
    "saves/IMAGE.json": (SAVE, own.SAV, b"\xff\xff\2\0\3\0\4\0"),
}


@pytest.mark.parametrize("path", CASES)
def test_version_1_still_opens(path):
    text, before, after = CASES[path]
    image = MemoryImage.of(before)
    image.write(path, text)
    assert image.stored() == after


def test_version_1_of_the_hall_of_fame_still_opens():
    image = MemoryImage.of(own.HOF)
    image.write("saves/IMAGE.json", HALL)
    assert image.stored() == b"\1\0" + (b"Al\0" + b"!" * 22 + b"\1\0\2\0") * 6
