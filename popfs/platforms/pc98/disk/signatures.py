"""Telling a disk image by its first bytes. Every file that popfs opens is asked about here."""

import struct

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


def is_dcp(data: bytes) -> bool:
    return data.startswith((GAME_LABEL, USER_LABEL), _DCP_HEADER + 2)
