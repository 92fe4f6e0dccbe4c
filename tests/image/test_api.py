import errno

import pytest

import popfs
from popfs import limits
from tests.mounting import edited


def test_the_api_is_small():
    assert popfs.__all__ == ["Entry", "Image", "PopfsError"]
    public = [name for name in dir(popfs.Image) if not name.startswith("_")]
    assert public == ["kind", "list", "read", "write"]


def test_list_read_and_write(dat):
    image, other = popfs.Image(dat), popfs.Image(str(dat), read_only=True)
    text = image.read("/levels/01.json")
    assert image.kind == "pop1-dat"
    assert image.list("levels")[0] == popfs.Entry("levels/01.json", "file", len(text), True, None)
    assert image.write("levels/01.json", edited(text)) == []
    assert other.read("raw/res2001.bin")[14] == 2


def test_a_save_returns_only_the_lint_that_it_introduced(dat):
    image = popfs.Image(dat)
    walled = edited(image.read("levels/01.json"), column=2, tile="wall")
    (warning,) = image.write("levels/01.json", walled)
    assert "room 1, row 1, column 2" in warning
    assert image.write("levels/01.json", edited(walled)) == []
    assert image.write("raw/res2002.bin", image.read("raw/res2001.bin")) == [warning]


@pytest.mark.parametrize(
    ("path", "data", "code"),
    [
        ("levels/01.json", b"{}", errno.EINVAL),
        ("raw/res2001.bin", b"", errno.EINVAL),
        ("raw/res2001.bin", bytes(70_000), errno.EFBIG),
        ("raw/notes", b"x", errno.EINVAL),
        ("levels/99.json", b"x", errno.ENOENT),
        ("maps/01.png", b"x", errno.EROFS),
        (".popfs/info.json", b"x", errno.EROFS),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_carry_an_errno_and_the_place(dat, path, data, code):
    original = dat.read_bytes()
    with pytest.raises(popfs.PopfsError) as caught:
        popfs.Image(dat).write(path, data)
    assert (caught.value.errno, str(caught.value).split(":")[0]) == (code, path)
    assert dat.read_bytes() == original


def test_read_only(dat):
    with pytest.raises(popfs.PopfsError, match="read-only"):
        popfs.Image(dat, read_only=True).write("raw/res1.bin", b"x")


def test_a_save_that_would_push_its_folder_past_a_limit_is_refused(games, monkeypatch):
    image = popfs.Image(games / "dos/KID.DAT")
    monkeypatch.setattr(limits, "TOTAL_PICTURE_BYTES", sum(e.size for e in image.list("png")))
    with pytest.raises(popfs.PopfsError, match="bytes of pictures are more than"):
        image.write("png/res401.png", popfs.Image(games / "dos/TITLE.DAT").read("png/res51.png"))
