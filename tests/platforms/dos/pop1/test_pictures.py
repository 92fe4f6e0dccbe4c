import csv
import hashlib

import pytest
from PIL import Image

from popfs.errors import Invalid
from popfs.platforms.dos.formats import picture
from tests.platforms.dos.files import dat_of, read_dat
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences


@pytest.fixture
def image():
    return MemoryImage.of(own.EVERYTHING)


def colors(image, path):
    return bytes(part // 4 for part in image.picture(path).getpalette())


def test_the_whole_game_matches_sdlpop(samples):
    game = MemoryImage.load(samples / "dos-game")
    with (samples / "dos-expected/pixels.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        for row in rows:
            found = game.picture(f"png/{row['dat'][:-4]}/res{row['id']}.png")
            assert hashlib.sha256(found.tobytes()).hexdigest() == row["sha256"]
    assert rows.line_num == 820
    assert game.game.problems() == []


@pytest.mark.parametrize(
    ("path", "source", "start"),
    [
        ("KID/res619", "KID/res400", 4),
        ("PV/res851", "PV/res850", 4),
        ("PV/res981", "PV/res980", 4),
        ("VDUNGEON/res1301", "VDUNGEON/res200", 4),
        ("VDUNGEON/res361", "VDUNGEON/res360", 4),
        ("FAT/res752", "FAT/res750", 4),
        ("GUARD/res752", "PRINCE/res10", 0),
    ],
)
def test_the_right_palette(samples, path, source, start):
    game = MemoryImage.load(samples / "dos-game")
    assert colors(game, f"png/{path}.png") == game.read(f"raw/{source}.bin")[start : start + 48]


def test_sprites_are_transparent_and_backdrops_are_not(samples):
    title = MemoryImage.load(samples / "dos-game/TITLE.DAT")
    assert "transparency" not in title.picture("png/res51.png").info
    assert title.picture("png/res54.png").info["transparency"] == 0


def test_guards_take_their_colours_from_the_file_beside_them():
    files = {"anything": dat_of([(751, own.PICTURE)])}
    alone = MemoryImage(files, "anything")
    assert "PRINCE.DAT" in alone.game.problems()[0].message
    assert len(set(zip(*[iter(colors(alone, "png/res751.png"))] * 3, strict=True))) == 16
    beside = MemoryImage(files | {"prince.dat": own.PRINCE_DAT}, "anything")
    assert colors(beside, "png/res751.png") == own.GUARD_COLORS[:48]
    assert beside.game.problems() == []


def test_mods_with_overruns_and_a_broken_picture(samples):
    art = MemoryImage.load(samples / "dos-mods/dungeon-art/vd1.dat")
    assert len([art.read(path) for path in art.views("png")]) > 100
    broken = MemoryImage.load(samples / "dos-mods/one-broken-image/vdungeon.dat")
    assert [(p.severity, p.place) for p in broken.game.problems()] == [
        ("warning", "raw/res270.bin")
    ]
    assert "res270.png" not in broken.names("png")
    assert all(broken.read(path) for path in broken.views("png"))


def test_a_listing_decodes_nothing(samples, monkeypatch):
    monkeypatch.setattr(picture, "decode", lambda data: pytest.fail("a picture was decoded"))
    game = MemoryImage.load(samples / "dos-game")
    assert all(game.tree.size(path) for path in game.views("png"))


def test_a_painted_pixel_is_stored(image):
    painted = image.picture("png/res401.png")
    painted.putpixel((3, 0), 9)
    assert image.write("png/res401.png", own.as_png(painted.convert("RGBA"))) == []
    assert image.picture("png/res401.png").tobytes() == bytes([0, 1, 2, 9, 4, 5, 6, 15])
    others = [pair for pair in read_dat(image.stored()) if pair[0] != 401]
    assert others == [pair for pair in read_dat(own.EVERYTHING) if pair[0] != 401]


def test_a_new_size_and_a_foreign_colour(image):
    (warning,) = image.write("png/res401.png", own.as_png(Image.new("RGB", (9, 5), (99, 99, 99))))
    assert "nearest" in warning
    assert image.picture("png/res401.png").size == (9, 5)


def test_a_stencil_stays_one_bit_deep():
    image = MemoryImage.of(dat_of([(42, b"\x01\x00\x03\x00\x00\x00\xa0")]))
    image.write("png/res42.png", own.as_png(Image.new("RGB", (3, 1), "white")))
    assert image.read("raw/res42.bin") == b"\x01\x00\x03\x00\x00\x00\xe0"


def test_raw_bytes_that_no_longer_decode_are_stored_with_a_warning(image):
    (warning,) = image.write("raw/res401.bin", own.PICTURE[:-1])
    assert "no longer decodes" in warning


def test_a_palette_edit_changes_one_byte_and_every_picture(image):
    own.edit_json(image, "palettes/res400.json", lambda value: value["colors"][1].__setitem__(2, 9))
    assert len(differences(own.EVERYTHING, image.stored())) == 2
    assert image.picture("png/res401.png").getpalette()[3:6] == [16, 248, 36]


def test_the_text_alone_rebuilds_a_palette(samples):
    game = MemoryImage.load(samples / "dos-game")
    for path in game.views("palettes"):
        if not path.endswith(("/res10.json", "/res20.json")):
            other = MemoryImage.of(own.EVERYTHING)
            other.write("palettes/res400.json", game.read(path))
            assert other.read("raw/res400.bin") == game.read(game.tree.view(path).resource)


@pytest.mark.parametrize("path", ["palettes/res400.json", "palettes/res10.json"])
@pytest.mark.parametrize(
    "change",
    [
        lambda value: value["colors"].pop(),
        lambda value: value["colors"][0].__setitem__(0, 64),
        lambda value: value["extra"].update(spare_bits={"0": "c0 00 00"}),
    ],
)
def test_colours_that_cannot_be_stored(image, path, change):
    with pytest.raises(Invalid):
        own.edit_json(image, path, change)
