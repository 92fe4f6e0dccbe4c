import random
import struct

import pytest

from popfs.errors import Invalid, NoRoom
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem, blank_disk
from tests.platforms.pc98.disks import disk_of, image_of, marked, patched
from tests.support import MemoryImage, differences

THREE = disk_of({"A": b"a" * 3000, "B": b"b" * 3000, "C": b"c" * 3000})
"""Sectors 8–10, 11–13 and 14–16."""


def errors(image):
    return [str(problem) for problem in image.game.problems() if problem.severity == "error"]


def test_the_chain_of_end2_on_a_real_disk():
    disk = patched(blank_disk(), 0x11D0, bytes.fromhex("454E4432202020204D5553 000000 4100"))
    for sector, value in {0x41: 0x8E, 0x8E: 0x8F, 0x8F: 0x90, 0x90: 0xFEB7}.items():
        disk = marked(patched(disk, sector * 1024, bytes([sector]) * 1024), sector, value)
    data = MemoryImage.of(disk).read("raw/END2.MUS")
    assert data == b"\x41" * 1024 + b"\x8e" * 1024 + b"\x8f" * 1024 + b"\x90" * 695


@pytest.mark.parametrize(
    ("size", "marks"), [(1, [0xFC01]), (1023, [0xFFFF]), (1024, [0xFC00]), (1025, [9, 0xFC01])]
)
def test_last_sectors(size, marks):
    disk = disk_of({"A.B": b"x" * size})
    assert struct.unpack_from(f"<{len(marks) + 1}H", disk, 0x410) == (*marks, 0)
    assert disk[0x1000:0x1011] == b"A       B  \0\0\0\x08\0\xff"
    assert disk[0x2000:0x3000] == (b"x" * size).ljust(1024 * len(marks), b"\0").ljust(4096, b"\xe5")
    assert DiskFileSystem(disk).files == {"A.B": b"x" * size}


def test_a_file_reuses_its_sectors_and_keeps_its_unknown_bytes():
    image = MemoryImage.of(patched(THREE, 0x101B, b"xyz"))
    image.delete("raw/A")
    before = image.stored()
    image.write("raw/B", b"B" + b"b" * 2999)
    assert differences(before, image.stored()) == [11 * 1024]
    image.write("raw/B", b"b" * 4000)
    image.rename("raw/B", "raw/D.E")
    entry = DiskFileSystem(image.stored()).entries["D.E"]
    assert (entry.slot, entry.unknown, entry.chain) == (0, b"xyz", (11, 12, 13, 8))


