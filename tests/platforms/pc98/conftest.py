import pytest

from popfs.demo.pc98 import demo_files
from tests.support import MemoryImage


@pytest.fixture(scope="session")
def synthetic(samples):
    return samples / "pc98-synthetic"


@pytest.fixture
def sample(synthetic):
    return MemoryImage.load(synthetic / "game.fdi")


@pytest.fixture(scope="session")
def demo_disks():
    return demo_files()


@pytest.fixture
def demo(demo_disks):
    return MemoryImage.of(demo_disks["game.fdi"])


@pytest.fixture
def user(demo_disks):
    return MemoryImage.of(demo_disks["user.fdi"])
