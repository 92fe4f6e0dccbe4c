"""One picture of each kind in the samples, saved by other programs into its platform's tree."""

import io
import subprocess

import pytest

from tests.support import MemoryImage

PC98, SNES = "pc98-synthetic/game.fdi", "snes-synthetic/game-us.sfc"
PICTURES = [
    ("dos-game/KID.DAT", "png/res401.png"),
    ("dos-game/TITLE.DAT", "png/res51.png"),
    (PC98, "png/TITLE.png"),
    (PC98, "png/CHTAB1/000.png"),
    (PC98, "png/LEV01.mask.png"),
    (PC98, "png/FONT.png"),
    (SNES, "png/sprites/0000.png"),
    (SNES, "png/tiles/00.png"),
    (SNES, "png/environments/0/back.png"),
]


@pytest.mark.parametrize(("name", "path"), PICTURES)
def test_a_resaved_picture_leaves_the_image_alone(samples, need, name, path):
    image = MemoryImage.load(samples / name, beside=True)
    before = image.stored()
    for form in ("PNG", "PNG24", "PNG64"):
        command = [need("convert"), "PNG:-", "-interlace", "PNG", f"{form}:-"]
        saved = subprocess.run(command, input=image.read(path), capture_output=True, check=True)
        image.write(path, saved.stdout)
        assert image.stored() == before, form


@pytest.mark.parametrize(("name", "path"), PICTURES)
def test_one_pixel_painted_in_rgba_is_the_only_change(samples, name, path):
    image = MemoryImage.load(samples / name, beside=True)
    picture = image.picture(path).convert("RGBA")
    x, y = next(
        (x, y)
        for y in range(picture.height)
        for x in range(picture.width)
        if picture.getpixel((x, y)) != picture.getpixel((x ^ 1, y))
    )
    picture.putpixel((x, y), picture.getpixel((x ^ 1, y)))
    file = io.BytesIO()
    picture.save(file, "PNG")
    image.write(path, file.getvalue())
    assert image.picture(path).convert("RGBA").tobytes() == picture.tobytes()