@pytest.mark.parametrize("seed", range(2))
def test_random_edits_agree_with_a_model(seed):
    rng, image, model = random.Random(seed), image_of({}), {}
    refused = 0
    for _ in range(100):
        name, other = (f"F{rng.randrange(12)}.BIN" for _ in range(2))
        action = rng.choice(["write", "write", "write", "rename", "delete"])
        if action == "write" or name not in model:
            data = rng.randbytes(
                rng.choice([1, 1023, 1024, 2048, rng.randrange(1, 600_000), 300_000])
            )
            used = sum(-(-len(each) // 1024) for each in {**model, name: data}.values())
            if used > 1224:
                with pytest.raises(NoRoom):
                    image.write(f"raw/{name}", data)
                refused += 1
            else:
                image.write(f"raw/{name}", data)
                model[name] = data
        elif action == "rename":
            image.rename(f"raw/{name}", f"raw/{other}")
            model[other] = model.pop(name)
        else:
            image.delete(f"raw/{name}")
            del model[name]
        assert {name: image.read(f"raw/{name}") for name in image.names("raw")} == model
        assert image.game.problems() == []
        space = image.game.space()
        assert space.free == 1024 * (1224 - sum(-(-len(each) // 1024) for each in model.values()))
        assert space.free_files == 256 - len(model)
    assert refused
    for name in model:
        image.delete(f"raw/{name}")
    assert image.stored() == image_of({}).stored()


def test_the_disk_fills_to_its_last_byte():
    image = image_of({"A": bytes(1224 * 1024)})
    with pytest.raises(NoRoom, match="needs 1,253,377 bytes, and there is room for 1,253,376"):
        image.write("raw/A", bytes(1224 * 1024 + 1))


def test_a_full_directory():
    disk = blank_disk()
    for slot in range(256):
        disk = patched(
            disk, 0x1000 + 16 * slot, f"{slot:<14}".encode() + struct.pack("<H", 8 + slot)
        )
        disk = marked(disk, 8 + slot, 0xFC01)
    image = MemoryImage.of(disk)
    with pytest.raises(NoRoom, match="directory is full"):
        image.write("raw/NEW", b"x")
    image.delete("raw/0")
    image.write("raw/NEW", b"x")
    assert image.names("raw")[-2:] == ["255", "NEW"]


@pytest.mark.parametrize(
    ("name", "suggestion"),
    [
        ("lev01.map", "LEV01.MAP"),
        ("LONGERNAME.TEXT", "LONGERNA.TEX"),
        ("A.B.C", "AB.C"),
        ("A B.", "AB"),
        (".swp", "SWP"),
        ("LEV01.MAP~", "LEV01.MAP"),
        ("é", "FILE"),
        ("A\n", "A"),
    ],
)
def test_a_name_that_does_not_fit_gets_a_suggestion(name, suggestion):
    image = image_of({})
    with pytest.raises(Invalid, match=f"; {suggestion} would work"):
        image.write(f"raw/{name}", b"x")
    image.write(f"raw/{suggestion}", b"x")
    assert image.names("raw") == [suggestion]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (b"../x       ", "%2E%2E%2Fx"),
        (b"\x1b[2J    \0\0\0", "%1B%5B2J.%00%00%00"),
        (b"           ", "%20"),
        (b"-rf     %  ", "%2Drf.%25"),
        (b"A          ", "A~2"),
    ],
)
def test_odd_names_are_harmless_and_usable(stored, shown):
    image = MemoryImage.of(patched(THREE, 0x1010, stored))
    assert image.names("raw") == ["A", shown, "C"]
    image.write(f"raw/{shown}", b"new")
    image.rename("raw/C", f"raw/{shown}")
    assert image.stored()[0x1010:0x101B] == stored
    image.rename(f"raw/{shown}", "raw/B")
    assert DiskFileSystem(image.stored()).files == {"A": b"a" * 3000, "B": b"c" * 3000}


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (11, "runs in a loop"),
        (0, "marked free"),
        (3, "outside"),
        (0x4D0, "outside"),
        (17, "marked free"),
    ],
)
def test_a_broken_chain_costs_one_file_and_gets_no_worse(value, cause):
    image = MemoryImage.of(marked(THREE, 12, value))
    found = errors(image)
    assert cause in found[0] and found[0].startswith("raw/B:") and "lost sector 13" in found[1]
    assert image.names("raw") == ["A", "C"]
    image.write("raw/A", b"x" * 9000)
    image.delete("raw/C")
    assert errors(image) == found
    assert image.stored()[11 * 1024 : 14 * 1024] == THREE[11 * 1024 : 14 * 1024]
    image.write("raw/B", b"good")
    assert image.repair() == ["freed lost sector 13"]
    assert (errors(image), image.repair(), image.read("raw/B")) == ([], [], b"good")


@pytest.mark.parametrize(
    "edit", [("write", "raw/A", b"x" * 5000), ("delete", "raw/A"), ("rename", "raw/C", "raw/A")]
)
def test_editing_a_cross_linked_file_spares_the_other(edit):
    image = MemoryImage.of(marked(marked(THREE, 9, 12), 10, 0))
    assert errors(image)[0] == "raw/A: it is cross-linked with B at sectors 12, 13"
    getattr(image, edit[0])(*edit[1:])
    assert (image.read("raw/B"), errors(image)) == (b"b" * 3000, [])


def test_one_chain_under_every_name_is_not_read_256_times():
    disk = disk_of({"A": bytes(1_200_000)})
    image = MemoryImage.of(patched(disk, 0x1000, disk[0x1000:0x1010] * 256))
    assert image.names("raw") == []
    assert "cross-linked with 255 other files" in errors(image)[0]


def test_a_hole_in_the_directory_is_reported_and_filled():
    image = MemoryImage.of(patched(THREE, 0x1000, b"\xff" * 16))
    image.repair()
    assert "slot 0 is free" in str(*image.game.problems())
    image.write("raw/D", b"d")
    assert (image.names("raw"), image.game.problems()) == (["D", "B", "C"], [])


def test_blank_sectors_go_before_those_that_a_zeroed_table_calls_free():
    image = MemoryImage.of(marked(marked(THREE, 12, 0), 13, 0))
    assert image.write("raw/NEW", bytes(1215 * 1024)) == []
    assert image.stored()[11 * 1024 : 14 * 1024] == THREE[11 * 1024 : 14 * 1024]
    [warning] = image.write("raw/LAST", b"x")
    assert "overwrote sector 13, perhaps the rest of B" in warning


@pytest.mark.parametrize("value", [0, 11, 16])
def test_repair_keeps_what_may_be_the_rest_of_a_damaged_file(value):
    image = MemoryImage.of(marked(marked(THREE, 12, value), 40, 0xFC01))
    assert image.repair() == ["freed lost sector 40"]
    assert "lost sector 13: perhaps the rest of B" in errors(image)[-1]
    assert image.repair() == []
    image.write("raw/B", b"good")
    assert (image.repair(), errors(image)) == (["freed lost sector 13"], [])


@pytest.mark.parametrize(("own", "kept"), [(bytes(3), b"xyz"), (b"own", b"own")])
def test_a_new_file_renamed_over_another_takes_its_unknown_bytes(own, kept):
    image = MemoryImage.of(patched(patched(THREE, 0x101B, b"xyz"), 0x102B, own))
    image.rename("raw/C", "raw/B")
    assert DiskFileSystem(image.stored()).entries["B"].unknown == kept
    assert image.read("raw/B") == b"c" * 3000
