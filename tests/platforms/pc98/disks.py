"""Disks and containers for the tests, written from the formats' descriptions."""

import io
import json
import struct

from PIL import Image

from popfs.platforms.pc98.disk.containers import new_fdi
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem, blank_disk
from tests.support import MemoryImage

TRACKS = [(cylinder, head) for cylinder in range(77) for head in range(2)]
IN_ORDER = range(1, 9)
INTERLEAVED = (1, 4, 7, 2, 5, 8, 3, 6)


def disk_of(files):
    disk = blank_disk()
    for name, data in files.items():
        disk = DiskFileSystem(disk).write(name, data)
    return disk


def image_of(files):
    return MemoryImage.of(new_fdi(disk_of(files)))


def patched(disk, offset, data):
    return disk[:offset] + data + disk[offset + len(data) :]


def marked(disk, sector, value):
    return patched(disk, 0x400 + 2 * sector, struct.pack("<H", value))


def png(picture):
    file = io.BytesIO()
    picture.save(file, "PNG")
    return file.getvalue()


def drawn(size, pixels, like):
    """An indexed PNG in the palette of the picture `like`."""
    picture = Image.frombytes("P", size, bytes(pixels))
    picture.putpalette(like.getpalette())
    picture.info = like.info
    return png(picture)


def _sector(disk, cylinder, head, sector_id):
    start = ((2 * cylinder + head) * 8 + sector_id - 1) * 1024
    return disk[start : start + 1024]


def d88(disk, ids=IN_ORDER, table=164, without=(), bad=()):
    offsets, body = [], bytearray()
    for track in TRACKS:
        offsets.append(0x20 + 4 * table + len(body))
        present = [n for n in ids if (*track, n) not in without]
        for n in present:
            status = 0xB0 if (*track, n) in bad else 0
            body += struct.pack("<4BH2xB5xH", *track, n, 3, len(present), status, 1024)
            body += _sector(disk, *track, n)
    header = struct.pack("<27sBI", b"TEST", 0x20, 0x20 + 4 * table + len(body))
    return header + struct.pack("<154I", *offsets).ljust(4 * table, b"\0") + body


def _nfd(revision, tables, body):
    head = f"T98FDDIMAGE.R{revision}".encode().ljust(0x110, b"\0")
    return head + struct.pack("<IBB10x", 0x130 + len(tables), 0, 2) + tables + bytes(16) + body


def nfd_r0(disk):
    tables = b"".join(
        b"".join(struct.pack("<5B5xB5x", *track, n, 3, 1, 0x90) for n in IN_ORDER).ljust(
            26 * 16, b"\xff"
        )
        for track in TRACKS
    )
    return _nfd(0, tables.ljust(163 * 26 * 16, b"\xff"), disk)


def nfd_r1(disk, spares=0, special=b""):
    offsets, tracks, body = [], bytearray(), bytearray()
    for track in TRACKS:
        offsets.append(0x120 + 164 * 4 + 16 + len(tracks))
        tracks += struct.pack("<HH12x", 8, bool(special))
        for n in INTERLEAVED:
            tracks += struct.pack("<5B5x2B4x", *track, n, 3, 1, spares, 0x90)
            body += _sector(disk, *track, n) * (spares + 1)
        if special:
            tracks += struct.pack("<9xBI2x", 1, len(special))
            body += special * 2
    tables = struct.pack("<154I", *offsets).ljust(164 * 4 + 16, b"\0") + tracks
    return _nfd(1, tables, bytes(body))


CONTAINERS = {
    "headerless": lambda disk: disk,
    "fdi": new_fdi,
    "d88": d88,
    "d88-interleaved": lambda disk: d88(disk, INTERLEAVED, table=160),
    "nfd-r0": nfd_r0,
    "nfd-r1": nfd_r1,
}


def edit_json(image, path, change):
    """Save `path` after `change` has altered its parsed JSON, and return the warnings."""
    document = json.loads(image.read(path))
    change(document)
    return image.write(path, json.dumps(document, indent=1))
