"""Prince of Persia 2 for DOS: DAT files, and levels on their own."""

from popfs.errors import Invalid
from popfs.platforms.base import Game, Shelf
from popfs.platforms.dos_common import plv
from popfs.platforms.dos_common.index import read_index

_SAVE_SIZE = 252 + 10 * 9623
_HALL_SIZES = range(2, 2 + 6 * 29, 29)


def open_file(name: str, data: bytes, shelf: Shelf) -> Game | None:
    index = read_index(data)
    is_dat = index is not None and index.version == 2
    is_plv = data.startswith(plv.MAGIC + b"\2")
    if not (is_dat or is_plv or (not index and len(data) in plv.LEVEL_SIZES[2])):
        if is_save(name, data):
            raise Invalid("this is a saved game or hall of fame of PoP2, and popfs reads PoP1's")
        return None

    from popfs.platforms.dos_common.archive import Archive
    from popfs.platforms.dos_common.level_file import open_bare_level, open_plv
    from popfs.platforms.dos_common.site import Neighbours, Site
    from popfs.platforms.pop2.levels import LEVELS
    from popfs.platforms.pop2.tree import open_dat

    site = Site(name, Neighbours(shelf))
    if index and is_dat:
        return open_dat(site, Archive(data, index))
    return open_plv(site, data, LEVELS) if is_plv else open_bare_level(site, data, LEVELS)


def is_save(name: str, data: bytes) -> bool:
    """PoP2 uses PoP1's names for these two files, with other layouts."""
    extension = name.upper().rpartition(".")[2]
    return len(data) in {"SAV": (_SAVE_SIZE,), "HOF": _HALL_SIZES}.get(extension, ())


def demo_files() -> dict[str, bytes]:
    from popfs.platforms.pop2 import demo

    return demo.files()
