import pytest

from popfs.demo.snes import demo_files
from tests.platforms.snes.roms import raw_files
from tests.support import MemoryImage


@pytest.fixture(scope="session")
def demo_bytes():
    return demo_files()["game.sfc"]


@pytest.fixture(scope="session")
def demo_raw(demo_bytes):
    return raw_files(MemoryImage.of(demo_bytes))


@pytest.fixture
def demo(demo_bytes):
    return MemoryImage.of(demo_bytes)


@pytest.fixture(scope="session")
def roms(samples):
    return samples / "snes-synthetic"


@pytest.fixture
def usa(roms):
    return MemoryImage.load(roms / "game-us.sfc")
