"""Which colours a PoP2 picture is shown in.

A picture does not name its palette: the game's code chooses. Where `PALETTE_CHOICES` does not
say, a picture takes the nearest palette at or below its own ID.
"""

from bisect import bisect_right
from collections.abc import Mapping

from popfs.media.picture import Color, Palette
from popfs.platforms.dos.formats.colors import CLEAR, EGA, STENCIL, vga_colors
from popfs.platforms.dos.formats.vga_palette import COLOR_BYTES
from popfs.platforms.dos.pop2.assumptions import PALETTE_CHOICES, SIGNATURES, PaletteChoice, for_all

TAGS = ("pals", "palt", "shpl")
"""Of two palettes with one ID, the earlier kind is the likelier."""


_FALLBACK: tuple[Color, ...] = (*EGA, *((grey, grey, grey) for grey in range(15, 255)))


class Coloring:
    """Finds the palette of each picture in a PoP2 DAT file."""

    def __init__(self, stem: str, palettes: Mapping[tuple[str, int], bytes]) -> None:
        """`palettes` holds the colours' bytes by tag and ID."""
        self._palettes = palettes
        self._order = sorted(palettes, key=lambda key: (key[1], -TAGS.index(key[0])))
        self._ids = [id_ for _, id_ in self._order]
        if stem not in PALETTE_CHOICES:
            stem = next((name for name, key in SIGNATURES.items() if key in palettes), stem)
        self._choices = [c for c in PALETTE_CHOICES.get(stem, []) if (c.tag, c.id) in palettes]
        self._made: dict[tuple[bytes, int], Palette] = {}

    def _choice(self, id_: int) -> PaletteChoice | None:
        choice = next((c for c in self._choices if c.first <= id_ <= c.last), None)
        if choice is None and self._order:
            choice = for_all(*self._order[max(bisect_right(self._ids, id_) - 1, 0)])
        return choice

    def set_of(self, id_: int) -> str:
        """A name for the pictures that have the same colours as this one."""
        if (choice := self._choice(id_)) is None:
            return "res0"
        return f"res{choice.id}" + f"+{choice.offset}" * bool(choice.offset)

    def _stored_colors(self, id_: int, count: int) -> bytes:
        if (choice := self._choice(id_)) is None:
            return b""
        start = choice.offset * COLOR_BYTES
        return self._palettes[choice.tag, choice.id][start : start + count * COLOR_BYTES]

    def is_known(self, id_: int, depth: int) -> bool:
        return depth == 1 or len(self._stored_colors(id_, 2)) == 2 * COLOR_BYTES

    def palette(self, id_: int, depth: int) -> Palette:
        if depth == 1:
            return STENCIL
        count = 1 << depth
        stored = self._stored_colors(id_, count)
        if (stored, count) not in self._made:
            colors = vga_colors(stored) if self.is_known(id_, depth) else _FALLBACK
            # A short palette is filled with repeats, which a newly painted pixel never takes.
            filled = colors + colors[1:] * (count // (len(colors) - 1))
            self._made[stored, count] = Palette(filled[:count], CLEAR)
        return self._made[stored, count]
