"""A level's bytes, and its own table of 256 blocks.

0x000  a background for each of the 720 cells      0xC70  four links a room
0x2D0  a block for each cell                       0xCD0  the start, and an unused byte
0x5A0  a modifier for each cell                    0xCD4  the guards' locations
0x870  each block's picture in the back layer      0xCEC  their types, and bit 7 for left
0x970  its picture in the front layer              0xD04  their skills, which have no effect
0xA70  its object                                  0xD1C  unknown
0xB70  its flags in bits 0-1; in bits 2-7 the      0xD64  events, in two tables
       animation of the background of that number
"""

from popfs.jsontext import Bool, Choice, Int, Key, Map, Object
from popfs.levels.model import Level
from popfs.levels.parts import BlockTable, LevelDraft, Value
from popfs.levels.parts.base import BYTE

BACKGROUNDS, BLOCKS, MODIFIERS = 0x000, 0x2D0, 0x5A0
BACKS, FRONTS, OBJECTS, FLAGS = 0x870, 0x970, 0xA70, 0xB70
LINKS, START, GUARDS, GUARD_TYPES, SKILLS, UNKNOWN = 0xC70, 0xCD0, 0xCD4, 0xCEC, 0xD04, 0xD1C
EVENTS = 0xD64

COUNT = 256
FLOOR, WALL = 1, 2
_FLAG_BITS = FLOOR | WALL
_GROUNDS = ("empty", "floor", "wall", "wall")
WIDE_OPEN = 188
"""A gate's modifier when it is all the way up, taken to be as on DOS."""
_FLAG_KEYS = {"floor": FLOOR, "wall": WALL}
_TABLE_KEYS = {"object": OBJECTS, "back": BACKS, "front": FRONTS}
_ANIMATION_SHIFT = 2

_OBJECTS = {
    0x02: ("loose", "A floor that falls when it is stepped on."),
    0x04: ("raise", "A button that opens gates and exits. The modifier is its event."),
    0x05: ("drop", "A button that closes gates. The modifier is its event."),
    0x06: ("gate", "A gate. The modifier is how far it starts open, in quarters of a pixel."),
    0x07: ("exit", "The door that ends the level."),
    0x08: ("mirror", "The mirror."),
    0x09: ("skeleton", "Bones."),
    0x0A: ("sword", "The sword."),
    0x0B: ("torch", "A torch. Its four objects have the flame in different places."),
    0x0C: ("chomper", "Slicing jaws."),
    0x0D: ("guillotine", "A falling blade."),
    0x0E: ("spikes", "Spikes that spring out of the floor."),
    0x10: ("crusher", "A weight that comes down."),
    0x12: ("potion:heal", "A potion that gives back a hit point."),
    0x13: ("potion:life", "A potion that adds a hit point."),
    0x14: ("potion:hurt", "A potion that takes a hit point."),
    0x15: ("potion:upside-down", "A potion that turns the screen over."),
    0x16: ("potion:slow-fall", "A potion that makes the prince float."),
    0x17: ("debris", "The rubble of a loose floor."),
    0x18: ("tapestry-top", "What hangs above a gate."),
    0x19: ("fire", "Fire."),
    0x1A: ("potion:warp", "A potion that takes the prince to room 18."),
    0x1B: ("down-only", "A floor that can be fallen through, but not climbed through."),
    0x1C: ("potion:kill", "A potion that kills."),
    0x1E: ("log", "A spinning log."),
    0x20: ("stars", "Twinkling stars."),
    0x23: ("teleport", "A way to the other teleport that has the same modifier."),
    0x24: ("entrance", "The door that the prince comes in by."),
    0x27: ("lava", "Lava, which kills whoever falls on it."),
    0x28: ("skeleton-landing", "Where a skeleton that falls into this room stands up again."),
    0x29: ("skull", "A skull."),
    0x2A: ("conveyor:right", "A belt that carries to the right."),
    0x2B: ("conveyor:left", "A belt that carries to the left."),
}
_OTHER_TORCHES = {"torch-2": 0x1D, "torch-3": 0x21, "torch-4": 0x22}
_KINDS = {code: name for code, (name, _) in _OBJECTS.items()}
OBJECT_CODES = {"none": 0, **{name: code for code, name in _KINDS.items()}, **_OTHER_TORCHES}
_KINDS |= dict.fromkeys(_OTHER_TORCHES.values(), "torch")

