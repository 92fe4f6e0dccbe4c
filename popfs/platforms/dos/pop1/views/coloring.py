"""Which colours a PoP1 picture is shown in.

Palette P serves the pictures from P + 1 on, and its first byte says how many. Scenery numbered
from 1201 uses palette 200. The guards have no palette of their own: the game colours them from
PRINCE.DAT, and GUARD1.DAT and GUARD2.DAT hold only black.
"""

from bisect import bisect_left
from collections.abc import Mapping
from functools import cached_property

from popfs.media.picture import Color, Palette
from popfs.platforms.dos.formats.colors import CGA, CLEAR, EGA, STENCIL, vga_colors
from popfs.platforms.dos.formats.picture import Header
from popfs.platforms.dos.pop1.formats.kinds import (
    BANK_BYTES,
    GUARD_COLORS,
    VGA_COLORS,
    Kind,
    kind_of,
)
from popfs.platforms.dos.views.location import SiblingFiles

_SCENERY, _SECOND_SCENERY = 200, range(1201, 1360)
_GUARDS = range(751, 800)
_SCREEN_WIDTH, _SCREEN_HEIGHT = 320, 190
"""A picture at least this large is a backdrop, and index 0 is drawn."""


def colors_of(id_: int, data: bytes) -> tuple[Color, ...] | None:
    """All the colours of a resource, if it is of a kind that has any."""
    kind = kind_of(id_, data)
    if kind is Kind.PALETTE:
        return vga_colors(data[VGA_COLORS])
    return vga_colors(data) if kind is Kind.COLOR_BANKS else None


class Coloring:
    """Finds the palette of each picture in a PoP1 DAT file."""

    def __init__(self, palettes: Mapping[int, bytes], siblings: SiblingFiles) -> None:
        self._palettes = palettes
        self._ids = sorted(palettes)
        self._siblings = siblings
        self._made: dict[tuple[bytes, bool], Palette] = {}

    @cached_property
    def _guard_colors(self) -> bytes:
        data = self._siblings.resources("PRINCE.DAT").get(GUARD_COLORS, b"")
        return data[:BANK_BYTES] if kind_of(GUARD_COLORS, data) is Kind.COLOR_BANKS else b""

    def owner(self, id_: int) -> int | None:
        """The palette that counts this ID among its pictures."""
        if (below := self._below(id_)) is not None and id_ <= below + self._palettes[below][0]:
            return below
        return _SCENERY if id_ in _SECOND_SCENERY and _SCENERY in self._palettes else None

    def _below(self, id_: int) -> int | None:
        position = bisect_left(self._ids, id_)
        return self._ids[position - 1] if position else None

    def _stored_colors(self, id_: int) -> bytes:
        """Empty where there are none."""
        owner = self.owner(id_)
        if owner is None and self._ids and id_ not in _GUARDS:
            owner = self._ids[max(bisect_left(self._ids, id_) - 1, 0)]
        colors = b"" if owner is None else self._palettes[owner][VGA_COLORS]
        if any(colors):
            return colors
        return self._guard_colors if id_ in _GUARDS else b""

    def palette(self, id_: int, header: Header) -> Palette:
        if header.depth == 1:
            return STENCIL
        if header.depth == 2:
            return Palette(CGA, CLEAR)
        is_backdrop = header.width >= _SCREEN_WIDTH and header.height >= _SCREEN_HEIGHT
        key = self._stored_colors(id_), is_backdrop
        if key not in self._made:
            colors = vga_colors(key[0]) or EGA
            self._made[key] = Palette(colors, frozenset() if is_backdrop else CLEAR)
        return self._made[key]

    def fallback_reason(self, id_: int, header: Header) -> str | None:
        if header.depth != 4 or self._stored_colors(id_):
            return None
        if id_ in _GUARDS:
            return "the guards' colours are in PRINCE.DAT, which is not beside this file"
        return "the file has no VGA colours for them"
