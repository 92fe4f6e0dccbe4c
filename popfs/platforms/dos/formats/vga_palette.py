"""VGA colours as JSON: three bytes a colour, of six bits each."""

from popfs.media.palette_json import PaletteFormat

COLOR_BYTES = 3


LAYOUT = COLOR_BYTES, 6, (0, 8, 16)
"""The size, bits and shifts of a `PaletteFormat`."""
VGA = PaletteFormat("vga-palette", "a list of VGA colours", *LAYOUT)
