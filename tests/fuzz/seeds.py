"""Where fuzzing starts: the sample games, and files made here for what those lack."""

import struct
from functools import cache

from popfs import demo
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.formats.archive import build_v1
from popfs.platforms.mac.formats import fork
from popfs.platforms.pc98.disk.containers import DISK_BYTES
from popfs.platforms.pc98.formats import pictures
from tests.platforms.dos.files import plv
from tests.platforms.pc98 import disks
from tests.support import MemoryImage

_STRIPES = Picture(16, 8, bytes(at // 3 % 4 for at in range(128)))


@cache
def files():
    made = demo.demo_files()

    def raw(name, path):
        return MemoryImage.of(made[name]).read(f"raw/{path}")

    level = raw("dos/LEVELS.DAT", "res2001.bin")
    mac = fork.macbinary("Levels", {2000: raw("mac-levels.bin", "res2001.bin"), 2001: b"?"})
    bare_fork = mac[128:]
    methods = {
        number: picture.Header(16, 8, picture.PACKED_PIXELS, 1 << number % 3, number, True).pack()
        + method.pack(_STRIPES.pixels)
        for number, method in enumerate(picture.METHODS)
    }
    return made | {
        "dos/METHODS.DAT": build_v1(methods),
        "dos/PRINCE.SAV": struct.pack("<4H", 42, 100, 3, 4),
        "dos/PRINCE.HOF": struct.pack("<H25s2H", 1, b"Prince", 42, 100).ljust(176, b"\0"),
        "res2001.bin": level,
        "1.plv": plv(level),
        "2.plv": plv(raw("pop2/PRINCE.DAT", "level/res2000.bin"), game=2),
        "mac/binary": mac,
        "mac/fork": bare_fork,
        "mac/double": struct.pack(">II16xH3I", 0x51607, 0, 1, 2, 38, len(bare_fork)) + bare_fork,
        "mac/chain": b"\0\0\x09\0".join([raw("mac-levels.bin", "res2001.bin")] * 16),
    }


def under(folder):
    prefix = f"{folder}/"
    return {n.removeprefix(prefix): data for n, data in files().items() if n.startswith(prefix)}


@cache
def image(name):
    return MemoryImage(files(), name) if name in files() else MemoryImage(under(name))


@cache
def pc98_files():
    game, one = image("game.fdi"), pictures.encode(_STRIPES)
    return {name: game.read(f"raw/{name}") for name in game.names("raw")} | {
        "ENDING6.DAT": struct.pack("<2H", 4, 4 + len(one)) + one + one,
        "EFONT.DAT": bytes(range(144)),
        "ADDED.BIN": one,
    }


@cache
def pc98_disk(container):
    return disks.CONTAINERS[container](files()["game.fdi"][-DISK_BYTES:])
