"""PoP2's levels. 1 to 14 are the game's, and 21 to 34 are near-copies of them."""

from popfs.levels import pop2
from popfs.platforms.dos_common.levels import LevelFormat

LEVELS = LevelFormat(2, "Prince of Persia 2", range(1, 100), pop2.POP2)
