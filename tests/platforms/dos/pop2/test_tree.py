import pytest
from hypothesis import given
from hypothesis import strategies as st

from popfs.demo import pop2
from popfs.errors import Invalid, TooLarge
from popfs.platforms.dos.pop2.formats import text
from tests.platforms.dos.files import dat2_of, plv
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage

NONE, FLAG = bytes(3), b"\x40\0\0"
SHAPE_PALETTE = b"\xef\x02\x1e\x00\x08\x00\x02" + b"\0\0\0\1\2\xc3" + b"end"
TABLES = {
    "PALS": [(3500, b"\1\2\3\4\5\6", NONE)],
    "SHPL": [(750, SHAPE_PALETTE, NONE)],
    "SHAP": [(751, own.PICTURE, FLAG), (752, bytes(2), FLAG)],
    "SND": [(10000, own.LATE_WAVE, FLAG), (10001, bytes(3), FLAG), (10027, b"\2" + own.MIDI, FLAG)],
    "STRL": [(128, b"\3one\0\0a\\b\r\nc\0\xff", NONE)],
    "TXT4": [(128, text.pack(b"a tea"), NONE)],
}
STRINGS, TEXT = "text/strl/res128.txt", "text/txt4/res128.txt"


@pytest.fixture
def image():
    return MemoryImage.of(dat2_of(TABLES))


@pytest.fixture(scope="module")
def demo():
    return {name.removeprefix("pop2/"): data for name, data in pop2.demo_files().items()}


def test_placeholders_show_only_in_raw(image):
    assert image.names("png") == ["res751.png"]
    assert image.names("wav") == ["res10000.wav"]
    assert [problem.severity for problem in image.game.problems()] == ["note"]


def test_music_plays_with_the_presets_beside_it():
    image = MemoryImage({"MIDISND.DAT": dat2_of(TABLES), "presets.def": own.FM_BANK})
    assert any(own.from_wav(image.read("wav/MIDISND/res10027.wav"))[1])


def test_the_alphabet_has_every_ascii_character_once():
    assert sorted(text.ALPHABET) == list(range(128))
    assert text.ALPHABET.index(b"O") == 72


@given(st.binary() | st.text(st.characters(codec="ascii")).map(str.encode))
def test_packed_text_round_trips(plain):
    assert text.unpack(text.pack(plain)) == plain


@pytest.mark.parametrize("encoding", ["cp437", "utf-8", "utf-8-sig", "utf-16"])
def test_text_is_stored_in_the_games_code_page(image, encoding):
    image.write(TEXT, "Café\r\n".encode(encoding))
    assert text.unpack(image.read("raw/txt4/res128.bin")) == b"Caf\x82\r\n"


def test_text_that_cannot_be_stored(image):
    with pytest.raises(Invalid, match=r"line 2: U\+263A"):
        image.write(TEXT, "a\n☺")
    with pytest.raises(TooLarge):
        image.write(STRINGS, "line\n" * 256)
    with pytest.raises(Invalid, match="NUL"):
        image.write(STRINGS, "a\0b")


def test_a_list_of_strings(image):
    assert image.read(STRINGS) == b"one\n\na\\\\b\\r\\nc\n"
    image.write(STRINGS, image.read(STRINGS).replace(b"\n", b"\r\n") + b"four")
    assert image.read("raw/strl/res128.bin") == b"\4one\0\0a\\b\r\nc\0four\0\xff"


def test_a_broken_list_can_be_replaced():
    image = MemoryImage.of(dat2_of({"STRL": [(128, b"\5short\0", NONE)]}))
    image.write(STRINGS, "whole\n")
    assert image.read("raw/strl/res128.bin") == b"\1whole\0"


def test_palettes_grow(image):
    for path in ("palettes/shpl/res750.json", "palettes/pals/res3500.json"):
        own.edit_json(image, path, lambda value: value["colors"].append([7, 8, 9]))
    assert image.read("raw/pals/res3500.bin") == b"\1\2\3\4\5\6\7\x08\x09"
    assert image.read("raw/shpl/res750.bin") == SHAPE_PALETTE[:6] + b"\3\0\0\0\1\2\xc3\7\x08\x09end"


def test_a_level_of_the_other_game_is_refused(demo):
    first, second = MemoryImage.of(plv(own.level())), MemoryImage(demo)
    for source, target in ((first, second), (second, first)):
        with pytest.raises(Invalid, match="another game"):
            target.write("levels/03.json", source.read("levels/03.json"))


def test_a_bare_level(demo):
    level = MemoryImage(demo).read("raw/PRINCE/level/res2001.bin")
    assert MemoryImage.of(level, "res2001.bin").names("levels") == ["02.json"]


def test_the_sequels_saves_are_left_out_of_its_folder(demo):
    image = MemoryImage(demo | {"PRINCE.SAV": own.SAV, "CONFIG.DAT": bytes(32)})
    assert "saves" not in image.names()
    assert [(p.severity, p.place) for p in image.game.problems()] == [("note", "PRINCE.SAV")]


def test_the_demo_is_sound(demo):
    image = MemoryImage(demo)
    assert " ".join(sorted(image.names())) == (
        "gpl levels maps palettes plans plv png raw sheets text wav"
    )
    assert image.game.problems() == []
    assert all(image.read(path) for path in image.views() if not path.startswith("maps/"))
    assert [image.tree.view(path).lint() for path in image.views("levels")] == [[], [], []]
