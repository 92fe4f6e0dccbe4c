"""The manual's examples run, on the demo games, and its links lead somewhere."""

import json
import re
import sys
from pathlib import Path

import pytest

import popfs
from tests.mounting import POPFS, force_unmount, run, with_popfs_on_path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def examples(language):
    found = [(page, code) for page in PAGES for code in blocks(page, language)]
    return [pytest.param(code, id=page.stem) for page, code in found]


@pytest.mark.parametrize("code", examples("sh"))
def test_shell_examples(code, games, fuse, need):
    for program in ("sox", "mogrify"):
        need(program)
    (games / "mnt").mkdir()
    try:
        result = run("bash", "-ec", code, cwd=games, env=with_popfs_on_path())
    finally:
        for folder in ("mnt", "pop"):
            force_unmount(games / folder)
    assert "error" not in result.stderr
    assert "Nothing has changed" not in result.stdout


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples(code, games, dat):
    before = dat.read_bytes()
    run(sys.executable, "-c", code, cwd=games)
    assert dat.read_bytes() != before


def test_the_level_example_saves(dat):
    (text,) = blocks(ROOT / "docs/levels.md", "json")
    image = popfs.Image(dat)
    image.write("levels/01.json", text.encode())
    assert json.loads(image.read("levels/01.json"))["rooms"]["1"] == json.loads(text)["rooms"]["1"]


def test_every_lint_code_is_listed():
    source = "".join(file.read_text() for file in ROOT.glob("popfs/**/*.py"))
    codes = set(re.findall(r'Finding\(\s*"([a-z-]+)"', source))
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/lint.md").read_text(), re.MULTILINE)
    assert codes | {"container", "does-not-decode"} == set(
        re.findall(r"`([a-z-]+)`", " ".join(rows))
    )


def test_make_demo_mounts_and_can_run_again(fuse, tmp_path):
    try:
        for _ in range(2):
            assert "unmount" in run("sh", ROOT / "scripts/demo.sh", POPFS, tmp_path).stdout
        run("grep", '"floor#1"', tmp_path / "mnt/levels/01.json")
    finally:
        force_unmount(tmp_path / "mnt")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            plain = (re.sub(r"[^\w -]", "", heading.lower()) for heading in headings)
            assert anchor in [heading.replace(" ", "-") for heading in plain]
