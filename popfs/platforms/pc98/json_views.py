"""The files of `palettes/` and `replays/` on a game disk."""

from functools import partial

from popfs.jsontext import Hex, Key
from popfs.media.palette_json import PaletteFormat
from popfs.platforms.pc98 import palette, replays
from popfs.platforms.pc98.containers import DISK_BYTES
from popfs.platforms.pc98.game_disk import File
from popfs.tree import Edit, Node, View

_PALETTE = PaletteFormat(
    "pc98-palette",
    "a PC-98 palette (colours 1 to 7; 0 is always black)",
    size=2,
    bits=palette.BITS,
    shifts=palette.SHIFTS,
    extra={"tail": Key(Hex(range(DISK_BYTES)), "What follows the colours.", optional=True)},
)
palette_schema = _PALETTE.document.schema
replay_schema = replays.DOCUMENT.schema


def palette_views(file: File) -> dict[str, Node]:
    tail = file.stored[palette.FILE_BYTES :]

    def decode() -> bytes:
        more = {"extra": {"tail": tail}} if tail else {}
        return _PALETTE.write(palette.color_bytes(file.stored), more)

    def encode(text: bytes) -> Edit:
        colors, value = _PALETTE.read(text, palette.color_bytes(file.stored))
        return file.store(colors + value["extra"].get("tail", tail))

    return {f"{file.stem}.json": View((file.stored,), decode, None, encode, file.resource)}


def replay_views(file: File) -> dict[str, Node]:
    def encode(text: bytes) -> Edit:
        return file.store(replays.encode_file(text, file.stored))

    decode = partial(replays.decode_file, file.stored)
    return {f"{file.stem}.json": View((file.stored,), decode, None, encode, file.resource)}
