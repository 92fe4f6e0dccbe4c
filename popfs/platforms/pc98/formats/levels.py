"""Levels (*.MAP), once unpacked. From 0xDD0 on, they are DOS levels moved up by 0xB00.

0x0000  the table of blocks, see `blocks`
0x0B00  720 block numbers, 30 a room, and then 720 modifiers
0x10A0  256 events, in two tables
0x12A0  4 links for each of 24 rooms
0x1300  rooms in use, and 63 bytes that the game ignores
0x1340  the start, and 4 bytes without a meaning
0x1347  7 guard tables: location, facing, two unknown, skill, two unknown
0x13EF  17 bytes without a meaning
"""

from collections.abc import Hashable, Iterator

from popfs.jsontext import Bool, Choice, Hex, Int, Key, List, Map, Object
from popfs.levels import parts
from popfs.levels.codec import LevelCodec
from popfs.levels.lint import cells_in_play, has_start, longest_chain
from popfs.levels.model import Level
from popfs.levels.parts import LevelDraft, Spare, Trait, Value
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.formats import blocks
from popfs.platforms.pc98.formats.blocks import Block
from popfs.tree.findings import Finding

CELLS, MODIFIERS, EVENTS, LINKS = 0xB00, 0xDD0, 0x10A0, 0x12A0
ROOM_COUNT, START, GUARDS = 0x1300, 0x1340, 0x1347
ROOMS = parts.RoomNumbering(24)
_MOST_GATES = 5
_BYTE = Int(0, 255)

_KINDS = {
    "empty": "No floor.",
    "floor": "Plain floor.",
    "wall": "Solid wall.",
    "torch": "A flame, with or without a floor.",
    "loose": "A floor that falls. The next block by number takes its place.",
    "raise": "A button that opens gates and exits. The modifier is its event.",
    "drop": "A button that closes gates. The modifier is its event.",
    "gate": "A gate. It starts closed unless it is gate:open.",
    "spikes": "Spikes that spring out of the floor.",
    "potion:heal": "Gives back one hit point.",
    "potion:hurt": "Takes one hit point.",
    "potion:life": "Adds a hit point for good.",
    "potion:upside-down": "Turns the screen over.",
    "potion:slow-fall": "Lets the prince float down.",
    "chomper": "Slicing jaws.",
    "sword": "The sword. The next block by number takes its place.",
    "mirror": "The mirror.",
    "exit": "A level door.",
    "skeleton": "Bones.",
    "tapestry-top": "What hangs above a gate.",
    "stars": "The stars behind a balcony.",
    "unknown": "A block whose object the game is not known to have.",
}


class _BlockTable(parts.BlockTable):
    replaced = ("loose", "sword", *(name for name in blocks.OBJECTS if name.startswith("potion")))

    def __init__(self) -> None:
        pair = List(_BYTE, 2, "halves (upper, lower)")
        things = {name: code for code, name in enumerate(blocks.OBJECTS)}
        block = {
            "object": Key(
                Choice(things, Int(0, 255 >> assumptions.OBJECT_SHIFT)), "What is in it."
            ),
            **{flag: Key(Bool(), f"Whether it has a {flag}.") for flag in blocks.FLAGS},
            "back": Key(pair, 'The numbers, under "halves", of its art behind the figures.'),
            "front": Key(pair, "The same in front of them. 128 more is the same half."),
        }
        half = List(_BYTE, blocks.HALF_TILES, "tiles")
        numbers = range(blocks.COUNT)
        self.keys = {
            "blocks": Key(
                Map(Object(block, inline=True), numbers, "block"),
                "What the rooms are built from. A block that is left out stays as stored.",
                optional=True,
            ),
            "halves": Key(
                Map(half, numbers, "half"),
                "Squares of 4×4 tiles of the level's sheet, in rows. Left out, they stay.",
                optional=True,
            ),
        }
        help = "The byte after each block's object and flags."
        self.extra_keys = {"block_bytes": Key(Hex(blocks.COUNT), help, optional=True)}

    def grounds(self, data: bytes) -> list[str]:
        flags = (block.flags for block in blocks.read_blocks(data))
        return [next((g for g in ("wall", "floor") if g in each), "empty") for each in flags]

    def pictures(self, data: bytes) -> list[Hashable]:
        halves = blocks.read_halves(data)
        return [
            tuple(halves[half & assumptions.INDEX_MASK] for half in (*block.back, *block.front))
            for block in blocks.read_blocks(data)
        ]

    def define(self, out: bytearray, number: int, kind: str, ground: str, like: int) -> None:
        table = blocks.read_blocks(bytes(out))
        thing = blocks.OBJECTS.index(kind) if kind in blocks.OBJECTS else 0
        flags = [flag for flag in (kind, ground) if flag in blocks.FLAGS]
        table[number] = table[like]._replace(attribute=blocks.attribute(thing, flags))
        out[: blocks.END] = blocks.write(blocks.read_halves(bytes(out)), table)

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        table = blocks.read_blocks(data)
        level["blocks"] = {
            number: {"object": block.object, "back": [*block.back], "front": [*block.front]}
            | {flag: flag in block.flags for flag in blocks.FLAGS}
            for number, block in enumerate(table)
        }
        level["halves"] = dict(enumerate(map(list, blocks.read_halves(data))))
        level["extra"]["block_bytes"] = bytes(block.spare for block in table)

    def store(self, level: Value, draft: LevelDraft) -> None:
        halves, table = blocks.read_halves(draft.stored), blocks.read_blocks(draft.stored)
        for number, half in level.get("halves", {}).items():
            halves[number] = bytes(half)
        for number, block in level.get("blocks", {}).items():
            attribute = blocks.attribute(block["object"], [*filter(block.get, blocks.FLAGS)])
            back, front = tuple(block["back"]), tuple(block["front"])
            table[number] = Block(back, front, attribute, table[number].spare)
        for number, spare in enumerate(level["extra"].get("block_bytes", b"")):
            table[number] = table[number]._replace(spare=spare)
        draft.out[: blocks.END] = blocks.write(halves, table)


