"""The levels of a game disk, and the art that their maps are drawn with."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from popfs.lazy import lazy_imports
from popfs.levels.folders import StoredLevel
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats.levels import CODEC

with lazy_imports():
    from popfs.levels import maps
    from popfs.levels.lint import rules as lint_rules
    from popfs.platforms.pc98.formats import rules
    from popfs.platforms.pc98.views import painter


def _painter(file: DiskFile) -> maps.Painter | None:
    return painter.painter(file)


def _rules(file: DiskFile) -> lint_rules.Rules:
    return rules.rules(int(file.stem) if file.stem.isdecimal() else None)


def levels(files: list[DiskFile]) -> Iterator[StoredLevel]:
    sheets = [(file, file.disk.tiles_of(file)) for file in files]
    for file, sheet in sheets:
        alike = [other.read for other, its in sheets if its is sheet and other is not file]
        art = partial(_painter, file)
        yield StoredLevel(file.stem, CODEC, file, art, partial(_rules, file), alike)
