import random

import pytest

from popfs.errors import Invalid, NoRoom, TooLarge
from tests.platforms.dos.files import dat, dat2_of, dat_of, read_dat, read_dat2, stored
from tests.support import MemoryImage, differences

THREE = [(10, b"first"), (20, b"second"), (30, b"third")]
FLAG = b"\x40\0\0"


def problems(image):
    return [(problem.severity, problem.message) for problem in image.game.problems()]


def test_a_save_of_the_same_size_changes_its_bytes_and_checksum():
    image = MemoryImage.of(old := dat_of(THREE))
    image.write("raw/res20.bin", b"sec0nd")
    assert differences(old, image.stored()) == [12, 16]


def test_gaps_and_trailing_bytes_survive_resizing():
    image = MemoryImage.of(dat_of(THREE, b"gap", b"trailer"))
    image.write("raw/res20.bin", b"much longer")
    wanted = [THREE[0], (20, b"much longer"), THREE[2]]
    assert image.stored() == dat_of(wanted, b"gap", b"trailer")


def test_a_resource_after_the_index_moves_with_it():
    data = dat(stored(b"a"), [(1, 6, 1), (2, 26, 4)], trailer=stored(b"late"))
    image = MemoryImage.of(data)
    image.write("raw/res3.bin", b"new")
    image.write("raw/res2.bin", b"later")
    image.delete("raw/res1.bin")
    assert read_dat(image.stored()) == [(2, b"later"), (3, b"new")]


def test_a_sorted_index_stays_sorted_and_another_keeps_its_order():
    for resources, order in ((THREE, [10, 15, 20, 30]), (THREE[::-1], [30, 20, 10, 15])):
        image = MemoryImage.of(dat_of(resources))
        image.write("raw/res15.bin", b"new")
        assert [id_ for id_, _ in read_dat(image.stored())] == order


def test_a_stale_checksum_stays_until_it_is_repaired():
    data = bytearray(dat_of(THREE))
    data[6] ^= 1
    image = MemoryImage.of(bytes(data))
    image.write("raw/res10.bin", b"first")
    assert image.stored() == data
    image.write("raw/res20.bin", b"2")
    assert problems(image) == [("warning", "the checksum is wrong")]
    assert image.repair() == ["raw/res10.bin: corrected the checksum"]
    assert read_dat(image.stored()) == [THREE[0], (20, b"2"), THREE[2]]
    assert image.game.repair() == []


@pytest.mark.parametrize("new", [b"same", b"x", b"much longer"])
def test_resources_that_share_bytes_part_when_one_is_saved(new):
    image = MemoryImage.of(dat(stored(b"both"), [(1, 6, 4), (2, 6, 4)]))
    image.write("raw/res1.bin", new)
    assert read_dat(image.stored()) == [(1, new), (2, b"both")]


def test_a_resource_inside_another_outlives_it():
    inner = stored(b"in")
    data = dat(stored(b"<" + inner + b">") + stored(b"z"), [(1, 6, 5), (2, 8, 2), (3, 12, 1)])
    image = MemoryImage.of(data)
    image.delete("raw/res1.bin")
    assert read_dat(image.stored()) == [(2, b"in"), (3, b"z")]


def test_repair_leaves_a_checksum_byte_that_is_another_resources_data():
    image = MemoryImage.of(dat(stored(b"outer"), [(1, 6, 5), (2, 8, 2)]))
    assert image.game.repair() == []


@pytest.mark.parametrize(
    "data",
    [
        dat(stored(b"ab") * 2, [(1, 6, 2), (2, 9, 2), (3, 9000, 5)]),
        dat(stored(b"ab") * 2, [(1, 6, 2), (2, 9, 2), (3, 12, 5)]),
        dat(stored(b"ab") * 2, [(1, 6, 2), (2, 9, 2)], count=3),
        dat(stored(b"ab") * 3, [(1, 6, 2), (2, 9, 2), (3, 12, 2)], count=2),
    ],
)
def test_nothing_moves_under_a_damaged_index(data):
    image = MemoryImage.of(data)
    assert image.names("raw") == ["res1.bin", "res2.bin"]
    assert problems(image)[0][0] == "error"
    for change in (
        lambda: image.write("raw/res1.bin", b"longer"),
        lambda: image.write("raw/res9.bin", b"new"),
        lambda: image.rename("raw/res1.bin", "raw/res9.bin"),
        lambda: image.delete("raw/res1.bin"),
    ):
        with pytest.raises(Invalid, match="index is damaged"):
            change()
    image.write("raw/res1.bin", b"cb")
    assert differences(data, image.stored()) == [6, 7]


