"""Files that PR packed, against the files that it packed them from."""

import json

import pytest
from PIL import Image

from popfs.platforms.dos.formats import delta
from popfs.platforms.dos.pop2.formats import text
from tests.platforms.dos.files import plv, read_dat2
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, differences


@pytest.fixture
def game(samples):
    return MemoryImage.load(samples / "pop2-by-pr")


@pytest.fixture
def expected(samples):
    def find(pattern, count):
        paths = sorted((samples / "pop2-by-pr/expected").glob(f"*/{pattern}"))
        assert len(paths) == count
        return [(path, f"{path.parent.name}/{path.name}") for path in paths]

    return find


def test_nothing_is_wrong(game):
    assert game.game.kind == "pop2-folder"
    assert [problem.severity for problem in game.game.problems()] == ["note"]


def test_pictures(game, expected):
    for path, name in expected("*.png", 32):
        ours, theirs = game.picture(f"png/{name}"), Image.open(path)
        assert (ours.size, ours.tobytes()) == (theirs.size, theirs.tobytes()), name
        assert ours.getpalette()[: len(theirs.getpalette())] == theirs.getpalette(), name
        assert ours.convert("RGBA").tobytes() == theirs.convert("RGBA").tobytes(), name


def test_a_renamed_file_keeps_its_palette_offsets(game):
    renamed = MemoryImage.of(game.stored("CAVERNS.DAT"), "backup")
    assert renamed.read("png/res4225.png") == game.read("png/CAVERNS/res4225.png")


def test_palettes(game, expected):
    for path, _ in expected("*.pal", 14):
        view = f"palettes/{path.parent.name}/{path.stem[:4]}/res{path.stem[4:]}.json"
        colors = json.loads(game.read(view))["colors"]
        wanted = [*map(int, path.read_text().split()[3:])]
        assert [4 * part for color in colors for part in color] == wanted


def test_sounds(game, expected):
    for path, name in expected("*.wav", 4):
        assert own.from_wav(game.read(f"wav/{name}")) == own.from_wav(path.read_bytes())
    for path, name in expected("*.mid", 1):
        assert game.read(f"mid/{name}") == path.read_bytes()
    assert game.read("mid/IBMSND/res10000.mid")
    assert game.read("wav/IBMSND/res10000.wav")


def test_a_packed_sound_packs_no_larger(game):
    stored = game.read("raw/NISDIGI/snd/res10500.bin")[10:]
    assert len(delta.pack(delta.unpack(stored))) <= len(stored)


def test_texts(game, expected):
    for path, _ in expected("*.txt", 5):
        assert game.read(f"text/PRINCE/txt4/{path.name}").decode() == path.read_bytes().decode(
            "cp437"
        )
        assert text.pack(path.read_bytes()) == game.read(f"raw/PRINCE/txt4/{path.stem}.bin")


def test_every_picture_is_writable(game):
    for path in game.views("png"):
        flipped = game.picture(path).transpose(Image.Transpose.FLIP_LEFT_RIGHT)
        header = game.read(game.tree.view(path).resource)[:6]
        assert game.write(path, own.as_png(flipped)) == []
        assert game.picture(path).tobytes() == flipped.tobytes()
        stored = game.read(game.tree.view(path).resource)
        assert (stored[:5], stored[5] >> 4) == (header[:5], header[5] >> 4)
    assert all(read_dat2(data) for data in game.snapshot.edits.values())


def test_levels_rebuild_in_a_plv(game):
    assert game.names("levels") == [f"{n:02}.json" for n in (1, 2, 3, 6, 10, 14, 21)]
    target = MemoryImage.of(plv(bytes(12025), game=2))
    for path in game.views("levels"):
        target.write("levels/03.json", game.read(path))
        assert target.stored() == plv(game.read(game.tree.view(path).resource), game=2)


def test_one_tile_changes_its_byte_and_the_checksum(game):
    def change(level):
        level["rooms"]["1"]["tiles"][0][0] = "floor"

    old = game.stored("PRINCE.DAT")
    own.edit_json(game, "levels/01.json", change)
    assert differences(old, game.stored("PRINCE.DAT")) == [6, 7]
    assert game.picture("maps/01.png").width > 320
