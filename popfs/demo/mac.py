"""The sample levels, in a Mac file."""

from popfs.demo.art.levels import LEVELS
from popfs.demo.pop1.levels import with_windows
from popfs.platforms.mac.formats import fork
from popfs.platforms.mac.formats.levels import MAC


def demo_files() -> dict[str, bytes]:
    built = [MAC.build(with_windows(level), bytes(fork.LEVEL_SIZE)) for level in LEVELS]
    # Level 0 is the game's own demonstration, so play begins with the second of these.
    levels = {2000 + number: built[(number - 1) % len(built)] for number in range(16)}
    # The game puts a mirror into room 4 of level 4, and the last of these has no such room.
    levels[2004] = built[-1]
    return {"mac-levels.bin": fork.macbinary("Levels", levels)}
