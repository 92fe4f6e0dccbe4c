import io
import json
import shutil

import pytest
from PIL import Image

import popfs
from popfs.image.history.store import History
from tests.mounting import edited, run
from tests.support import files_in


@pytest.fixture
def work(cli, disk, tmp_path):
    cli("extract", disk, tmp_path / "work", "levels", "png", "raw", "palettes", "mid")
    return tmp_path / "work"


def spike(file, column=4):
    file.write_bytes(edited(file.read_bytes(), column=column))


def flip(file):
    Image.open(file).transpose(Image.Transpose.FLIP_TOP_BOTTOM).save(file)


def test_extract_writes_the_tree(cli, games, tmp_path):
    cli("extract", games / "dos", tmp_path / "all")
    image, files = popfs.Image(games / "dos"), files_in(tmp_path / "all")
    assert json.loads(files.pop(".popfs/manifest.json"))["format"] == "popfs-manifest/2"
    files = {path: data for path, data in files.items() if not path.startswith(".popfs/states/")}
    assert {path.split("/")[0] for path in files} == {entry.name for entry in image.list()}
    assert b"  levels/01.json\n" in files.pop(".popfs/extracted.sha256")
    assert files.pop(".popfs/.gitignore").endswith(b"\nmanifest.json\n")
    for path, data in files.items():
        if data != (shown := image.read(path)):
            ours, theirs = (Image.open(io.BytesIO(each)) for each in (data, shown))
            assert (ours.tobytes(), ours.getpalette()) == (theirs.tobytes(), theirs.getpalette())
            assert len(data) < len(shown)


def test_paths_and_wildcards(cli, games, tmp_path):
    cli("extract", games / "dos", tmp_path / "some", "levels/01.json", "wav/DIGI*")
    level = tmp_path / "some/levels/01.json"
    assert (level.parent / json.loads(level.read_bytes())["$schema"]).exists()
    assert [path.name for path in (tmp_path / "some/wav").iterdir()] == ["DIGISND1"]
    for missing in ("nothing", "no*", "../x"):
        cli("extract", games / "dos", tmp_path / "none", missing, status=1)
    assert not (tmp_path / "none").exists()


def test_import_takes_the_edits_as_one_save(cli, disk, work):
    original = disk.read_bytes()
    assert "Nothing" in cli("import", disk, work).out
    spike(work / "levels/01.json")
    flip(work / "png/CHTAB1/000.png")
    flip(work / "png/CHTAB1/001.png")
    (work / "raw/NOTES.TXT").write_text("new")
    (work / "raw/FONT.DAT").unlink()
    (work / "levels/01.json~").write_text("a backup")
    (work / "levels/notes.txt").write_text("mine")
    cli("extract", disk, work, "maps/01.png")
    (work / "maps/01.png").write_text("read-only")
    result = cli("import", disk, work)
    assert len(result.out.splitlines()) == 4
    assert [line.split()[2] for line in result.err.splitlines()] == [
        "levels/notes.txt",
        "maps/01.png",
    ]
    image = popfs.Image(disk)
    assert image.read("raw/NOTES.TXT") == b"new"
    assert image.read("raw/FONT.DAT")
    assert "Nothing" in cli("import", disk, work).out
    assert len(History(disk).load().states) == 1
    cli("undo", disk)
    assert disk.read_bytes() == original


def test_without_a_manifest_stale_views_do_not_undo_the_import(cli, disk, work):
    shutil.rmtree(work / ".popfs")
    spike(work / "levels/01.json")
    assert cli("import", disk, work).out == "Saved levels/01.json\n"
    assert "Nothing" in cli("import", disk, work).out


def test_one_bad_file_stores_nothing(cli, disk, work):
    original = disk.read_bytes()
    spike(work / "levels/01.json")
    (work / "levels/03.json").write_text("{")
    assert "levels/03.json: line 1" in cli("import", disk, work, status=1).err
    assert disk.read_bytes() == original


