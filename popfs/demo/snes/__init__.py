"""A ROM image of our own, with every resource that the game has. It holds no program."""

from popfs.demo.snes import graphics, levels, sound
from popfs.errors import verify
from popfs.platforms.snes.formats.catalog import (
    LEVELS,
    MAIN,
    SPRITE_PALETTES,
    TABLES,
    Kind,
    RomResource,
)
from popfs.platforms.snes.rom import header
from popfs.platforms.snes.rom.level_tables import environment_entries

_ROOM_FOR_LEVELS = 8192
_SLOW_LOROM, _ONE_MEGABYTE, _USA = 0x20, 0x0A, 1
_RESET_VECTOR_AT = 0x7FFC
_STOP = b"\xdb"


def _content(resource: RomResource) -> bytes:
    if resource.kind is Kind.LEVEL:
        return levels.packed(LEVELS.index(resource))
    if resource.kind in (Kind.SAMPLES, Kind.SONG):
        return sound.content(resource)
    return graphics.content(resource)


def demo_files() -> dict[str, bytes]:
    writes = {
        0: _STOP,
        header.TITLE_AT: header.TITLE,
        header.MAP_MODE_AT: bytes([_SLOW_LOROM, 0, _ONE_MEGABYTE, 0, _USA, 0, 0]),
        _RESET_VECTOR_AT: header.write_pointer(0)[:2],
    }
    for index, level in enumerate(LEVELS):
        writes |= environment_entries(level, index % 10)
    for table in TABLES:
        address = RomResource(table, table.entries).slot
        for number in range(table.entries):
            resource = RomResource(table, number)
            data = _content(resource)
            if resource == SPRITE_PALETTES:
                address += _ROOM_FOR_LEVELS
            if table is not MAIN and address % header.BANK + len(data) > header.BANK:
                address += -address % header.BANK
            writes |= {resource.slot: header.write_pointer(address), address: data}
            address += len(data)
        verify(address <= table.area.stop, "the sample ROM")
    rom = bytearray(b"\xff" * header.ROM_SIZE)
    for address, data in writes.items():
        rom[address : address + len(data)] = data
    rom[header.CHECKSUM] = header.checksum_field(rom)
    return {"game.sfc": bytes(rom)}
