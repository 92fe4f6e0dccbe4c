import json
import struct

import pytest

from popfs.errors import Invalid
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences

SAV, HOF = "saves/PRINCE.SAV.json", "saves/PRINCE.HOF.json"


def test_a_saved_game():
    image = MemoryImage.of(own.SAV, "prince.sav")
    assert own.edit_json(image, SAV, lambda save: save.update(minutes=-1, level=12)) == []
    assert image.stored() == struct.pack("<HHHH", 65535, 600, 12, 4)
    (warning,) = own.edit_json(image, SAV, lambda save: save.update(level=40))
    assert "no level 40" in warning


def test_the_sample_hall_of_fame_keeps_its_junk(samples):
    sample = MemoryImage.load(samples / "dos-game/PRINCE.HOF")
    assert json.loads(sample.read(HOF))["entries"][2]["name"] == "Jaffar"
    image = MemoryImage.of(own.HOF, "PRINCE.HOF")
    image.write(HOF, sample.read(HOF))
    assert image.stored() == sample.stored()


def test_an_edit_changes_only_its_own_bytes():
    image = MemoryImage.of(own.HOF, "PRINCE.HOF")
    own.edit_json(image, HOF, lambda hall: hall["entries"][0].update(name="Zoe", minutes=13))
    assert differences(own.HOF, image.stored()) == [4, 27]


def test_what_a_hall_of_fame_cannot_hold():
    image = MemoryImage.of(own.HOF, "PRINCE.HOF")
    with pytest.raises(Invalid, match="6 places"):
        own.edit_json(image, HOF, lambda hall: hall.update(count=7))
    with pytest.raises(Invalid):
        image.write("raw/PRINCE.HOF", own.SAV)


def test_under_another_name_the_content_decides():
    assert MemoryImage.of(own.SAV, "backup").game.kind == "pop1-sav"
    assert MemoryImage.of(own.HOF, "backup").game.kind == "pop1-hof"
    for data in (b"8 bytes\n", bytes(8), bytes(176)):
        with pytest.raises(Invalid, match="not a Prince of Persia file"):
            MemoryImage.of(data, "backup")


@pytest.mark.parametrize(("name", "size"), [("PRINCE.SAV", 96482), ("PRINCE.HOF", 147)])
def test_the_sequels_files_are_not_misread(name, size):
    with pytest.raises(Invalid, match="PoP2"):
        MemoryImage.of(b"\x01".ljust(size, b"\0"), name)
