"""The platforms, and telling them apart by content.

Each package in `PLATFORMS` has two functions, and imports the rest of itself only as needed:

- `open_file(name, data, shelf)` returns a `Game`, returns None when the data is not its own, or
  raises `Invalid` when it is but cannot be opened. `name` is the file's name on the shelf.
- `demo_files()` returns sample games of our own making, as bytes by relative path.
"""

from importlib import import_module

from popfs.errors import Invalid
from popfs.platforms.base import Game, Shelf
from popfs.platforms.totals import bounded

# Strong signatures first: DOS comes last because a save or a bare level has only its size.
PLATFORMS = ("pc98", "snes", "pop2", "mac", "dos")


def open_file(name: str, data: bytes, shelf: Shelf) -> Game:
    if not data:
        raise Invalid("the file is empty")
    for platform in PLATFORMS:
        game: Game | None = import_module(f"{__name__}.{platform}").open_file(name, data, shelf)
        if game:
            return bounded(game)
    raise Invalid(
        "not a Prince of Persia file that popfs knows "
        "(a PC-98 disk, an SNES ROM, a DAT, PLV, SAV or HOF file, or Mac levels)"
    )


def open_folder(shelf: Shelf) -> Game:
    from popfs.platforms import game_folder

    return bounded(game_folder.open_folder(shelf))


def demo_files() -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for platform in PLATFORMS:
        files |= import_module(f"{__name__}.{platform}").demo_files()
    return files
