import random
import struct

import pytest
from PIL import Image

from popfs.errors import Invalid, NoRoom, TooLarge
from popfs.media.picture import Picture
from popfs.platforms.pc98.formats import blocks, packing, pictures, sprites
from tests.platforms.pc98.disks import drawn, image_of, patched, png
from tests.support import differences

DOT = Picture(8, 1, bytes([9] + [0] * 7))


def picture_of(columns, height, stream):
    return struct.pack("<HH", columns, height) + bytes.fromhex(stream)


def painted(image, path, points):
    picture = image.picture(path)
    for point, index in points.items():
        picture.putpixel(point, index)
    return png(picture)


def level_using(back, front):
    halves = [bytes(back).ljust(16, b"\0"), bytes(front).ljust(16, b"\0")] + [bytes(16)] * 126
    table = blocks.write(halves, [blocks.Block((0, 0), (0x81, 2), 0)] * 128)
    return packing.pack(table.ljust(0x1400, b"\0"))


def test_worked_examples():
    tile = b"".join(bytes([byte]).ljust(32, b"\0") for byte in b"\x84\xc4\x7f\xc4")
    image = image_of(
        {
            "TITLE.DAT": picture_of(1, 1, "12 7f aa"),
            "FONT.DAT": b"\x37" + bytes(31),
            "LEV01.CHR": packing.pack(tile.ljust(0x8000, b"\0")),
        }
    )
    assert list(image.picture("png/TITLE.png").tobytes()) == [2, 5, 7, 5, 7, 5, 7, 5]
    assert list(image.picture("png/FONT.png").tobytes()[:8]) == [0, 0, 1, 1, 0, 1, 1, 1]
    assert list(image.picture("png/LEV01.png").tobytes()[:8]) == [3, 6, 4, 4, 4, 7, 4, 4]
    assert list(image.picture("png/LEV01.mask.png").tobytes()[:8]) == [1, 1, 0, 0, 0, 1, 0, 0]
    usual = "000000 000099 aa0000 bb00bb 008800 00bbdd dddd00 eeeeee"
    assert bytes(image.picture("png/TITLE.png").getpalette()) == bytes.fromhex(usual)


@pytest.mark.parametrize(
    ("stream", "groups"),
    [
        ("20 16 00 02 26", "111222"),
        ("50 10 16 36 46 00 00 56 66", "113456"),
        ("16 26 36 20 07 02 76", "123127"),
    ],
)
def test_repeats_and_copies(stream, groups):
    assert list(pictures.decode(picture_of(3, 2, stream)).pixels[::8]) == list(map(int, groups))


@pytest.mark.parametrize(
    "stream", ["30 16 10 16", "07 01", "20 16 16 07 03", "86", "20 16", "20 16 03 11", "0000"]
)
def test_bad_pictures_are_refused(stream):
    with pytest.raises(Invalid):
        pictures.decode(picture_of(3, 2, stream))


@pytest.mark.parametrize("seed", range(10))
def test_pictures_pack_and_unpack(seed):
    rng = random.Random(seed)
    columns, height = rng.choice([1, 3, 20, 300]), rng.randint(1, 20)
    groups = [bytes(rng.choices(range(rng.randint(1, 8)), k=8)) for _ in range(1 + seed % 4)]
    picture = Picture(8 * columns, height, b"".join(rng.choices(groups, k=columns * height)))
    assert pictures.decode(pictures.encode(picture)) == picture


def test_sample_pictures_come_out_no_larger(sample):
    for name in ("TITLE", "OPEN32", "JAFFER1", "ENDING5"):
        stored = sample.read(f"raw/{name}.DAT")
        assert len(pictures.encode(pictures.decode(stored))) <= len(stored)


@pytest.mark.parametrize(
    "name",
    [
        "TITLE2",
        "ENDING6/003",
        "FIRE/001",
        "TRAP/002",
        "CHTAB1/000",
        "CHTAB5/001",
        "CHTAB7/001",
        "LEV04",
        "LEV04.mask",
        "FONT",
        "EFONT",
    ],
)
def test_one_painted_pixel_changes_one_pixel(sample, name):
    path = f"png/{name}.png"
    original, resource = sample.stored(), sample.tree.view(path).resource
    sample.write(path, png(sample.picture(path).convert("RGBA")))
    assert sample.stored() == original
    siblings = (
        [p for p in sample.views(f"png/{name.split('/')[0]}") if p != path] if "/" in name else []
    )
    others = {p: sample.read(p) for p in sample.views("raw") + siblings if p != resource}
    before = sample.picture(path)
    sample.write(path, painted(sample, path, {(3, 2): int(before.getpixel((3, 2)) != 1)}))
    assert differences(before.tobytes(), sample.picture(path).tobytes()) == [2 * before.width + 3]
    assert others == {p: sample.read(p) for p in others}


