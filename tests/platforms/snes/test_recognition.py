import subprocess
import sys

import pytest

from popfs.errors import Invalid
from popfs.platforms import snes
from tests.platforms.snes.roms import CHECKSUM, has_right_checksum, patched
from tests.support import MemoryImage, differences


def cartridge(title, header_at=0x7FC0):
    rom = bytearray(0x80000)
    rom[header_at : header_at + 22] = title.ljust(21) + b"\x21"
    rom[header_at + 28 : header_at + 32] = b"\x34\x12\xcb\xed"
    return bytes(rom)


@pytest.mark.parametrize(("region", "name"), [(0, "Japan"), (1, "USA"), (2, "Europe")])
def test_the_tables_count_for_more_than_the_region_byte(demo_bytes, region, name):
    image = patched(demo_bytes, {0x7FD9: bytes([region])})
    assert name in image.game.description
    assert image.game.details()["resources"] == {"main": 92, "sprites": 1485, "sound": 37}


def test_a_copier_header_changes_nothing(demo, demo_bytes):
    image = MemoryImage.of(bytes(512) + demo_bytes)
    assert image.read("levels/02.json") == demo.read("levels/02.json")
    assert image.game.problems() == []


def test_a_mod_may_have_any_title(demo_bytes):
    image = patched(demo_bytes, {0x7FC0: b"MY \x1b[1mMOD".ljust(21)})
    assert image.game.details()["title"] == "MY ?[1mMOD"


@pytest.mark.parametrize(
    ("rom", "cause"),
    [
        (cartridge(b"PRINCE OF PERSIA II"), 'sequel, "PRINCE OF PERSIA II"'),
        (bytes(512) + cartridge(b"PRINCE OF PERSIA II", 0xFFC0), "sequel"),
        (cartridge(b"SOME OTHER GAME", 0xFFC0), 'ROM of "SOME OTHER GAME", not of Prince'),
        (cartridge(b"PRINCE OF PERSIA"), "cut off"),
    ],
    ids=["sequel", "sequel in high banks", "another game", "cut off"],
)
def test_refusals_name_the_game(rom, cause):
    with pytest.raises(Invalid, match=cause):
        snes.open_file("x", rom, None)


@pytest.mark.parametrize("fill", [b"\0", b"\xff", b"text "])
def test_other_files_are_left_to_other_platforms(fill):
    assert snes.open_file("x", (fill * 0x100000)[:0x100000], None) is None
    assert snes.open_file("x", fill, None) is None


def test_a_stale_checksum_is_a_warning_that_repair_mends(demo_bytes):
    image = patched(demo_bytes, {0x100: b"mod", CHECKSUM: bytes(4)})
    old = image.stored()
    assert [problem.severity for problem in image.game.problems()] == ["warning"]
    assert image.repair() == ["mended the checksum"]
    assert has_right_checksum(image.stored())
    assert set(differences(old, image.stored())) <= set(range(CHECKSUM, CHECKSUM + 4))
    assert image.game.problems() == image.repair() == []


def test_opening_loads_no_codec_and_listing_no_heavy_library(demo_bytes):
    script = """
import sys
from popfs.platforms import snes
from popfs.tree import Cache, Tree, View
def loaded(*names): return [name for name in sys.modules if name.endswith(names)]
snes.open_file("x", b"text", None)
assert not loaded("rom.contents")
game = snes.open_file("x", sys.stdin.buffer.read(), None)
game.problems()
assert not loaded("_packing")
tree = Tree(game.root, Cache())
for path, node in tree.walk():
    if isinstance(node, View) and not path.startswith(("raw", "maps/2")):
        assert tree.size(path)
        assert isinstance(node.size, int) or not path.startswith("png")
assert not loaded("numpy", "PIL", "mido", "soxr", "ymfm")
"""
    subprocess.run([sys.executable, "-c", script], input=demo_bytes, check=True)