KIND_HELP = {
    "empty": "Nothing to stand on.",
    "floor": "Plain floor.",
    "wall": "Solid wall.",
    **dict(_OBJECTS.values()),
    "unknown": "A block whose object the game is not known to have.",
}


def block_kinds(level: bytes) -> list[str]:
    """Each block's object, or else its most telling flag."""
    return [
        _KINDS.get(code, "unknown") if code else _GROUNDS[flags & _FLAG_BITS]
        for code, flags in zip(level[OBJECTS:FLAGS], level[FLAGS:LINKS], strict=True)
    ]


class SnesBlockTable(BlockTable):
    """The level's 256 blocks, as JSON."""

    reserved = (254, 255)
    backgrounds = BACKGROUNDS

    def __init__(self) -> None:
        block = {
            "object": Key(Choice(OBJECT_CODES, BYTE), "What the block does."),
            **{flag: Key(Bool(), f"Whether it has a {flag}.") for flag in _FLAG_KEYS},
            "back": Key(BYTE, "Its picture in the environment's back.png, 16 a row from 0."),
            "front": Key(BYTE, "Its picture in the environment's front.png, 16 a row from 0."),
        }
        self.keys = {
            "blocks": Key(
                Map(Object(block, inline=True), range(COUNT), "block"),
                "What the numbers in the tiles stand for. Block 255 fills missing rooms, and 254 "
                "replaces a button that is held down for good. A block that is left out stays.",
                optional=True,
            ),
            "animations": Key(
                Map(Int(1, 255 >> _ANIMATION_SHIFT), range(COUNT), "background"),
                "The animation group of each background that has one.",
                optional=True,
            ),
        }

    def grounds(self, data: bytes) -> list[str]:
        return [_GROUNDS[flags & _FLAG_BITS] for flags in data[FLAGS:LINKS]]

    def pictures(self, data: bytes) -> list[tuple[int, int]]:
        return [*zip(data[BACKS:FRONTS], data[FRONTS:OBJECTS], strict=True)]

    def define(self, out: bytearray, number: int, kind: str, ground: str, like: int) -> None:
        out[BACKS + number], out[FRONTS + number] = out[BACKS + like], out[FRONTS + like]
        out[OBJECTS + number] = OBJECT_CODES.get(kind, 0)
        out[FLAGS + number] = out[FLAGS + number] & ~_FLAG_BITS | _GROUNDS.index(ground)

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        flags = data[FLAGS:LINKS]
        level["blocks"] = {
            number: {name: data[table + number] for name, table in _TABLE_KEYS.items()}
            | {flag: bool(flags[number] & bit) for flag, bit in _FLAG_KEYS.items()}
            for number in range(COUNT)
        }
        groups = enumerate(byte >> _ANIMATION_SHIFT for byte in flags)
        level["animations"] = {background: group for background, group in groups if group}

    def store(self, level: Value, draft: LevelDraft) -> None:
        out = draft.out
        for number, block in level.get("blocks", {}).items():
            for name, table in _TABLE_KEYS.items():
                out[table + number] = block[name]
            bits = sum(bit for flag, bit in _FLAG_KEYS.items() if block[flag])
            out[FLAGS + number] = out[FLAGS + number] & ~_FLAG_BITS | bits
        if "animations" in level:
            for number in range(COUNT):
                group = level["animations"].get(number, 0)
                out[FLAGS + number] = out[FLAGS + number] & _FLAG_BITS | group << _ANIMATION_SHIFT
