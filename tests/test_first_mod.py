"""docs/first-mod.md works, step by step, and prints what it says."""

import re
import zipfile
from pathlib import Path

from tests.mounting import force_unmount, run, with_popfs_on_path

PAGE = Path(__file__).parents[1] / "docs/first-mod.md"


def type_commands(block, folder):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
        result = run("bash", "-ec", command, cwd=folder, env=with_popfs_on_path())
        for line in shown.splitlines():
            assert line == "..." or line in result.stdout, result.stdout


def edit_file(block, folder):
    file = folder / block.splitlines()[0].removeprefix("--- ")
    text = file.read_text()
    for old, new in re.findall(r"^-(.*\n)((?:\+.*\n)+)", block, re.MULTILINE):
        assert text.count(old[:-1]) == 1, old
        text = text.replace(old[:-1], re.sub(r"(?m)^\+", "", new[:-1]))
    file.write_text(text)


def test_every_step(fuse, need, tmp_path):
    need("mogrify")
    steps = re.findall(r"^```(console|diff)\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    try:
        for language, block in steps:
            (type_commands if language == "console" else edit_file)(block, tmp_path)
    finally:
        force_unmount(tmp_path / "mnt")
    with zipfile.ZipFile(tmp_path / "mine.zip") as shipped:
        assert sorted(shipped.namelist()) == ["KID.DAT", "LEVELS.DAT", "mod.ini"]
