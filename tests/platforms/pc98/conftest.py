import pytest

from tests.support import MemoryImage


@pytest.fixture(scope="session")
def synthetic(samples):
    return samples / "pc98-synthetic"


@pytest.fixture
def sample(synthetic):
    return MemoryImage.load(synthetic / "game.fdi")
