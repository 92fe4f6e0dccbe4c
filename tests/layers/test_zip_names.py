"""However an archiver spells its members, they are found, and a save keeps the spelling."""

import struct
import zipfile
import zlib

import pytest

import popfs
from popfs.layers.zip_format import ZipArchive
from tests.layers.test_mods import LEVEL, edit
from tests.mounting import edited, run
from tests.support import MemoryImage

DOS, UNIX = 0, 3


def archive_of(*members, system=UNIX, mode=0o100644, extra=lambda name: b""):
    """An archive of (name, content) pairs, whose names are exactly these bytes."""
    body = directory = b""
    for name, data in members:
        sizes = len(data), len(data), len(name), len(extra(name))
        shared = struct.pack("<5H3I2H", 20, 0, 0, 0, 33, zlib.crc32(data), *sizes)
        directory += b"PK\1\2" + bytes([20, system]) + shared
        directory += struct.pack("<6xII", mode << 16, len(body)) + name + extra(name)
        body += b"PK\3\4" + shared + name + extra(name) + data
    counts = struct.pack("<4xHHII2x", len(members), len(members), len(directory), len(body))
    return body + directory + b"PK\5\6" + counts


def infos(file):
    with zipfile.ZipFile(file) as archive:
        assert archive.testzip() is None
        return archive.infolist()


def stored_names(file):
    return sorted(
        info.orig_filename.encode("utf-8" if info.flag_bits & 0x800 else "cp437")
        for info in infos(file)
    )


@pytest.fixture
def levels(dat):
    """A LEVELS.DAT that differs from the base's."""
    image = MemoryImage.load(dat)
    image.write(LEVEL, edited(image.read(LEVEL), column=7))
    return image


@pytest.fixture
def file(games):
    (games / "dos/mods").mkdir()
    return games / "dos/mods/mine.zip"


@pytest.mark.parametrize(
    "start",
    [
        b"./",
        b"/",
        b".\\",
        b"./Mod/",
        b"Mod//./",
        b"My\\Mod\\",
        "ソフト/".encode("cp932"),
        "ソフト\\".encode("cp932"),
        "表/".encode("cp932"),
        "表\\".encode("cp932"),
        "十字\\".encode("cp932"),
        "許功/".encode("big5"),
        "Menü\\".encode("cp437"),
        "Принц\\".encode("cp866"),
        "Príncipe/".encode(),
    ],
)
def test_members_are_found_and_saved_under_their_own_spelling(cli, file, levels, start):
    file.write_bytes(archive_of((start + b"LEVELS.DAT", levels.stored()), system=DOS))
    assert cli("info", file).err == ""
    image = popfs.Image(file)
    assert image.read(LEVEL) == levels.read(LEVEL)
    edit(image)
    assert stored_names(file) == [start + name for name in (b"KID.DAT", b"LEVELS.DAT", b"mod.ini")]
    assert {(info.create_system, info.flag_bits) for info in infos(file)} == {(DOS, 0)}
    assert popfs.Image(file).read(LEVEL) == image.read(LEVEL) != levels.read(LEVEL)


@pytest.mark.parametrize("name", ["ソ.DAT", "mod/表示.DAT", "ソフト.DAT"])
def test_a_trail_byte_starts_no_folder(name):
    assert list(ZipArchive(archive_of((name.encode("cp932"), b""))).members) == [name]


@pytest.mark.parametrize(
    ("names", "path", "wanted"),
    [
        ([b"./"], "data/KID/a", b"./data/KID/a"),
        ([b"."], "a", b"./a"),
        ([b"Mod\\a"], "Mod/data/KID/a", b"Mod\\data\\KID\\a"),
        ([b"a", b"./data/KID/a"], "data/KID/b", b"./data/KID/b"),
        ([b"/odd", b"a", b"b", b"../c"], "d", b"d"),
        ([b"\x83\\/data/\x95\\.txt"], "ソ/data/KID/a", b"\x83\\/data/KID/a"),
        ([b"Men\x81/a"], "Menü/é", b"Men\x81/\x82"),
        ([b"./a"], "é", "./é".encode()),
    ],
)
def test_a_new_member_is_spelled_like_its_siblings(tmp_path, names, path, wanted):
    data = ZipArchive(archive_of(*((name, b"") for name in names))).with_members({path: b"new"})
    (file := tmp_path / "a.zip").write_bytes(data)
    assert stored_names(file) == sorted([*names, wanted])
    assert ZipArchive(data).read(path) == b"new"


