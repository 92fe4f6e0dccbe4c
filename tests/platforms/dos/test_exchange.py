"""plv/ and xml/: levels as other tools exchange them."""

import xml.etree.ElementTree as ET

import pytest

from popfs import limits
from popfs.errors import Invalid, TooLarge
from popfs.platforms.dos.formats import plv
from tests.levels.editing import two_rooms
from tests.support import MemoryImage, differences

SLOTS = {"level12a": 12, "level12b": 13, "princess": 14} | {f"level{n}": n for n in range(1, 12)}


@pytest.fixture
def image(demo_files):
    image = MemoryImage.of(demo_files["dos/LEVELS.DAT"], "LEVELS.DAT")
    image.write("raw/res2002.bin", two_rooms())
    return image


def content(text):
    """Every element but the notes, with its attributes."""
    level = ET.fromstring(text)
    level.remove(level.find("userdata"))
    return [(element.tag, element.attrib) for element in level.iter()]


def test_a_plv_file_has_the_header_that_pr_writes(image):
    data = image.read("plv/02.plv")
    assert data[:18] == b"POP_LVL\x01\x01\x02" + b"\x09\0\0\0" + b"\x01\x09\0\0"
    assert (data[18] + sum(two_rooms())) % 256 == 255
    assert data[19 : 19 + 2305] == two_rooms()


def test_saving_either_form_unchanged_touches_nothing(image):
    before = image.stored()
    for path in image.views("plv") + image.views("xml"):
        assert image.write(path, image.read(path)) == []
    assert image.stored() == before


@pytest.mark.parametrize("form", ["plv", "xml"])
def test_a_level_goes_to_another_number(image, form):
    image.write(f"{form}/01.{form}", image.read(f"{form}/02.{form}"))
    assert image.read("raw/res2001.bin")[:2048] == two_rooms()[:2048]


def test_the_xml_counts_from_1(image):
    level = ET.fromstring(image.read("xml/02.xml"))
    assert level.find("prince").attrib == {"room": "1", "location": "12", "direction": "1"}
    event = {"number": "2", "room": "2", "location": "17", "next": "0"}
    assert level.findall("events/event")[1].attrib == event
    guard = {"location": "15", "direction": "2", "skill": "3", "colors": "2"}
    assert level.findall("rooms/room/guard")[1].attrib == guard


def test_an_edit_of_the_xml_changes_only_its_byte(image):
    image.write("xml/02.xml", image.read("xml/02.xml").replace(b'element="4"', b'element="2"'))
    assert differences(two_rooms(), image.read("raw/res2002.bin")) == [19]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"<level ", b'<!DOCTYPE l [<!ENTITY a "b">]><level ', "no DOCTYPE and no entities"),
        (b'element="4"', b'element="&a;"', "not well-formed XML .undefined entity"),
        (b'element="4"', b'element="256"', 'line 25, column 4: element is "256"; use 0 to 255'),
        (b'element="4" ', b"", 'lacks the attribute "element"'),
        (b'<tile element="4" modifier="0" />', b"", "needs 30 <tile>, not 29"),
        (b'<room number="2">', b'<room number="1">', "room 1 is there twice"),
        (b"<prince", b"<princess", 'no element "princess"'),
        (b"</level>", b"", "was it cut off"),
        (b"UTF-8", b"rot13", "unknown encoding"),
    ],
)
def test_bad_xml_is_refused_with_its_cause(image, old, new, words):
    with pytest.raises(Invalid, match=words):
        image.write("xml/02.xml", image.read("xml/02.xml").replace(old, new))


@pytest.mark.parametrize("filler", [b" " * limits.JSON_BYTES, b"<userdata/>" * 5000], ids=len)
def test_oversize_xml_is_refused(image, filler):
    with pytest.raises(TooLarge):
        image.write("xml/02.xml", image.read("xml/02.xml").replace(b"<rooms>", filler + b"<rooms>"))


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("plv/02.plv", "levels/02.json", "this is a PLV file, not JSON; copy it into .* plv/"),
        ("xml/02.xml", "levels/02.json", "this is XML, not JSON; copy it into .* xml/"),
        ("levels/02.json", "plv/02.plv", "JSON belongs in levels/"),
    ],
)
def test_a_level_in_the_wrong_folder_is_told_where_to_go(image, source, target, words):
    with pytest.raises(Invalid, match=words):
        image.write(target, image.read(source))


def test_the_second_game_has_plv_files_of_its_own(image, demo_files):
    second = MemoryImage.of(demo_files["pop2/PRINCE.DAT"], "PRINCE.DAT")
    assert "xml" not in second.names()
    data = second.read("plv/01.plv")
    assert plv.decode(data).level == second.read("raw/level/res2000.bin")
    with pytest.raises(Invalid, match="for another game"):
        image.write("plv/02.plv", data)


def test_the_sample_plv_files_go_in(samples, image):
    for path in sorted((samples / "plv").iterdir()):
        warnings = image.write("plv/02.plv", path.read_bytes())
        assert image.read("raw/res2002.bin") == plv.decode(path.read_bytes()).level
        assert any("without its title" in warning for warning in warnings)


@pytest.mark.parametrize("game", ["stock", "jaffars-house", "story-retold"])
def test_every_sample_xml_comes_out_as_it_went_in(samples, game):
    image = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    for name, number in SLOTS.items():
        text = (samples / "apoplexy-xml" / game / f"{name}.xml").read_bytes()
        image.write(f"xml/{number:02}.xml", text)
        assert content(image.read(f"xml/{number:02}.xml")) == content(text), name


def test_apoplexys_export_of_the_stock_game_describes_its_bytes(samples):
    image = MemoryImage.load(samples / "dos-game/LEVELS.DAT")
    for name, number in SLOTS.items():
        before = image.read(f"raw/res{2000 + number}.bin")
        text = (samples / f"apoplexy-xml/stock/{name}.xml").read_bytes()
        image.write(f"xml/{number:02}.xml", text)
        cells = {at % 720 for at in differences(before, image.read(f"raw/res{2000 + number}.bin"))}
        assert len(cells) == (number in (3, 4, 11, 12)), name
