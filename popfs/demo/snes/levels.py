"""The sample ROM's 27 levels: the three of `popfs.demo.art`, over and over."""

from functools import cache

from popfs.demo.art.levels import LEVELS
from popfs.demo.snes.graphics import BACK_NAMES, FRONT_NAMES
from popfs.levels.model import CELLS, Cell
from popfs.platforms.snes.formats import blocks
from popfs.platforms.snes.formats.level_packing import LEVEL_SIZE, pack_level
from popfs.platforms.snes.formats.levels import (
    CODEC,
    GUARD_TYPES,
    NO_GUARD,
    NO_ROOM,
    ROOMS,
)

_PLAIN = ("empty", "floor", "wall", "window", "pillar", "exit-right")
_THINGS = ("loose", "raise", "drop", "gate", "spikes", "chomper", "torch", "debris", "skeleton")
_BLOCKS = {
    **{name: (name, "none") for name in _PLAIN},
    **{name: (name, name) for name in (*_THINGS, "sword")},
    **{name: ("potion", name) for name in ("potion:heal", "potion:life", "potion:hurt")},
    "exit-left": ("exit-left", "exit"),
    "entrance": ("exit-left", "entrance"),
}
"""Each block's picture and object, in the order of their numbers."""
_NUMBERS = {name: number for number, name in enumerate(_BLOCKS)}
_FLAGS = {"empty": 0, "window": 0, "wall": blocks.WALL}
_PRESSED, _OUTSIDE = 254, 255
_NO_EVENT = 0x80 | CELLS


def _blank_level() -> bytearray:
    level = bytearray(LEVEL_SIZE)
    for number, name in (*enumerate(_BLOCKS), (_PRESSED, "floor"), (_OUTSIDE, "wall")):
        picture, thing = _BLOCKS[name]
        level[blocks.BACKS + number] = BACK_NAMES.index(picture)
        level[blocks.FRONTS + number] = FRONT_NAMES.index(picture) if picture in FRONT_NAMES else 0
        level[blocks.OBJECTS + number] = blocks.OBJECT_CODES[thing]
        level[blocks.FLAGS + number] = _FLAGS.get(name, blocks.FLOOR)
    level[blocks.LINKS : blocks.START] = [NO_ROOM] * (blocks.START - blocks.LINKS)
    level[blocks.GUARDS : blocks.GUARD_TYPES] = [NO_GUARD] * ROOMS.count
    level[blocks.EVENTS : blocks.EVENTS + 256] = [_NO_EVENT] * 256
    return level


def _block(cell: Cell, in_first_room: bool) -> int:
    if cell.name == "exit-left" and in_first_room:
        return _NUMBERS["entrance"]
    return _NUMBERS[f"potion:{cell.detail}" if cell.name == "potion" else cell.detail or cell.name]


@cache
def _packed(index: int) -> bytes:
    source, blank = LEVELS[index], _blank_level()
    first_room, used = source.start and source.start.room, CELLS * len(source.rooms)
    blank[blocks.BACKGROUNDS : blocks.BACKGROUNDS + used] = [1] * used
    level = source.with_cells(
        lambda at, cell: Cell("", cell.modifier, _block(cell, at.room == first_room))
    )
    green = GUARD_TYPES.index("green")
    level = level.with_guards(lambda guard: guard._replace(kind=GUARD_TYPES[green + guard.color]))
    return pack_level(CODEC.build(level, bytes(blank) + b"\0")[:LEVEL_SIZE])


def packed(index: int) -> bytes:
    return _packed(index % len(LEVELS))
