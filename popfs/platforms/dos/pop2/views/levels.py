"""PoP2's levels. 1 to 14 are the game's, and 21 to 34 are near-copies of them."""

from popfs.platforms.dos.pop2.formats import levels as pop2
from popfs.platforms.dos.views.levels import GameLevels

LEVELS = GameLevels(2, "Prince of Persia 2", range(1, 100), pop2.POP2)
