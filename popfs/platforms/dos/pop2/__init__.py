"""Prince of Persia 2 for DOS: DAT files, and levels on their own."""

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.dos.formats import plv
from popfs.platforms.dos.formats.index import read_index

with lazy_imports():
    from popfs.platforms.dos.pop2 import tree

_SAVE_SIZE = 252 + 10 * 9623
_HALL_SIZES = range(2, 2 + 6 * 29, 29)


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    index = read_index(data)
    is_dat = index is not None and index.version == 2
    is_plv = data.startswith(plv.MAGIC + b"\2")
    if not (is_dat or is_plv or (not index and len(data) in plv.LEVEL_SIZES[2])):
        if is_save(name, data):
            raise Invalid("this is a saved game or hall of fame of PoP2, and popfs reads PoP1's")
        return None

    return tree.open_file(name, data, host_files, index if is_dat else None)


def is_save(name: str, data: bytes) -> bool:
    """PoP2 uses PoP1's names for these two files, with other layouts."""
    extension = name.upper().rpartition(".")[2]
    return len(data) in {"SAV": (_SAVE_SIZE,), "HOF": _HALL_SIZES}.get(extension, ())
