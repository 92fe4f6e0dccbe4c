"""BPS and IPS: the formats, other patchers, and a patch as an image."""

import io
import json
import random
import zlib

import bps.apply
import bps.diff
import bps.io
import ips_util
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popfs
from popfs.errors import Invalid, TooLarge
from popfs.layers import bps as our_bps
from popfs.layers import ips as our_ips
from tests.mounting import edited
from tests.support import MemoryImage

LEVEL = "levels/01.json"


def their_bps(patch, source):
    target = io.BytesIO()
    bps.apply.apply_to_files(io.BytesIO(patch), io.BytesIO(source), target)
    return target.getvalue()


def their_ips(file, source):
    return bytes(ips_util.Patch.load(str(file)).apply(source))


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def test_bps_bytes():
    source, target = b"abcdefgh", b"abcXXXXXfg"
    sums = b"".join(zlib.crc32(data).to_bytes(4, "little") for data in (source, target))
    actions = bytes.fromhex("88 81 58 8f 86 86 8a")
    assert our_bps.read(sealed(b"BPS1\x88\x8a\x80" + actions + sums)).apply(source) == target
    assert (
        our_bps.create(bytes(200), bytes(199) + b"\1")[4:13].hex(" ")
        == "48 80 48 80 80 18 85 81 01"
    )


def test_ips_bytes():
    patch = b"PATCH" + bytes.fromhex("000001 0002 4142  000005 0000 0003 5a") + b"EOF"
    assert our_ips.apply(patch, b"abcd") == b"aABd\0ZZZ"
    assert our_ips.apply(patch + b"\0\0\2", b"abcd") == b"aA"
    assert our_ips.create(b"abcd", b"aABd") == patch[:12] + b"EOF"
    source = bytes(0x454F50)
    target = source[:0x454F46] + b"\1" + source[0x454F47:]
    assert our_ips.apply(our_ips.create(source, target), source) == target


PIECES = st.lists(st.binary(min_size=1, max_size=60) | st.integers(1, 70).map(bytes), min_size=1)


@given(PIECES, st.randoms())
def test_any_change_survives_both_formats(pieces, dice):
    source = b"".join(pieces)
    target = b"".join(dice.choices([*pieces, b"new"], k=dice.randint(1, 12)))
    assert our_bps.read(patch := our_bps.create(source, target)).apply(source) == target
    assert their_bps(patch, source) == target
    assert our_ips.apply(our_ips.create(source, target), source) == target


def test_moved_data_is_copied_and_never_carried():
    source = random.Random(1).randbytes(100_000)
    assert (
        len(our_bps.create(source, source[:7] + b"new" + source[60_001:] + source[7:60_001])) < 60
    )


@pytest.mark.parametrize("name", ["game.sfc", "game.fdi", "dos/LEVELS.DAT"])
@pytest.mark.parametrize("suffix", [".bps", ".ips"])
def test_an_empty_file_becomes_a_patch_that_others_apply(cli, games, name, suffix):
    base, model = games / name, MemoryImage.load(games / name)
    original, patch = base.read_bytes(), base.with_name(base.name + suffix)
    patch.touch()
    assert json.loads(cli("info", patch, "--json").out)["base"] == str(base)
    for target in (popfs.Image(patch), model):
        target.write(LEVEL, edited(target.read(LEVEL)))
    theirs = (
        their_bps(patch.read_bytes(), original) if suffix == ".bps" else their_ips(patch, original)
    )
    assert theirs == model.stored()
    assert patch.stat().st_size < (1500 if suffix == ".bps" else 8000)
    assert popfs.Image(patch).read(LEVEL) == model.read(LEVEL)
    cli("undo", patch)
    assert (patch.read_bytes(), base.read_bytes()) == (b"", original)


def test_we_open_the_patches_of_others(dat, tmp_path):
    model = MemoryImage.load(dat)
    model.write(LEVEL, edited(model.read(LEVEL)))
    model.write("raw/res1.bin", b"new" * 50)
    with open(tmp_path / "a.bps", "wb") as file:
        bps.io.write_bps(bps.diff.diff_bytearrays(16, dat.read_bytes(), model.stored()), file)
    (tmp_path / "a.ips").write_bytes(
        ips_util.Patch.create(dat.read_bytes(), model.stored()).encode()
    )
    for name in ("a.bps", "a.ips"):
        image = popfs.Image(tmp_path / name, base=dat)
        assert (image.read(LEVEL), image.read("raw/res1.bin")) == (model.read(LEVEL), b"new" * 50)


def test_a_patch_for_another_base_names_both_checksums(cli, games):
    rom = (games / "game.sfc").read_bytes()
    other = rom[:-1] + b"?"
    (games / "mod.bps").write_bytes(our_bps.create(other, rom))
    said = cli("ls", games / "mod.bps", "--base", games / "game.sfc", status=1).err
    assert all(f"{zlib.crc32(data):08x}" in said for data in (rom, other))
    assert "use --base" in cli("ls", games / "mod.bps", status=1).err
    (games / "game.bps").touch()
    assert "game.fdi and game.sfc" in cli("ls", games / "game.bps", status=1).err


@pytest.mark.parametrize("suffix", [".bps", ".ips"])
@pytest.mark.parametrize("theirs", [b"", bytes(512), b"\x80" * 512], ids=["none", "zeros", "other"])
@pytest.mark.parametrize("ours", [b"", b"\1" * 512], ids=["none", "other"])
def test_a_copier_header_on_either_side(games, tmp_path, suffix, theirs, ours):
    ours = theirs if any(theirs) and ours else ours
    model, rom = MemoryImage.load(games / "game.sfc"), (games / "game.sfc").read_bytes()
    model.write(LEVEL, edited(model.read(LEVEL)))
    create = our_bps.create if suffix == ".bps" else our_ips.create
    (patch := tmp_path / f"game{suffix}").write_bytes(create(theirs + rom, theirs + model.stored()))
    (tmp_path / "game.smc").write_bytes(ours + rom)
    assert popfs.Image(patch).read(LEVEL) == model.read(LEVEL)
    popfs.Image(patch).write(LEVEL, edited(model.read(LEVEL), column=5))
    assert popfs.Image(patch).read("raw/main/42.bin") == model.read("raw/main/42.bin")


def test_damaged_and_hostile_patches():
    good = our_bps.create(b"abc", b"abd")
    for cut in range(len(good)):
        with pytest.raises(Invalid):
            our_bps.read(good[:cut])
    with pytest.raises(TooLarge):
        our_bps.read(sealed(b"BPS1\x80\0\0\0\0\x90\x80" + bytes(8)))
    with pytest.raises(Invalid, match="cut off"):
        our_ips.apply(b"PATCH\0\0\1\0\5ab", b"")
    with pytest.raises(TooLarge):
        our_ips.apply(b"PATCH" + b"\0\0\0\0\0\xff\xffx" * 9000 + b"EOF", b"")


def test_a_mounted_patch(mount, games, tmp_path):
    rom = (games / "game.sfc").rename(tmp_path / "game.sfc")
    original, patch = rom.read_bytes(), tmp_path / "game.bps"
    patch.touch()
    game = mount(patch)
    text = (game / LEVEL).read_bytes()
    (game / LEVEL).write_bytes(edited(text))
    patched = MemoryImage.of(their_bps(patch.read_bytes(), original))
    assert "spikes" in json.loads(patched.read(LEVEL))["rooms"]["1"]["tiles"][1][4]
    popfs.cli.run(["undo", str(patch)])
    assert ((game / LEVEL).read_bytes(), rom.read_bytes()) == (text, original)
    assert "gone or ruined" not in game.log()
