"""The samples' expected answers, read through real mounts."""

import csv
import hashlib
import os
import shutil
import wave

import pytest
from PIL import Image

from tests.mounting import edited
from tests.support import MemoryImage, differences


def digest(data):
    return hashlib.sha256(data).hexdigest()


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_dos_pictures_and_waves(samples, mount):
    game = mount(samples / "dos-game", "-r")
    pictures, waves = (table(samples / f"dos-expected/{name}.tsv") for name in ("pixels", "waves"))
    assert (len(pictures), len(waves)) == (819, 31)
    for row in pictures:
        with Image.open(game / f"png/{row['dat'][:-4]}/res{row['id']}.png") as picture:
            assert picture.size == (int(row["width"]), int(row["height"]))
            assert digest(picture.tobytes()) == row["sha256"]
    for row in waves:
        with wave.open(str(game / f"wav/{row['dat'][:-4]}/res{row['id']}.wav")) as sound:
            assert sound.getframerate() == int(row["rate"])
            assert digest(sound.readframes(sound.getnframes())) == row["sha256"]


@pytest.mark.parametrize(
    "name",
    [
        "pc98-synthetic/game.fdi",
        "pc98-synthetic/game.d88",
        "pc98-synthetic/game.nfd",
        "snes-synthetic/game-us.sfc",
    ],
)
def test_hashes_and_pictures(samples, mount, name):
    game, expected = mount(samples / name, "-r"), (samples / name).parent / "expected"
    for view in ("raw", "unpacked"):
        for line in (expected / f"{view}.sha256").read_text().splitlines():
            wanted, path = line.split()
            assert digest((game / view / path.removeprefix(f"{view}/")).read_bytes()) == wanted
    for path in expected.rglob("*.png"):
        with Image.open(game / path.relative_to(expected)) as ours, Image.open(path) as theirs:
            colors = len(theirs.getpalette()) // 3
            assert ours.point(lambda index, n=colors: index % n).tobytes() == theirs.tobytes()


@pytest.mark.parametrize(
    "name",
    [
        "pc98-synthetic/game.fdi",
        "pc98-synthetic/game.d88",
        "pc98-synthetic/game.nfd",
        "pc98-synthetic/user.fdi",
        "snes-synthetic/game-us.sfc",
        "pop2-by-pr",
        "plv/01.plv",
        "mac/levels.bin",
    ],
)
def test_a_mount_shows_what_the_platform_tests_check(samples, mount, name):
    game, image = mount(samples / name, "-r"), MemoryImage.load(samples / name, beside=True)
    views = image.views()
    found = [f"{folder}/{file}" for folder, _, files in os.walk(game.folder) for file in files]
    found.remove(str(game / "README.txt"))
    assert all(map(os.path.exists, found))
    files = [path for path in found if "/.popfs/" not in path and not os.path.islink(path)]
    assert sorted(files) == sorted(str(game / path) for path in views)
    for path in views:
        assert (game / path).stat().st_size == image.tree.size(path), path
        if image.tree.size(path) < 50_000 and not path.startswith("maps/"):
            assert (game / path).read_bytes() == image.read(path), path


def test_every_real_level_saved_over_another_gives_its_bytes(samples, mount, tmp_path):
    target = mount(shutil.copyfile(samples / "dos-game/LEVELS.DAT", tmp_path / "LEVELS.DAT"))
    files = [samples / "dos-game/LEVELS.DAT", *samples.glob("dos-mods/*/LEVELS.DAT")]
    assert len(files) == 4
    for source in map(MemoryImage.load, files):
        for number in range(16):
            (target / "levels/03.json").write_bytes(source.read(f"levels/{number:02}.json"))
            stored = MemoryImage.load(target.image).read("raw/res2003.bin")
            assert stored == source.read(f"raw/res{2000 + number}.bin")


def test_one_tile_changes_its_byte_and_the_checksum(samples, mount, tmp_path):
    game = mount(shutil.copyfile(samples / "dos-game/LEVELS.DAT", tmp_path / "LEVELS.DAT"))
    before, level = game.image.read_bytes(), game / "levels/01.json"
    start = before.index((game / "raw/res2001.bin").read_bytes())
    level.write_bytes(edited(level.read_bytes(), column=4))
    assert differences(before, game.image.read_bytes()) == [start - 1, start + 14]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("bad-checksum/DIGISND1.DAT", "res10011.bin"), ("one-broken-image/vdungeon.dat", "res270")],
)
def test_flaws_in_mods_are_warnings(samples, mount, name, cause):
    game = mount(samples / "dos-mods" / name, "-r")
    files = [path for path in game.folder.rglob("*") if path.is_file()]
    assert all(path.read_bytes() for path in files)
    assert cause in game.warnings
    assert any("warning" in line and cause in line for line in game.log().splitlines())
