import json
import random

import pytest
from PIL import Image

from popfs.errors import Invalid, NoRoom, TooLarge
from popfs.platforms.snes.formats.catalog import Kind
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tiled import LAYERS, SCREEN, Tile, Tiled, read_tiled, write_tiled
from tests.platforms.snes.roms import changed_files, patched, png, pointer
from tests.support import MemoryImage

FRONT, BACK = "png/environments/0/front.png", "png/environments/0/back.png"
MASK = "png/environments/0/back.mask.png"
RESOURCES = {
    "png/tiles/00.png": "main/00",
    "png/tiles/70.png": "main/70",
    "png/ending-font.png": "main/74",
    "png/environments/0/background.png": "main/01",
    BACK: "main/02",
    MASK: "main/02",
    FRONT: "main/03",
    "png/screens/79.png": "main/79",
    "png/sprites/0244.png": "sprites/0244",
    "png/sprites/1249.png": "sprites/1249",
    "png/sprites/1484.png": "sprites/1484",
}


def front_layer(image):
    return read_tiled(ByteReader(image.read("raw/main/03.bin")), LAYERS[Kind.FRONT])


def random_tiles(picture, count, first_index):
    rng = random.Random(count)
    for number in range(count):
        tile = Image.frombytes(
            "P", (8, 8), bytes(first_index + rng.randrange(16) for _ in range(64))
        )
        row, column = divmod(number, picture.width // 8)
        picture.paste(tile, (8 * column, 8 * row))


@pytest.mark.parametrize(("path", "resource"), RESOURCES.items())
def test_every_kind_of_picture_can_be_painted(demo, demo_raw, path, resource):
    picture = demo.picture(path)
    for mode, place in (("P", (3, 2)), ("RGBA", (12, 7))):
        picture.putpixel(place, picture.getpixel(place) ^ 1)
        warnings = demo.write(path, png(picture.convert(mode)))
        assert [warning for warning in warnings if "video memory" not in warning] == []
        assert demo.picture(path).convert(mode).tobytes() == picture.convert(mode).tobytes()
    assert changed_files(demo_raw, demo) == [f"raw/{resource}.bin"]


@pytest.mark.parametrize("path", RESOURCES)
def test_a_picture_saved_as_true_colour_changes_nothing(usa, path):
    old = usa.stored()
    for mode in ("RGBA", "RGB"):
        usa.write(path, png(usa.picture(path).convert("RGBA").convert(mode)))
        assert usa.stored() == old


def test_each_tile_takes_the_palette_that_suits_it(demo):
    palette = json.loads(demo.read("palettes/04.json"))
    palette["colors"][0x41:0x43] = [1, 30, 2], [30, 1, 29]
    demo.write("palettes/04.json", json.dumps(palette))
    picture = demo.picture(FRONT).convert("RGBA")
    picture.paste((8, 240, 16, 255), (0, 0, 8, 4))
    picture.paste((240, 10, 230, 255), (0, 4, 8, 7))
    [warning] = demo.write(FRONT, png(picture))
    assert "24 pixels" in warning
    column = demo.picture(FRONT).crop((0, 0, 1, 8)).tobytes()
    assert column == bytes([0x41] * 4 + [0x42] * 3 + [0x40])


def test_a_tile_cannot_mix_two_palettes(usa):
    picture = usa.picture(FRONT)
    picture.paste(0x25, (0, 0, 8, 8))
    picture.putpixel((1, 1), 0x3C)
    assert any("nearest colour" in warning for warning in usa.write(FRONT, png(picture)))
    assert {index // 16 for index in usa.picture(FRONT).crop((0, 0, 8, 8)).tobytes()} == {2}


def test_colours_and_the_in_front_mask_keep_each_other(demo):
    colors, mask = demo.read(BACK), demo.picture(MASK)
    mask.paste(1, (50, 3, 61, 20))
    demo.write(MASK, png(mask))
    assert demo.read(BACK) == colors
    picture = demo.picture(BACK)
    picture.paste(0x69, (48, 0, 72, 30))
    demo.write(BACK, png(picture))
    assert demo.picture(MASK).tobytes() == mask.tobytes()
    assert demo.picture(BACK).tobytes() == picture.tobytes()


def test_priority_unnamed_tiles_and_other_entries_outlive_a_repainting(demo):
    blank, drawn, unnamed = Tile(bytes(32)), Tile(bytes(range(32))), Tile(b"\x5a" * 32)
    block = (0x2001, 0x4001, 0x03FF, *[0] * 21)
    tiles = (blank, drawn, unnamed, *[blank] * 253)
    layer = Tiled(LAYERS[Kind.FRONT], (block, *[(0,) * 24] * 255), tiles)
    demo.write("raw/main/03.bin", write_tiled(layer))
    picture = demo.picture(FRONT)
    picture.paste(0x27, (0, 0, 3, 3))
    demo.write(FRONT, png(picture))
    saved = front_layer(demo)
    assert saved.blocks[0] == (0x2003, *block[1:])
    assert saved.tiles[:3] == tiles[:3]


def test_mirror_images_share_a_tile(demo):
    picture = demo.picture(FRONT)
    random_tiles(picture, 1, 0x20)
    picture.paste(picture.crop((0, 0, 8, 8)).rotate(180), (8, 0))
    demo.write(FRONT, png(picture))
    first, second = front_layer(demo).blocks[0][:2]
    assert second == first | 0xC000


def test_a_layer_holds_256_tiles_and_no_more(demo):
    picture = demo.picture(FRONT)
    picture.paste(0x20, (0, 0, *picture.size))
    random_tiles(picture, 255, 0x20)
    demo.write(FRONT, png(picture))
    assert demo.picture(FRONT).tobytes() == picture.tobytes()
    random_tiles(picture, 256, 0x20)
    with pytest.raises(TooLarge, match=r"257 different tiles.*can hold 256"):
        demo.write(FRONT, png(picture))


def test_a_screen_grows_and_shrinks(demo):
    def tiles():
        return len(read_tiled(ByteReader(demo.read("raw/main/79.bin")), SCREEN).tiles)

    path, count = "png/screens/79.png", tiles()
    original, picture = demo.read(path), demo.picture(path)
    random_tiles(picture, 300, 0x40)
    assert "video memory" in demo.write(path, png(picture))[0]
    assert tiles() >= 300
    demo.write(path, original)
    assert demo.read(path) == original
    assert tiles() <= count + 10


def test_a_picture_with_no_room_in_the_rom(usa):
    picture = usa.picture("png/screens/79.png")
    random_tiles(picture, 800, 0x40)
    with pytest.raises(NoRoom, match="the most that the ROM's main area has for it is 6,058"):
        usa.write("png/screens/79.png", png(picture))


def test_a_sprite_takes_a_new_size_and_other_pictures_do_not(demo):
    path = "png/sprites/0001.png"
    demo.write(path, png(Image.new("RGB", (50, 17), (248, 240, 224))))
    assert demo.read("raw/sprites/0001.bin")[:3] == bytes([49, 16, 0x24])
    assert demo.picture(path).getbbox() == (0, 0, 50, 17)
    picture = demo.picture(path)
    picture.putpixel((55, 3), 2)
    demo.write(path, png(picture))
    assert demo.read("raw/sprites/0001.bin")[:3] == bytes([55, 16, 0x24])
    with pytest.raises(TooLarge, match="at most 240×240"):
        demo.write(path, png(Image.new("RGB", (241, 16))))
    for fixed in (FRONT, "png/sprites/1249.png"):
        with pytest.raises(Invalid, match="is 50×17, but must be"):
            demo.write(fixed, png(Image.new("RGB", (50, 17))))


def test_column_addresses_that_count_from_the_bank_follow_a_move(roms):
    image, path = MemoryImage.load(roms / "game-jp.smc"), "png/sprites/1249.png"
    addresses = {pointer(image.stored()[512:], "sprites", 1249)}
    picture = image.picture(path)
    for index in (0, 5):
        picture.paste(index, (0, 0, 48, 64))
        image.write(path, png(picture))
    address = pointer(image.stored()[512:], "sprites", 1249)
    assert address not in addresses
    first_column = int.from_bytes(image.read("raw/sprites/1249.bin")[:2], "little")
    assert first_column == 0x8000 + address % 0x8000 + 12


def test_a_raw_copy_with_addresses_of_another_place_gets_a_warning(roms):
    image = MemoryImage.load(roms / "game-jp.smc")
    [warning] = image.write("raw/sprites/1250.bin", image.read("raw/sprites/1249.bin"))
    assert "point to another place" in warning


def test_column_addresses_of_an_unknown_kind_are_read_but_not_written(demo_bytes):
    image = patched(demo_bytes, {pointer(demo_bytes, "sprites", 1249): b"\x34\x12"})
    picture = image.picture("png/sprites/1249.png")
    picture.putpixel((40, 1), 1)
    with pytest.raises(Invalid, match="a rule that popfs does not know"):
        image.write("png/sprites/1249.png", png(picture))


@pytest.mark.parametrize(
    ("path", "palette", "color", "index"),
    [
        ("sprites/0000", 68, 1, 1),
        ("sprites/0275", 68, 11 * 16 + 1, 1),
        ("sprites/0988", 68, 19 * 16 + 1, 1),
        ("sprites/1300", 4, 0x61, 1),
        ("tiles/70", 69, 1, 1),
        ("screens/77", 69, 20 * 16 + 3, 0x23),
        ("environments/2/back", 12, 0x61, 0x61),
    ],
)
def test_a_palette_colours_the_pictures_that_use_it(demo, path, palette, color, index):
    document = json.loads(demo.read(f"palettes/{palette:02}.json"))
    document["colors"][color] = [1, 2, 31]
    demo.write(f"palettes/{palette:02}.json", json.dumps(document))
    assert demo.picture(f"png/{path}.png").getpalette()[3 * index :][:3] == [8, 16, 248]