def test_a_sprite_keeps_the_colour_under_its_clear_pixels():
    image = image_of({"FIRE.DAT": sprites.build([Picture(8, 1, bytes([9, 10, 3, 4, 0, 0, 0, 0]))])})
    assert list(image.picture("png/FIRE/000.png").tobytes()) == [1, 2, 8, 8, 8, 8, 8, 8]
    image.write("png/FIRE/000.png", painted(image, "png/FIRE/000.png", {(0, 0): 8, (2, 0): 0}))
    assert list(sprites.decode(image.read("raw/FIRE.DAT"), 0).pixels[:4]) == [0, 10, 8, 4]


def test_sprites_that_share_data_part_and_junk_stays():
    data = bytes.fromhex("0300 5e12 0000 0e00 0000 0200 0000 0101 00 80000080")
    image = image_of({"FIRE.DAT": data})
    image.write("png/FIRE/000.png", painted(image, "png/FIRE/000.png", {(0, 0): 5}))
    assert [image.picture(f"png/FIRE/00{n}.png").getpixel((0, 0)) for n in (0, 1)] == [5, 1]
    assert image.read("raw/FIRE.DAT")[2:6] == bytes.fromhex("5e12 0000")
    with pytest.raises(Invalid, match="outside"):
        image.read("png/FIRE/002.png")
    assert image.names("png/FIRE") == ["000.png", "001.png"]


def test_a_first_picture_that_holds_the_second_can_be_saved():
    image = image_of({"ENDING6.DAT": b"\4\0\x09\0" + picture_of(8, 1, "03 01 00 01 00 06 16")})
    second = image.read("png/ENDING6/001.png")
    image.write("png/ENDING6/000.png", painted(image, "png/ENDING6/000.png", {(0, 0): 5}))
    assert image.picture("png/ENDING6/000.png").getpixel((0, 0)) == 5
    assert image.read("png/ENDING6/001.png") == second


def test_a_file_known_by_its_content_stays_recognisable():
    image = image_of({"NEW.DAT": packing.pack(packing.padded(sprites.build([DOT])))})
    with pytest.raises(Invalid, match="no longer be recognised as packed sprites"):
        image.write("unpacked/NEW.DAT", bytes(8))


def test_a_sprite_takes_a_new_size_and_gives_the_room_back():
    image = image_of({"TRAP.DAT": packing.pack(packing.padded(sprites.build([DOT, DOT])))})
    original, first = image.stored(), image.read("png/TRAP/000.png")
    like = image.picture("png/TRAP/000.png")
    for height in (255, 2, 7):
        (warning,) = image.write("png/TRAP/000.png", drawn((13, height), [3] * 13 * height, like))
        assert "widened to 16" in warning
        assert image.picture("png/TRAP/000.png").tobytes() == bytes([3] * 13 + [8] * 3) * height
    with pytest.raises(TooLarge, match="2040×255"):
        image.write("png/TRAP/000.png", drawn((8, 256), [3] * 2048, like))
    image.write("png/TRAP/000.png", first)
    assert image.stored() == original


def test_written_sprite_runs_stay_in_their_column():
    assert sprites.build([Picture(16, 3, bytes(48))])[6:] == bytes.fromhex("0203 82 82")


def test_picture_sizes():
    image = image_of({"TITLE.DAT": picture_of(1, 1, "16"), "FULL.PRG": bytes(1200 * 1024)})
    with pytest.raises(Invalid, match="multiple of 8"):
        image.write("png/TITLE.png", png(Image.new("RGB", (12, 4))))
    assert (
        "larger than the game's screen"
        in image.write("png/TITLE.png", png(Image.new("RGB", (648, 4))))[0]
    )
    noise = random.Random(0).choices(range(8), k=320 * 200)
    with pytest.raises(NoRoom):
        image.write("png/TITLE.png", drawn((320, 200), noise, image.picture("png/TITLE.png")))


def test_an_album_cannot_outgrow_its_offsets():
    image = image_of({"ENDING6.DAT": b"\4\0\x09\0" + picture_of(1, 1, "16") * 2})
    noise = random.Random(0).choices(range(8), k=640 * 220)
    with pytest.raises(TooLarge, match="65,535"):
        image.write(
            "png/ENDING6/000.png", drawn((640, 220), noise, image.picture("png/ENDING6/000.png"))
        )


