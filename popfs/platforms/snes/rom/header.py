"""The cartridge header, and telling this game from other files.

    0x7FC0  title, 21 bytes         0x7FD9  region
    0x7FD5  map mode                0x7FDC  complement of the checksum
    0x7FD7  size code               0x7FDE  checksum

Offsets here and in the rest of the package leave out the 512 bytes that a copier puts in front.
"""

import zlib

from popfs.errors import Invalid

ROM_SIZE = 0x100000
LARGEST_ROM = 0x400000
BANK = 0x8000
COPIER_HEADER = 512

TITLE_AT = 0x7FC0
MAP_MODE_AT = 0x7FD5
REGION_AT = 0x7FD9
CHECKSUM = slice(0x7FDC, 0x7FE0)
TITLE = b"PRINCE OF PERSIA".ljust(21)
REGIONS = ("Japan", "USA", "Europe")
TABLES_AT = (0x20000, 0x78000, 0xE8000)
POINTER_SIZE = 3

_HIROM_TITLE_AT = 0xFFC0
_SEQUELS = (b"PRINCE OF PERSIA II", b"PRINCE OF PERSIA 2")


def split_file(file: bytes) -> tuple[bytes, bytes, bytes]:
    """The copier header, the ROM, and any padding after it."""
    if len(file) % 1024 != COPIER_HEADER:
        return b"", file, b""
    header, rom = file[:COPIER_HEADER], file[COPIER_HEADER:]
    if not rom.startswith(TITLE, TITLE_AT) and (
        file.startswith(TITLE, TITLE_AT) or _is_cartridge_header(file, TITLE_AT)
    ):
        return b"", file[:-COPIER_HEADER], file[-COPIER_HEADER:]
    return header, rom, b""


def read_pointer(pointer: bytes, rom_size: int) -> int | None:
    """The file offset that a pointer names, or None if it is not in the ROM."""
    low, high, bank = pointer
    # The console shows the ROM a second time from bank 0x80.
    address = (bank & 0x7F) * BANK + (high << 8 | low) - BANK
    return address if high >= 0x80 and address < rom_size else None


def in_bank(address: int) -> int:
    """The 16-bit address at which the console sees a file offset."""
    return BANK + address % BANK


def write_pointer(address: int) -> bytes:
    return in_bank(address).to_bytes(2, "little") + bytes([address // BANK])


def _byte_sum(rom: bytes | bytearray) -> int:
    """Adler-32 holds the sum of up to 256 bytes, and is much quicker than `sum`."""
    return sum(zlib.adler32(rom[at : at + 256], 0) & 0xFFFF for at in range(0, len(rom), 256))


def _mirrored_sum(rom: bytes | bytearray) -> tuple[int, int]:
    """The sum and the length once the part beyond a power of two is repeated to fill the next."""
    whole = 1 << len(rom).bit_length() - 1
    if whole == len(rom):
        return _byte_sum(rom), whole
    rest, length = _mirrored_sum(rom[whole:])
    return _byte_sum(rom[:whole]) + rest * (whole // length), 2 * whole


def checksum_field(rom: bytes | bytearray) -> bytes:
    """The four bytes that belong at `CHECKSUM`. Whatever they are, they add up to 0x1FE."""
    total = (_mirrored_sum(rom)[0] - sum(rom[CHECKSUM]) + 0x1FE) & 0xFFFF
    return (total ^ 0xFFFF).to_bytes(2, "little") + total.to_bytes(2, "little")


def title_of(rom: bytes, offset: int = TITLE_AT) -> str:
    stored = rom[offset : offset + len(TITLE)].rstrip(b" \0")
    return "".join(chr(code) if 0x20 <= code < 0x7F else "?" for code in stored)


def _has_resource_tables(rom: bytes) -> bool:
    """Whether each table begins with pointers into its own area or the spare area."""
    if len(rom) < ROM_SIZE:
        return False
    for table in TABLES_AT:
        slots = range(table, table + 32 * POINTER_SIZE, POINTER_SIZE)
        targets = {read_pointer(rom[slot : slot + POINTER_SIZE], len(rom)) for slot in slots}
        if sum(target is not None and table < target < ROM_SIZE for target in targets) < 24:
            return False
    return True


def _is_cartridge_header(rom: bytes, offset: int) -> bool:
    header = rom[offset : offset + 32]
    return (
        len(header) == 32
        and header[MAP_MODE_AT - TITLE_AT] & 0xE0 == 0x20
        and header[28] ^ header[30] == header[29] ^ header[31] == 0xFF
        and title_of(rom, offset).strip("?") != ""
    )


def recognise(data: bytes) -> bool:
    """Whether this is the game or a mod of it. Another game's ROM is refused by its name."""
    _, rom, _ = split_file(data)
    title = rom[TITLE_AT : TITLE_AT + len(TITLE)]
    # A mod may have any title, so the tables count for more than the title does.
    if title == TITLE or (not title.startswith(_SEQUELS) and _has_resource_tables(rom)):
        if not ROM_SIZE <= len(rom) <= LARGEST_ROM:
            fault = "cut off" if len(rom) < ROM_SIZE else "too large for a cartridge"
            raise Invalid(f"this SNES ROM is {fault}: {len(rom):,} bytes instead of {ROM_SIZE:,}")
        return True
    for offset in (TITLE_AT, _HIROM_TITLE_AT):
        name = title_of(rom, offset)
        if rom.startswith(_SEQUELS, offset):
            raise Invalid(f'this is the SNES sequel, "{name}"; popfs knows only the first game')
        if len(rom) % BANK == 0 and _is_cartridge_header(rom, offset):
            raise Invalid(f'this is an SNES ROM of "{name}", not of Prince of Persia')
    return False
