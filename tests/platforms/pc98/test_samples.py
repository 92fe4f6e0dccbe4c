"""The expected answers of a disk that another implementation made."""

import hashlib

import pytest
from PIL import Image

from tests.support import MemoryImage


@pytest.mark.parametrize("container", ["fdi", "d88", "nfd"])
@pytest.mark.parametrize("folder", ["raw", "unpacked"])
def test_bytes(synthetic, container, folder):
    image = MemoryImage.load(synthetic / f"game.{container}")
    lines = (synthetic / "expected" / f"{folder}.sha256").read_text().splitlines()
    found = {
        n: hashlib.sha256(image.read(f"{folder}/{n}")).hexdigest() for n in image.names(folder)
    }
    assert found == {name: digest for digest, name in map(str.split, lines)}
    assert image.game.problems() == []


def test_pictures(synthetic, sample):
    expected = synthetic / "expected"
    paths = {path.relative_to(expected).as_posix() for path in expected.rglob("*.png")}
    assert len(paths) > 100
    for path in paths:
        ours, theirs = sample.picture(path), Image.open(expected / path)
        assert (ours.size, ours.tobytes()) == (theirs.size, theirs.tobytes()), path
        assert ours.convert("RGBA").tobytes() == theirs.convert("RGBA").tobytes(), path
