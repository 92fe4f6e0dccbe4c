"""The Super Nintendo ROM. `layout` lays out its tree, and `guesses` lists what is inferred."""

from popfs.platforms.base import Game, Shelf
from popfs.platforms.snes.header import recognise


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    if not recognise(data):
        return None
    from popfs.platforms.snes.layout import open_rom

    return open_rom(name, data)


def demo_files() -> dict[str, bytes]:
    from popfs.platforms.snes.demo import demo_rom

    return {"game.sfc": demo_rom()}
