"""A level's own table of blocks, which is its first 0xB00 bytes.

0x000  128 halves, each 4×4 tile numbers in rows
0x800  for each of 128 blocks, the upper and lower half of its back layer
0x900  the same for its front layer
0xA00  for each block, its flags and object, and a byte without a known meaning
"""

from typing import NamedTuple

from popfs.platforms.pc98 import assumptions

LEVEL_BYTES = 0x1400
COUNT = 128
HALF_SIDE = 4
HALF_TILES = HALF_SIDE * HALF_SIDE
HALVES, BACK, FRONT, ATTRIBUTES, END = 0x000, 0x800, 0x900, 0xA00, 0xB00

FLAGS = ("floor", "wall", "torch")
"""By bit, from the lowest."""

OBJECTS = (
    "none", "loose", "raise", "drop", "gate", "spikes",
    "potion:heal", "potion:hurt", "potion:life", "potion:upside-down", "potion:slow-fall",
    "chomper", "sword", "mirror", "exit", "skeleton", "tapestry-top", "stars",
)  # fmt: skip


class Block(NamedTuple):
    """One entry of a level's table: a cell's art and what it does."""

    back: tuple[int, int]
    front: tuple[int, int]
    attribute: int
    spare: int = 0

    @property
    def object(self) -> int:
        return self.attribute >> assumptions.OBJECT_SHIFT

    @property
    def flags(self) -> list[str]:
        return [flag for bit, flag in enumerate(FLAGS) if self.attribute >> bit & 1]

    @property
    def kind(self) -> str:
        """Its object, or else its most telling flag."""
        if self.object:
            return OBJECTS[self.object] if self.object < len(OBJECTS) else "unknown"
        return next((flag for flag in ("wall", "torch", "floor") if flag in self.flags), "empty")


def attribute(thing: int, flags: list[str]) -> int:
    return thing << assumptions.OBJECT_SHIFT | sum(1 << FLAGS.index(flag) for flag in set(flags))


def read_halves(level: bytes) -> list[bytes]:
    return [level[at : at + HALF_TILES] for at in range(HALVES, BACK, HALF_TILES)]


def read_blocks(level: bytes) -> list[Block]:
    def pair(offset: int) -> tuple[int, int]:
        return level[offset], level[offset + 1]

    return [
        Block(pair(BACK + at), pair(FRONT + at), *pair(ATTRIBUTES + at))
        for at in range(0, 2 * COUNT, 2)
    ]


def write(halves: list[bytes], blocks: list[Block]) -> bytes:
    return b"".join(
        (
            *halves,
            *(bytes(block.back) for block in blocks),
            *(bytes(block.front) for block in blocks),
            *(bytes((block.attribute, block.spare)) for block in blocks),
        )
    )


def tiles_in(level: bytes, layer: int) -> set[int]:
    """The tiles that any block uses in the layer `BACK` or `FRONT`."""
    halves = read_halves(level)
    numbers = set(level[layer : layer + 2 * COUNT])
    return {tile for number in numbers for tile in halves[number & assumptions.INDEX_MASK]}
