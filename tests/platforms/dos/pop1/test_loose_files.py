"""SDLPoP's loose files, alone and beneath a mod."""

import csv
import hashlib
import io

import pytest
from PIL import Image

from popfs.errors import Invalid, PopfsError
from popfs.tree import Link
from tests.platforms.dos.files import dat_of
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, files_in

PIXELS = bytes([0, 1, 2, 3, 4, 5, 6, 15])
COLORS = bytes(4 * part for part in own.palette()[4:52])
GREYS = bytes(16 * n for n in range(16) for _ in "rgb")


def png(pixels=PIXELS, colors=COLORS):
    picture = Image.frombytes("P", (4, 2), pixels)
    picture.putpalette(colors)
    return own.as_png(picture)


def opened(data):
    return Image.open(io.BytesIO(data))


def paint(image, path):
    picture = image.picture(path)
    picture.putpixel((0, 0), 9)
    return image.write(path, own.as_png(picture))


def problems(image):
    return [(problem.severity, problem.place) for problem in image.game.problems()]


GAME = {
    "data/KID/res400.pal": own.palette(3),
    "data/KID/res401.png": png(),
    "data/KID/res402.png": png(colors=GREYS),
    "data/GUARD/res751.png": png(colors=GREYS),
    "data/PRINCE/res1.bin": own.FM_BANK,
    "data/PRINCE/res10.bin": own.GUARD_COLORS,
    "data/DIGISND1/res10000.bin": own.EARLY_WAVE,
    "data/IBM_SND1/res10002.bin": own.TUNE,
    "data/MIDISND1.DAT": dat_of([(10024, b"\x02" + own.MIDI)]),
    "data/LEVELS/res2001.bin": own.level(),
    "backup/res2002.bin": own.level(),
}


@pytest.fixture(scope="module")
def sdlpop(samples):
    return files_in(samples / "sdlpop")


