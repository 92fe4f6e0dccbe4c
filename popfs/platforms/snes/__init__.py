"""Prince of Persia for the Super Nintendo: its ROM."""

from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.snes.rom.header import recognise

with lazy_imports():
    from popfs.platforms.snes import tree


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    if not recognise(data):
        return None
    return tree.open_rom(name, data)
