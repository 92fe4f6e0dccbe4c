"""How the PC-98's levels are played. No real disk has confirmed this.

Levels 1 to 13 are taken to have the special events of DOS. 14 and 15 are the port's own.
"""

from popfs.levels.lint.rules import AIR, FLOOR, WALL, Rules
from popfs.levels.lint.special_events import special_events
from popfs.platforms.pc98.formats import blocks

_LIKE_DOS = range(1, 14)
_NEED_NO_FLOOR = ("tapestry-top", "stars")


def _footing(level: bytes) -> list[int]:
    def of(block: blocks.Block) -> int:
        flags = block.flags
        if block.object and block.kind not in _NEED_NO_FLOOR:
            return FLOOR
        return WALL if "wall" in flags else FLOOR if "floor" in flags else AIR

    return [*map(of, blocks.read_blocks(level))]


def rules(number: int | None) -> Rules:
    """A file that is not called LEVnn.MAP has no number."""
    events = tuple(pair for pair in special_events() if pair[0] in _LIKE_DOS)
    is_known = number in _LIKE_DOS
    return Rules(_footing, number or 0, events, knows_ending=is_known, leaves_by_first_room=True)
