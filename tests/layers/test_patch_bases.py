"""What a patch keeps through a save, and a base that changes under it."""

import errno
import zipfile

import pytest

import popfs
from popfs.layers import bps
from tests.mounting import edited

LEVEL = "levels/01.json"


def save(image, column=4):
    image.write(LEVEL, edited(image.read(LEVEL), column=column))


def change(base):
    popfs.Image(base).write("raw/res1.bin", b"moves the index")


def test_a_save_keeps_a_bps_patchs_notes(dat):
    notes = b"<author>me</author>"
    (patch := dat.with_suffix(".bps")).write_bytes(bps.create(*[dat.read_bytes()] * 2, notes))
    image = popfs.Image(patch)
    for column in (4, 5):
        save(image, column)
        assert bps.read(patch.read_bytes()).notes == notes


@pytest.mark.parametrize("suffix", [".bps", ".ips"])
@pytest.mark.parametrize("is_reopened", [False, True])
def test_saves_are_refused_until_the_base_is_back(cli, dat, suffix, is_reopened):
    (patch := dat.with_suffix(suffix)).touch()
    save(image := popfs.Image(patch))
    image = popfs.Image(patch) if is_reopened else image
    text, stored = image.read(LEVEL), patch.read_bytes()
    change(dat)
    for _ in range(2):
        with pytest.raises(popfs.PopfsError, match="changed its base"):
            image.write(LEVEL, edited(text, column=5))
    assert patch.read_bytes() == stored
    cli("undo", dat)
    assert image.read(LEVEL) == text
    save(image, 5)


def test_an_undo_of_the_patch_does_not_make_the_new_base_right(cli, dat):
    (patch := dat.with_suffix(".ips")).touch()
    save(image := popfs.Image(patch))
    save(image, 5)
    change(dat)
    cli("undo", patch)
    with pytest.raises(popfs.PopfsError, match="put the old one back"):
        save(image, 6)


def test_a_zipped_patch_does_not_follow_its_base_either(dat, tmp_path):
    with zipfile.ZipFile(file := tmp_path / "mod.zip", "w") as archive:
        archive.writestr("mod.ips", b"")
    save(image := popfs.Image(file, base=dat))
    change(dat)
    with pytest.raises(popfs.PopfsError, match="changed its base"):
        save(image, 5)


@pytest.mark.parametrize("content", [b"", b"PATCHEOF"])
def test_a_patch_without_changes_follows_its_base(dat, content):
    (patch := dat.with_suffix(".ips")).write_bytes(content)
    image = popfs.Image(patch)
    change(dat)
    assert image.read("raw/res1.bin")
    save(image)


def test_the_files_beside_the_base_may_change(dat):
    (patch := dat.with_suffix(".ips")).touch()
    save(image := popfs.Image(patch))
    image.read("maps/01/01.png")
    change(dat.with_name("VDUNGEON.DAT"))
    dat.write_bytes(dat.read_bytes())
    save(image, 5)


def test_a_mounted_ips_patch_keeps_showing_its_edit(mount, cli, dat):
    (patch := dat.with_suffix(".ips")).touch()
    game = mount(patch, check_log=False)
    (game / LEVEL).write_bytes(text := edited((game / LEVEL).read_bytes()))
    stored = patch.read_bytes()
    change(dat)
    with pytest.raises(OSError) as refusal:
        (game / LEVEL).write_bytes(edited(text, column=5))
    assert (refusal.value.errno, patch.read_bytes()) == (errno.EBUSY, stored)
    assert (game / LEVEL).read_bytes() == text
    assert not (game / "raw/res1.bin").exists()
    assert "put the old one back" in game.log()
    assert "internal error" not in game.log()
    cli("undo", dat)
    (game / LEVEL).write_bytes(edited(text, column=5))
    assert patch.read_bytes() != stored
