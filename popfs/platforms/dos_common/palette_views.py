"""Bare lists of VGA colours as files in palettes/."""

from collections.abc import Mapping

from popfs.jsontext import Key
from popfs.media.palette_json import PaletteFormat
from popfs.platforms.dos_common.archive import LARGEST
from popfs.platforms.dos_common.dat import Slot
from popfs.tree import Edit, View

COLOR_BYTES = 3


def vga_format(
    name: str, title: str, keys: Mapping[str, Key] = {}, extra: Mapping[str, Key] = {}
) -> PaletteFormat:
    return PaletteFormat(name, title, COLOR_BYTES, 6, (0, 8, 16), keys, extra)


VGA = vga_format("vga-palette", "a list of VGA colours")


def colors_view(slot: Slot, depth: int, resizable: bool = False) -> View:
    """Bytes after the last whole colour stay as they are."""
    end = len(slot.data) - len(slot.data) % COLOR_BYTES
    colors, rest = slot.data[:end], slot.data[end:]
    counts = range(1, LARGEST // COLOR_BYTES + 1) if resizable else None

    def encode(text: bytes) -> Edit:
        return slot.save(VGA.read(text, colors, counts)[0] + rest)

    return View((slot.data,), lambda: VGA.write(colors, depth=depth), None, encode, slot.raw_path)
