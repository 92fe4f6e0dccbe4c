"""A folder or a ZIP archive over a base, `diff` and `pack`."""

import io
import json
import shutil
import struct
import zipfile
import zlib

import pytest
from PIL import Image

import popfs
from popfs.media.wav import write_wav
from tests.mounting import edited, run, wait_until, with_popfs_on_path
from tests.platforms.dos.pop1 import own
from tests.support import MemoryImage, files_in

LEVEL, FRAME = "levels/01.json", "png/KID/res401.png"


@pytest.fixture
def mod(games):
    """An empty mod. Its base's bytes must never change."""
    before = files_in(games / "dos")
    (folder := games / "dos/mods/mine").mkdir(parents=True)
    yield folder
    assert {n: d for n, d in files_in(games / "dos").items() if not n.startswith("mods/")} == before


def change_json(image, path, **keys):
    return image.write(path, json.dumps(json.loads(image.read(path)) | keys).encode())


def edit(image):
    image.write(LEVEL, edited(image.read(LEVEL)))
    picture = Image.open(io.BytesIO(image.read(FRAME)))
    picture.putpixel((0, 0), 3)
    image.write(FRAME, own.as_png(picture))
    change_json(image, "settings.json", start_minutes_left=90)


DIFF = [
    "levels/01.json: room 1, row 1, column 4: floor:2 → spikes",
    "png/KID/res401.png: 1 pixel changed",
    "settings.json: start_minutes_left: 60 → 90",
]


