"""What the game's code holds about each level: tables of 27 entries, outside the resources."""

from popfs.binary import word
from popfs.platforms.snes.formats.catalog import ENVIRONMENTS, LEVELS, RomResource
from popfs.platforms.snes.rom.contents import Rom

_ENVIRONMENTS_AT = 0x36EE
_ART_SETS_AT = 0xED08
_FLAMES_AT = 0xC54E
_FIRST_FLAMES = 0xC584
_BORROWED_ART = {9: 6}
_BORROWED_FLAMES = {8: 7, 9: 6}


def environment_of(rom: Rom, level: RomResource) -> int:
    return rom.data[_ENVIRONMENTS_AT + LEVELS.index(level)]


def environment_entries(level: RomResource, environment: int) -> dict[int, bytes]:
    """The three entries, by address, that must change together to give a level an environment."""
    index = LEVELS.index(level)
    flames = _FIRST_FLAMES + 8 * _BORROWED_FLAMES.get(environment, environment)
    return {
        _ENVIRONMENTS_AT + index: bytes([environment]),
        _ART_SETS_AT + index: bytes([_BORROWED_ART.get(environment, environment)]),
        _FLAMES_AT + 2 * index: word(flames),
    }


def entries_agree(rom: Rom, level: RomResource) -> bool:
    environment = environment_of(rom, level)
    entries = environment_entries(level, environment).items()
    return environment < ENVIRONMENTS and all(rom.data.startswith(e, at) for at, e in entries)


def has_level_tables(rom: Rom) -> bool:
    """Another build of the game may have code at these addresses."""
    return 2 * sum(entries_agree(rom, level) for level in LEVELS) > len(LEVELS)
