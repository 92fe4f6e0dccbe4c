"""Prince of Persia for DOS: DAT files, levels on their own, saved games and the hall of fame."""

from popfs.platforms.base import Game, Shelf
from popfs.platforms.dos_common.index import read_index


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    from popfs.platforms.dos_common.archive import Archive
    from popfs.platforms.dos_common.site import Neighbours, Site

    site = Site(name, Neighbours(shelf))
    if (index := read_index(data)) and index.version == 1:
        from popfs.platforms.dos.tree import open_dat

        return open_dat(site, Archive(data, index))
    return None


def demo_files() -> dict[str, bytes]:
    return {}
