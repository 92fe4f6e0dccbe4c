"""The sample ROM's 27 levels: the three of `popfs.artwork`, over and over."""

from functools import cache

from popfs.artwork.levels import LEVELS
from popfs.levels.model import CELLS, COLUMNS, SIDES, Cell
from popfs.platforms.snes import blocks
from popfs.platforms.snes.demo.graphics import BACK_NAMES, FRONT_NAMES
from popfs.platforms.snes.level_json import (
    CODEC,
    FACING_LEFT,
    GUARD_CODES,
    NO_GUARD,
    NO_ROOM,
    ROOMS,
)
from popfs.platforms.snes.level_packing import LEVEL_SIZE, pack_level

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
    source, level = LEVELS[index], _blank_level()
    assert source.start
    start = source.start
    level[blocks.START : blocks.START + 2] = start.room - 1, start.row * COLUMNS + start.column
    for number, room in source.rooms.items():
        stored = ROOMS.stored(number)
        for at, cell in enumerate(room.cells, stored * CELLS):
            level[blocks.BACKGROUNDS + at] = 1
            level[blocks.BLOCKS + at] = _block(cell, number == start.room)
            level[blocks.MODIFIERS + at] = cell.modifier
        for at, side in enumerate(SIDES, blocks.LINKS + stored * len(SIDES)):
            other = room.links[side]
            level[at] = ROOMS.stored(other) if other else NO_ROOM
        for guard in room.guards:
            facing = FACING_LEFT if guard.facing == "left" else 0
            level[blocks.GUARDS + stored] = guard.row * COLUMNS + guard.column
            level[blocks.GUARD_TYPES + stored] = facing | GUARD_CODES["green"] + guard.color
    for number, event in enumerate(source.events):
        pair = CODEC.events.pack(event.target._asdict() | {"next": False, "timer": 0})
        for at, byte in zip(CODEC.events.offsets(number), pair, strict=True):
            level[blocks.EVENTS + at] = byte
    return pack_level(bytes(level))


def packed(index: int) -> bytes:
    return _packed(index % len(LEVELS))
