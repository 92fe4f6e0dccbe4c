"""Every platform and its level format. A platform's code loads when it is first asked."""

from dataclasses import replace

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.levels.registry import LEVEL_FORMATS, LevelFormat
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.folder_limits import bounded
from popfs.text import listed
from popfs.tree import Folder, Node

with lazy_imports():
    from popfs.media import gpl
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
    "pop1-level": LevelFormat(lambda: pop1_levels.DOS),
    "pop2-level": LevelFormat(lambda: pop2_levels.POP2),
    "mac-level": LevelFormat(lambda: mac_levels.MAC),
    "pc98-level": LevelFormat(lambda: pc98_levels.CODEC),
    "snes-level": LevelFormat(lambda: snes_levels.CODEC),
}

_ARCHIVES = {
    b"\x1f\x8b\x08": ("a gzip file", "gunzip"),
    b"7z\xbc\xaf\x27\x1c": ("a 7z archive", "7-Zip"),
    b"Rar!\x1a\x07": ("a RAR archive", "unrar or 7-Zip"),
    b"\xfd7zXZ\0": ("an xz file", "unxz"),
    b"BZh91AY&SY": ("a bzip2 file", "bunzip2"),
}
_IMAGES = (".sfc", ".smc", ".fdi", ".d88", ".nfd", ".hdm", ".tfd", ".zip", ".bps", ".ips", ".plv")


def _completed(game: Game) -> Game:
    """With the folders that follow from a platform's own, and with limits on each."""

    def entries() -> dict[str, Node]:
        found = dict(game.root.entries())
        if isinstance(palettes := found.get("palettes"), Folder):
            found["gpl"] = Folder(lambda: gpl.gpl_folder(palettes).entries(), alternative=True)
        return found

    return bounded(replace(game, root=replace(game.root, entries=entries)))


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game:
    if not data:
        raise Invalid("the file is empty")
    try:
        for platform in PLATFORMS:
            if game := platform.open_file(name, data, host_files):
                return _completed(game)
        raise Invalid(
            "not a Prince of Persia file that popfs knows "
            "(a PC-98 disk, an SNES ROM, a DAT, PLV, SAV or HOF file, or Mac levels)"
        )
    except Invalid:
        for start, (what, program) in _ARCHIVES.items():
            if data.startswith(start):
                cause = f"this is {what}; unpack it with {program}, and open what it holds"
                raise Invalid(cause) from None
        raise


def open_folder(host_files: HostFiles) -> Game:
    try:
        return _completed(folder.open_folder(host_files))
    except Invalid as error:
        if images := [name for name in host_files.files() if name.lower().endswith(_IMAGES)]:
            error.cause += f"; it holds {listed(images, 3)}, so open such a file itself"
        elif not host_files.has_base:
            error.cause += (
                "; for a new mod, make it in its game's mods/ or name the game with --base"
            )
        raise
