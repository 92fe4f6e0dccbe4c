"""A game disk and a user disk of our own. They hold no program, so they do not boot."""

from popfs.demo.pc98 import graphics, levels, sound
from popfs.platforms.pc98.disk.containers import DISK_BYTES, new_fdi
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem, blank_disk
from popfs.platforms.pc98.disk.signatures import USER_LABEL
from popfs.platforms.pc98.formats import packing, saves, tiles

_REPLAY = bytes((0, 12, 0x08, 30, 0x09, 8, 0x08, 14, 0x28, 6, 0x02, 4, 0x01, 10))


def _game_disk() -> bytes:
    scenery = levels.Scenery()
    files = {
        **graphics.files(),
        **sound.files(),
        "LEV01.CHR": packing.pack(tiles.encode(scenery.tiles)),
        **{name: packing.pack(level) for name, level in levels.levels(scenery).items()},
        "DEMOPLAY.KEY": _REPLAY,
    }
    disk = blank_disk()
    for name, data in files.items():
        disk = DiskFileSystem(disk).write(name, data)
    return disk


def _user_disk() -> bytes:
    disk = (b"\1\0" + USER_LABEL).ljust(0x2000, b"\0") + _REPLAY
    slots = saves.SLOTS.document.read(saves.SLOTS.decode(disk))
    slots["created"] |= {"year": 26, "month": 1, "day": 1}
    slots["slots"][0] |= {"name": "PRINCE", "level": 2, "life": 3, "minutes": 56}
    slots["slots"][0] |= {"move_speed": 5, "fight_speed": 5, "start_minutes": 57}
    records = saves.RECORDS.document.read(saves.RECORDS.decode(disk))
    records["records"][0] |= {"name": "PRINCE", "minutes": 2, "seconds": 41}
    records["records"][0] |= {"life": 3, "replay": True}
    for table, value in ((saves.SLOTS, slots), (saves.RECORDS, records)):
        disk = table.encode(table.document.write(value), disk)
    return disk.ljust(DISK_BYTES, b"\0")


def demo_files() -> dict[str, bytes]:
    return {"game.fdi": new_fdi(_game_disk()), "user.fdi": new_fdi(_user_disk())}
