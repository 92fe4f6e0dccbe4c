"""Which colours a PoP1 picture is shown in.

Palette P serves the pictures from P + 1 on, and its first byte says how many. Scenery numbered
from 1201 uses palette 200. The guards have no palette of their own: the game colours them from
PRINCE.DAT, and GUARD1.DAT and GUARD2.DAT hold only black.

The scenery files for CGA and EGA are coloured through their palettes' patterns.
"""

from bisect import bisect_left
from collections.abc import Mapping
from functools import cached_property, lru_cache

from popfs.media.picture import Color, Palette
from popfs.platforms.dos.formats.colors import CGA, CLEAR, EGA, STENCIL, vga_colors
from popfs.platforms.dos.formats.picture import Header
from popfs.platforms.dos.pop1.formats import palettes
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
_ADAPTERS = {"CDUNGEON": "cga", "CPALACE": "cga", "EDUNGEON": "ega", "EPALACE": "ega"}
_ADAPTER_COLORS = {"cga": CGA, "ega": EGA}
_SET_COLORS = 16


def is_backdrop(width: int, height: int) -> bool:
    """Whether a picture fills the screen, so that index 0 is drawn."""
    return width >= 320 and height >= 190


@lru_cache(maxsize=64)
def _shown_colors(palette: bytes, adapter: str | None) -> tuple[Color, ...]:
    """Empty where all are black. A pattern of several colours is shown as their mixture."""
    if adapter and any(map(any, patterns := palettes.patterns_of(palette, adapter))):
        return tuple(_mixed([_ADAPTER_COLORS[adapter][n] for n in each]) for each in patterns)
    return vga_colors(palette[VGA_COLORS]) if any(palette[VGA_COLORS]) else ()


def _mixed(colors: list[Color]) -> Color:
    red, green, blue = (sum(parts) // len(colors) for parts in zip(*colors, strict=True))
    return red, green, blue


@lru_cache(maxsize=64)
def _palette(colors: tuple[Color, ...], rows: int, has_clear: bool) -> Palette:
    clear = range(0, rows * _SET_COLORS, _SET_COLORS) if has_clear else ()
    return Palette(colors * rows, frozenset(clear))


def colors_of(id_: int, data: bytes) -> tuple[Color, ...] | None:
    """All the colours of a resource, if it is of a kind that has any."""
    kind = kind_of(id_, data)
    if kind is Kind.PALETTE:
        return vga_colors(data[VGA_COLORS])
    return vga_colors(data) if kind is Kind.COLOR_BANKS else None


class Coloring:
    """Finds the palette of each picture in a PoP1 DAT file."""

    def __init__(self, palettes: Mapping[int, bytes], siblings: SiblingFiles, stem: str) -> None:
        self._palettes = palettes
        self._ids = sorted(palettes)
        self._siblings = siblings
        self._adapter = _ADAPTERS.get(stem)

    @cached_property
    def _guard_colors(self) -> tuple[Color, ...]:
        data = self._siblings.find("PRINCE", GUARD_COLORS)
        is_valid = kind_of(GUARD_COLORS, data) is Kind.COLOR_BANKS
        return vga_colors(data[:BANK_BYTES]) if is_valid else ()

    def owner(self, id_: int) -> int | None:
        """The palette that counts this ID among its pictures."""
        if (below := self._below(id_)) is not None and id_ <= below + self._palettes[below][0]:
            return below
        return _SCENERY if id_ in _SECOND_SCENERY and _SCENERY in self._palettes else None

    def _below(self, id_: int) -> int | None:
        position = bisect_left(self._ids, id_)
        return self._ids[position - 1] if position else None

    def set_of(self, id_: int) -> int | None:
        """The ID of the palette that a picture goes with, even if the file lacks the guards'."""
        if (owner := self.owner(id_)) is not None:
            return owner
        if id_ in _GUARDS:
            return _GUARDS.start - 1
        return self._ids[max(bisect_left(self._ids, id_) - 1, 0)] if self._ids else None

    def _stored_colors(self, id_: int) -> tuple[Color, ...]:
        """Empty where there are none."""
        owner = self.set_of(id_)
        stored = None if owner is None else self._palettes.get(owner)
        if stored and (colors := _shown_colors(stored, self._adapter)):
            return colors
        return self._guard_colors if id_ in _GUARDS else ()

    def usual_palette(self, id_: int) -> Palette | None:
        """That of a sprite of four bits, if the game has colours for it."""
        colors = self._stored_colors(id_)
        return _palette(colors, 1, True) if colors else None

    def palette(self, id_: int, header: Header) -> Palette:
        """A set has only 16 colours, which repeat for a picture of 8 bits."""
        if header.depth == 1:
            return STENCIL
        if header.depth == 2:
            return Palette(CGA, CLEAR)
        rows = (1 << header.depth) // _SET_COLORS
        has_clear = not is_backdrop(header.width, header.height)
        return _palette(self._stored_colors(id_) or EGA, rows, has_clear)

    def fallback_reason(self, id_: int, header: Header) -> str | None:
        if header.depth < 4 or self._stored_colors(id_):
            return None
        if id_ in _GUARDS:
            return "the guards' colours are in PRINCE.DAT, which is not beside this file"
        return "the file has no VGA colours for them"
