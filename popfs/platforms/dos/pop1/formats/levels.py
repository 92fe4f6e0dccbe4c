"""Levels of the first game, as DOS and the Mac store them.

 DOS   Mac
   0     0  720 tile codes, 30 a room; the top three bits are spare
 720   720  720 modifiers
1440  1440  256 events, in two tables
1952  1952  4 links for each of 24 rooms
2048  2048  rooms in use, and 63 bytes that the game ignores
2112  2112  the start, and then padding
2119  2136  7 guard tables: location, facing, x, animation, skill, animation, colour
2287     -  17 or 18 bytes that the game ignores
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from popfs.levels.codec import LevelCodec
from popfs.levels.lint import cells_in_play, guards_in_play, has_start
from popfs.levels.model import Level
from popfs.levels.parts import (
    FACING,
    Events,
    Guards,
    Links,
    RoomCount,
    RoomNumbering,
    Spare,
    StartPoint,
    Tiles,
    Trait,
)
from popfs.levels.parts.base import BYTE
from popfs.levels.parts.tiles import Variant
from popfs.platforms.dos.pop1.formats.sdlpop_tiles import VARIANTS
from popfs.tree.findings import Finding

ROOMS = RoomNumbering(24)

TILES = (
    ("empty", "No floor. Modifiers 1 and 2 are patterns on the back wall, and 3 is a window."),
    ("floor", "Plain floor. Modifiers 1 and 2 are patterns on the back wall."),
    ("spikes", "Spikes that spring out of the floor."),
    ("pillar", "Floor with a pillar."),
    ("gate", "A gate. It starts closed unless it is gate:open."),
    ("stuck", "A button that is stuck down."),
    ("drop", "A button that closes gates. The modifier is its event."),
    ("tapestry", "Floor with a hanging that blocks the way."),
    ("big-pillar-bottom", "Floor with the lower half of a tall pillar."),
    ("big-pillar-top", "The upper half of a tall pillar."),
    ("potion", "A potion. The modifier is its effect; with none it does nothing."),
    ("loose", "A floor that falls when it is stepped on."),
    ("tapestry-top", "A hanging with no floor, as above a gate."),
    ("mirror", "The mirror."),
    ("debris", "Floor with the rubble of a loose one."),
    ("raise", "A button that opens gates and exits. The modifier is its event."),
    ("exit-left", "The left half of a level door. Point events at this half."),
    ("exit-right", "The right half of a level door."),
    ("chomper", "Slicing jaws."),
    ("torch", "Floor, with a torch that is drawn one tile to the right."),
    ("wall", "Solid wall. In the palace, modifier 1 leaves out the blue line."),
    ("skeleton", "Floor with bones."),
    ("sword", "Floor with the sword."),
    ("balcony-left", "The left half of a balcony."),
    ("balcony-right", "The right half of a balcony."),
    ("lattice-pillar", "Floor with a pillar that carries a lattice."),
    ("lattice-support", "The top of a lattice pillar."),
    ("small-lattice", "A short piece of lattice."),
    ("lattice-left", "The left half of a lattice arch."),
    ("lattice-right", "The right half of a lattice arch."),
    ("torch-debris", "A torch on a floor with rubble."),
    ("null", "No tile. It occurs only as junk."),
)
POTIONS = {"heal": 1, "life": 2, "slow-fall": 3, "upside-down": 4, "hurt": 5, "open": 6}
MODIFIERS = {"potion": POTIONS, "gate": {"open": 1}}

HIGHEST_SKILL = 11
HIGHEST_COLOR = 7


def _limits(level: Level) -> Iterator[str]:
    for place, guard in guards_in_play(level):
        if guard.skill > HIGHEST_SKILL:
            text = f"{place}: guard skill {guard.skill} is beyond the game's 0 to {HIGHEST_SKILL}"
            yield Finding("guard-skill", text)
        if guard.color > HIGHEST_COLOR:
            text = f"{place}: guard color {guard.color} is beyond the game's 0 to {HIGHEST_COLOR}"
            yield Finding("guard-color", text)
    for place, cell in cells_in_play(level, ("potion", "null")):
        if cell.name == "null":
            yield Finding("unknown-tile", f'{place}: the game has no tile "null"')
        elif cell.modifier > max(POTIONS.values()):
            yield Finding("unknown-potion", f"{place}: the game has no potion {cell.modifier}")


def level_codec(
    name: str, sizes: tuple[int, ...], guards: int, variants: Sequence[Variant] = ()
) -> LevelCodec:
    location, facing, x, low, skill, high, color = range(guards, guards + 7 * 24, 24)
    traits = {
        "facing": Trait(facing, FACING, "The way that he looks."),
        "skill": Trait(skill, BYTE, f"How he fights, from 0 to {HIGHEST_SKILL}.", default=0),
        "color": Trait(color, BYTE, f"His palette, from 1 to {HIGHEST_COLOR}.", default=1),
    }
    running = "The running game keeps each room's guard's {} here."
    return LevelCodec(
        name,
        sizes,
        ROOMS,
        start=StartPoint(2112, ROOMS),
        links=Links(1952, ROOMS),
        cells=Tiles(0, 720, ROOMS, TILES, MODIFIERS, variants=variants),
        guards=Guards(location, ROOMS, absent=30, traits=traits),
        events=Events(1440, ROOMS),
        room_count=RoomCount(2048),
        more=[
            Spare("guard_x", x, 24, running.format("position")),
            Spare("guard_animation_low", low, 24, running.format("animation")),
            Spare("guard_animation_high", high, 24, running.format("animation")),
            Spare("editor_data", 2049, 63, "Ignored by the game. Some editors keep data here."),
            Spare("after_start", 2115, guards - 2115, "Ignored by the game."),
        ],
        checks=[has_start, _limits],
    )


_DOS = level_codec("pop1-level", (2304, 2305), guards=2119, variants=VARIANTS)
_TAIL = Spare("tail", 2287, range(17, 19), "Ignored by the game. The potions level has one less.")
DOS = replace(_DOS, more=[*_DOS.more, _TAIL])
