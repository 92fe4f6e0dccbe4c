"""Prince of Persia for the NEC PC-98: its game disk and its user disk."""

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles
from popfs.platforms.pc98.disk.signatures import container_kind, is_dcp

with lazy_imports():
    from popfs.platforms.pc98 import tree


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    if (kind := container_kind(data)) is None:
        if is_dcp(data):
            raise Invalid("a PC-98 disk in the DCP format; convert it to FDI or D88 first")
        return None
    return tree.open_disk(name, data, kind)
