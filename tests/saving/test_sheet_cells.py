"""A saved sheet's cells go by their labels, and opaque paint stays opaque."""

import numpy as np
import pytest
from PIL import Image

import popfs
from popfs.image.live import LiveImage
from tests.saving.editing import (
    FIRST,
    IN_FIRST_CELL,
    IN_SECOND_CELL,
    SECOND,
    SHEET,
    THIRD,
    changed_frames,
    frames,
    opened,
    painted,
    png,
    put,
)


def delete(game, path):
    LiveImage(game).save("delete", lambda snapshot: snapshot.delete(path))


def replaced(data, old, new):
    pixels = np.array(opened(data, "RGB"))
    pixels[(pixels == old).all(axis=2)] = new
    return png(Image.fromarray(pixels))


@pytest.mark.parametrize("gone", [["403"], ["575"], ["403", "404", "405", "406", "407", "408"]])
def test_after_frames_were_deleted(game, gone):
    """The sample's 10 frames are 4 a row, 9 are 3 a row, and 4 are 2."""
    held = popfs.Image(game).read(SHEET)
    for number in gone:
        delete(game, f"raw/KID/res{number}.bin")
    before = frames(game)
    warnings = put(game, SHEET, lambda _: painted(held, IN_SECOND_CELL))
    assert changed_frames(before, game) == [SECOND]
    assert f"no frame for {', '.join(gone)}," in warnings and "lines" not in warnings


@pytest.mark.parametrize("added", ["res409.bin", "res600.bin"])
def test_after_a_frame_was_added(game, added):
    image = popfs.Image(game)
    held = image.read(SHEET)
    image.write(f"raw/KID/{added}", image.read("raw/KID/res401.bin"))
    before = frames(game)
    image.write(SHEET, painted(held, IN_SECOND_CELL, mode="RGBA"))
    assert changed_frames(before, game) == [SECOND]


def test_the_real_prince_after_a_frame_was_deleted(sample):
    held = popfs.Image(game := sample("dos-game")).read(SHEET)
    delete(game, "raw/KID/res410.bin")
    before = frames(game)
    assert "no frame for 410" in put(game, SHEET, lambda _: held)
    assert frames(game) == before


def test_scenery_goes_from_dos_to_sdlpop(sample):
    sheet, folder = "sheets/VDUNGEON/res200.png", "png/VDUNGEON"
    (mod := sample("sdlpop") / "mods/x").mkdir(parents=True)
    dos, before = sample("dos-game"), frames(mod, folder)
    put(dos, f"{folder}/res1230.png", painted, (0, 0), 5)
    assert "went by their labels" in put(mod, sheet, lambda _: popfs.Image(dos).read(sheet))
    assert changed_frames(before, mod, folder) == [f"{folder}/res230.png"]
    assert (
        frames(mod, folder)[f"{folder}/res230.png"] == frames(dos, folder)[f"{folder}/res1230.png"]
    )


def test_a_scribble_on_a_label_moves_nothing(game):
    before, sheet = frames(game), opened(popfs.Image(game).read(SHEET))
    pitch = (sheet.height - 2) // 3
    sheet.paste(3, (3, pitch - 6, 9, pitch - 3))
    held = painted(png(sheet), IN_SECOND_CELL)
    assert f"lines beside {FIRST}" in put(game, SHEET, lambda _: held)
    assert changed_frames(before, game) == [SECOND]
    delete(game, "raw/KID/res403.bin")
    with pytest.raises(popfs.PopfsError, match="x 2, y 2 cannot be read"):
        put(game, SHEET, lambda _: held)


def test_two_cells_with_one_label_are_refused(game):
    sheet = opened(popfs.Image(game).read(SHEET))
    across, down = (sheet.width - 2) // 4, (sheet.height - 2) // 3
    sheet.paste(sheet.crop((0, 0, across, down + 2)), (across, 0))
    with pytest.raises(popfs.PopfsError, match="several have the label 401"):
        put(game, SHEET, lambda _: png(sheet))


