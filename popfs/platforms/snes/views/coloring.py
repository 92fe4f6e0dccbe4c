"""Palettes, and which of them colours each picture. A colour is a word: 0bbbbbgggggrrrrr."""

from collections.abc import Sequence
from functools import lru_cache

from popfs.media.palette_json import ColorNames, PaletteFormat
from popfs.media.picture import Palette
from popfs.platforms.snes import assumptions
from popfs.platforms.snes.formats.catalog import (
    ENDING_FONT,
    SCREEN_PALETTES,
    SPRITE_PALETTES,
    Kind,
    RomResource,
    environment_part,
)
from popfs.platforms.snes.formats.tiled import shape_of
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.views.by_name import FIGURES
from popfs.tree import StoredResource, View

PALETTE = PaletteFormat("snes-palette", "an SNES palette", size=2, bits=5, shifts=(0, 5, 10))
SCALE = 8
ROW = 16
MAP_PALETTES = 8
"""How many palettes a map entry can choose from."""
TWO_COLORS = Palette(((0, 0, 0), (255, 255, 255)))

_GUARD_ROWS = {
    "fat-guard": 9, "guard": 11, "shadow": 10, "skeleton": 4, "knight": 17, "jaffar": 20,
    "amazon": 8, "monster": 19,
}  # fmt: skip
"""Each guard's row of the sprite palettes."""
_SPRITE_ROWS = {sprite: row for name, row in _GUARD_ROWS.items() for sprite in FIGURES[name]}
SPRITE_ROW_NAMES = (
    "prince", "red prince", "floating prince", "princess", "skeleton", "brown skeleton",
    "gold skeleton", "level 10 skeleton", "amazon", "fat guard", "shadow", "yellow guard",
    "green guard", "blue guard", "red guard", "purple guard", "blue-faced guard", "red knight",
    "blue knight", "monster", "Jaffar", "mouse", "sword", "flame", "potion", "skull",
    "shooting star",
)  # fmt: skip
_TILE_ROWS = {70: (SCREEN_PALETTES, 0), 73: (SPRITE_PALETTES, 23)}
_SCREEN_ROWS = {
    **{number: {4: 1, 5: 2, 6: 3, 7: 4} for number in (71, 72)},
    75: {4: 6},
    76: {0: 7},
    77: {1: 19, 2: 20, 3: 21},
    78: {1: 22, 2: 23, 3: 24},
    **{number: {4: 8, 5: 9} for number in (79, 80, 81, 90)},
    82: {5: 9, 4: 8},
    83: {4: 12},
    84: {1: 13, 2: 14, 3: 15},
    **{number: {4: 16} for number in (85, 86)},
    **{number: {4: 17} for number in (87, 88, 89)},
    91: {row: 26 + row for row in range(7)},
}
"""The rows that the game fills for a screen, each from a row of the screen palettes."""
_LAYER_ROWS = {Kind.BACKGROUND: range(7), Kind.BACK: range(6, 7), Kind.FRONT: range(2, 6)}


@lru_cache(maxsize=128)
def _palette(data: bytes, count: int, row: int) -> Palette:
    """Greys stand in for colours that `data` lacks. Each row's first colour is transparent."""
    whole = data[: 2 * min(count, len(data) // 2)]
    colors = [(r * SCALE, g * SCALE, b * SCALE) for r, g, b in PALETTE.colors(whole)]
    greys = [index % row * 255 // (row - 1) for index in range(len(colors), count)]
    return Palette((*colors, *((g, g, g) for g in greys)), frozenset(range(0, count, row)))


def _row(rom: Rom, palettes: RomResource, row: int) -> bytes:
    return rom.window(palettes)[2 * ROW * row : 2 * ROW * (row + 1)]


def environment_palette(rom: Rom, environment: int, row: int = ROW) -> Palette:
    stored = rom.stored(environment_part(environment, Kind.PALETTE))
    return _palette(stored, MAP_PALETTES * row, row)


def palette_view(palette: RomResource, stored: StoredResource) -> View:
    rows = SPRITE_ROW_NAMES if palette == SPRITE_PALETTES else [f"row {n}" for n in range(64)]
    return PALETTE.view(stored, names=ColorNames(rows))


def guard_row(sprite: int) -> int | None:
    return _SPRITE_ROWS.get(sprite)


def known_rows(resource: RomResource) -> Sequence[int]:
    """The palettes that the game is known to set for a layer or a screen."""
    return _LAYER_ROWS.get(resource.kind) or list(_SCREEN_ROWS[resource.number])


def palette_for(rom: Rom, resource: RomResource) -> Palette:
    kind, number = resource.kind, resource.number
    if kind is Kind.MASK:
        return TWO_COLORS
    if kind is Kind.SPRITE:
        return _palette(_row(rom, SPRITE_PALETTES, guard_row(number) or 0), ROW, ROW)
    if kind is Kind.BACKGROUND_SPRITE:
        environment = environment_part(0, Kind.PALETTE)
        return _palette(_row(rom, environment, assumptions.BACKGROUND_SPRITE_ROW), ROW, ROW)
    if kind is Kind.TILES:
        is_font = number not in _TILE_ROWS
        return (
            _palette(b"", 4, 4) if is_font else _palette(_row(rom, *_TILE_ROWS[number]), ROW, ROW)
        )
    if kind is Kind.SCREEN:
        # A row that the game is not known to fill shows the screen's main colours.
        rows = _SCREEN_ROWS[number]
        sources = [rows.get(row, next(iter(rows.values()))) for row in range(MAP_PALETTES)]
        data = b"".join(_row(rom, SCREEN_PALETTES, source) for source in sources)
        return _palette(data, MAP_PALETTES * ROW, ROW)
    if resource == ENDING_FONT:
        return _palette(b"", MAP_PALETTES * 4, 4)
    return environment_palette(rom, (number - 1) // 4, 1 << shape_of(resource).planes)
