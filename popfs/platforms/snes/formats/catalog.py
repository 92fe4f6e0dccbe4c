"""The ROM's areas, its three pointer tables, and what each resource is."""

from enum import Enum
from typing import NamedTuple

from popfs.platforms.snes.rom.header import POINTER_SIZE, ROM_SIZE, TABLES_AT

CODE_AREA = range(TABLES_AT[0])
SPARE_AREA = range(0xE0A00, TABLES_AT[2])


class PointerTable(NamedTuple):
    """Pointers at the start of `area`, to resources that normally fill the rest of it."""

    name: str
    area: range
    entries: int
    digits: int


MAIN = PointerTable("main", range(TABLES_AT[0], TABLES_AT[1]), 92, 2)
SPRITES = PointerTable("sprites", range(TABLES_AT[1], SPARE_AREA.start), 1485, 4)
SOUND = PointerTable("sound", range(TABLES_AT[2], ROM_SIZE), 37, 2)
TABLES = (MAIN, SPRITES, SOUND)


class Kind(Enum):
    """What a resource of the ROM holds."""

    TILES = "plain tiles"
    BACKGROUND = "a background layer"
    BACK = "a back layer"
    FRONT = "a front layer"
    PALETTE = "a palette"
    LEVEL = "a level"
    SCREEN = "a screen"
    SPRITE = "a sprite"
    BACKGROUND_SPRITE = "a background sprite"
    MASK = "a mask"
    SAMPLES = "a bank of samples"
    SONG = "a song"


ENVIRONMENTS = 10
ENVIRONMENT_KINDS = (Kind.BACKGROUND, Kind.BACK, Kind.FRONT, Kind.PALETTE)
LEVEL_NUMBERS = range(41, 68)
PLAIN_TILES = {0: (256, 2), 70: (4, 4), 73: (16, 4)}
"""The number of tiles, and of bit planes."""
BACKGROUND_SPRITES = range(1249, 1395)

_MAIN_KINDS = {
    **{number: ENVIRONMENT_KINDS[(number - 1) % 4] for number in range(1, 1 + 4 * ENVIRONMENTS)},
    **dict.fromkeys(LEVEL_NUMBERS, Kind.LEVEL),
    **dict.fromkeys(PLAIN_TILES, Kind.TILES),
    68: Kind.PALETTE,
    69: Kind.PALETTE,
    74: Kind.BACKGROUND,
}


class RomResource(NamedTuple):
    """A resource, named by its table and its number there."""

    table: PointerTable
    number: int

    @property
    def stem(self) -> str:
        return f"{self.number:0{self.table.digits}}"

    @property
    def name(self) -> str:
        return f"{self.table.name}/{self.stem}"

    @property
    def path(self) -> str:
        return f"raw/{self.name}.bin"

    @property
    def slot(self) -> int:
        """Where its pointer is."""
        return self.table.area.start + POINTER_SIZE * self.number

    @property
    def is_big_screen(self) -> bool:
        return self.table is MAIN and self.number in (76, 77, 78, 84)

    @property
    def kind(self) -> Kind:
        if self.table is MAIN:
            return _MAIN_KINDS.get(self.number, Kind.SCREEN)
        if self.table is SOUND:
            return Kind.SAMPLES if self.number in (0, 2) else Kind.SONG
        if self.number in BACKGROUND_SPRITES:
            return Kind.BACKGROUND_SPRITE
        return Kind.SPRITE if self.number < BACKGROUND_SPRITES.start else Kind.MASK


LEVELS = tuple(RomResource(MAIN, number) for number in LEVEL_NUMBERS)
SPRITE_PALETTES = RomResource(MAIN, 68)
SCREEN_PALETTES = RomResource(MAIN, 69)
ENDING_FONT = RomResource(MAIN, 74)
EFFECT_SAMPLES, EFFECTS, MUSIC_SAMPLES = (RomResource(SOUND, number) for number in range(3))


def environment_part(environment: int, kind: Kind) -> RomResource:
    return RomResource(MAIN, 1 + 4 * environment + ENVIRONMENT_KINDS.index(kind))
