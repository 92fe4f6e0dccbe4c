"""The worst small files that we can think of: `python -m tests.fuzz.hostile DIR` writes them.

Each function takes the number of copies of its costly thing.
"""

import struct
import sys
from pathlib import Path

from popfs.platforms.dos.formats import picture, rle, sound
from popfs.platforms.dos.formats.archive import build
from popfs.platforms.mac.formats import fork
from popfs.platforms.pc98.disk.containers import new_fdi
from popfs.platforms.pc98.formats import packing, songs
from popfs.platforms.snes.formats import songs as snes_songs
from tests.fuzz import seeds
from tests.platforms.dos.files import dat, stored
from tests.platforms.pc98.disks import disk_of
from tests.platforms.snes.roms import patched, pointing

_BUSY = [(253, "C1D1" * 190)] * 2
"""Nearly the most commands that one song may have."""


def _shared(count, data, first=1, ids=8192):
    return dat(stored(data), [(first + n % ids, 6, len(data)) for n in range(count)])


def _staircase(level, links):
    """24 rooms in steps, which makes the largest map."""
    table = bytearray(96)
    for room in range(23):
        side = 1 + room % 2 * 2
        table[4 * room + side], table[4 * room + 3 + side] = room + 2, room + 1
    return level[:links] + table + level[links + 96 :]


def dos_pictures(count):
    header = picture.Header(4096, 512, picture.PACKED_PIXELS, 1, 1, False).pack()
    return _shared(count, header + b"\x80\x55" * 2048)


def dos_tunes(count):
    return _shared(count, sound.encode_tune(sound.SpeakerTune(1, [(440, 199)] * 3)))


def dos_levels(count):
    level = _staircase(seeds.files()["res2001.bin"], 1952)
    index = [(2000 + n % 16, 6 + n * (len(level) + 1), len(level)) for n in range(count)]
    return dat(stored(level) * count, index)


def dos_midi(count):
    track = b"\0\x90\x40\x40" + b"\0\x40\x40" * 21_000 + b"\0\xff\x2f\0"
    return _shared(count, b"\2MThd\0\0\0\6\0\0\0\1\0\x60MTrk" + len(track).to_bytes(4) + track)


def _row_runs(count, row, rows_a_chunk):
    chunk = (len(row).to_bytes(2, "little") + row) * rows_a_chunk
    header = picture.Header(4096, 480, picture.ROW_RUNS, 8, 1, True).pack()
    data = header + (len(chunk).to_bytes(2, "little") + rle.pack(chunk)) * (480 // rows_a_chunk)
    return build({b"PAHS": dict.fromkeys(range(count), data)})


def pop2_empty_rows(count):
    return _row_runs(count, b"", 480)


def pop2_drawn_zeros(count):
    return _row_runs(count, bytes(8192), 4)


def pop2_palettes(count):
    return build({b"SLAP": dict.fromkeys(range(count), bytes(65535))})


def _mac(count, size):
    data = bytearray(fork.macbinary("x", {0: bytes(size), **dict.fromkeys(range(1, count), b"")}))
    (map_at,) = struct.unpack_from(">I", data, 132)
    for number in range(count):
        struct.pack_into(">I", data, 128 + map_at + 42 + 12 * number, 0)
    return bytes(data)


def mac_levels(count):
    return _mac(count, fork.LEVEL_SIZE)


def mac_shared_bytes(count):
    return _mac(count, 1 << 20)


def _pc98(count, extension, data, beside=()):
    return new_fdi(
        disk_of({f"F{number}.{extension}": data for number in range(count)} | dict(beside))
    )


def pc98_sprites(count):
    table = struct.pack("<H", 512) + struct.pack("<HH", 2, 128) * 512
    return _pc98(count, "DAT", packing.pack(packing.padded(table + b"\x08\x7f" + b"\xff" * 8)))


def pc98_pictures(count):
    return _pc98(count, "DAT", struct.pack("<HH", 256, 1024) + b"\0\xff\x76" * 1024)


def pc98_albums(count):
    one = struct.pack("<HH", 256, 1024) + b"\0\xff\x76" * 1024
    return _pc98(count, "DAT", struct.pack("<H", 128) * 64 + one)


def pc98_bombs(count):
    return _pc98(count, "CHR", b"\x02\x55" + b"\x21\xf0\xff" * 4)


def pc98_levels(count):
    files = seeds.pc98_files()
    level = packing.pack(_staircase(packing.unpack(files["LEV01.MAP"]), 0x12A0))
    return _pc98(count, "MAP", level, {"LEV01.CHR": files["LEV01.CHR"]})


def pc98_long_songs(count):
    return _pc98(count, "MUS", songs.write_song({3: [(1, "T255 C8000")]}, []))


def pc98_busy_songs(count):
    return _pc98(count, "MUS", songs.write_song({3: [(1, "T0"), *_BUSY]}, []))


def _snes(table, numbers, data, address=0xC0000):
    patches = {address: data}
    for number in numbers:
        patches |= pointing(table, number, address)
    return patched(seeds.files()["game.sfc"].ljust(4 << 20, b"\xff"), patches).stored()


def snes_long_songs(count):
    return _snes("sound", range(3, 3 + count), snes_songs.write_song([[(1, "C11000")]], b""))


def snes_busy_songs(count):
    return _snes("sound", range(3, 3 + count), snes_songs.write_song([[(1, "T1"), *_BUSY]], b""))


def snes_effects(count):
    song = snes_songs.write_song([*[()] * 7, [(1, "C11000")] * count], b"")
    return _snes("sound", [1], song)


def snes_sprites(count):
    return _snes("sprites", range(count), b"\xef\xef\xff" + (b"\xff" + b"\xff\0\1" * 8) * 450)


def snes_shared_junk(count):
    return _snes("sprites", range(1249, 1249 + count), b"\1\1\0" * 8, address=0x100000)


MOST = {
    dos_pictures: 250,
    dos_tunes: 8000,
    dos_levels: 8000,
    dos_midi: 18,
    pop2_empty_rows: 5900,
    pop2_drawn_zeros: 30,
    pop2_palettes: 16,
    mac_levels: 5000,
    mac_shared_bytes: 250,
    pc98_sprites: 256,
    pc98_pictures: 256,
    pc98_albums: 256,
    pc98_bombs: 256,
    pc98_levels: 255,
    pc98_long_songs: 256,
    pc98_busy_songs: 256,
    snes_long_songs: 34,
    snes_busy_songs: 34,
    snes_effects: 256,
    snes_sprites: 1249,
    snes_shared_junk: 236,
}

if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    for make, most in MOST.items():
        (folder / make.__name__).write_bytes(make(most))
