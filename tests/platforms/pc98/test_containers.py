import subprocess

import pytest

from popfs.errors import Invalid, ReadOnly
from popfs.platforms.pc98 import open_file
from popfs.platforms.pc98.disk.containers import new_fdi
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem
from tests.platforms.pc98.disks import CONTAINERS, d88, disk_of, nfd_r0, nfd_r1, patched
from tests.support import MemoryImage

DISK = disk_of({"A.BIN": b"a" * 3000, "B.BIN": b"b" * 10})
NEW = bytes(range(256)) * 90
EDITED = DiskFileSystem(DISK).write("A.BIN", NEW)
WRAPPERS = CONTAINERS | {
    "80-cylinders": lambda disk: disk + b"x" * 3 * 0x4000,
    "fdi-short-header": lambda disk: patched(new_fdi(b"")[:0x20], 8, b"\x20\0") + disk,
    "d88-two-disks": lambda disk: d88(disk) + d88(DISK),
    "nfd-r1-copies": lambda disk: nfd_r1(disk, spares=1, special=b"odd"),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_save_changes_sector_data_only(wrap):
    image = MemoryImage.of(wrap(DISK))
    assert image.read("raw/A.BIN") == b"a" * 3000
    image.write("raw/A.BIN", NEW)
    assert image.stored() == wrap(EDITED)


@pytest.mark.parametrize("kind", [kind for kind in CONTAINERS if kind != "headerless"])
def test_floptool_reads_what_we_write(kind, need, tmp_path):
    image = MemoryImage.of(CONTAINERS[kind](DISK))
    image.write("raw/A.BIN", NEW)
    (tmp_path / "in").write_bytes(image.stored())
    name = {"fdi": "pc98_fdi"}.get(kind, kind[:3])
    command = [need("floptool"), "flopconvert", name, "pc98", "in", "out.hdm"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "out.hdm").read_bytes() == EDITED


@pytest.mark.parametrize("wrap", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("length", [5000, 1_000_000])
def test_a_cut_off_image_says_so(wrap, length):
    with pytest.raises(Invalid, match="cut off"):
        MemoryImage.of(wrap(DISK)[:length])


@pytest.mark.parametrize(
    "data",
    [patched(d88(DISK), 0x1A, b"\x10"), patched(nfd_r0(DISK), 0x114, b"\1")],
    ids=["d88", "nfd"],
)
def test_the_write_protect_flag_is_obeyed(data):
    image = MemoryImage.of(data)
    with pytest.raises(ReadOnly, match="write-protect"):
        image.write("raw/A.BIN", NEW)


def test_other_disks_and_files_are_told_apart():
    assert open_file("x", bytes(len(DISK)), None) is None
    assert open_file("x", b"\xff" * (1 << 21), None) is None
    with pytest.raises(Invalid, match="not the game or user disk"):
        open_file("x", new_fdi(bytes(len(DISK))), None)


def test_a_port_with_another_label_opens():
    disk = patched(disk_of({"LEV01.MAP": b"x"}), 0, b"IPL4" + bytes(12))
    assert MemoryImage.of(disk, "PRI1.DAT").names("raw") == ["LEV01.MAP"]


def test_a_bad_dump_costs_only_the_files_on_its_missing_sectors():
    def dump(disk):
        return d88(disk, without={(0, 1, 2), (0, 1, 5)}, bad={(0, 1, 6)})

    image = MemoryImage.of(dump(DISK))
    assert image.names("raw") == ["B.BIN"]
    assert "raw/A.BIN: the disk image lacks its sector 9" in str(image.game.problems()[-1])
    image.write("raw/C.BIN", b"c")
    image.write("raw/A.BIN", NEW)
    assert image.read("raw/A.BIN") == NEW
    assert {problem.severity for problem in image.game.problems()} == {"warning"}
    assert image.game.space().total == (1224 - 3) * 1024


def test_a_stray_sector_does_not_replace_the_track_that_it_names():
    clean = d88(DISK)
    last_of_first_track = 0x2B0 + 7 * 1040
    image = MemoryImage.of(patched(clean, last_of_first_track, bytes((0, 1, 1, 3))))
    assert image.read("raw/A.BIN") == b"a" * 3000


@pytest.mark.parametrize(
    ("offset", "field"), [(0x1A, b"\1"), (0x1C, b"\0\0\0\1"), (0x1C, bytes(4))]
)
def test_odd_d88_headers_open_and_save(offset, field):
    image = MemoryImage.of(patched(d88(DISK), offset, field))
    image.write("raw/A.BIN", NEW)
    assert image.stored() == patched(d88(EDITED), offset, field)


def test_a_track_that_is_listed_twice_is_never_written_as_the_other():
    clean = d88(DISK)
    image = MemoryImage.of(patched(clean, 0x20 + 4 * 2, clean[0x20:0x24]))
    image.write("raw/A.BIN", NEW)
    assert (image.read("raw/A.BIN"), image.read("raw/B.BIN")) == (NEW, b"b" * 10)


def test_the_game_disk_is_found_after_another_and_info_lists_both():
    other = patched(d88(bytes(len(DISK))), 0, b"BLANK" + bytes(21) + b"\x10")
    image = MemoryImage.of(other + d88(DISK))
    assert image.game.details().items() >= {"disks": ["BLANK", "TEST"], "shown_disk": 2}.items()
    image.write("raw/A.BIN", NEW)
    assert image.stored() == other + d88(EDITED)
