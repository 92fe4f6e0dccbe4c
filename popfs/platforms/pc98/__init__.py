"""Prince of Persia for the NEC PC-98: its game disk and its user disk."""

import struct

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles

with lazy_imports():
    from popfs.platforms.pc98 import tree

GAME_LABEL = b"GAME DISK"
USER_LABEL = b"USER DISK"
_HEADERLESS_SIZES = [cylinders * 0x4000 for cylinders in range(77, 81)]
_DCP_HEADER = 162
_D88_HEADER_SIZES = (0x2A0, 0x2B0)


def is_d88(data: bytes) -> bool:
    first_track = int.from_bytes(data[0x20:0x24], "little")
    return len(data) >= 0x400 and first_track in _D88_HEADER_SIZES and data[0x1B] in (0, 0x10, 0x20)


def container_kind(data: bytes) -> str | None:
    """The container that `data` looks like, even if it is cut off."""
    if data.startswith(b"T98FDDIMAGE.R"):
        return "NFD"
    if data.startswith((GAME_LABEL, USER_LABEL), 2) and len(data) in _HEADERLESS_SIZES:
        return "headerless"
    if len(data) < 0x400:
        return None
    size, *geometry = struct.unpack_from("<5I", data, 0x0C)
    sector, sectors, heads, cylinders = geometry
    if sector in (256, 512, 1024) and 0 < size == sector * sectors * heads * cylinders:
        return "FDI"
    if is_d88(data):
        return "D88"
    if data.startswith((GAME_LABEL, USER_LABEL), 2) or len(data) in _HEADERLESS_SIZES:
        return "headerless"
    return None


def open_file(name: str, data: bytes, host_files: HostFiles) -> Game | None:
    if (kind := container_kind(data)) is None:
        if data.startswith((GAME_LABEL, USER_LABEL), _DCP_HEADER + 2):
            raise Invalid("a PC-98 disk in the DCP format; convert it to FDI or D88 first")
        return None
    return tree.open_disk(name, data, kind)
