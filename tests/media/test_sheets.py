"""`sheets/`, `gpl/` and `by-name/`, on every platform."""

import io
import json

import pytest
from PIL import Image

from popfs.errors import Invalid
from popfs.media.frame_grid import FrameGrid
from popfs.tree import Link
from tests.support import MemoryImage

GAMES = [
    "dos-game",
    "sdlpop",
    "pop2-by-pr",
    "pc98-synthetic/game.fdi",
    "snes-synthetic/game-us.sfc",
]
SHEETS = {
    "dos": ("sheets/KID/res400.png", "png/KID/res401.png"),
    "pop2": ("sheets/KID/res25001.png", "png/KID/res25002.png"),
    "game.fdi": ("sheets/CHTAB1.png", "png/CHTAB1/000.png"),
    "game.sfc": ("sheets/prince.png", "png/sprites/0000.png"),
}


def png(picture):
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=1)
    return file.getvalue()


def first_cell(image, sheet):
    view = image.tree.view(sheet)
    grid = FrameGrid(len(view.sources[0]), 0, 0).with_size(*image.picture(sheet).size)
    return (*grid.corner(0), grid.cell_width, grid.cell_height)


@pytest.mark.parametrize("name", GAMES)
def test_saving_unchanged_touches_nothing(samples, name):
    image = MemoryImage.load(samples / name)
    scores = image.views("text") + image.views("mid") if "synthetic" in name else []
    for path in image.views("sheets") + image.views("gpl") + scores:
        assert image.write(path, image.read(path)) == [], path
    for path in image.views("sheets")[::3]:
        assert image.write(path, png(image.picture(path).convert("RGB"))) == [], path
    assert image.snapshot.edits == {}


@pytest.mark.parametrize("name", GAMES[:2] + GAMES[3:])
def test_every_name_leads_to_a_file(samples, name):
    tree = MemoryImage.load(samples / name).tree
    links = [path for path, node in tree.walk("by-name") if isinstance(node, Link)]
    assert all(tree.view(tree.resolve(path)) for path in links)
    assert {path.split("/")[1] for path in links} == {"characters", "scenery", "music", "sounds"}


def test_japans_songs_are_one_lower(samples):
    names = ("game-us.sfc", "game-jp.smc")
    trees = (MemoryImage.load(samples / "snes-synthetic" / name).tree for name in names)
    assert [tree.resolve("by-name/music/title.mid") for tree in trees] == [
        "mid/18.mid",
        "mid/17.mid",
    ]


@pytest.mark.parametrize("mode", ["P", "RGBA"])
@pytest.mark.parametrize("name", SHEETS)
def test_paint_in_the_margin_grows_a_frame_from_its_anchor(games, name, mode):
    image, (sheet, frame) = MemoryImage.load(games / name), SHEETS[name]
    others = {path: image.read(path) for path in image.views("png") if path != frame}
    old, picture = image.picture(frame), image.picture(sheet)
    x, y, _, height = first_cell(image, sheet)
    is_upward = name != "game.sfc"
    top = y + height - old.height if is_upward else y
    assert picture.crop((x, top, x + old.width, top + old.height)).tobytes() == old.tobytes()
    picture.putpixel((x + old.width + 1, top - 2 if is_upward else top + old.height + 1), 3)
    image.write(sheet, saved := png(picture.convert(mode)))
    new = image.picture(frame)
    assert new.width >= old.width + 2 and new.height >= old.height + 2
    top = new.height - old.height if is_upward else 0
    assert new.crop((0, top, old.width, top + old.height)).tobytes() == old.tobytes()
    assert new.getpixel((old.width + 1, 0 if is_upward else old.height + 1)) == 3
    assert all(image.read(path) == data for path, data in others.items())
    # The editor still holds the sheet at its old size.
    after = image.snapshot
    assert (image.write(sheet, saved), image.snapshot) == ([], after)