def test_a_cut_off_file_is_called_so():
    with pytest.raises(Invalid, match="cut off"):
        MemoryImage.of(dat_of(THREE)[:-1], "levels.dat")


def test_the_last_resource_cannot_go():
    image = MemoryImage.of(dat_of(THREE[:1]))
    with pytest.raises(Invalid, match="last resource"):
        image.delete("raw/res10.bin")


@pytest.mark.parametrize(
    "name", ["res65536.bin", "res01.bin", "RES1.BIN", "res1.bin~", "res10.1.bin", "res10.3.bin"]
)
def test_names_that_a_dat_cannot_hold(name):
    assert MemoryImage.of(dat_of(THREE)).snapshot.stored_names("raw").why_invalid(name)


def test_limits_of_the_format():
    image = MemoryImage.of(dat_of(THREE))
    image.write("raw/res65535.bin", b"x" * 65535)
    with pytest.raises(TooLarge):
        image.write("raw/res0.bin", b"x" * 65536)
    full = MemoryImage.of(dat_of([(id_, b"x") for id_ in range(8191)]))
    with pytest.raises(NoRoom):
        full.write("raw/res9000.bin", b"x")


def test_a_small_file_cannot_claim_gigabytes():
    data = dat(stored(bytes(65535)), [(id_, 6, 65535) for id_ in range(8000)])
    with pytest.raises(TooLarge):
        MemoryImage.of(data)


def test_repeated_ids():
    image = MemoryImage.of(dat2_of({"CUST": [(5, b"a", FLAG), (5, b"b", b"\1\2\3")]}))
    image.write("raw/cust/res5.2.bin", b"longer")
    image.write("raw/cust/res5.3.bin", b"c")
    assert image.names("raw/cust") == ["res5.bin", "res5.2.bin", "res5.3.bin"]
    with pytest.raises(Invalid):
        image.rename("raw/cust/res5.bin", "raw/cust/res5.2.bin")
    assert "moved up" in image.delete("raw/cust/res5.bin")[0]
    assert read_dat2(image.stored()) == {"CUST": [(5, b"longer", b"\1\2\3"), (5, b"c", FLAG)]}
    image.rename("raw/cust/res5.2.bin", "raw/cust/res5.bin")
    assert read_dat2(image.stored()) == {"CUST": [(5, b"c", FLAG)]}


def test_a_table_goes_with_its_last_resource():
    rest = {"": [(1, b"a", bytes(3))], "SND": [(3, b"c", FLAG)]}
    image = MemoryImage.of(dat2_of({"": rest[""], "PSL": [(2, b"b", FLAG)], "SND": rest["SND"]}))
    assert "folder has gone" in image.delete("raw/psl/res2.bin")[0]
    assert image.stored() == dat2_of(rest)


def test_odd_tags_get_harmless_names():
    image = MemoryImage.of(dat2_of({"SHAP": [(1, b"a", FLAG)], "../x": [(1, b"b", FLAG)]}))
    assert image.read("raw/%2E%2E%2F%78/res1.bin") == b"b"


@pytest.mark.parametrize("version", [1, 2])
def test_random_changes_agree_with_a_model(version):
    rng = random.Random(version)
    model = dict(THREE)
    others = {"FONT": [(1, b"before", bytes(3))], "SEQS": [(1, b"after", FLAG)]}
    table = {"CUST": [(*resource, FLAG) for resource in THREE]}
    tables = {"FONT": others["FONT"], **table, "SEQS": others["SEQS"]}
    image = MemoryImage.of(dat_of(THREE, b"gap", b"end") if version == 1 else dat2_of(tables))
    path = ("raw/res{}.bin" if version == 1 else "raw/cust/res{}.bin").format
    for _ in range(300):
        old, new, action = rng.choice(list(model)), rng.randrange(12), rng.random()
        if action < 0.5:
            model[new] = rng.randbytes(rng.randint(1, 9))
            image.write(path(new), model[new])
        elif action < 0.75:
            image.rename(path(old), path(new))
            model[new] = model.pop(old)
        elif len(model) > 1:
            image.delete(path(old))
            del model[old]
        if version == 1:
            assert read_dat(image.stored()) == sorted(model.items())
        else:
            table = [(*resource, FLAG) for resource in sorted(model.items())]
            assert read_dat2(image.stored()) == {**others, "CUST": table}
