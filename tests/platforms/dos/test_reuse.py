"""What a save to one DAT file costs the others, and that they still follow it."""

import io
import json
import shutil

from PIL import Image, ImageOps

import popfs
from popfs.platforms.dos.pop1.tree import _Pop1Dat


def test_a_save_lays_out_only_its_own_file(games, monkeypatch):
    shutil.copyfile(games / "dos/LEVELS.DAT", games / "dos/OLD.DAT")
    image, mirrored = popfs.Image(games / "dos"), io.BytesIO()
    picture = Image.open(io.BytesIO(image.read("png/KID/res401.png")))
    ImageOps.mirror(picture).save(mirrored, "PNG", **picture.info)
    laid_out, folders = set(), _Pop1Dat.folders
    monkeypatch.setattr(_Pop1Dat, "folders", lambda dat: laid_out.add(dat.stem) or folders(dat))
    image.write("png/KID/res401.png", mirrored.getvalue())
    assert laid_out == {"KID"}


def test_maps_of_every_file_with_levels_follow_the_scenery(games):
    shutil.copyfile(games / "dos/LEVELS.DAT", games / "dos/OLD.DAT")
    image, path = popfs.Image(games / "dos"), "palettes/VDUNGEON/res200.json"
    before, palette = image.read("maps/01.png"), json.loads(image.read(path))
    assert image.read("maps/OLD/01.png") == before
    palette["colors"][1:] = [[63, 0, 63]] * 15
    image.write(path, json.dumps(palette).encode())
    assert image.read("maps/OLD/01.png") == image.read("maps/01.png") != before
