"""Input that is nearly right is taken, or named with its remedy."""

import gzip
import json
import lzma
import unicodedata

import pytest

from popfs.errors import Invalid
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

TEXT = "text/PRINCE/txt4/res1000.txt"


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (gzip.compress(b"game", mtime=0), "gunzip"),
        (lzma.compress(b"game"), "unxz"),
        (b"7z\xbc\xaf\x27\x1c\0\4" + bytes(99), "7-Zip"),
        (b"\1" * 162 + b"\xeb\x0aGAME DISK".ljust(8192), "DCP format; convert"),
    ],
)
@pytest.mark.parametrize("name", ["game", "LEVELS.DAT"])
def test_a_packed_image_names_its_remedy(data, remedy, name):
    with pytest.raises(Invalid, match=remedy):
        MemoryImage.of(data, name)


def test_a_folder_that_holds_a_rom_or_nothing():
    with pytest.raises(Invalid, match=r"it holds game\.sfc, so open"):
        MemoryImage({"game.sfc": b"rom"})
    with pytest.raises(Invalid, match="--base"):
        MemoryImage({})


@pytest.fixture
def pop2(demo_files):
    return MemoryImage({n[5:]: data for n, data in demo_files.items() if n.startswith("pop2/")})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_text_is_shown_as_utf_8_and_taken_in_any_unicode(pop2, encoding, form):
    assert pop2.write(TEXT, unicodedata.normalize(form, "Café").encode(encoding)) == []
    assert pop2.write(TEXT, pop2.read(TEXT) + " Mühle".encode()) == []
    assert pop2.read(TEXT).decode() == "Café Mühle"
    before = pop2.snapshot
    assert (pop2.write(TEXT, b"Caf\x82 M\x81hle"), pop2.snapshot) == ([], before)


@pytest.mark.parametrize(("encoding", "title"), [("cp1252", "Windows-1252"), ("cp437", "page 437")])
def test_text_that_is_not_unicode_says_how_it_was_read(pop2, encoding, title):
    (warning,) = pop2.write(TEXT, "Die Mühle".encode(encoding))
    assert f'{title}: "Mühle"' in warning
    assert pop2.read(TEXT).decode() == "Die Mühle"


def changed(image, path, change):
    value = json.loads(image.read(path))
    change(value)
    return image.write(path, json.dumps(value))


def test_odd_values_on_a_user_disk_are_warned_of(samples):
    disk = MemoryImage.load(samples / "pc98-synthetic/user.fdi")
    assert [disk.tree.view(path).lint() for path in disk.views("saves")] == [[], []]

    def odd_slot(value):
        value["created"]["month"] = 13
        value["slots"][0].update(level=99, name="hello")

    found = changed(disk, "saves/slots.json", odd_slot)
    found += changed(disk, "saves/records.json", lambda v: v["records"][0].update(seconds=75))
    for warning, words in zip(found, ("is 13", "is 99", 'no "h"', "is 75"), strict=True):
        assert words in warning


def test_a_newline_in_the_hall_of_fame_is_warned_of():
    hall = MemoryImage.of(own.HOF, "PRINCE.HOF")
    path = "saves/PRINCE.HOF.json"
    (warning,) = changed(hall, path, lambda v: v["entries"][0].update(name="a\nb"))
    assert "font has no" in warning
