"""PoP1's palettes as JSON.

0   number of pictures           4   16 VGA colours
1   a mask that the game fills   52  four CGA tables of sixteen 2-bit colours
3   number of colours, 16        68  four EGA tables of sixteen 4-bit colours

CGA and EGA draw each colour as a 2×2 pattern. There is a table for each corner of that.
"""

from collections.abc import Mapping
from typing import Any

from popfs.errors import Invalid, verify
from popfs.jsontext import Hex, Int, Key, List, OldVersion
from popfs.media.palette_json import PaletteFormat
from popfs.platforms.dos.formats.vga_palette import LAYOUT, VGA
from popfs.platforms.dos.pop1.formats.kinds import VGA_COLORS, are_colors

_ROW_MASK = slice(1, 3)
_PATTERNS = {"cga": (slice(52, 68), 2), "ega": (slice(68, 100), 4)}
"""Where each adapter's patterns are, and the bits of one of their colours."""


def _patterns_key(adapter: str, bits: int) -> Key:
    pattern = List(Int(0, (1 << bits) - 1), 4, "colours (top left, top right, bottom left, right)")
    help = f"For each colour, the 2×2 pattern that stands in for it on {adapter.upper()}."
    return Key(List(pattern, 16, "patterns"), help, optional=True)


def _by_color(tables: list[int]) -> list[list[int]]:
    return [tables[color::16] for color in range(16)]


def patterns_of(palette: bytes, adapter: str) -> list[list[int]]:
    """For each colour, its four colours on the adapter, which is "cga" or "ega"."""
    span, bits = _PATTERNS[adapter]
    shifts = range(8 - bits, -1, -bits)
    return _by_color([byte >> at & (1 << bits) - 1 for byte in palette[span] for at in shifts])


def _pack_patterns(patterns: list[list[int]], bits: int) -> bytes:
    packed = 0
    for table in zip(*patterns, strict=True):
        for color in table:
            packed = packed << bits | color
    return packed.to_bytes(len(patterns) * 4 * bits // 8)


def _upgrade_patterns(value: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had the tables in their stored order, cut into groups of four."""
    return value | {
        adapter: _by_color([color for group in value[adapter] for color in group])
        for adapter in _PATTERNS
        if adapter in value
    }


class _SixBitColors(PaletteFormat):
    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        if not are_colors(colors):
            raise Invalid('PoP1 colours have no spare bits; leave "spare_bits" empty')
        return colors


class _Palette(_SixBitColors):
    def split(self, content: bytes) -> tuple[bytes, Mapping[str, Any]]:
        more: dict[str, Any] = {"pictures": content[0], "extra": {"row_mask": content[_ROW_MASK]}}
        more |= {adapter: patterns_of(content, adapter) for adapter in _PATTERNS}
        return content[VGA_COLORS], more

    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        new = bytearray(old)
        new[0] = value.get("pictures", old[0])
        new[_ROW_MASK] = value["extra"].get("row_mask", old[_ROW_MASK])
        new[VGA_COLORS] = super().join(colors, value, old)
        for adapter, (span, bits) in _PATTERNS.items():
            if adapter in value:
                new[span] = _pack_patterns(value[adapter], bits)
                verify(patterns_of(bytes(new), adapter) == value[adapter], "a pattern")
        return bytes(new)


_KEYS = {
    "pictures": Key(
        Int(0, 255), "How many pictures the game loads after this palette.", optional=True
    ),
    **{adapter: _patterns_key(adapter, bits) for adapter, (_, bits) in _PATTERNS.items()},
}
_EXTRA = {
    "row_mask": Key(Hex(2), "The game fills this in when it loads the palette.", optional=True)
}
_FORMAT = "pop1-palette", "a PoP1 palette", *LAYOUT, _KEYS, _EXTRA
PALETTE = _Palette(*_FORMAT, [OldVersion(_Palette(*_FORMAT).document.keys, _upgrade_patterns)])
BANKS = _SixBitColors(VGA.document.name, VGA.document.title, *LAYOUT)
"""The guards' colours or the level tints: palettes of 16 colours, one after another."""
SCHEMAS = PALETTE.schemas | VGA.schemas