def test_erasing_and_paint_that_cannot_be_stored(games):
    image, (sheet, frame) = MemoryImage.load(games / "dos"), SHEETS["dos"]
    picture = image.picture(sheet).convert("RGBA")
    x, y, width, height = first_cell(image, sheet)
    picture.paste((0, 0, 0, 0), (x, y, x + width, y + height))
    assert image.write(sheet, png(picture)) == []
    assert set(image.picture(frame).tobytes()) == {0}
    picture.putpixel((x, y + height - 1), (250, 1, 1, 255))
    picture.putpixel((x - 1, y + 3), (*image.picture(sheet).getpalette()[9:12], 255))
    nearest, on_lines = image.write(sheet, png(picture))
    assert nearest.startswith(frame) and "nearest colour" in nearest
    assert f"lines beside {frame} is not stored" in on_lines
    with pytest.raises(Invalid, match="the sheet is"):
        image.write(sheet, png(picture.crop((0, 0, 51, 50))))


def test_a_sheet_and_a_frame_import_together_unless_they_clash(cli, games, tmp_path):
    game, work, (sheet, frame) = games / "dos", tmp_path / "work", SHEETS["dos"]
    cli("extract", game, work, "sheets/KID", "png/KID", "palettes/KID", "gpl/KID")
    x, y, _, height = first_cell(MemoryImage.load(game), sheet)

    def paint(path, at, index):
        picture = Image.open(work / path)
        picture.putpixel(at, index)
        picture.save(work / path)

    paint(sheet, (x, y + height - 1), 5)
    paint("png/KID/res402.png", (0, 0), 6)
    paint(frame, (0, 0), 7)
    assert "keep one" in cli("import", game, work, status=1).err
    cli("extract", game, work, frame, "--force")
    cli("import", game, work)
    after = MemoryImage.load(game)
    assert after.picture(frame).tobytes()[-after.picture(frame).width] == 5
    assert after.picture("png/KID/res402.png").getpixel((0, 0)) == 6
    assert cli("import", game, work).err == ""


@pytest.mark.parametrize(
    ("name", "path", "level"),
    [("dos", "KID/res400", 63), ("game.fdi", "PALET", 15), ("game.sfc", "68", 31)],
)
@pytest.mark.parametrize("style", ["gimp", "aseprite", "windows"])
def test_a_palette_as_the_programs_write_it(games, name, path, level, style):
    image = MemoryImage.load(games / name)
    old = json.loads(image.read(f"palettes/{path}.json"))
    lines = [
        line.split("\t")[0] for line in image.read(f"gpl/{path}.gpl").decode().splitlines()[4:]
    ]
    lines[1] = "255 0 255"
    text = {
        "gimp": "GIMP Palette\nName: é\nColumns: 0\n#\n"
        + "".join(f"{c}\tUntitled\n" for c in lines),
        "aseprite": "GIMP Palette\nChannels: RGBA\n#\n" + "".join(f"{c} 255\t7\n" for c in lines),
        "windows": "\ufeffGIMP Palette\r\n" + "\r\n".join([*lines, "0 0 0", "0 0 0"]),
    }[style]
    image.write(f"gpl/{path}.gpl", text)
    old["colors"][1] = [level, 0, level]
    assert json.loads(image.read(f"palettes/{path}.json")) == old


def test_a_palette_names_its_colours_as_the_pictures_have_them(samples):
    image = MemoryImage.load(samples / "dos-game")
    assert "guard colour 2, index 1" in image.read("gpl/PRINCE/res10.gpl").decode()
    lines = image.read(path := "gpl/KID/res400.gpl").decode().splitlines()
    numbers = [int(number) for line in lines[4:] for number in line.split()[:3]]
    assert numbers == image.picture("png/KID/res401.png").getpalette()
    for text, words in (
        (lines[:-1], "16 colours, not 15"),
        ([*lines, "1 2"], "line 21"),
        (["{"], "starts"),
    ):
        with pytest.raises(Invalid, match=words):
            image.write(path, "\n".join(text))
