"""The tiles that a map is painted with. Each is known by its name in the level's JSON."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from popfs.levels.model import BUTTONS, Cell, Room
from popfs.levels.native_codec import NativeCodec
from popfs.levels.parts import Blocks, Tiles, Value
from popfs.levels.parts.base import flat

START, GUARD = "start", "guard"
BACKGROUND = "background#"
COLUMNS = 16

_PATTERNS = ("empty", "floor", "tapestry", "tapestry-top")
"""Tiles whose modifiers 1 to 3 choose a pattern."""
_TELEPORTS = 8
_LOOK_PLAIN = {("empty", 255), ("floor", 255), ("null", 255), ("gate", 2)}
"""The stock levels are full of these, and they do what the plain tile does."""


class Tileset:
    """The tiles of one level. An open map relies on their order, which is fixed for a port."""

    def __init__(self, codec: NativeCodec, data: bytes) -> None:
        self.cells = cells = codec.cells
        self._shown: dict[Any, tuple[str, str]] = {}
        if isinstance(cells, Blocks):
            blocks = [f"{kind}#{number}" for number, kind in enumerate(cells.kinds(data))]
            self.terrain = [*blocks, *cells.all_kinds, "gate:open"]
        else:
            assert isinstance(cells, Tiles)
            self.terrain = [*_tile_names(cells)]
        has_backgrounds = codec.has_blocks and codec.block_table.backgrounds is not None
        self.backgrounds = [f"{BACKGROUND}{number}" for number in range(256 * has_backgrounds)]

    @cached_property
    def names(self) -> list[str]:
        """By a tile's id. The figures come first, and each kind of tile begins a row."""
        names: list[str] = []
        for kind in ([START, GUARD], self.terrain, self.backgrounds):
            names += [*kind, *[""] * (-len(kind) % COLUMNS)]
        return names

    @cached_property
    def _name_of(self) -> dict[Any, str]:
        return {self.cells.word.parse(name): name for name in self.terrain}

    @cached_property
    def known(self) -> frozenset[str]:
        return frozenset(self.names)

    def of_room(self, room: Value, summary: Room) -> list[tuple[str, str]]:
        """Each stored cell as its tile's name, and the name of any point with its modifier."""
        return [*map(self._of_cell, flat(room["tiles"]), summary.cells)]

    def _of_cell(self, tile: Any, cell: Cell) -> tuple[str, str]:
        if tile not in self._shown:
            if tile in self._name_of:
                found = self._name_of[tile], ""
            else:
                is_plain = (cell.name, cell.modifier) in _LOOK_PLAIN and not cell.detail
                point = self.cells.word.show(tile).partition("#")[0]
                plain = self._name_of[self.cells.with_modifier(tile, 0)]
                found = plain, "" if is_plain or cell.name in BUTTONS else point
            self._shown[tile] = found
        return self._shown[tile]

    def kind_of(self, tile: Any) -> str:
        """The name, such as "potion", that a value of the JSON has in the level's summary."""
        return self.cells.word.show(tile).partition("#")[0].partition(":")[0]


def _tile_names(tiles: Tiles) -> Iterator[str]:
    for name in tiles.names:
        yield name
        yield from (f"{name}:{word}" for word in tiles.modifiers.names.get(name, ()))
        yield from (f"{name}:{pattern}" for pattern in (1, 2, 3) if name in _PATTERNS)
        yield from {"wall": ["wall:1"], "loose": ["loose:fixed"]}.get(name, ())
    for variant in tiles.variants:
        yield from (f"{variant.tile}:{word}" for word in variant.words)
        if variant.alias and len(variant.modifiers) == 1:
            yield variant.alias
        elif variant.alias:
            yield from (f"{variant.alias}:{pair + 1}" for pair in range(_TELEPORTS))