def test_a_new_member_gets_its_folders_unicode_path(file, levels):
    def field(name):
        text = name.decode("cp866").encode()
        return struct.pack("<HHBI", 0x7075, 5 + len(text), 1, zlib.crc32(name)) + text

    start = "./Мод/".encode("cp866")
    file.write_bytes(archive_of((start + b"LEVELS.DAT", levels.stored()), extra=field))
    edit(popfs.Image(file))
    assert [info.extra for info in infos(file)] == [
        field(start + name) for name in (b"LEVELS.DAT", b"KID.DAT", b"mod.ini")
    ]


def test_a_saved_member_keeps_its_mode_and_its_comment(file, levels):
    info = zipfile.ZipInfo("Príncipe/LEVELS.DAT")
    info.create_system, info.external_attr, info.comment = UNIX, 0o100751 << 16, b"mine"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(info, levels.stored())
    edit(popfs.Image(file))
    assert {
        i.filename: (i.create_system, i.external_attr >> 16, i.comment) for i in infos(file)
    } == {
        "Príncipe/LEVELS.DAT": (UNIX, 0o100751, b"mine"),
        "Príncipe/KID.DAT": (UNIX, 0o100644, b""),
        "Príncipe/mod.ini": (UNIX, 0o100644, b""),
    }


@pytest.mark.parametrize("first", [b"./LEVELS.DAT", b"LEVELS.DAT"])
def test_of_two_members_with_one_path_the_last_counts(cli, file, dat, levels, first):
    file.write_bytes(archive_of((first, dat.read_bytes()), (b"LEVELS.DAT", levels.stored())))
    assert f"mine.zip: skipped {first.decode()}: a later member" in cli("info", file).err
    image = popfs.Image(file)
    assert image.read(LEVEL) == levels.read(LEVEL)
    image.write(LEVEL, edited(image.read(LEVEL)))
    assert (stored_names(file), cli("info", file).err) == ([b"LEVELS.DAT"], "")


def test_skipped_members_are_named_and_kept(cli, file, levels):
    odd = [b"../KID.DAT", b"a/" * 40 + b"deep", b"__MACOSX/GUARD.DAT", b"DATA/a", b"data/b"]
    quiet = [b"LEVELS.DAT", b"__MACOSX/", b"__MACOSX/._LEVELS.DAT"]
    file.write_bytes(archive_of(*((name, levels.stored()) for name in odd + quiet)))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("TITLE.DAT", b"text", zipfile.ZIP_BZIP2)
        (link := zipfile.ZipInfo("PV.DAT")).external_attr = 0o120777 << 16
        archive.writestr(link, "../PV.DAT")
    names, said = stored_names(file), cli("info", file).err
    for name in ("../KID.DAT", "a/deep", "X/GUARD.DAT", "DATA and data", "TITLE.DAT", "PV.DAT"):
        assert name in said
    assert "LEVELS.DAT" not in said
    popfs.Image(file).write(LEVEL, edited(levels.read(LEVEL)))
    assert stored_names(file) == names


def test_skipped_members_are_named_under_any_layer(cli, games, tmp_path, levels):
    rom, stray = (games / "game.sfc").read_bytes(), (b"../stray", b"")
    beside = b"LEVELS.PLV", levels.read("plv/01.plv")
    (tmp_path / "rom.zip").write_bytes(archive_of((b"game.sfc", rom), stray, beside))
    (tmp_path / "patch.zip").write_bytes(archive_of((b"a.ips", b"PATCHEOF"), stray))
    (tmp_path / "dos.zip").write_bytes(archive_of((b"LEVELS.DAT", levels.stored()), stray))
    (tmp_path / "none.zip").write_bytes(archive_of(stray))
    said = cli("info", tmp_path / "patch.zip", "--base", tmp_path / "rom.zip").err
    for words in ("patch.zip: skipped ../stray", "rom.zip: skipped ../stray", "LEVELS.PLV"):
        assert words in said
    assert "../stray" in cli("info", games / "dos", "--base", tmp_path / "dos.zip").err
    assert "../stray" in cli("info", tmp_path / "none.zip", status=1).err


def test_a_mounted_archive_unpacks_to_what_was_saved(mount, file, levels, tmp_path, need):
    file.write_bytes(archive_of((b"./", b""), (b"./LEVELS.DAT", levels.stored()), (b"../x", b"")))
    game = mount(file)
    assert "skipped ../x" in game.warnings
    assert (game / LEVEL).read_bytes() == levels.read(LEVEL)
    (game / LEVEL).write_bytes(text := edited(levels.read(LEVEL)))
    levels.write(LEVEL, text)
    run(need("unzip"), file, "./LEVELS.DAT", "-d", tmp_path / "out")
    assert (tmp_path / "out/LEVELS.DAT").read_bytes() == levels.stored()
    assert stored_names(file) == [b"../x", b"./", b"./LEVELS.DAT"]