@pytest.mark.parametrize(("columns", "rows"), [(4, 1), (1, 3), (2, 3)])
def test_a_piece_of_a_sheet_is_refused(game, columns, rows):
    sheet = opened(popfs.Image(game).read(SHEET))
    size = 2 + (sheet.width - 2) // 4 * columns, 2 + (sheet.height - 2) // 3 * rows
    with pytest.raises(popfs.PopfsError, match=r"but must be|cannot be read"):
        put(game, SHEET, lambda _: png(sheet.crop((0, 0, *size))))


def test_opaque_paint_near_the_backdrop_stays_opaque(sample):
    before = frames(game := sample("dos-game"))
    warnings = put(game, SHEET, replaced, (0xFC, 0xFC, 0xD8), (0x8C, 0x54, 0xC4))
    assert f"{FIRST}, {SECOND}, {THIRD}" in warnings and "nearest colour" in warnings
    assert len(changed_frames(before, game)) > 200
    for path, (_, pixels) in frames(game).items():
        assert [*map(bool, pixels)] == [*map(bool, before[path][1])]


def test_a_backdrop_that_an_editor_has_rounded_stays_clear(game):
    before = frames(game)
    put(game, SHEET, replaced, (103, 137, 149), (104, 136, 149))
    assert frames(game) == before


@pytest.mark.parametrize("mode", [None, "RGB"])
def test_a_sheet_in_the_colours_of_one_odd_frame_as_release_1_1_drew_it(sample, mode):
    game, sheet, folder = sample("sdlpop"), "sheets/VDUNGEON/res200.png", "png/VDUNGEON"
    image, before = popfs.Image(game), frames(game, folder)
    picture, odd = opened(image.read(sheet)), opened(image.read(f"{folder}/res214.png"))
    colors = picture.getpalette()
    assert colors[3:48] == opened(image.read(f"{folder}/res230.png")).getpalette()[3:]
    picture.putpalette(colors[:3] + odd.getpalette()[3:] + colors[51:])
    warnings = "".join(image.write(sheet, painted(png(picture), (2, 72), 4, mode)))
    assert changed_frames(before, game, folder) == [f"{folder}/res214.png"]
    assert "res214.png: its colours are not the sheet's" in warnings


def test_paint_that_is_nearly_the_backdrop_stays_opaque(game):
    before, color = frames(game), opened(popfs.Image(game).read(SHEET)).getpalette()[15:18]
    sheet = opened(replaced(popfs.Image(game).read(SHEET), color, (104, 138, 150)))
    sheet.putpixel(IN_SECOND_CELL, (104, 138, 150))
    put(game, SHEET, lambda _: png(sheet))
    assert frames(game)[FIRST][1].count(0) == before[FIRST][1].count(0)


@pytest.mark.parametrize(
    ("name", "sheet", "folder", "at"),
    [
        ("dos", SHEET, "png/KID", (36, 3)),
        ("game.fdi", "sheets/CHTAB1.png", "png/CHTAB1", (40, 3)),
        ("game.sfc", "sheets/prince.png", "png/sprites", (3, 52)),
    ],
)
def test_taking_back_the_paint_that_grew_a_frame_shrinks_it(games, name, sheet, folder, at):
    game = games / name
    held, before = png(opened(popfs.Image(game).read(sheet))), frames(game, folder)
    put(game, sheet, lambda _: painted(held, at, 3))
    (grown,) = changed_frames(before, game, folder)
    assert frames(game, folder)[grown][0] != before[grown][0]
    put(game, sheet, lambda _: held)
    assert frames(game, folder) == before


def test_a_size_that_the_frames_own_file_gave_it_stays(game):
    put(game, FIRST, lambda data: painted(png(opened(data).crop((0, 0, 36, 44))), (35, 43)))
    put(game, SHEET, lambda data: painted(painted(data, (37, 53), 0), IN_FIRST_CELL))
    assert frames(game)[FIRST][0] == (36, 44)
    assert frames(game)[FIRST][1][-1] == 0
