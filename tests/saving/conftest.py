import shutil

import pytest


@pytest.fixture
def game(games):
    return games / "dos"


@pytest.fixture
def sample(samples, tmp_path):
    """`sample("dos-game")` is a writable copy."""

    def copy(name):
        place = shutil.copytree(samples / name, tmp_path / name, copy_function=shutil.copyfile)
        for folder in (place, *filter(lambda path: path.is_dir(), place.rglob("*"))):
            folder.chmod(0o755)
        return place

    return copy