def test_every_picture_has_the_right_pixels(samples, sdlpop):
    game = MemoryImage(sdlpop)
    assert len(game.views("png")) == 827
    with (samples / "dos-expected/pixels.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            found = game.picture(f"png/{row['dat'][:-4]}/res{int(row['id']) % 1000}.png")
            assert hashlib.sha256(found.tobytes()).hexdigest() == row["sha256"], row
    assert problems(game) == [
        *(("note", f"data/GUARD{n}.DAT") for n in ("", 1, 2)),
        ("warning", "raw/DIGISND1/res10011.bin"),
    ]


def test_names_and_maps_are_those_of_the_packed_game(samples, sdlpop):
    loose, packed = MemoryImage(sdlpop), MemoryImage.load(samples / "dos-game")
    links = [
        {path: node for path, node in game.tree.walk("by-name") if isinstance(node, Link)}
        for game in (loose, packed)
    ]
    assert links[0].keys() == links[1].keys()
    for path in ("maps/01/03.png", "maps/05/01.png", "maps/06/06.png"):
        first, second = (game.picture(path).convert("RGB").tobytes() for game in (loose, packed))
        assert first == second, path


@pytest.mark.parametrize("as_base", [False, True])
def test_saving_what_is_there_changes_nothing(as_base):
    image = MemoryImage({}, base=GAME) if as_base else MemoryImage(GAME)
    for path in image.views():
        if image.tree.view(path).encode:
            assert image.write(path, image.read(path)) == [], path
    assert image.snapshot.edits == {}
    assert {"wav/MIDISND1/res10024.wav", "mid/IBM_SND1/res10002.mid"} <= {*image.views()}
    assert image.names("levels") == ["01.json"]


@pytest.mark.parametrize("prefix", ["data/", ""])
def test_a_mod_gets_each_file_where_sdlpop_looks_for_it(prefix):
    base = {name.replace("data/", prefix): data for name, data in GAME.items()}
    image = MemoryImage({}, base=base)
    paint(image, "png/KID/res401.png")
    image.write("wav/DIGISND1/res10000.wav", own.as_wav(own.SAMPLES[:99], 11000))
    image.write("raw/LEVELS/res2001.bin", own.level(7))
    image.write("raw/MIDISND1/res10025.bin", b"\x02" + own.MIDI)
    image.write("raw/KID/res403.png", png())
    assert sorted(image.snapshot.edits) == [
        "MIDISND1.DAT",
        "data/DIGISND1/res10000.bin",
        "data/KID/res401.png",
        "data/KID/res403.png",
        "data/LEVELS/res2001.bin",
    ]
    stored = opened(image.stored("data/KID/res401.png"))
    assert (stored.mode, stored.tobytes()) == ("P", b"\x09" + PIXELS[1:])
    assert image.read("raw/LEVELS/res2001.bin") == own.level(7)
    assert image.names("png/KID") == ["res401.png", "res402.png", "res403.png"]
    assert problems(image) == []


def test_a_palettes_colours_go_into_the_pictures_that_had_them():
    image = MemoryImage(GAME)
    own.edit_json(
        image, "palettes/KID/res400.json", lambda v: v["colors"].__setitem__(1, [1, 2, 3])
    )
    assert sorted(image.snapshot.edits) == ["data/KID/res400.pal", "data/KID/res401.png"]
    stored = opened(image.stored("data/KID/res401.png"))
    assert (stored.getpalette()[3:6], stored.tobytes()) == ([4, 8, 12], PIXELS)
    assert bytes(image.picture("png/KID/res402.png").getpalette()) == GREYS


def test_a_guard_is_shown_in_the_games_colours_and_stored_in_its_own():
    image, path = MemoryImage(GAME), "png/GUARD/res751.png"
    assert image.picture(path).getpalette() == [4 * part for part in own.GUARD_COLORS[:48]]
    paint(image, path)
    assert bytes(opened(image.stored("data/GUARD/res751.png")).getpalette()) == GREYS


def test_a_dat_comes_first_and_loose_files_fill_its_gaps():
    kid = dat_of([(400, own.palette(3)), (401, own.PICTURE), (402, bytes(2))])
    image = MemoryImage({"KID.DAT": kid, "LEVELS.DAT": dat_of([(2002, own.level())])}, base=GAME)
    assert image.names("raw/KID") == ["res400.bin", "res401.bin", "res402.bin", "res402.png"]
    assert sorted(image.names("levels")) == ["01.json", "02.json"]
    paint(image, "png/KID/res401.png")
    paint(image, "png/KID/res402.png")
    assert sorted(image.snapshot.edits) == ["KID.DAT", "data/KID/res402.png"]
    image.delete("raw/KID/res402.bin")
    with pytest.raises(Invalid, match="loose file"):
        image.delete("raw/KID/res402.png")
    assert problems(image) == []


def test_a_dats_second_range_of_scenery_hides_the_loose_files_that_it_replaces():
    base = {f"data/VDUNGEON/res{id_}.png": png() for id_ in (214, 230)}
    scenery = dat_of([(200, own.palette(151)), (230, bytes(2)), (1230, own.PICTURE)])
    image = MemoryImage({"VDUNGEON.DAT": scenery}, base=base)
    assert image.names("png/VDUNGEON") == ["res1230.png", "res214.png"]


def test_a_mods_loose_file_that_the_bases_dat_hides_is_reported():
    base = {"KID.DAT": dat_of([(400, own.palette()), (401, own.PICTURE)])}
    image = MemoryImage({"data/KID/res401.png": png()}, base=base)
    assert problems(image) == [("note", "KID.DAT")]


def test_a_picture_in_full_colour_is_passed_through():
    full = own.as_png(Image.new("RGBA", (3, 3), (1, 2, 3, 128)))
    other = own.as_png(Image.new("RGB", (5, 3), (9, 9, 9)))
    image = MemoryImage(GAME | {"data/KID/res401.png": full})
    assert image.read("png/KID/res401.png") == full
    image.write("png/KID/res401.png", other)
    assert image.stored("data/KID/res401.png") == other
    with pytest.raises(Invalid):
        image.write("png/KID/res401.png", other[:-20])


@pytest.mark.parametrize("length", [0, 5, 20, 40, 100, -15])
def test_a_damaged_picture_costs_only_itself(length):
    image = MemoryImage(GAME | {"data/KID/res401.png": png()[:length]})
    with pytest.raises(PopfsError):
        image.read("png/KID/res401.png")
    own.edit_json(image, "palettes/KID/res400.json", lambda v: v["colors"].reverse())
    assert image.picture("png/KID/res402.png").tobytes() == PIXELS
    image.write("raw/KID/res401.png", png())
    assert image.picture("png/KID/res401.png").tobytes() == PIXELS