def test_a_font_grows_only_for_ink():
    image = image_of({"FONT.DAT": bytes(32 * 3)})
    image.write("png/FONT.png", painted(image, "png/FONT.png", {(0, 0): 1}))
    assert image.read("raw/FONT.DAT") == b"\x80" + bytes(95)
    image.write("png/FONT.png", painted(image, "png/FONT.png", {(16 * 5, 0): 1}))
    assert len(image.read("raw/FONT.DAT")) == 32 * 6
    with pytest.raises(Invalid, match="256 pixels wide"):
        image.write("png/FONT.png", png(Image.new("1", (128, 16))))


def test_a_font_that_shrinks_says_so():
    image = image_of({"FONT.DAT": bytes(32 * 20)})
    (warning,) = image.write("png/FONT.png", png(Image.new("1", (256, 16), 1)))
    assert warning == "the font lost its last 4 glyphs"


def test_new_paint_covers_in_front_and_leaves_priority_alone():
    image = image_of(
        {"LEV04.CHR": packing.pack(bytes(0x8000)), "LEV05.MAP": level_using([1, 3], [2, 3])}
    )
    points = {(16 * tile, 0): 5 for tile in (1, 2, 3, 4)}
    (warning,) = image.write("png/LEV04.png", painted(image, "png/LEV04.png", points))
    assert "the first is 3" in warning
    assert differences(image.picture("png/LEV04.mask.png").tobytes(), bytes(65536)) == [32]
    colors = image.read("png/LEV04.png")
    image.write("png/LEV04.mask.png", png(Image.new("L", (256, 256), 255)))
    assert image.picture("png/LEV04.mask.png").getextrema() == (1, 1)
    assert image.read("png/LEV04.png") == colors


def test_added_files_are_recognised_by_content(sample):
    wanted = {"TITLE2": "NEW.png", "ENDING6": "NEW", "FIRE": "NEW", "TRAP": "NEW"}
    for name, view in wanted.items():
        image = image_of({"NEW.DAT": sample.read(f"raw/{name}.DAT")})
        assert image.names("png") == [view]
        ours, theirs = image.views("png")[0], sample.views(f"png/{view.replace('NEW', name)}")[0]
        assert image.picture(ours).tobytes() == sample.picture(theirs).tobytes()
    assert image_of({"NEW.DAT": sample.read("raw/MAIN.PRG"), "A.TXT": b"hello"}).names() == ["raw"]


def test_files_with_one_stem_all_show():
    files = dict.fromkeys(["X", "X.DAT", "X.BAK"], picture_of(1, 1, "16"))
    image = image_of(files | {"X.CHR": packing.pack(bytes(0x8000))})
    assert image.names("png") == ["X.BAK.png", "X.DAT.png", "X.mask.png", "X.png", "X~.png"]


def test_a_zeroed_stretch_costs_one_picture(sample):
    stored = sample.read("raw/JAFFER1.DAT")
    (warning,) = sample.write("raw/JAFFER1.DAT", patched(stored, 100, bytes(len(stored) - 100)))
    assert "no longer decodes" in warning
    with pytest.raises(Invalid):
        sample.read("png/JAFFER1.png")
    assert {"JAFFER1.png", "JAFFER2.png"} & set(sample.names("png")) == {"JAFFER2.png"}


def test_unpacked_files(sample):
    with pytest.raises(Invalid, match="5,120 bytes"):
        sample.write("unpacked/LEV01.MAP", bytes(5116))
    data = sample.read("unpacked/TRAP.DAT")
    assert "padded" in sample.write("unpacked/TRAP.DAT", data + b"x")[0]
    assert sample.read("unpacked/TRAP.DAT") == data + b"x\0\0\0"


def test_bytes_after_a_picture_stay():
    image = image_of({"TITLE.DAT": picture_of(1, 1, "06") + b"more"})
    image.write("png/TITLE.png", painted(image, "png/TITLE.png", {(0, 0): 7}))
    assert image.read("raw/TITLE.DAT") == picture_of(1, 1, "01 80") + b"more"


def test_a_few_bytes_after_the_last_sprite_stay_unless_they_are_padding():
    data = sprites.build([DOT])
    assert sprites.replace(data + b"?!\0\0", 0, DOT) == data + b"?!"
    assert sprites.replace(data + b"\0\0", 0, DOT) == data
