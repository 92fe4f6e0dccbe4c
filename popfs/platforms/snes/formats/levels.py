"""A level as JSON. The codec works on the level's bytes with its environment's number appended."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from popfs.jsontext import Choice, Int, Key, Mistake
from popfs.levels.codec import LevelCodec
from popfs.levels.lint import cells_in_play, guards_in_play
from popfs.levels.model import Level, Place
from popfs.levels.parts import (
    Blocks,
    Events,
    Grid,
    Guards,
    LevelDraft,
    Links,
    Part,
    RoomNumbering,
    Spare,
    StartPoint,
    Trait,
    Value,
)
from popfs.levels.parts.base import BYTE
from popfs.platforms.snes import assumptions
from popfs.platforms.snes.formats import blocks
from popfs.platforms.snes.formats.catalog import ENVIRONMENTS
from popfs.platforms.snes.formats.level_packing import LEVEL_SIZE
from popfs.tree.findings import Finding

ROOMS = RoomNumbering(24, first=0)
NO_ROOM = NO_GUARD = 255
GUARD_TYPES = (
    "dead-purple", "skeleton", "brown-skeleton", "gold-skeleton", "amazon", "fat", "shadow",
    "green", "teal", "blue", "red", "purple", "blue-face", "red-knight", "blue-knight",
    "monster", "jaffar", "dead",
)  # fmt: skip
GUARD_CODES = {name: code for code, name in enumerate(GUARD_TYPES, 2)}
FACING_LEFT = 0x80

_ANIMATED = ("loose", "chomper", "guillotine", "spikes", "crusher", "log", "stars")


class _Environment(Part):
    def __init__(self) -> None:
        help = f"The level's scenery, from 0 to {ENVIRONMENTS - 1}: a folder of png/environments."
        self.keys = {"environment": Key(BYTE, help, optional=True)}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["environment"] = data[LEVEL_SIZE]

    def store(self, level: Value, draft: LevelDraft) -> None:
        stored = draft.stored[LEVEL_SIZE]
        wanted = draft.out[LEVEL_SIZE] = level.get("environment", stored)
        if wanted != stored and wanted >= ENVIRONMENTS:
            cause = f"there is no environment {wanted}; use 0 to {ENVIRONMENTS - 1}"
            raise Mistake(cause, "environment")


def _teleports(level: Level) -> dict[int, list[Place]]:
    pairs = defaultdict(list)
    for room in level.rooms.values():
        for index, cell in enumerate(room.cells):
            if cell.name == "teleport":
                pairs[cell.modifier].append(Place.of(room.number, index))
    return pairs


def _entrances(level: Level) -> list[int]:
    """The rooms that teleports and the potion of warp lead to, however many in a row."""
    teleports = _teleports(level)
    found: list[int] = []
    while True:
        reachable = replace(level, entrances=found).reachable
        cells = {cell for number in reachable for cell in level.rooms[number].cells}
        ends = {p.room for c in cells if c.name == "teleport" for p in teleports[c.modifier]}
        ends |= {assumptions.WARP_ROOM for cell in cells if cell.detail == "warp"}
        if not (new := sorted(ends - set(reachable))):
            return found
        found += new


def _limits(level: Level) -> Iterator[str]:
    if level.start is None:
        text = "the start names no place, which suits only Jaffar's level"
        yield Finding("no-start", text)
    for place, guard in guards_in_play(level):
        if guard.kind not in GUARD_CODES:
            text = f"{place}: the game has no such type of guard, and may hang"
            yield Finding("unknown-guard", text)
    teleports = _teleports(level)
    for place, cell in cells_in_play(level, ("teleport", "unknown", *_ANIMATED)):
        if cell.name == "unknown":
            text = f"{place}: block {cell.number} has an object that the game is not known to have"
            yield Finding("unknown-tile", text)
        elif cell.name == "teleport":
            if len(teleports[cell.modifier]) == 1:
                text = f"{place}: no other teleport has the modifier {cell.modifier}"
                yield Finding("lone-teleport", text)
        elif cell.modifier:
            text = f"{place}: the modifier of {cell.name} is a frame of animation, and should be 0"
            yield Finding("animated-modifier", text)


_GUARD_TRAITS = {
    "facing": Trait(
        blocks.GUARD_TYPES,
        Choice({"right": 0, "left": FACING_LEFT}),
        "The way that he looks.",
        mask=FACING_LEFT,
    ),
    "type": Trait(
        blocks.GUARD_TYPES,
        Choice(GUARD_CODES, Int(0, FACING_LEFT - 1)),
        "Who he is, which also decides his hit points.",
        mask=FACING_LEFT - 1,
        default=GUARD_CODES["green"],
    ),
    "skill": Trait(blocks.SKILLS, BYTE, "Editors set this, but the game ignores it.", default=0),
}

CELL_BLOCKS = Blocks(
    blocks.BLOCKS,
    blocks.MODIFIERS,
    ROOMS,
    blocks.SnesBlockTable(),
    blocks.block_kinds,
    blocks.KIND_HELP,
    is_open=bool,
    wide_open=blocks.WIDE_OPEN,
)

CODEC = LevelCodec(
    "snes-level",
    (LEVEL_SIZE + 1,),
    ROOMS,
    start=StartPoint(blocks.START, ROOMS),
    links=Links(blocks.LINKS, ROOMS, none=NO_ROOM, names={"sky": 254}),
    cells=CELL_BLOCKS,
    guards=Guards(blocks.GUARDS, ROOMS, NO_GUARD, _GUARD_TRAITS),
    events=Events(blocks.EVENTS, ROOMS),
    more=[
        _Environment(),
        Grid("background", blocks.BACKGROUNDS, "Each cell's picture in background.png."),
        CELL_BLOCKS.table,
        Spare("after_start", blocks.START + 3, 1, "Ignored by the game."),
        Spare("after_guards", blocks.UNKNOWN, blocks.EVENTS - blocks.UNKNOWN, "Unexplained."),
    ],
    checks=[_limits],
    entrances=_entrances,
)
