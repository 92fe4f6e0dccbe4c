"""The fuzz targets keep working, and their checks can fail."""

import pytest

from popfs.errors import Invalid, PopfsError, verify
from tests.fuzz.targets import TARGETS, Target


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_holds_on_its_seeds(name):
    target = TARGETS[name]
    seeds = target.seeds()
    assert seeds
    for seed in (*seeds, b""):
        target.run(seed)


def test_only_a_refusal_passes():
    def refuse(data):
        raise Invalid("no")

    Target(refuse, list).run(b"")
    with pytest.raises(IndexError):
        Target(lambda data: data[0], list).run(b"")
    with pytest.raises(PopfsError):
        Target(lambda data: verify(False, "it"), list).run(b"")
