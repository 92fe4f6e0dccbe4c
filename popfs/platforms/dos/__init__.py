"""Prince of Persia for DOS: DAT files, levels on their own, saved games and the hall of fame."""

from popfs.errors import Invalid
from popfs.platforms.base import Game, Shelf
from popfs.platforms.dos_common import plv
from popfs.platforms.dos_common.index import read_index, why_no_index

_SAVE_SIZES = (8, 176)


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    index = read_index(data)
    is_plv = data.startswith(plv.MAGIC)
    if not (index or is_plv or len(data) in (*plv.LEVEL_SIZES[1], *_SAVE_SIZES)):
        if name.upper().endswith(".DAT"):
            raise Invalid(f"not a Prince of Persia file that popfs knows: {why_no_index(data)}")
        return None

    from popfs.platforms.dos.levels import LEVELS
    from popfs.platforms.dos_common.archive import Archive
    from popfs.platforms.dos_common.site import Neighbours, Site

    site = Site(name, Neighbours(shelf))
    if index:
        from popfs.platforms.dos.tree import open_dat

        return open_dat(site, Archive(data, index))

    from popfs.platforms.dos.saves import open_save
    from popfs.platforms.dos_common.level_file import open_bare_level, open_plv

    if is_plv:
        return open_plv(site, data, LEVELS)
    return open_bare_level(site, data, LEVELS) or open_save(site, data)


def demo_files() -> dict[str, bytes]:
    from popfs.platforms.dos import demo

    return demo.demo_files()
