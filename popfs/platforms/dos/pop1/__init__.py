"""Prince of Persia for DOS: DAT files, levels on their own, saved games and the hall of fame."""

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.dos.formats import plv
from popfs.platforms.dos.formats.index import read_index, why_no_index

with lazy_imports():
    from popfs.platforms.dos.pop1 import tree

_SAVE_SIZES = (8, 176)


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    index = read_index(data)
    is_plv = data.startswith(plv.MAGIC)
    if not (index or is_plv or len(data) in (*plv.LEVEL_SIZES[1], *_SAVE_SIZES)):
        if name.upper().endswith(".DAT"):
            raise Invalid(f"not a Prince of Persia file that popfs knows: {why_no_index(data)}")
        return None

    return tree.open_file(name, data, host_files, index)
