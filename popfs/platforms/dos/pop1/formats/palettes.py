"""PoP1's palettes as JSON.

0   number of pictures           4   16 VGA colours
1   a mask that the game fills   52  16 CGA patterns: four 2-bit colours in a byte
3   number of colours, 16        68  16 EGA patterns: four 4-bit colours in two bytes
"""

from collections.abc import Mapping
from typing import Any

from popfs.errors import Invalid, verify
from popfs.jsontext import Hex, Int, Key, List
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


def _unpack_patterns(stored: bytes, bits: int) -> list[list[int]]:
    shifts = range(8 - bits, -1, -bits)
    colors = [byte >> shift & (1 << bits) - 1 for byte in stored for shift in shifts]
    return [colors[start : start + 4] for start in range(0, len(colors), 4)]


def _pack_patterns(patterns: list[list[int]], bits: int) -> bytes:
    packed = 0
    for pattern in patterns:
        for color in pattern:
            packed = packed << bits | color
    return packed.to_bytes(len(patterns) * 4 * bits // 8)


class _SixBitColors(PaletteFormat):
    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        if not are_colors(colors):
            raise Invalid('PoP1 colours have no spare bits; leave "spare_bits" empty')
        return colors


class _Palette(_SixBitColors):
    def split(self, content: bytes) -> tuple[bytes, Mapping[str, Any]]:
        more: dict[str, Any] = {"pictures": content[0], "extra": {"row_mask": content[_ROW_MASK]}}
        for adapter, (span, bits) in _PATTERNS.items():
            more[adapter] = _unpack_patterns(content[span], bits)
        return content[VGA_COLORS], more

    def join(self, colors: bytes, value: Mapping[str, Any], old: bytes) -> bytes:
        new = bytearray(old)
        new[0] = value.get("pictures", old[0])
        new[_ROW_MASK] = value["extra"].get("row_mask", old[_ROW_MASK])
        new[VGA_COLORS] = super().join(colors, value, old)
        for adapter, (span, bits) in _PATTERNS.items():
            if adapter in value:
                new[span] = _pack_patterns(value[adapter], bits)
                verify(_unpack_patterns(bytes(new[span]), bits) == value[adapter], "a pattern")
        return bytes(new)


PALETTE = _Palette(
    "pop1-palette",
    "a PoP1 palette",
    *LAYOUT,
    {
        "pictures": Key(
            Int(0, 255), "How many pictures the game loads after this palette.", optional=True
        ),
        **{adapter: _patterns_key(adapter, bits) for adapter, (_, bits) in _PATTERNS.items()},
    },
    {"row_mask": Key(Hex(2), "The game fills this in when it loads the palette.", optional=True)},
)
BANKS = _SixBitColors(VGA.document.name, VGA.document.title, *LAYOUT)
"""The guards' colours or the level tints: palettes of 16 colours, one after another."""
SCHEMAS = PALETTE.schemas | VGA.schemas
