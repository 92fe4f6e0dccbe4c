import pytest

from popfs.errors import Invalid, TooLarge
from popfs.platforms.dos.formats.misplaced_levels import why_foreign
from popfs.platforms.dos.pop1.formats.levels import DOS
from tests.platforms.dos.files import dat2_of, dat_of, plv
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

POP1, POP2 = own.level(), bytes(12025)
MAC = (POP1[:2119] + bytes(17) + POP1[2119:])[:2304]


@pytest.mark.parametrize("holder", [dat_of([(2003, POP1)]), plv(POP1)], ids=["dat", "plv"])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (POP2, "looks like a DOS Prince of Persia 2 level"),
        (MAC, "looks like a Mac level"),
        (plv(POP1), "whole PLV file"),
        (DOS.text(POP1), "belongs in levels/"),
        (POP1[:2304], "had 2,305 bytes and now has 2,304"),
    ],
    ids=["pop2", "mac", "plv", "text", "short"],
)
def test_raw_takes_any_bytes_and_names_them(holder, data, cause):
    image = MemoryImage.of(holder)
    assert cause in image.write("raw/res2003.bin", data)[0]
    assert image.read("raw/res2003.bin") == data


def test_a_new_or_renamed_resource_is_named_too():
    image = MemoryImage.of(dat_of([(2003, POP1)]))
    assert "Mac level" in image.write("raw/res2004.bin", MAC)[0]
    assert image.write("raw/res7.bin", MAC) == []
    assert "Mac level" in image.rename("raw/res7.bin", "raw/res2003.bin")[0]


def test_the_first_games_level_in_the_second():
    image = MemoryImage.of(dat2_of({"": [(2000, POP2, b"")]}))
    assert "looks like a DOS Prince of Persia 1" in image.write("raw/level/res2000.bin", POP1)[0]


def test_a_bare_level_names_what_it_refuses():
    with pytest.raises(Invalid, match="whole PLV file"):
        MemoryImage.of(POP1, "res2003.bin").write("raw/res2003.bin", plv(POP1))


def test_real_levels_are_told_apart(samples):
    dos = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    mac = MemoryImage.load(samples / "mac/levels.bin")
    for path in dos.views("raw"):
        assert why_foreign(dos.read(path), "pop1-level") is None
        assert why_foreign(mac.read(path), "mac-level") is None
        assert "like a Mac level" in why_foreign(mac.read(path), "pop1-level")
    assert "like a DOS" in mac.write("raw/res2001.bin", dos.read("raw/res2015.bin"))[0]
    with pytest.raises(TooLarge, match="like a DOS"):
        mac.write("raw/res2001.bin", dos.read("raw/res2001.bin"))
