"""Names for the ROM's resources, and `by-name/`.

The format documents give them, except "prince" for the first sprites, which is model-labelled.
"""

from popfs.platforms.snes import assumptions
from popfs.platforms.snes.formats.catalog import BACKGROUND_SPRITES, SOUND, SPRITES
from popfs.platforms.snes.rom.contents import Rom

_GUARDS = {
    "fat-guard": 212, "guard": 244, "shadow": 276, "skeleton": 308, "knight": 340, "jaffar": 372,
    "amazon": 936, "monster": 988,
}  # fmt: skip
FIGURES = {"prince": range(212)} | {
    name: range(first, first + assumptions.GUARD_SPRITES) for name, first in _GUARDS.items()
}
SHEETS = FIGURES | {
    **{f"other-{r.start:04}": r for r in (range(404, 936), range(968, 988), range(1020, 1249))},
    "traps-buttons-and-doors": BACKGROUND_SPRITES,
    "masks": range(BACKGROUND_SPRITES.stop, SPRITES.entries),
}
_ENVIRONMENTS = (
    "blue-dungeon", "pink-palace", "grey-palace", "red-dungeon", "green-palace", "brown-dungeon",
    "red-palace", "level-20", "jaffar", "demo-palace",
)  # fmt: skip
_SCREENS = {
    71: "princess-room", 72: "princess-room-arches", 75: "masaya-logo", 76: "masaya-stars",
    77: "torture", 78: "garden", 79: "title", 80: "title-things", 81: "pattern", 82: "game-name",
    83: "menu", 84: "jaffar-walks", 85: "ending-sultan", 86: "ending-window-with-people",
    87: "ending-window-with-sundown", 88: "ending-sundown-1", 89: "ending-sundown-2",
    90: "japanese-characters", 91: "konami-logo",
}  # fmt: skip
_TILES = {0: "menu-font", 70: "hit-points", 73: "princess-room-torch"}
_MUSIC = {3: "konami-logo", **{3 + n: f"level-theme-{n:02}" for n in range(1, 11)}, 18: "title"}
"""By resource. Japan lacks the first, so its numbers are one lower."""


def targets(rom: Rom) -> dict[str, str]:
    groups = {f"characters/{name}": sprites for name, sprites in FIGURES.items()}
    groups["scenery/traps-buttons-and-doors"] = BACKGROUND_SPRITES
    found = {f"{name}.png": f"sheets/{name.partition('/')[2]}.png" for name in groups}
    for name, sprites in groups.items():
        found |= {
            f"{name}/{n:03}.png": f"png/sprites/{at:04}.png" for n, at in enumerate(sprites, 1)
        }
    for number, name in enumerate(_ENVIRONMENTS):
        found[f"scenery/{name}"] = f"png/environments/{number}"
    found |= {f"scenery/screens/{name}.png": f"png/screens/{n}.png" for n, name in _SCREENS.items()}
    found |= {f"scenery/{name}.png": f"png/tiles/{n:02}.png" for n, name in _TILES.items()}
    shift = SOUND.entries - rom.counts[SOUND]
    for folder, extension in ("wav/music", "wav"), ("mid", "mid"), ("text", "mml"):
        for number, name in list(_MUSIC.items())[shift:]:
            found[f"music/{name}.{extension}"] = f"{folder}/{number - shift:02}.{extension}"
    return found | {"sounds/effects": "wav/effects", "sounds/effects.mml": "text/01.mml"}
