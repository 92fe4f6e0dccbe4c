"""Prince of Persia for the Mac: the levels in its application, or cut out of it."""

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.mac.formats import fork

with lazy_imports():
    from popfs.platforms.mac import tree


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    shared: set[int] = set()
    if levels := fork.chained_levels(data):
        wrapper = "chained block"
    elif found := fork.find_fork(data):
        wrapper = found.wrapper
        levels, shared = fork.fork_levels(data, found)
        if not levels:
            raise Invalid(f"this Mac file ({wrapper}) has no levels, which are LEVL resources")
    else:
        return None

    return tree.open_levels(name, data, wrapper, levels, shared)
