"""Which colours a PoP2 picture is shown in.

A picture does not name its palette: the game's code chooses. `_CHOICES` holds the choices that
the community has found. Other pictures take the nearest palette at or below their own ID.
"""

from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from popfs.media.picture import Color, Palette
from popfs.platforms.dos_common.colors import CLEAR, EGA, STENCIL, vga_colors
from popfs.platforms.dos_common.palette_views import COLOR_BYTES

TAGS = ("pals", "palt", "shpl")
"""Of two palettes with one ID, the earlier kind is the likelier."""


class Choice(NamedTuple):
    first: int
    last: int
    tag: str
    id: int
    offset: int = 0
    """The colour that pixel value 0 stands for."""


def _scenes(*scenes: tuple[int, int, int]) -> list[Choice]:
    return [Choice(first, last, "palt", id_) for first, last, id_ in scenes]


def _all(tag: str, id_: int) -> Choice:
    return Choice(0, 0xFFFF, tag, id_)


_SCENERY = _all("pals", 3500)
# By file. The first that applies counts.
_CHOICES: dict[str, list[Choice]] = {
    "CAVERNS": [
        Choice(4225, 4235, "pals", 3500, 160),
        Choice(25303, 25312, "pals", 25303),
        _SCENERY,
    ],
    "DESERT": [_SCENERY],
    "FINAL": [
        Choice(4050, 4105, "pals", 3500, 192),
        Choice(4125, 4189, "pals", 3500, 384),
        Choice(24902, 25390, "palt", 25000),
        _SCENERY,
    ],
    "ROOFTOPS": [Choice(4150, 4352, "pals", 3500, 176), _SCENERY],
    "RUINS": [
        Choice(4200, 4207, "pals", 3500, 320),
        Choice(4600, 4602, "pals", 3500, 160),
        _SCENERY,
    ],
    "TEMPLE": [Choice(4078, 4105, "pals", 4075), _SCENERY],
    **{stem: [_all("pals", 750)] for stem in ("BIRD", "FLAME", "HEAD", "JINNEE", "SKELETON")},
    "GUARD": [_all("shpl", 750)],
    "KID": [_all("pals", 25001)],
    "PRINCE": [
        Choice(1001, 1246, "pals", 1000),
        Choice(3001, 3035, "pals", 3000),
        Choice(8001, 8013, "shpl", 8000),
    ],
    "NIS": _scenes(
        (25001, 27005, 26001),
        (27006, 27006, 27001),
        (27007, 27010, 27002),
        (27011, 27011, 27004),
        (27012, 27012, 27003),
        (27013, 27032, 27005),
        (27033, 27043, 27006),
        (27044, 27045, 27007),
        (28002, 28002, 28001),
        (28003, 28008, 28002),
        (28009, 28017, 28006),
        (29002, 29010, 29001),
        (29011, 29023, 29002),
        (30008, 30026, 30002),
        (30002, 30044, 30001),
    ),
    "TRANS": [
        Choice(4208, 4209, "palt", 4208, 64),
        Choice(25379, 25380, "palt", 25009, 16),
        *_scenes(
            (4210, 4213, 4210),
            (25235, 25302, 25001),
            (25316, 25317, 25003),
            (25312, 25323, 25002),
            (25325, 25345, 25003),
            (25347, 25351, 25005),
            (25352, 25376, 25008),
            (25401, 25455, 25004),
        ),
    ],
}
# The palettes that give a renamed file away.
_SIGNATURES = {
    "CAVERNS": ("pals", 25303),
    "FINAL": ("palt", 25000),
    "TEMPLE": ("pals", 4075),
    "KID": ("pals", 25001),
    "PRINCE": ("shpl", 8000),
    "NIS": ("palt", 26001),
    "TRANS": ("palt", 4208),
}
_FALLBACK: tuple[Color, ...] = (*EGA, *((grey, grey, grey) for grey in range(15, 255)))


class Coloring:
    def __init__(self, stem: str, palettes: Mapping[tuple[str, int], bytes]) -> None:
        """`palettes` holds the colours' bytes by tag and ID."""
        self._palettes = palettes
        self._order = sorted(palettes, key=lambda key: (key[1], -TAGS.index(key[0])))
        self._ids = [id_ for _, id_ in self._order]
        if stem not in _CHOICES:
            stem = next((name for name, key in _SIGNATURES.items() if key in palettes), stem)
        self._choices = [c for c in _CHOICES.get(stem, []) if (c.tag, c.id) in palettes]
        self._made: dict[tuple[bytes, int], Palette] = {}

    def _stored_colors(self, id_: int, count: int) -> bytes:
        choice = next((c for c in self._choices if c.first <= id_ <= c.last), None)
        if choice is None and self._order:
            choice = _all(*self._order[max(bisect_right(self._ids, id_) - 1, 0)])
        if choice is None:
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
