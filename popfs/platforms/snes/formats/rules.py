"""How the SNES's levels are played. No document gives its special events, so none is assumed."""

from popfs.levels.lint.rules import AIR, FLOOR, WALL, Rules, SpecialEvent, When
from popfs.levels.model import Place
from popfs.platforms.snes import assumptions
from popfs.platforms.snes.formats import blocks

_ODD_ENDINGS = (9, 16, 19, 20, 21, 22)
"""10 and 17 have special entries, which suggests that the levels before them end without a door.
19 to 22 are the last fights and their scenes."""

_BOSSES = frozenset(
    {"gold-skeleton", "amazon", "fat", "shadow", "red-knight", "blue-knight", "monster", "jaffar"}
)
_ON_FLOOR = {"raise", "drop", "gate", "exit", "teleport", "conveyor:left", "conveyor:right"}
_WARP = SpecialEvent(
    "the potion of warp", When.DRINKS, potion="warp", moves_to=Place(assumptions.WARP_ROOM, 1, 1)
)


def _footing(level: bytes) -> list[int]:
    def of(kind: str, flags: int) -> int:
        if kind in _ON_FLOOR:
            return FLOOR
        return WALL if flags & blocks.WALL else FLOOR if flags & blocks.FLOOR else AIR

    return [*map(of, blocks.block_kinds(level), level[blocks.FLAGS : blocks.LINKS])]


def rules(number: int) -> Rules:
    return Rules(
        _footing,
        number,
        ((number, _WARP),),
        knows_ending=number not in _ODD_ENDINGS,
        bosses=_BOSSES,
        leaves_by_first_room=True,
    )