def test_two_edited_views_of_one_resource(cli, disk, work):
    original, level = disk.read_bytes(), work / "levels/01.json"
    text = level.read_bytes()
    spike(level)
    shutil.copy(work / "raw/LEV02.MAP", work / "raw/LEV01.MAP")
    assert "both edited views of raw/LEV01.MAP" in cli("import", disk, work, status=1).err
    assert disk.read_bytes() == original
    level.write_text(json.dumps(json.loads(text)))
    assert cli("import", disk, work).out == "Saved raw/LEV01.MAP\n"


def test_pictures_go_in_before_their_palette_changes(cli, disk, work):
    flip(picture := work / "png/TITLE.png")
    palette = json.loads((work / "palettes/PALET.json").read_bytes())
    palette["colors"].reverse()
    (work / "palettes/PALET.json").write_text(json.dumps(palette))
    assert cli("import", disk, work).err == ""
    painted = Image.open(picture).tobytes()
    cli("extract", disk, work, "png/TITLE.png")
    assert Image.open(picture).tobytes() == painted


RECOLORINGS = {
    "all": lambda colors: [[b, g // 2, r // 2 + 1] for r, g, b in colors],
    "reordered": lambda colors: colors[::-1],
}


def recolor(file, change):
    palette = json.loads(file.read_bytes())
    file.write_text(json.dumps(palette | {"colors": change(palette["colors"])}))


def indices(image, path):
    return Image.open(io.BytesIO(popfs.Image(image).read(path))).tobytes()


@pytest.mark.parametrize("recoloring", RECOLORINGS)
@pytest.mark.parametrize("mode", ["P", "RGBA"])
@pytest.mark.parametrize("read_again", [False, True])
def test_painting_after_a_palette_was_imported(cli, disk, work, recoloring, mode, read_again):
    file = work / "png/TITLE.png"
    picture = Image.open(file).copy()
    for x in (0, 1, 2):
        recolor(work / "palettes/PALET.json", RECOLORINGS[recoloring])
        cli("import", disk, work)
        if read_again:
            picture = Image.open(io.BytesIO(popfs.Image(disk).read("png/TITLE.png"))).copy()
        picture.putpixel((x, 0), (picture.getpixel((x, 0)) + 3) % 8)
        picture.convert(mode).save(file)
        assert cli("import", disk, work).err == ""
        assert indices(disk, "png/TITLE.png") == picture.tobytes()


def test_one_pixel_in_a_new_colour_leaves_the_rest(cli, samples, tmp_path):
    dat = shutil.copyfile(samples / "dos-game/TITLE.DAT", tmp_path / "TITLE.DAT")
    work, path = tmp_path / "work", "png/res41.png"
    cli("extract", dat, work, path, "palettes/res40.json")
    before = indices(dat, path)
    assert 14 in before
    recolor(work / "palettes/res40.json", lambda colors: [*colors[:14], [63, 0, 63], colors[15]])
    cli("import", dat, work)
    picture = Image.open(work / path).convert("RGBA")
    picture.putpixel((0, 0), (252, 0, 252, 255))
    picture.save(work / path)
    assert cli("import", dat, work).err == ""
    assert indices(dat, path) == b"\x0e" + before[1:]


def test_snes_tiles_keep_their_palette_rows_after_a_recoloring(cli, games, tmp_path):
    path, results = "png/environments/0/back.png", []
    for is_recolored in (False, True):
        rom = shutil.copy(games / "game.sfc", tmp_path / f"{is_recolored}.sfc")
        cli("extract", rom, work := tmp_path / str(is_recolored), path, "palettes/04.json")
        if is_recolored:
            recolor(work / "palettes/04.json", RECOLORINGS["reordered"])
            cli("import", rom, work)
        picture = Image.open(work / path).convert("RGBA")
        picture.transpose(Image.Transpose.FLIP_LEFT_RIGHT).save(work / path)
        cli("import", rom, work)
        results.append(indices(rom, path))
    assert results[0] == results[1] != indices(games / "game.sfc", path)


def test_a_plv_takes_its_level_and_a_new_number_together(cli, samples, tmp_path):
    plv = shutil.copyfile(min(samples.rglob("01.plv")), tmp_path / "one.plv")
    cli("extract", plv, work := tmp_path / "work", "levels", "about.json")
    spike(work / "levels/01.json")
    about = json.loads((work / "about.json").read_bytes())
    (work / "about.json").write_text(json.dumps(about | {"level": 5}))
    cli("import", plv, work)
    stored = json.loads(popfs.Image(plv).read("levels/05.json"))
    assert stored["rooms"] == json.loads((work / "levels/01.json").read_bytes())["rooms"]


def test_a_file_fits_once_another_has_shrunk(cli, disk, work):
    free = json.loads(cli("info", disk, "--json").out)["space"]["free"]
    popfs.Image(disk).write("raw/Z.BIN", bytes(free))
    (work / "raw/Z.BIN").write_bytes(b"small")
    (work / "raw/TRAP.DAT").write_bytes(bytes(50_000))
    assert len(cli("import", disk, work).out.splitlines()) == 2


def test_import_says_when_it_replaces_a_newer_change(cli, disk, work):
    image = popfs.Image(disk)
    image.write("levels/01.json", edited(image.read("levels/01.json"), column=5))
    spike(work / "levels/01.json")
    assert "replaces changes made in the image" in cli("import", disk, work).err


def test_extract_overwrites_no_edits_and_follows_no_links(cli, disk, work, tmp_path):
    spike(level := work / "levels/01.json")
    mine = level.read_bytes()
    assert "--force" in cli("extract", disk, work, "levels", status=1).err
    assert level.read_bytes() == mine
    (outside := tmp_path / "outside").write_text("safe")
    (work / "levels/02.json").unlink()
    (work / "levels/02.json").symlink_to(outside)
    cli("extract", disk, work, "levels", "--force")
    assert (level.read_bytes() != mine, outside.read_text()) == (True, "safe")
    (work / "text").symlink_to(tmp_path)
    assert "will not follow" in cli("extract", disk, work, "text", status=1).err


def test_extract_never_overwrites_the_image(cli, disk, work):
    inside = shutil.copy(disk, work / "raw/FONT.DAT")
    assert "the image" in cli("extract", inside, work, "raw", "--force", status=1).err
    assert inside.read_bytes() == disk.read_bytes()


@pytest.mark.parametrize("name", [b"../x    DAT", b"..         ", b"\x1b[2J\n\a  DAT"])
def test_hostile_names_stay_harmless(cli, disk, tmp_path, name):
    assert disk.read_bytes().count(b"FONT    DAT") == 1
    disk.write_bytes(disk.read_bytes().replace(b"FONT    DAT", name))
    before = set(files_in(tmp_path))
    cli("extract", disk, tmp_path / "out", "raw")
    new = {path for path in set(files_in(tmp_path)) - before if "/.popfs/" not in path}
    assert len(new) == 14
    assert all(path.startswith("out/raw/") and path.count("/") == 2 for path in new)
    assert all(map(str.isprintable, cli("ls", disk, "raw").out.split("\n")))


def test_version_1_of_the_manifest_still_opens(cli, disk, tmp_path):
    (tmp_path / "old/raw").mkdir(parents=True)
    (tmp_path / "old/raw/FONT.DAT").write_bytes(b"abc")
    (tmp_path / "old/.popfs").mkdir()
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (tmp_path / "old/.popfs/manifest.json").write_text(
        f'{{"format": "popfs-manifest/1", "files": {{"raw/FONT.DAT": "{digest}"}}, "views": {{}}}}'
    )
    assert "Nothing" in cli("import", disk, tmp_path / "old").out


def tile(image, column=4):
    return json.loads(popfs.Image(image).read("levels/01.json"))["rooms"]["1"]["tiles"][1][column]


def test_an_edit_goes_into_every_copy_that_shows_an_earlier_content(cli, disk, work, tmp_path):
    first, second = (shutil.copy(disk, tmp_path / name) for name in "ab")
    spike(work / "levels/01.json")
    (work / "raw/NEW.TXT").write_text("new")
    cli("import", first, work)
    cli("import", second, work)
    spike(work / "levels/01.json", column=5)
    for image in (first, second, disk):
        assert cli("import", image, work).err == ""
        assert tile(image, 5).startswith("spikes")
        assert popfs.Image(image).read("raw/NEW.TXT") == b"new"
    cli("undo", disk)
    assert "--force" in cli("extract", disk, work, "levels", status=1).err
    assert "Saved levels/01.json" in cli("import", disk, work).out
    cli("extract", disk, work, "levels")


def test_a_file_that_the_image_has_moved_on_from_is_named_and_all_takes_it(cli, disk, work):
    image, original = popfs.Image(disk), tile(disk)
    image.write("levels/01.json", edited(image.read("levels/01.json")))
    result = cli("import", disk, work)
    assert [line.split()[2] for line in result.err.splitlines()] == [
        "levels/01.json",
        "raw/LEV01.MAP",
    ]
    assert "--all" in result.err and "Nothing has changed" not in result.out
    assert tile(disk) != original
    cli("import", disk, work, "--all")
    assert tile(disk) == original
    assert cli("import", disk, work).err == ""


def test_all_does_not_let_a_stale_view_take_back_the_folders_own_edit(cli, disk, work):
    spike(work / "levels/01.json")
    cli("import", disk, work)
    assert cli("import", disk, work).err == ""
    assert "raw/LEV01.MAP is left out" in cli("import", disk, work, "--all").err
    assert tile(disk).startswith("spikes")


def test_a_git_clone_imports_its_edits(cli, disk, work, tmp_path, need):
    spike(work / "levels/01.json")
    cli("import", shutil.copy(disk, tmp_path / "copy"), work)
    git = need("git"), "-c", "user.name=popfs", "-c", "user.email=", "-C", work
    for command in ("init",), ("add", "-A"), ("commit", "-m", "mod"), ("clone", ".", "../clone"):
        run(*git, *command)
    assert not (tmp_path / "clone/.popfs/manifest.json").exists()
    assert not (tmp_path / "clone/.popfs/states").exists()
    assert cli("import", disk, tmp_path / "clone").out == "Saved levels/01.json\n"


def test_links_without_their_targets_become_files_that_import(cli, games, tmp_path):
    game, running = games / "dos", "by-name/characters/prince/running"
    cli("extract", game, tmp_path / "w", running)
    first = tmp_path / "w" / running / "01.png"
    assert first.is_file() and not first.is_symlink()
    flip(first)
    assert cli("import", game, tmp_path / "w").out == f"Saved {running}/01.png\n"
    assert indices(game, "png/KID/res401.png") == Image.open(first).tobytes()


def test_a_folders_own_readme_is_kept(cli, dat, tmp_path):
    (tmp_path / "w").mkdir()
    (tmp_path / "w/README.txt").write_text("mine")
    cli("extract", dat, tmp_path / "w")
    assert (tmp_path / "w/README.txt").read_text() == "mine"
    assert cli("import", dat, tmp_path / "w").err == ""


def test_painting_one_swapped_colour_over_the_other(cli, disk, work):
    file = work / "png/TITLE.png"
    picture = Image.open(file).copy()
    one, other = sorted({*picture.tobytes()})[1:3]

    def swap(colors):
        colors[one], colors[other] = colors[other], colors[one]
        return colors

    recolor(work / "palettes/PALET.json", swap)
    cli("import", disk, work)
    painted = picture.point(lambda index: other if index == one else index)
    painted.convert("RGBA").save(file)
    cli("import", disk, work)
    assert indices(disk, "png/TITLE.png") == painted.tobytes()
