"""PoP2's levels. 1 to 14 are the game's. 21 to 34 are near-copies, which PR numbers 15 to 28."""

from popfs.platforms.dos.pop2.formats import levels as pop2
from popfs.platforms.dos.views.levels import GameLevels

_COPIES = {number: number - 6 for number in range(21, 35)}

LEVELS = GameLevels(2, "Prince of Persia 2", range(1, 100), pop2.POP2, plv_numbers=_COPIES)
