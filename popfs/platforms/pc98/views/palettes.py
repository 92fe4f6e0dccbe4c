"""The files of `palettes/`."""

from collections.abc import Mapping
from typing import Any

from popfs.jsontext import Hex, Key
from popfs.media.palette_json import ColorNames, PaletteFormat
from popfs.platforms.pc98.disk.containers import DISK_BYTES
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats import palette
from popfs.tree import Node


class _Palette(PaletteFormat):
    def split(self, content: bytes) -> tuple[bytes, Mapping[str, Any]]:
        tail = content[palette.FILE_BYTES :]
        return palette.color_bytes(content), {"extra": {"tail": tail}} if tail else {}

    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        return colors + bytes(value["extra"].get("tail", old[palette.FILE_BYTES :]))


PALETTE: PaletteFormat = _Palette(
    "pc98-palette",
    "a PC-98 palette (colours 1 to 7; 0 is always black)",
    size=2,
    bits=palette.BITS,
    shifts=palette.SHIFTS,
    extra={"tail": Key(Hex(range(DISK_BYTES)), "What follows the colours.", optional=True)},
)


def entries(files: list[DiskFile]) -> dict[str, Node]:
    return {f"{file.stem}.json": PALETTE.view(file, names=ColorNames(first=1)) for file in files}
