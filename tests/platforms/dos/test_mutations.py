"""Whatever the bytes are, only popfs's own error escapes, and a save harms nothing else."""

import random
from contextlib import suppress

import pytest

from popfs.errors import Invalid, NoRoom, NotFound, PopfsError, TooLarge
from tests.platforms.dos.files import dat2_of, plv
from tests.platforms.dos.pop1 import own
from tests.platforms.dos.pop2.test_row_runs import BY_HAND
from tests.platforms.dos.pop2.test_tree import FLAG, TABLES
from tests.support import MemoryImage

SEEDS = {
    "SOUND.DAT": own.EVERYTHING,
    "POP2.DAT": dat2_of(TABLES | {"SHAP": [*TABLES["SHAP"], (753, BY_HAND, FLAG)]}),
    "LEVEL.PLV": plv(own.level()),
    "PRINCE.HOF": own.HOF,
}
REFUSALS = (Invalid, NoRoom, NotFound, TooLarge)


def mutated(data, rng):
    out = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        anywhere, near_an_end = rng.randrange(len(out)), rng.randint(-170, 40)
        out[rng.choice([anywhere, near_an_end])] = rng.choice([0, 1, 255, rng.randrange(256)])
    return bytes(out[: rng.randrange(len(out))] if rng.random() < 0.05 else out)


def raw_files(image):
    return {path: image.read(path) for path in image.views("raw")}


def exercise(name, data, rng):
    try:
        image = MemoryImage.of(data, name)
    except REFUSALS:
        return False
    image.game.problems()
    image.game.details()
    for folder in set(image.names()) - {"maps"}:
        for path in image.views(folder):
            with suppress(PopfsError):
                image.tree.size(path)
                if image.tree.view(path).encode is None:
                    continue
            with suppress(*REFUSALS):
                image.write(path, image.read(path))
            assert image.stored() == data, path
    before = raw_files(image)
    if before:
        path = rng.choice(list(before))
        with suppress(*REFUSALS):
            image.repair()
            image.write(path, new := rng.randbytes(rng.choice([5, len(before[path])])))
            before[path] = new
        assert raw_files(image) == before
    return True


@pytest.mark.parametrize("name", SEEDS)
def test_mutations(name):
    rng = random.Random(name)
    assert sum(exercise(name, mutated(SEEDS[name], rng), rng) for _ in range(80)) > 30
