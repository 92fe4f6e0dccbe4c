import contextlib
import random
import subprocess
import sys
from pathlib import Path

import pytest

from popfs.errors import PopfsError
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem
from popfs.platforms.pc98.formats import packing
from tests.platforms.pc98.disks import CONTAINERS, image_of
from tests.support import MemoryImage

ROOT = Path(__file__).parents[3]


def test_the_demo_is_sound(demo, user):
    folders = "blocks by-name gpl levels maps mid palettes plans png raw replays sheets text tiled"
    folders += " unpacked wav"
    assert " ".join(sorted(demo.names())) == folders
    for image in (demo, user):
        assert image.game.problems() == []
        for path in image.views():
            view = image.tree.view(path)
            assert image.tree.size(path) > 0 and not (view.lint and view.lint()), path
            assert image.tree.find(view.resource), path


def test_listing_loads_no_heavy_library(demo, tmp_path):
    (tmp_path / "game.fdi").write_bytes(demo.stored())
    script = """
import pathlib, sys
from tests.support import MemoryImage
from popfs.platforms import pc98
assert pc98.open_file("x", bytes(1 << 21), None) is None
loaded = {name for name in sys.modules if name.startswith("popfs.platforms.pc98.")}
assert loaded == {"popfs.platforms.pc98.disk", "popfs.platforms.pc98.disk.signatures"}
image = MemoryImage.load(pathlib.Path(sys.argv[1]))
assert all(map(image.tree.size, image.views()))
assert not {"numpy", "PIL", "mido", "ymfm", "soxr"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "game.fdi"], cwd=ROOT, check=True)


def test_the_manual_lists_every_guess():
    manual = (ROOT / "docs/platforms/pc98.md").read_text()
    assert [
        name for name in vars(assumptions) if name.isupper() and f"`{name}`" not in manual
    ] == []


def mutated(rng, data, reach):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(min(len(data), rng.choice(reach)))
        data[at] = rng.choice([0, 1, 0xFF, data[at] ^ 1, rng.randrange(256)])
    return bytes(data[: rng.randint(1, len(data))] if rng.random() < 0.1 else data)


def exercise(image, rng):
    """Read some views and save others over them. Only our own errors escape, and never a bug."""
    paths = [path for path in image.views() if not path.startswith(("wav/", "maps/"))]
    for path in rng.sample(paths, min(len(paths), 4)):
        try:
            donor = rng.choice(
                [other for other in paths if Path(other).parent == Path(path).parent]
            )
            image.write(path, image.read(donor))
        except PopfsError as error:
            assert "a bug" not in str(error)
    for path in ("maps/01/01.png", "maps/01.png"):
        with contextlib.suppress(PopfsError):
            image.read(path)


def mutate_a_file(files, rng):
    name = rng.choice(sorted(files))
    data = files[name]
    if name.startswith(("LEV", "CHTAB", "TRAP", "PLATE")) and rng.random() < 0.7:
        data = packing.pack(packing.padded(mutated(rng, packing.unpack(data), [50, 99999])))
    else:
        data = mutated(rng, data, [8, 50, 99999])
    exercise(image_of({rng.choice([name, name, "NEW.DAT"]): data}), rng)


def mutate_a_disk(disk, rng):
    with_damage = disk[:0x400] + mutated(rng, disk[0x400:0x1000], [200]).ljust(0xC00, b"\0")
    with_damage += mutated(rng, disk[0x1000:0x2000], [200]).ljust(0x1000, b"\0") + disk[0x2000:]
    data = rng.choice(list(CONTAINERS.values()))(with_damage)
    try:
        image = MemoryImage.of(mutated(rng, data, [0x30, 0x130, 0x800, len(data)]))
    except PopfsError:
        return
    with contextlib.suppress(PopfsError):
        image.repair()
    errors = sum(problem.severity == "error" for problem in image.game.problems())
    for name in rng.sample(image.names("raw"), min(len(image.names("raw")), 3)):
        try:
            image.write(f"raw/{name}", bytes(rng.randint(1, 9000)))
            image.rename(f"raw/{name}", f"raw/{rng.choice(image.names('raw'))}")
            image.delete(f"raw/{rng.choice(image.names('raw'))}")
        except PopfsError as error:
            assert "a bug" not in str(error)
    assert sum(problem.severity == "error" for problem in image.game.problems()) <= errors


@pytest.mark.parametrize("seed", range(2))
def test_damage_raises_only_our_own_errors(demo, seed):
    rng, disk = random.Random(seed), demo.stored()[0x1000:]
    for _ in range(7):
        mutate_a_file(DiskFileSystem(disk).files, rng)
        mutate_a_disk(disk, rng)
