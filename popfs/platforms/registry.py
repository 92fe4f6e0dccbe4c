"""Every platform and its level format. A platform's code loads when it is first asked."""

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.levels.registry import LEVEL_FORMATS, LevelFormat
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.folder_limits import bounded

with lazy_imports():
    from popfs.platforms import mac, pc98, snes
    from popfs.platforms.dos import folder, pop1, pop2
    from popfs.platforms.dos.pop1.formats import levels as pop1_levels
    from popfs.platforms.dos.pop2.formats import levels as pop2_levels
    from popfs.platforms.mac.formats import levels as mac_levels
    from popfs.platforms.pc98.formats import levels as pc98_levels
    from popfs.platforms.snes.formats import levels as snes_levels

# Strong signatures first: PoP1 comes last because a save or a bare level has only its size.
PLATFORMS = (pc98, snes, pop2, mac, pop1)
"""Each has `open_file(name, data, host_files)`. That returns a `Game`, returns None if the data is
another platform's, or raises `Invalid` if it is its own but cannot be opened."""

LEVEL_FORMATS |= {
    "pop1-level": LevelFormat("a DOS Prince of Persia 1 level", lambda: pop1_levels.DOS),
    "pop2-level": LevelFormat("a DOS Prince of Persia 2 level", lambda: pop2_levels.POP2),
    "mac-level": LevelFormat("a Mac level", lambda: mac_levels.MAC),
    "pc98-level": LevelFormat("a PC-98 level", lambda: pc98_levels.CODEC),
    "snes-level": LevelFormat("an SNES level", lambda: snes_levels.CODEC),
}


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game:
    if not data:
        raise Invalid("the file is empty")
    for platform in PLATFORMS:
        if game := platform.open_file(name, data, host_files):
            return bounded(game)
    raise Invalid(
        "not a Prince of Persia file that popfs knows "
        "(a PC-98 disk, an SNES ROM, a DAT, PLV, SAV or HOF file, or Mac levels)"
    )


def open_folder(host_files: HostFiles) -> Game:
    return bounded(folder.open_folder(host_files))
