"""Which pictures of the scenery make up each tile. 0 is none.

The view is oblique, so a tile reaches into three cells: its own (base, bottom and front), the
cell to its right, and the one above that (corner).
"""

from typing import NamedTuple


class TilePieces(NamedTuple):
    """The numbers and offsets of the pictures that make up a tile."""

    base: int = 0
    right: int = 0
    corner: int = 0
    bottom: int = 0
    front: int = 0
    base_y: int = 0
    right_y: int = 2
    front_x: int = 0
    front_y: int = 0


FLOOR_RIGHT = 42
_FLOOR = TilePieces(41, FLOOR_RIGHT, 0, 43)
_DEBRIS = TilePieces(97, 98, 0, 43, 100)

TILES = {
    **dict.fromkeys(("floor", "potion", "loose", "torch", "sword"), _FLOOR),
    "spikes": TilePieces(127, 133, 0, 43),
    "pillar": TilePieces(92, 93, 94, 43, 95, front_x=8),
    "gate": TilePieces(46, 47, 48, 43, 49, front_x=24),
    "stuck": TilePieces(41, 35, 0, 36, base_y=1, right_y=3),
    "drop": TilePieces(41, FLOOR_RIGHT, 0, 96),
    "tapestry": TilePieces(46, 0, 0, 43, 49, front_x=24),
    "big-pillar-bottom": TilePieces(86, 87, 0, 43, 88, front_x=8),
    "big-pillar-top": TilePieces(0, 89, 90, 0, 91, right_y=3, front_x=8, front_y=3),
    "tapestry-top": TilePieces(0, 0, 0, 85, 49, front_x=24),
    "mirror": TilePieces(75, FLOOR_RIGHT, 0, 43, 77),
    "debris": _DEBRIS,
    "raise": TilePieces(147, FLOOR_RIGHT, 0, 149, right_y=1),
    "exit-left": TilePieces(41, 37, 38, 43, right_y=0),
    "exit-right": TilePieces(0, 39, 40, 43),
    "chomper": TilePieces(0, FLOOR_RIGHT, 0, 43),
    "skeleton": TilePieces(30, 31, 0, 43),
    "balcony-left": TilePieces(41, 10, 11, 43, right_y=0),
    "balcony-right": TilePieces(0, 12, 13, 43),
    "lattice-pillar": TilePieces(92, FLOOR_RIGHT, 0, 43, 95, front_x=8),
    "lattice-support": TilePieces(1, 0, 0, 2, 9, front_y=-53),
    "small-lattice": TilePieces(3, 0, 0, 0, 9, base_y=-10, front_y=-53),
    "lattice-left": TilePieces(4, 0, 0, 0, 9, base_y=-10, front_y=-53),
    "lattice-right": TilePieces(5, 0, 0, 0, 9, base_y=-10, front_y=-53),
    "torch-debris": _DEBRIS,
}

TORCHES = frozenset({"torch", "torch-debris"})
TAPESTRIES = frozenset({"tapestry", "tapestry-top"})
LATTICES = frozenset({"small-lattice", "lattice-left", "lattice-right"})
SEE_THROUGH = frozenset({"empty", "big-pillar-top", "tapestry-top", "lattice-support"})
"""Cells in which the corner of the tile below and to the left shows."""
NO_FLOOR_TO_THE_RIGHT = (
    SEE_THROUGH | LATTICES | {"tapestry", "loose", "exit-left", "balcony-left", "null"}
)
STRIPED = frozenset(
    {"spikes", "stuck", "drop", "potion", "loose", "debris", "raise", "chomper", "sword"}
    | {"lattice-pillar"}
)
"""Tiles behind which the palace's wall has its stripe."""

SPIKE_HEIGHTS = (0, 1, 2, 3, 4, 5, 4, 2, 1, 0)
"""By modifier: how far spikes stand out."""
CHOMPER_FRAMES = (3, 2, 0, 1, 4, 3, 3)
CHOMPER_TOPS = {2: (111, 37), 3: (112, 47), 4: (113, 50)}
"""By frame: the upper blade, and its height above the floor."""
