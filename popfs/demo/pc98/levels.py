"""The shared levels, built from blocks that are cut out of the shared scenery."""

from typing import TypeVar

from popfs.demo.art import tiles as artwork
from popfs.demo.art.levels import LEVELS
from popfs.demo.pc98.graphics import doubled
from popfs.levels.model import Cell, Level, Place
from popfs.media.canvas import Canvas, rows_of
from popfs.media.picture import Picture
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.formats import blocks, tiles
from popfs.platforms.pc98.formats.blocks import Block
from popfs.platforms.pc98.formats.levels import CODEC, GUARDS, ROOMS

T = TypeVar("T")

_WIDTH = 32
_FLOOR_HEIGHT = 8
_TAKEN = ("sword", *(name for name in blocks.OBJECTS if name.startswith("potion")))

_BLOCKS: list[tuple[str, str, str, str]] = [
    # The name in a level, the artwork, the object and the flags.
    ("empty", "empty", "none", ""),
    ("floor", "floor", "none", "floor"),
    ("wall", "wall", "none", "wall"),
    ("torch", "torch", "none", "floor torch"),
    ("empty:window", "window", "none", ""),
    ("pillar", "pillar", "none", "floor"),
    ("debris", "debris", "none", "floor"),
    ("exit-left", "exit-left", "exit", "floor"),
    ("exit-right", "exit-right", "none", "floor"),
    *((name, name, name, "floor") for name in ("gate", "raise", "drop")),
    # The game draws these things as sprites, so their blocks show a bare floor.
    *((name, "floor", name, "floor") for name in ("spikes", "chomper", "skeleton")),
    # What falls or is taken must be followed by the block that it leaves behind.
    ("loose", "loose", "loose", ""),
    ("", "empty", "none", ""),
    *(
        row
        for name in _TAKEN
        for row in ((name, "floor", name, "floor"), ("", "floor", "none", "floor"))
    ),
]
_NUMBERS = {name: number for number, (name, *_) in enumerate(_BLOCKS)}
_IN_FRONT = {"pillar": 0, "gate": -8}
"""What goes in the front layer, and how far it moves to stand in the middle of its cell."""


def _number(item: T, known: list[T]) -> int:
    if item not in known:
        known.append(item)
    return known.index(item)


class Scenery:
    """The tiles, and the table of blocks that every level begins with."""

    def __init__(self) -> None:
        self.tiles = [bytes(tiles.SIDE**2)]
        self._halves = [bytes(blocks.HALF_TILES)]
        table = [self._block(art, thing, flags) for _, art, thing, flags in _BLOCKS]
        self.tiles += self.tiles[:1] * (tiles.COUNT - len(self.tiles))
        self._halves += self._halves[:1] * (blocks.COUNT - len(self._halves))
        self.table = blocks.write(self._halves, table + table[:1] * (blocks.COUNT - len(table)))

    def _block(self, art: str, thing: str, flags: str) -> Block:
        back = Canvas(_WIDTH, artwork.HEIGHT)
        back.paste(artwork.backdrop(_WIDTH), 0, 0)
        front = Canvas(_WIDTH, artwork.HEIGHT)
        if art in _IN_FRONT:
            back.overlay(artwork.tile("floor", _WIDTH), 0, 0)
            front.overlay(artwork.tile(art, _WIDTH), _IN_FRONT[art], 0)
            front.fill(0, artwork.HEIGHT - _FLOOR_HEIGHT, _WIDTH, _FLOOR_HEIGHT, 0)
        else:
            back.overlay(artwork.tile(art, _WIDTH), 0, 0)
        behind = doubled(back.picture())
        behind = Picture(behind.width, behind.height, behind.pixels.translate(tiles.COLORS))
        attribute = blocks.attribute(blocks.OBJECTS.index(thing), flags.split())
        return Block(self._layer(behind), self._layer(doubled(front.picture())), attribute)

    def _layer(self, picture: Picture) -> tuple[int, int]:
        rows, side = rows_of(picture), tiles.SIDE
        numbers = bytes(
            _number(b"".join(row[x : x + side] for row in rows[y : y + side]), self.tiles)
            for y in range(0, picture.height, side)
            for x in range(0, picture.width, side)
        )
        upper, lower = numbers[: blocks.HALF_TILES], numbers[blocks.HALF_TILES :]
        return _number(upper, self._halves), _number(lower, self._halves)


def _cell(place: Place, cell: Cell) -> Cell:
    return Cell(
        "", cell.modifier, _NUMBERS.get(f"{cell.name}:{cell.detail}") or _NUMBERS[cell.name]
    )


def _level(level: Level, scenery: Scenery) -> bytes:
    blank = scenery.table.ljust(GUARDS, b"\0") + bytes([assumptions.FIRST_NO_GUARD]) * ROOMS.count
    return CODEC.build(level.with_cells(_cell), blank.ljust(blocks.LEVEL_BYTES, b"\0"))


def levels(scenery: Scenery) -> dict[str, bytes]:
    return {f"LEV{n:02}.MAP": _level(level, scenery) for n, level in enumerate(LEVELS, 1)}
