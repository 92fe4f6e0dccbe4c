"""A mod's loose files go to the folders that it has, in whatever letter case."""

import pytest

import popfs
from tests.layers.test_mods import FRAME, LEVEL, members, zipped
from tests.layers.test_sizes import write_files
from tests.mounting import edited
from tests.platforms.dos.pop1 import own
from tests.platforms.dos.pop1.test_loose_files import GAME, opened, png
from tests.support import files_in

ADDED = "raw/KID/res403.png"


def base_in(folder, start=""):
    return write_files(folder, {n.replace("data/", start): data for n, data in GAME.items()})


def painted(data):
    picture = opened(data)
    picture.putpixel((0, 0), 9)
    return own.as_png(picture)


@pytest.mark.parametrize("is_zip", [False, True], ids=["folder", "zip"])
@pytest.mark.parametrize(
    ("base_start", "present", "kid", "levels"),
    [
        ("", "DATA/a.txt", "DATA/KID", "DATA/LEVELS"),
        ("", "DATA/kid/a.txt", "DATA/kid", "DATA/LEVELS"),
        ("", "data/Levels/a.txt", "data/KID", "data/Levels"),
        ("", "kid/a.txt", "data/kid", "data/LEVELS"),
        ("data/", "Data/Kid/a.txt", "Data/Kid", "Data/LEVELS"),
        ("DATA/", "data/a.txt", "data/KID", "data/LEVELS"),
    ],
)
def test_a_save_goes_to_the_mods_folder(tmp_path, is_zip, base_start, present, kid, levels):
    base, files = base_in(tmp_path / "base", base_start), {present: b"text"}
    mod = zipped(tmp_path / "mod.zip", files) if is_zip else write_files(tmp_path / "mod", files)
    image = popfs.Image(mod, base=base)
    image.write(ADDED, png())
    image.write(FRAME, painted(image.read(FRAME)))
    image.write(LEVEL, edited(image.read(LEVEL)))
    wanted = {present, f"{kid}/res401.png", f"{kid}/res403.png", f"{levels}/res2001.bin"}
    assert (members(mod) if is_zip else files_in(mod)).keys() == wanted
    for each in (image, popfs.Image(mod, base=base)):
        assert opened(each.read(FRAME)).getpixel((0, 0)) == 9
        assert each.read(ADDED) == png()
        assert b"spikes" in each.read(LEVEL)


@pytest.mark.parametrize("present", ["DATA/", "Mod/DATA/", "Mod/DATA/font/a.txt"])
def test_a_zips_data_folder_counts_before_it_holds_game_files(tmp_path, present):
    base, mod = base_in(tmp_path / "base"), zipped(tmp_path / "mod.zip", {present: b""})
    popfs.Image(mod, base=base).write(ADDED, png())
    assert members(mod).keys() == {present, present.partition("/font")[0].rstrip("/") + ADDED[3:]}
    assert popfs.Image(mod, base=base).read(ADDED) == png()


def test_a_frame_that_is_saved_on_a_mount_shows(mount, tmp_path):
    (tmp_path / "mod/DATA").mkdir(parents=True)
    game = mount(tmp_path / "mod", "--base", base_in(tmp_path / "base"))
    (game / FRAME).write_bytes(painted((game / FRAME).read_bytes()))
    assert list(files_in(tmp_path / "mod")) == ["DATA/KID/res401.png"]
    assert opened((game / "raw/KID/res401.png").read_bytes()).getpixel((0, 0)) == 9
