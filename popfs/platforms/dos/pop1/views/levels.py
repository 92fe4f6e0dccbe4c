"""PoP1's levels, with the art and the settings beside them."""

from __future__ import annotations

from popfs.lazy import lazy_imports
from popfs.platforms.dos.pop1.formats import levels as pop1
from popfs.platforms.dos.pop1.formats.kinds import LEVEL_IDS
from popfs.platforms.dos.views.levels import GameLevels
from popfs.platforms.dos.views.location import SiblingFiles

with lazy_imports():
    from popfs.levels import maps
    from popfs.levels.lint import rules as lint_rules
    from popfs.platforms.dos.pop1.formats import rules
    from popfs.platforms.dos.pop1.views import scenery, settings


def _painter(number: int, siblings: SiblingFiles) -> maps.Painter | None:
    return scenery.find_painter(number, siblings)


def _rules(number: int, siblings: SiblingFiles) -> lint_rules.Rules:
    return rules.rules(number, settings.of(siblings).values)


LEVELS = GameLevels(1, "Prince of Persia", range(len(LEVEL_IDS)), pop1.DOS, _painter, rules=_rules)
