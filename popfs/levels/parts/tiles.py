"""Cells that name their tile directly: "floor", "potion:heal", "raise:3"."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from popfs.jsontext import Int, Key, Mistake, Word, numbers_up_to, quote, whole_number
from popfs.levels.model import CELLS, Cell, Level
from popfs.levels.parts.base import LevelDraft, RoomNumbering, Value, cells_of, flat, grid, rows
from popfs.levels.parts.buttons import TileOrWiredButton
from popfs.levels.parts.cells import CellPart, Modifiers, unknown_tile

_FIXED = "fixed"
_FIXED_BIT = 0x20


class Variant(NamedTuple):
    """Modifiers that make something else of a tile. The JSON shows them as numbers."""

    tile: str
    detail: str
    """For the level's summary."""
    modifiers: Collection[int]
    words: Mapping[str, int]
    """What may be written after the colon."""
    help: str
    alias: str = ""
    """Another name for the tile, which without a colon has the first of `modifiers`."""


class Tiles(CellPart):
    """A table of codes, and a table with a modifier every `stride` bytes.

    `tiles` holds a name and its help for each code, so its length sets the bits of a code. Where
    bit 5 is spare, it holds a loose floor in place, which is written "loose:fixed".
    """

    def __init__(
        self,
        offset: int,
        modifiers: int,
        rooms: RoomNumbering,
        tiles: Sequence[tuple[str, str]],
        modifier_names: Mapping[str, Mapping[str, int]],
        stride: int = 1,
        variants: Sequence[Variant] = (),
    ) -> None:
        super().__init__(offset, rooms, (len(tiles) - 1).bit_length())
        self.modifier_span = slice(modifiers, modifiers + rooms.count * CELLS * stride, stride)
        self.names = [name for name, _ in tiles]
        self.variants = variants
        unshown: dict[str, dict[str, int]] = {}
        for variant in variants:
            unshown.setdefault(variant.tile, {}).update(variant.words)
        self.modifiers = Modifiers(modifier_names, unshown)
        self._aliases = {variant.alias: variant for variant in variants if variant.alias}
        self._cell = lru_cache(4096)(self.summarize)

        helps = {name: help for name, help in tiles if help}
        self._suggested = [*helps, *self._aliases]
        kinds = dict(helps)
        for name, words in modifier_names.items():
            helps |= {f"{name}:{word}": helps[name] for word in words}
        fixed = self.names.index("loose") | _FIXED_BIT if _FIXED_BIT & ~self.mask else None
        self._fixed = fixed
        if fixed:
            helps[f"loose:{_FIXED}"] = "Looks loose, but never falls."
        # For each stored byte, the bits that the tile's text shows, and those that it does not.
        masks = [self.mask | _FIXED_BIT * (b & 0x3F == fixed) for b in range(256)]
        self._shown = bytes(byte & mask for byte, mask in enumerate(masks))
        self._hidden = bytes(byte & ~mask for byte, mask in enumerate(masks))

        for variant in variants:
            helps |= {f"{variant.tile}:{word}": variant.help for word in variant.words}
        helps |= {alias: variant.help for alias, variant in self._aliases.items()}
        patterns, codes = self._patterns(kinds), Int(0, self.mask)
        self.word = Word("a tile", self._read_tile, self._show_tile, patterns, helps, codes)
        tile = TileOrWiredButton(self.word, rooms)
        self.room_keys = {"tiles": Key(grid(tile, "tiles"), "Three rows of ten tiles.")}

    def _patterns(self, helps: Mapping[str, str]) -> dict[str, str]:
        """All that `_read_tile` takes, the more particular first, each with its help."""
        byte, patterns = numbers_up_to(255), {}
        for variant in self.variants:
            is_any = len(variant.modifiers) == 255
            number = f"(?!0+$){byte}" if is_any else f"({'|'.join(map(str, variant.modifiers))})"
            patterns[f"{variant.tile}:{number}"] = variant.help
            if variant.alias:
                patterns[f"{variant.alias}(:{byte})?"] = variant.help
        for name, help in helps.items():
            modifier = self.modifiers.pattern(name)
            if name == "loose" and self._fixed:
                modifier = rf"({modifier}|{_FIXED}(\+{modifier})?)"
            patterns[f"({name}|(tile-)?0*{self.names.index(name)})(:{modifier})?"] = help
        return patterns | {f"(tile-)?{numbers_up_to(self.mask)}(:{byte})?": ""}

    def _read_tile(self, text: str) -> tuple[int, int]:
        name, colon, modifier = text.partition(":")
        if variant := self._aliases.get(name):
            value = self.modifiers.read(name, modifier) if colon else min(variant.modifiers)
            return self.names.index(variant.tile), value
        number = whole_number(name.removeprefix("tile-"))
        code = self.names.index(name) if name in self.names else number
        if code is None:
            if "#" in name:
                raise Mistake(f"unknown tile {quote(name)}; this platform has no block numbers")
            raise unknown_tile(name, self._suggested)
        if code > self.mask:
            raise Mistake(f"tile {code} is out of range; use a name, or 0 to {self.mask}")
        name = self.names[code]
        if self._fixed == code | _FIXED_BIT and modifier.partition("+")[0] == _FIXED:
            code, (_, colon, modifier) = code | _FIXED_BIT, modifier.partition("+")
        return code, self.modifiers.read(name, modifier) if colon else 0

    def _show_tile(self, tile: tuple[int, int]) -> str:
        code, modifier = tile
        name = self.names[code & self.mask]
        if code == self._fixed:
            return f"{name}:{_FIXED}" + (f"+{modifier}" if modifier else "")
        return name + self.modifiers.show(name, modifier)

    def summarize(self, code: int, modifier: int) -> Cell:
        name = self.names[code & self.mask]
        detail = _FIXED if code == self._fixed else self.modifiers.word(name, modifier)
        for variant in self.variants:
            if variant.tile == name and modifier in variant.modifiers:
                detail = variant.detail
        return Cell(name, modifier, code & self.mask, detail)

    def with_modifier(self, tile: tuple[int, int], modifier: int) -> tuple[int, int]:
        return tile[0], modifier

    def cell(self, name: str, modifier: int) -> Cell:
        return self._cell(self.names.index(name), modifier)

    def read(self, data: bytes) -> list[Cell]:
        return [*map(self._cell, data[self.span].translate(self._shown), data[self.modifier_span])]

    def describe(self, cells: Sequence[Cell], data: bytes) -> list[list[str]]:
        def text(cell: Cell) -> str:
            if cell.detail == _FIXED:
                return f"{cell.name}:{_FIXED}+{cell.modifier}"
            return f"{cell.name}:{cell.modifier or cell.detail or 0}"

        return rows([*map(text, cells)])

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        codes = data[self.span]
        tiles = list(zip(codes.translate(self._shown), data[self.modifier_span], strict=True))
        for number, room in level["rooms"].items():
            room["tiles"] = rows(tiles[cells_of(number)])
        self.show_spare_bits(codes.translate(self._hidden), level)

    def store(self, level: Value, draft: LevelDraft) -> None:
        start, stride = self.modifier_span.start, self.modifier_span.step
        for number, room in level["rooms"].items():
            span, tiles = cells_of(number, self.offset), flat(room["tiles"])
            spare = self.spare_bits(draft.stored[span].translate(self._hidden), level, number)
            draft.out[span] = map(self._merge, (code for code, _ in tiles), spare)
            draft.out[cells_of(number, start, stride)] = [modifier for _, modifier in tiles]

    def _merge(self, code: int, spare: int) -> int:
        # Half of the stock floors have bit 5 as junk. One that is made loose must still fall.
        return code | (spare & ~_FIXED_BIT if code | _FIXED_BIT == self._fixed else spare)
