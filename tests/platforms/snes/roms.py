"""Looking into a ROM, and changing it, without the product's help."""

import io

from tests.support import MemoryImage

TABLES = {"main": (0x20000, 92), "sprites": (0x78000, 1485), "sound": (0xE8000, 37)}
SPARE = range(0xE0A00, 0xE8000)
CHECKSUM = 0x7FDC


def pointer(rom, table, number):
    slot = TABLES[table][0] + 3 * number
    return rom[slot + 2] * 0x8000 + int.from_bytes(rom[slot : slot + 2], "little") - 0x8000


def pointing(table, number, address):
    """A patch that gives a resource this address."""
    stored = (address % 0x8000 + 0x8000).to_bytes(2, "little") + bytes([address // 0x8000])
    return {TABLES[table][0] + 3 * number: stored}


def patched(rom, patches):
    out = bytearray(rom)
    for address, data in patches.items():
        out[address : address + len(data)] = data
    return MemoryImage.of(bytes(out))


def code_of(rom):
    return rom[:CHECKSUM] + rom[CHECKSUM + 4 : 0x20000]


def has_right_checksum(rom):
    total = sum(rom) % 0x10000
    stored = int.from_bytes(rom[CHECKSUM : CHECKSUM + 4], "little")
    return stored == total << 16 | total ^ 0xFFFF


def raw_files(image):
    return {path: image.read(path) for path in image.views("raw")}


def changed_files(before, image):
    after = raw_files(image)
    assert after.keys() == before.keys()
    return [path for path in before if before[path] != after[path]]


def png(picture):
    out = io.BytesIO()
    picture.save(out, "PNG", compress_level=1)
    return out.getvalue()


def sprite_of(size):
    """A valid sprite of 3 + 18 × `size` bytes, for a size of up to 15."""
    return bytes([15, 15, 0x10 | size]) + bytes([1, 0x80, *range(1, 8)]) * 2 * size
