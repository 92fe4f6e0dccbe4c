"""The tree of a user disk, which has fixed areas of 0x2000 bytes in place of files.

0x00000  save slots and best times
0x02000  14 replays of the best times: levels 1 to 11, and the three parts of level 12
0x20000  two areas for each save slot, probably the replays of a level 12 in progress
"""

from dataclasses import replace
from functools import partial

from popfs.errors import Invalid
from popfs.platforms.base import Game
from popfs.platforms.pc98.disk import damage
from popfs.platforms.pc98.disk.containers import Container
from popfs.platforms.pc98.formats import replays, saves
from popfs.tree import Edit, StoredResource, folder_of

_AREA = 0x2000
_SAVES = "saves.bin"
_REPLAYS = {f"{number:02}": f"replay{number:02}.bin" for number in range(1, 15)}
_SLOT_AREAS = [f"slot{slot:02}{part}.bin" for slot in range(1, 11) for part in "ab"]
_OFFSETS = {name: index * _AREA for index, name in enumerate([_SAVES, *_REPLAYS.values()])} | {
    name: 0x20000 + index * _AREA for index, name in enumerate(_SLOT_AREAS)
}
_TABLES = {"slots.json": saves.SLOTS, "records.json": saves.RECORDS}


def open_user_disk(host_name: str, container: Container, protected: str) -> Game:
    disk = container.disk
    areas = {name: disk[offset : offset + _AREA] for name, offset in _OFFSETS.items()}

    def store(name: str, data: bytes) -> Edit:
        if len(data) != _AREA:
            raise Invalid(f"this area of the disk has {_AREA:,} bytes, not {len(data):,}")
        offset = _OFFSETS[name]
        return Edit(host_name, container.holding(disk[:offset] + data + disk[offset + _AREA :]))

    raw = {
        name: StoredResource(f"raw/{name}", area, partial(store, name))
        for name, area in areas.items()
    }
    tables = {
        name: replace(
            raw[_SAVES].json_view(
                table.decode, table.encode, part=name, lint=partial(table.lint, areas[_SAVES])
            ),
            sources=(table.gather(areas[_SAVES]),),
        )
        for name, table in _TABLES.items()
    }
    plays = {
        f"{number}.json": raw[name].json_view(
            replays.decode_area, lambda text, _: replays.encode_area(text)
        )
        for number, name in _REPLAYS.items()
    }
    folders = {
        "raw": {name: area.raw_view() for name, area in raw.items()},
        "saves": tables,
        "replays": plays,
    }
    return Game(
        "pc98-user-disk",
        f"Prince of Persia for the PC-98, user disk ({container.kind})",
        folder_of({name: folder_of(entries) for name, entries in folders.items()}),
        schemas=saves.SLOTS.document.schemas
        | saves.RECORDS.document.schemas
        | replays.DOCUMENT.schemas,
        details=container.details,
        problems=partial(damage.container_problems, container),
        protected=protected,
    )
