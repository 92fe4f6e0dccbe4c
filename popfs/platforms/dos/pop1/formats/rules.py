"""How the first game's levels are played on DOS and the Mac."""

from collections.abc import Mapping
from typing import Any

from popfs.levels.lint.rules import AIR, FLOOR, WALL, Rules
from popfs.levels.lint.special_events import DEMO_LEVEL, STOCK, special_events
from popfs.levels.model import FLOORLESS
from popfs.platforms.dos.pop1.formats.levels import HIGHEST_SKILL, TILES

_FOOTING = [WALL if name == "wall" else AIR if name in FLOORLESS else FLOOR for name, _ in TILES]


def _footing(level: bytes) -> list[int]:
    return _FOOTING


def rules(number: int, settings: Mapping[Any, int] = STOCK) -> Rules:
    """`settings` has SDLPoP's names."""
    least = settings.get(("guard_hp", number))
    skills = range(HIGHEST_SKILL + 1)
    return Rules(
        _footing,
        number,
        tuple(special_events(settings)),
        knows_ending=number != DEMO_LEVEL,
        hit_points=tuple(least + settings["extrastrength", s] for s in skills) if least else (),
    )
