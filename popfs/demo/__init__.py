"""Small sample games of our own making, built with the encoders that store a user's saves."""

from popfs.demo import mac, pc98, pop1, pop2, snes


def demo_files() -> dict[str, bytes]:
    """Every sample game's files, by relative path."""
    return {
        path: data
        for game in (pc98, snes, pop2, mac, pop1)
        for path, data in game.demo_files().items()
    }