def zipped(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_from_an_empty_folder_to_the_file_that_is_shipped(cli, mod, games, tmp_path):
    assert str(games / "dos") in cli("info", mod).out
    assert cli("diff", mod).out == ""
    edit(popfs.Image(mod))
    assert sorted(files_in(mod)) == ["KID.DAT", "LEVELS.DAT", "mod.ini"]
    assert cli("diff", mod).out.splitlines() == DIFF
    shutil.copy(games / "dos/TITLE.DAT", mod / "title.dat")
    (mod / "mod.ini~").write_text("a backup")
    cli("pack", mod, out := tmp_path / "mine.zip")
    assert sorted(members(out)) == ["KID.DAT", "LEVELS.DAT", "mod.ini"]
    assert cli("diff", out, "--base", games / "dos").out.splitlines() == DIFF
    assert "--force" in cli("pack", mod, out, status=1).err
    for target in (games / "dos/KID.DAT", mod / "KID.DAT"):
        assert "would overwrite" in cli("pack", mod, target, "--force", status=1).err
    cli("pack", mod, tmp_path / "whole")
    assert cli("diff", games / "dos", tmp_path / "whole").out.splitlines() == DIFF
    cli("undo", mod, "--to", 1)
    assert sorted(files_in(mod)) == ["mod.ini~", "title.dat"]


def test_a_mounted_mod_follows_its_base_and_undo(mount, games, tmp_path):
    (folder := tmp_path / "mod").mkdir()
    game = mount(folder, "-o", f"base={games / 'dos'}")
    popfs.Image(games / "dos").write("raw/KID/res7.bin", b"base")
    wait_until((game / "raw/KID/res7.bin").exists)
    for number in (1, 2):
        (game / f"raw/TITLE/res{number}.bin").write_bytes(b"mod")
        (game / LEVEL).write_bytes(edited((game / LEVEL).read_bytes(), column=3 + number))
    for _ in range(4):
        assert popfs.cli.run(["undo", str(folder)]) == 0
    assert files_in(folder) == {}


def test_a_link_into_the_base_is_not_written_through(mod, games):
    (mod / "LEVELS.DAT").symlink_to(games / "dos/LEVELS.DAT")
    with pytest.raises(popfs.PopfsError, match="belongs to the base"):
        edit(popfs.Image(mod))


def test_an_empty_zip_is_a_new_mod(cli, mod):
    (archive := mod.with_name("other.zip")).touch()
    edit(popfs.Image(archive))
    assert sorted(members(archive)) == ["KID.DAT", "LEVELS.DAT", "mod.ini"]
    assert cli("diff", archive).out.splitlines() == DIFF


def test_a_whole_game_deep_in_a_zip_keeps_the_other_members(cli, games, tmp_path, need):
    files = {f"a/My Game/{name}": data for name, data in files_in(games / "dos").items()}
    others = {"léeme.txt": b"hola", "../../evil.DAT": b"x", "/abs": b"y"}
    image = popfs.Image(archive := zipped(tmp_path / "game.zip", others | files))
    image.write(LEVEL, edited(image.read(LEVEL)))
    now = members(archive)
    assert [name for name in now if now[name] != (others | files)[name]] == ["a/My Game/LEVELS.DAT"]
    assert now.keys() == (others | files).keys()
    assert cli("diff", archive).out.splitlines() == DIFF[:1]
    run(need("unzip"), "-tq", archive)


def test_one_image_in_a_zip(cli, games, tmp_path):
    rom = (games / "game.sfc").read_bytes()
    image = popfs.Image(archive := zipped(tmp_path / "a.zip", {"x/game.sfc": rom, "a.txt": b"hi"}))
    image.write(LEVEL, edited(image.read(LEVEL)))
    assert MemoryImage.of(members(archive)["x/game.sfc"]).read(LEVEL) == image.read(LEVEL)
    cli("pack", archive, tmp_path / "b.bps", "--base", games / "game.sfc")
    cli("pack", tmp_path / "b.bps", tmp_path / "b.sfc", "--base", games / "game.sfc")
    assert (tmp_path / "b.sfc").read_bytes() == members(archive)["x/game.sfc"]


def test_zips_that_are_refused(cli, games, tmp_path):
    rom, disk = ((games / name).read_bytes() for name in ("game.sfc", "game.fdi"))
    good = zipped(tmp_path / "good.zip", {"game.sfc": rom}).read_bytes()
    entry = good.rindex(b"PK\1\2")
    cases = {
        "several games": zipped(tmp_path / "two.zip", {"a.sfc": rom, "b.fdi": disk}).read_bytes(),
        "no game": zipped(tmp_path / "none.zip", {"a.txt": b"text"}).read_bytes(),
        "Deflate": zipped(tmp_path / "bz.zip", {"a.sfc": rom}, zipfile.ZIP_BZIP2).read_bytes(),
        "cut off": good[:-30],
        "damaged": good[:100] + bytes(50) + good[150:],
        "encrypted": good[: entry + 8] + b"\1" + good[entry + 9 :],
        "more than": good[: entry + 27] + b"\x7f" + good[entry + 28 :],
    }
    for words, data in cases.items():
        (tmp_path / "case.zip").write_bytes(data)
        assert words in cli("ls", tmp_path / "case.zip", status=1).err


def test_diff_speaks_in_the_games_terms(cli, games):
    image = popfs.Image(games / "dos")
    level = json.loads(image.read(LEVEL))
    level["rooms"]["1"]["links"]["up"] = 2
    level["rooms"]["5"]["guard"]["skill"] = 7
    level["rooms"]["2"]["guard"], level["events"]["0"]["column"] = level["rooms"]["5"]["guard"], 8
    image.write(LEVEL, json.dumps(level).encode())
    colors = json.loads(image.read(palette := "palettes/KID/res400.json"))["colors"]
    change_json(image, palette, colors=[colors[0], "#ff0000", *colors[2:]])
    image.write(sound := image.list("wav/DIGISND1")[0].path, write_wav(bytes(2750), 11000, bits=8))
    image.write("raw/KID/res1.bin", b"\x7fnew")
    found = {c["path"]: c for c in json.loads(cli("diff", games / "dos", "--json").out)}
    assert list(found) == [LEVEL, palette, "raw/KID/res1.bin", sound]
    assert found[LEVEL]["details"] == [
        "room 1: up link: none → 2",
        "room 2: guard: none → row 1, column 3 (facing right, skill 7)",
        "room 5, row 1, column 3: guard skill: 0 → 7",
        "event 0: room 1, row 1, column 9 → room 1, row 1, column 8",
    ]
    assert found[palette]["details"] == [f"colour 1: {colors[1]} → [63, 0, 0]"]
    assert found["raw/KID/res1.bin"]["change"] == "added"
    assert found[sound]["details"][0].endswith("→ 0.25 s at 11,000 Hz")


@pytest.mark.parametrize("name", ["game.fdi", "game.sfc"])
def test_diff_names_a_level_once(cli, games, name):
    image = popfs.Image(games / name)
    image.write(LEVEL, edited(image.read(LEVEL)))
    assert cli("diff", games / name).out.splitlines() == [DIFF[0].replace(":2", "")]


def test_diff_as_gits_difftool(dat, need):
    git = need("git"), "-c", "user.name=popfs", "-c", "user.email=", "-C", dat.parent
    for command in ("init",), ("add", "LEVELS.DAT"), ("commit", "-m", "mod"):
        run(*git, *command)
    popfs.Image(dat).write(LEVEL, edited(popfs.Image(dat).read(LEVEL)))
    run(*git, "add", "GUARD.DAT")
    said = run(*git, "difftool", "-y", "-x", "popfs diff", "HEAD", env=with_popfs_on_path()).stdout
    assert DIFF[0] in said and "png/res751.png: added" in said


@pytest.mark.parametrize("spelling", ["Príncipe".encode(), "Príncipe".encode("cp437")])
def test_a_save_keeps_the_bytes_of_a_name_in_a_zip(games, spelling):
    stand_in = "X" * len(spelling)
    with zipfile.ZipFile(file := games / "game.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(games / "dos/LEVELS.DAT", f"{stand_in}/LEVELS.DAT")
        archive.write(games / "dos/KID.DAT", f"{stand_in}/KID.DAT")
    file.write_bytes(file.read_bytes().replace(stand_in.encode(), spelling))
    popfs.Image(file).write(LEVEL, edited(popfs.Image(file).read(LEVEL)))
    assert file.read_bytes().count(spelling + b"/LEVELS.DAT") == 2
    assert [info.flag_bits & 0x800 for info in zipfile.ZipFile(file).infolist()] == [0, 0]


def test_a_save_keeps_the_unicode_path_of_a_name_in_a_zip(games):
    def unicode_path(file):
        stored, text = f"Мод/{file}".encode("cp866"), f"Мод/{file}".encode()
        return struct.pack("<HHBI", 0x7075, 5 + len(text), 1, zlib.crc32(stored)) + text

    with zipfile.ZipFile(file := games / "game.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("LEVELS.DAT", "PRINCE.DAT"):
            (info := zipfile.ZipInfo(f"QQQ/{name}")).extra = unicode_path(name)
            archive.writestr(info, (games / "dos" / name).read_bytes())
    file.write_bytes(file.read_bytes().replace(b"QQQ/", "Мод/".encode("cp866")))
    edit(image := popfs.Image(file, base=games / "dos"))
    settings = json.loads(image.read("settings.json")) | {"start_hitp": 5}
    image.write("settings.json", json.dumps(settings).encode())
    # From 3.12 on Python reads the field, and the name is then written in UTF-8.
    names = zipfile.ZipFile(file).namelist()
    for name in ("LEVELS.DAT", "mod.ini"):
        assert unicode_path(name) in file.read_bytes() or f"Мод/{name}" in names


def test_a_zip_whose_directory_runs_past_its_end_is_refused(games):
    with zipfile.ZipFile(file := games / "game.zip", "w") as archive:
        archive.write(games / "dos/LEVELS.DAT", "LEVELS.DAT")
    data = bytearray(file.read_bytes())
    data[data.rindex(b"PK\1\2") + 32] = 200
    file.write_bytes(data)
    with pytest.raises(popfs.PopfsError, match="damaged"):
        popfs.Image(file)


def test_undo_does_not_follow_a_link_into_the_base(cli, mod):
    edit(popfs.Image(mod))
    (mod / "LEVELS.DAT").unlink()
    (mod / "LEVELS.DAT").symlink_to("../../LEVELS.DAT")
    assert "belongs to the base" in cli("undo", mod, "--to", 1, status=1).err


def test_a_file_of_the_base_is_no_mod_of_it(games, mod):
    image = popfs.Image(games / "dos/LEVELS.DAT", base=games / "dos")
    with pytest.raises(popfs.PopfsError, match="belongs to the base"):
        image.write(LEVEL, edited(image.read(LEVEL)))


def test_the_sequel_in_the_first_games_mods_is_no_mod_of_it(games, mod):
    assert popfs.Image(shutil.copytree(games / "pop2", mod.parent / "two")).kind == "pop2-folder"


def test_a_mod_of_the_sequel_may_hold_only_a_file_of_the_older_format(games):
    (mod := games / "pop2/mods/mine").mkdir(parents=True)
    for folder in (games / "pop2", mod):
        shutil.copyfile(games / "dos/GUARD.DAT", folder / "OLD.DAT")
    assert popfs.Image(mod).kind == "pop2-folder"


def test_pack_converts_nothing(cli, games, mod):
    assert "writes a .zip" in cli("pack", mod, games / "mod.7z", status=1).err
    assert "format of a .fdi file" in cli("pack", games / "game.fdi", games / "out.d88").err


def test_a_byte_order_mark_in_mod_ini_is_warned_of(cli, mod):
    (mod / "mod.ini").write_text("[CustomGameplay]\nstart_hitp = 5\n", "utf-8-sig")
    assert "byte-order mark" in cli("check", mod).out


def test_an_ips_patch_that_damages_its_base_is_warned_of(cli, games):
    def warnings(offset):
        (games / "x.ips").write_bytes(b"PATCH" + offset.to_bytes(3) + b"\0\0\2\x90\1EOF")
        return cli("info", games / "x.ips", "--base", games / "game.sfc").err

    assert "may be for another" in warnings(0x20000 + 3 * 41)
    assert "may be for another" not in warnings(0x1000)
