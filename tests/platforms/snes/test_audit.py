import json
import random

import pytest

from popfs.errors import Invalid, NoRoom, NotFound, TooLarge
from popfs.platforms.snes.assumptions import Guess
from popfs.tree import View
from tests.platforms.snes.roms import TABLES, patched, pointer


def test_the_sample_game_is_whole_and_clean(demo):
    assert demo.game.problems() == []
    assert demo.game.audit()["failed_choices"] == []
    for folder in ("levels", "palettes", "png", "mid", "text", "wav/samples", "maps/03"):
        for path in demo.views(folder):
            assert demo.read(path)
            assert not (lint := demo.tree.view(path).lint) or lint() == [], path


def test_the_audit_names_each_failed_choice_and_its_resources(demo, demo_bytes):
    back = pointer(demo_bytes, "main", 6) + len(demo.read("raw/main/06.bin"))
    damage = {
        pointer(demo_bytes, "main", 1): b"\x01\x00",
        back - 1: b"\x07",
        pointer(demo_bytes, "main", 44): b"\x00",
        pointer(demo_bytes, "sprites", 2): b"\x00\x00",
        pointer(demo_bytes, "sprites", 1400) + 12: b"\x7f",
        pointer(demo_bytes, "sound", 2) + 9: b"\x01",
        pointer(demo_bytes, "sound", 5) + 2: b"\xff\xff",
        0xED08 + 1: b"\x09",
    }
    audit = json.loads(json.dumps(patched(demo_bytes, damage).game.audit()))
    choices = audit["inferred_choices"]
    assert {key: choices[key]["resources"] for key in audit["failed_choices"]} == {
        "mapping-lists": ["main/01"],
        "layer-masks": ["main/06"],
        "level-packing": ["main/44"],
        "level-tables": ["main/42"],
        "sprite-box": ["sprites/0002"],
        "column-rows": ["sprites/1400"],
        "sample-banks": ["sound/02"],
        "songs": ["sound/05"],
    }
    assert (choices["sprite-box"]["tested"], choices["sprite-box"]["failed"]) == (1249, 1)


def test_the_manual_lists_every_choice(request):
    manual = (request.config.rootpath / "docs/platforms/snes.md").read_text()
    assert [guess for guess in Guess if f"`{guess.key}`" not in manual] == []


def mutated(rom, rng):
    """A ROM with a few damaged resources and pointers, and their raw paths."""
    patches, paths = {}, set()
    for table, (start, count) in TABLES.items():
        for number in [*rng.sample(range(count), 2), count - rng.randrange(1, 36)]:
            paths.add(f"raw/{table}/{number:0{4 if table == 'sprites' else 2}}.bin")
            if rng.random() < 0.3:
                patches[start + 3 * number + rng.randrange(3)] = rng.randbytes(1)
            for _ in range(rng.randrange(3)):
                offset = rng.randrange(rng.choice([4, 24, 150]))
                patches[pointer(rom, table, number) + offset] = rng.randbytes(1)
    return patched(rom, patches), paths


def exercise(image, paths):
    """Read and save each view of these resources. Only a refusal with a cause may come of it."""
    outcomes = []
    for path, node in list(image.tree.walk()):
        is_room = path.startswith("maps/") and path.count("/") > 1
        if isinstance(node, View) and node.resource in paths and not is_room:
            try:
                content = image.tree.content(path)
                if node.encode:
                    old = image.stored()
                    image.write(path, content)
                    assert image.stored() == old, path
                outcomes.append(True)
            except (Invalid, NoRoom, NotFound, TooLarge):
                outcomes.append(False)
    return outcomes


@pytest.mark.parametrize("seed", range(2))
def test_damage_raises_only_our_errors(demo_bytes, seed):
    image, paths = mutated(demo_bytes, random.Random(seed))
    assert any(exercise(image, paths))
    assert image.game.details()["free_bytes"]["levels"] >= 0