def _limits(level: Level) -> Iterator[str]:
    for place, cell in cells_in_play(level, ["unknown"]):
        text = f"{place}: the game is not known to have the object of block {cell.number}"
        yield Finding("unknown-tile", text)
    for place, cell in cells_in_play(level, ("spikes", "chomper", "loose")):
        if cell.modifier:
            text = f'{place}: "{cell.name}" may not work with a modifier other than 0'
            yield Finding("animated-modifier", text)


def _successors(level: Level, table: list[Block]) -> Iterator[str]:
    """When a thing falls or is taken, the game adds one to its cell's block number."""
    for place, cell in cells_in_play(level, ("loose", "potion", "sword")):
        number = cell.number + 1
        if number == blocks.COUNT or table[number].object or "wall" in table[number].flags:
            yield Finding(
                "next-block",
                f"{place}: once its {cell.name} is gone, block {cell.number} turns into block "
                f"{number}, which should be the same without the object",
            )


class _Codec(LevelCodec):
    def lint(self, data: bytes) -> list[str]:
        return [*super().lint(data), *_successors(self.summary(data), blocks.read_blocks(data))]


def _guard_table(index: int) -> int:
    return GUARDS + index * ROOMS.count


CELL_BLOCKS = parts.Blocks(
    CELLS,
    MODIFIERS,
    ROOMS,
    _BlockTable(),
    kinds=lambda data: [block.kind for block in blocks.read_blocks(data)],
    helps=_KINDS,
    bits=assumptions.INDEX_MASK.bit_length(),
    modifier_names={"gate": {"open": 1}},
)

CODEC = _Codec(
    "pc98-level",
    (blocks.LEVEL_BYTES,),
    ROOMS,
    start=parts.StartPoint(START, ROOMS),
    links=parts.Links(LINKS, ROOMS),
    cells=CELL_BLOCKS,
    guards=parts.Guards(
        GUARDS,
        ROOMS,
        absent=assumptions.FIRST_NO_GUARD,
        traits={
            "facing": Trait(_guard_table(1), parts.FACING, "The way that he looks."),
            "skill": Trait(_guard_table(4), _BYTE, "How he fights.", default=0),
        },
    ),
    events=parts.Events(EVENTS, ROOMS),
    room_count=parts.RoomCount(ROOM_COUNT),
    more=[
        CELL_BLOCKS.table,
        *(
            Spare(f"guard_{name}", _guard_table(index), ROOMS.count, "Named after its use on DOS.")
            for index, name in {2: "x", 3: "animation_low", 5: "animation_high", 6: "color"}.items()
        ),
        Spare(
            "editor_data", ROOM_COUNT + 1, 63, "Ignored by the game: each room's row and column."
        ),
        Spare("after_start", START + 3, 4, "Ignored by the game."),
        Spare("tail", _guard_table(7), 17, "Ignored by the game."),
    ],
    checks=[has_start, _limits, longest_chain(_MOST_GATES)],
)
