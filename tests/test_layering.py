"""Dependencies point down, and platforms keep out of each other."""

import ast
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "popfs"
LAYERS = ["cli", "fuse", "image", "platforms", "artwork", "levels", "media", "jsontext", "tree"]
LAYERS += ["text", "limits", "errors"]
PLATFORMS = {"dos", "pop2", "mac", "pc98", "snes"}


def imports():
    for file in SOURCE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    yield file.relative_to(SOURCE).parts, f"{prefix}{alias.name}".split(".")


def test_layers():
    for place, target in imports():
        if target[0] in ("pyfuse3", "trio"):
            assert place[0] == "fuse", place
        if target[0] != "popfs" or target[1] == "__version__":
            continue
        assert LAYERS.index(place[0]) <= LAYERS.index(target[1]), (place, target)
        if place[0] in ("cli", "fuse"):
            assert target[1] not in ("platforms", "levels", "media"), (place, target)
        if place[0] == target[1] == "platforms" and target[2] in PLATFORMS:
            assert place[1] in (target[2], "game_folder.py"), (place, target)
