"""Sandstone by torchlight. Components are multiples of 4, which DOS stores exactly."""

from popfs.media.canvas import from_grid
from popfs.media.picture import Color, Picture

COLORS: tuple[Color, ...] = (
    (0, 0, 0),
    (32, 36, 76),
    (128, 84, 68),
    (180, 128, 88),
    (224, 180, 124),
    (248, 240, 224),
    (40, 160, 156),
    (216, 56, 56),
    (76, 48, 52),
    (252, 212, 72),
    (248, 136, 40),
    (232, 164, 116),
    (144, 160, 184),
    (20, 88, 104),
    (140, 84, 196),
    (84, 48, 132),
)
CLEAR, NIGHT, UMBER, STONE, SAND, WHITE, TEAL, RED = range(8)
SHADOW, GOLD, ORANGE, SKIN, STEEL, DEEP_TEAL, ROBE, ROBE_SHADE = range(8, 16)

ROBES: tuple[tuple[Color, Color], ...] = (
    (COLORS[ROBE], COLORS[ROBE_SHADE]),
    ((208, 64, 72), (128, 36, 56)),
    ((72, 120, 220), (40, 68, 144)),
    ((84, 168, 84), (44, 104, 60)),
    ((228, 148, 48), (152, 88, 32)),
    ((220, 108, 164), (140, 60, 108)),
    ((132, 140, 156), (76, 80, 100)),
)
"""Seven pairs that a guard may wear as `ROBE` and `ROBE_SHADE`."""

_LETTERS = dict(zip("nustwcrhgokedpq", range(1, 16), strict=True))


def grid(rows: str) -> Picture:
    """A picture from letters: Night, Umber, Stone, Tan sand, White, Cyan teal, Red, sHadow, Gold,
    Orange, sKin, stEel, Deep teal, and P and Q for the robe."""
    return from_grid(rows, _LETTERS)
