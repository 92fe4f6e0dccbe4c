"""The synthetic ROMs, against answers from another implementation."""

import hashlib
import io
import json
import wave

import mido
import pytest
from PIL import Image

from tests.platforms.snes.roms import changed_files, has_right_checksum, png, raw_files
from tests.support import MemoryImage


@pytest.mark.parametrize("view", ["raw", "unpacked"])
def test_stored_and_unpacked_bytes(usa, roms, view):
    lines = (roms / "expected" / f"{view}.sha256").read_text().splitlines()
    found = {path: hashlib.sha256(usa.read(path)).hexdigest() for path in usa.views(view)}
    assert found == {path: digest for digest, path in map(str.split, lines)}


def test_pictures(usa, roms):
    files = sorted((roms / "expected").glob("png/**/*.png"))
    assert len(files) > 30
    for file in files:
        expected = Image.open(file)
        found = usa.picture(file.relative_to(roms / "expected").as_posix())
        colors = len(expected.getpalette()) // 3
        assert found.size == expected.size, file
        assert found.point(lambda index, n=colors: index % n).tobytes() == expected.tobytes(), file


def test_samples(usa, roms):
    def sound(data):
        with wave.open(io.BytesIO(data)) as file:
            return file.getparams(), file.readframes(file.getnframes())

    files = sorted((roms / "expected").glob("wav/**/*.wav"))
    assert len(files) == 4
    for file in files:
        path = file.relative_to(roms / "expected").as_posix()
        assert sound(usa.read(path)) == sound(file.read_bytes()), path
    looped = usa.read("wav/samples/music/00.wav")
    loop = looped[looped.index(b"smpl") + 52 :]
    assert int.from_bytes(loop[:4], "little") == 900 // 9 * 16
    assert b"smpl" not in usa.read("wav/samples/effects/00.wav")


def holds(expected, found):
    if isinstance(expected, dict):
        return all(holds(value, found[key]) for key, value in expected.items())
    return expected == found


def test_levels(usa, roms):
    expected = json.loads((roms / "expected/levels.json").read_text())
    assert list(expected) == usa.views("levels")
    for path, level in expected.items():
        assert holds(level, json.loads(usa.read(path))), path


def test_songs(usa, roms):
    expected = json.loads((roms / "expected/songs.json").read_text())
    assert list(expected) == usa.views("mid")
    for path, tracks in expected.items():
        now, channels = 0, {}
        for message in mido.MidiFile(file=io.BytesIO(usa.read(path))):
            now += message.time
            if message.type == "note_on" and message.velocity:
                channels.setdefault(message.channel, []).extend([now, message.note - 12])
        for channel, notes in zip(sorted(channels), tracks, strict=True):
            flat = [value for note in notes for value in note]
            assert channels[channel] == pytest.approx(flat, abs=0.002), path


def test_every_level_is_rebuilt_from_its_text_alone(usa):
    for number in range(2, 28):
        text, level = usa.read(f"levels/{number:02}.json"), f"unpacked/main/{40 + number}.bin"
        usa.write("levels/01.json", text)
        assert usa.read("unpacked/main/41.bin") == usa.read(level)
        assert usa.read("levels/01.json") == text
        assert len(usa.read("raw/main/41.bin")) <= len(usa.read(f"raw/main/{40 + number}.bin"))


@pytest.mark.parametrize(
    ("name", "screens", "songs"), [("game-jp.smc", 18, 33), ("resaved-by-apoplexy.sfc", 19, 34)]
)
def test_the_other_roms_open_whole(roms, name, screens, songs):
    image = MemoryImage.load(roms / name)
    for folder in ("levels", "png", "palettes", "mid", "text", "wav/samples"):
        assert all(map(image.read, image.views(folder)))
    assert all(map(image.tree.size, image.views("wav") + image.views("maps/27")))
    folders = ("levels", "png/sprites", "png/screens", "mid", "wav/music", "wav/effects")
    assert [len(image.names(folder)) for folder in folders] == [27, 1485, screens, songs, songs, 24]
    assert image.game.audit()["failed_choices"] == []
    assert all(problem.severity == "warning" for problem in image.game.problems())


def test_a_save_keeps_the_copier_header(roms):
    image = MemoryImage.load(roms / "game-jp.smc")
    old, before = image.stored(), raw_files(image)
    image.write("unpacked/main/50.bin", bytes(range(197)) * 20)
    assert changed_files(before, image) == ["raw/main/50.bin"]
    assert image.stored()[:512] == old[:512]
    assert has_right_checksum(image.stored()[512:])


@pytest.mark.parametrize(
    "path",
    ["environments/3/background", "environments/3/back", "environments/3/front", "screens/77"],
)
def test_a_repainted_picture_fits_where_the_area_is_full(usa, path):
    path = f"png/{path}.png"
    picture = usa.picture(path)
    picture.putpixel((30, 30), picture.getpixel((30, 30)) ^ 1)
    usa.write(path, png(picture))
    assert usa.picture(path).tobytes() == picture.tobytes()
