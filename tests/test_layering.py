"""The shape of the code: imports point down, and platforms keep out of each other."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "popfs"
LAYERS = ["cli", "demo", "fuse", "watch", "image", "layers", "platforms", "levels", "media"]
LAYERS += ["jsontext", "tree", "text", "binary", "lazy", "limits", "errors"]
PLATFORMS = {"dos", "mac", "pc98", "snes"}
MODULES = {
    file.relative_to(SOURCE).parts: ast.parse(file.read_text()) for file in SOURCE.glob("*/**/*.py")
}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)


def test_layers():
    for place, target in ((p, t) for p, tree in MODULES.items() for t in imports(tree)):
        if target[0] in ("pyfuse3", "trio"):
            assert place[0] == "fuse", place
        if target[0] != "popfs" or target[1] == "__version__":
            continue
        assert LAYERS.index(place[0]) <= LAYERS.index(target[1]), (place, target)
        if place[0] in ("cli", "fuse"):
            assert target[1] not in ("platforms", "levels", "media"), (place, target)
        if place[0] == target[1] == "platforms" and target[2] in PLATFORMS:
            mac_uses_dos = place[1] == "mac" and target[2] == "dos" and "formats" in target
            assert mac_uses_dos or place[1] in (target[2], "registry.py"), (place, target)
            assert "formats" not in place or "views" not in target, (place, target)


def module_name(file):
    parts = file.relative_to(SOURCE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def imported_modules(file, modules):
    """`from a import b` imports the module a.b if there is one, and otherwise a."""
    for target in imports(ast.parse(file.read_text())):
        name = ".".join(target)
        yield name if name in modules else name.rpartition(".")[0]


def test_no_cycle_between_files():
    """Lazy imports count, and so do those under TYPE_CHECKING."""
    files = {module_name(file): file for file in sorted(SOURCE.rglob("*.py"))}
    graph = {name: sorted(imported_modules(file, files)) for name, file in files.items()}
    assert "popfs.levels.convert" in graph["popfs.levels.codec"], "a lazy import was missed"
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_no_function_imports():
    for place, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                assert not list(imports(node)), (place, node.name)


def test_public_classes_say_what_they_are():
    for place, tree in MODULES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                assert ast.get_docstring(node), (place, node.name)


def test_upper_layers_do_not_know_the_folders_names():
    test = re.compile(
        r"(startswith|endswith)\(\(?'(png/|maps|by-name|unpacked/|levels/|\.json|\.mask)"
    )
    for place, tree in MODULES.items():
        if place[0] in ("cli", "fuse", "watch", "image"):
            assert not test.search(ast.unparse(tree)), place
