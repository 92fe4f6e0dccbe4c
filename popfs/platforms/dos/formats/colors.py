"""VGA colours, and the palettes that stand in where a file has none."""

from popfs.media.picture import Color, Palette

SCALE = 4
"""From the six bits of VGA to eight, as the community's tools do it. White is 252."""
CLEAR = frozenset({0})

STENCIL = Palette(((0, 0, 0), (255, 255, 255)), CLEAR)
"""For pictures of one bit, which the game draws in a colour of its choice."""

EGA: tuple[Color, ...] = tuple(
    (red, green, blue)
    for red, green, blue in map(
        bytes.fromhex,
        (
            *("000000", "0000aa", "00aa00", "00aaaa", "aa0000", "aa00aa", "aa5500", "aaaaaa"),
            *("555555", "5555ff", "55ff55", "55ffff", "ff5555", "ff55ff", "ffff55", "ffffff"),
        ),
    )
)
CGA = EGA[0], EGA[3], EGA[5], EGA[7]

_TO_EIGHT_BITS = bytes(byte % 64 * SCALE for byte in range(256))


def vga_colors(triples: bytes) -> tuple[Color, ...]:
    """The hardware ignores the top two bits of a component, and so does this."""
    parts = triples.translate(_TO_EIGHT_BITS)
    return tuple(zip(parts[0::3], parts[1::3], parts[2::3], strict=False))
