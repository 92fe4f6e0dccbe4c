"""Prince of Persia for the Mac: the levels in its application, or cut out of it."""

from popfs.errors import Invalid
from popfs.platforms.base import Game, Shelf
from popfs.platforms.mac import fork


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    shared: set[int] = set()
    if levels := fork.chained_levels(data):
        wrapper = "chained block"
    elif found := fork.find_fork(data):
        wrapper = found.wrapper
        levels, shared = fork.fork_levels(data, found)
        if not levels:
            raise Invalid(f"this Mac file ({wrapper}) has no levels, which are LEVL resources")
    else:
        return None

    from popfs.platforms.mac.tree import open_levels

    return open_levels(name, data, wrapper, levels, shared)


def demo_files() -> dict[str, bytes]:
    from popfs.artwork.levels import LEVELS
    from popfs.levels import pop1

    # Level 0 is the game's own demonstration, so play begins with the second of these.
    levels = {2000 + n: pop1.build(pop1.MAC, LEVELS[(n - 1) % len(LEVELS)]) for n in range(16)}
    return {"mac-levels.bin": fork.macbinary("Levels", levels)}
