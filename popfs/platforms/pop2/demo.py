"""A small game of our own in PoP2's formats, made with the encoders that store a user's saves."""

import json
from collections.abc import Iterable

from popfs.artwork import colors, figures, music, tiles
from popfs.artwork.levels import LEVELS as PLANS
from popfs.artwork.levels import TILE_NAMES
from popfs.levels.model import CELLS, COLUMNS, Cell, Level, Room, links
from popfs.levels.pop2 import POP2, ROOMS, SIZE
from popfs.media.picture import Picture
from popfs.platforms.dos_common import picture, sound
from popfs.platforms.dos_common.archive import build
from popfs.platforms.dos_common.colors import SCALE
from popfs.platforms.pop2 import row_runs, text
from popfs.platforms.pop2.levels import LEVELS
from popfs.platforms.pop2.palettes import ShapePalette

_UNUSED = Room(0, links(0, 0, 0, 0), [Cell("empty")] * CELLS)
_RENAMED = {"chomper": "spikes"}
_RATE = 11000
_STORY = b"The lamps are lit, the gates are shut, and the way out is up."
_MENU = [b"New game", b"Go on", b"Leave"]


def _tile(cell: Cell) -> str:
    return f"raise:{cell.modifier}" if cell.name == "raise" else _RENAMED.get(cell.name, cell.name)


def _room(room: Room) -> dict[str, object]:
    names = [*map(_tile, room.cells)]
    return {
        "links": room.links,
        "tiles": [names[start : start + COLUMNS] for start in range(0, CELLS, COLUMNS)],
        "guards": [{"row": g.row, "column": g.column, "facing": g.facing} for g in room.guards],
    }


def _level(number: int, level: Level) -> bytes:
    assert level.start
    events = {}
    for index, (target, _) in enumerate(level.events):
        # In this game an event names the right half of an exit.
        is_exit = level.cell(target) == Cell("exit-left")
        events[index] = target._replace(column=target.column + is_exit)._asdict()
    document = {
        "format": POP2.document.format,
        "start": level.start._asdict(),
        "rooms_in_use": len(level.rooms),
        "environment": "temple",
        "number": number,
        "guard_type": "guard",
        "rooms": {room: _room(level.rooms.get(room, _UNUSED)) for room in ROOMS.numbers},
        "events": events,
    }
    return POP2.parse(json.dumps(document).encode(), bytes(SIZE))[0]


def _in_row_runs(first: int, pictures: Iterable[Picture]) -> dict[int, bytes]:
    return dict(enumerate((row_runs.encode(row_runs.Shape(each)) for each in pictures), first))


def files() -> dict[str, bytes]:
    vga = bytes(part // SCALE for color in colors.COLORS for part in color)
    guard = figures.guard()
    chime = bytes(128 + round(120 * level) for level in music.chime(_RATE))
    header = sound.WaveHeader(is_late=True, loops=False, rate=_RATE, length=len(chime))
    contents = {
        "PRINCE": {
            bytes(4): {LEVELS.id_of(n): _level(n, plan) for n, plan in enumerate(PLANS, 1)},
            b"LRTS": {128: text.join_strings(_MENU)},
            b"4TXT": {1000: text.pack(_STORY)},
        },
        "TEMPLE": {
            b"SLAP": {3500: vga},
            b"PAHS": _in_row_runs(3501, (tiles.tile(n) for n in TILE_NAMES if n != "empty")),
        },
        "KID": {
            b"SLAP": {25001: vga},
            b"PAHS": dict(enumerate(map(picture.encode, figures.prince()), 25002)),
        },
        "GUARD": {
            b"PAHS": dict(enumerate(map(picture.encode, guard), 751)),
            b"LPHS": {750: ShapePalette(751, len(guard), 1 << 3, vga).pack()},
        },
        "DIGISND": {
            b"DNS\0": {
                10000: sound.encode_wave(chime, header),
                10001: sound.encode_wave(chime[::-1], header._replace(is_packed=True)),
            }
        },
    }
    return {f"pop2/{stem}.DAT": build(tables) for stem, tables in contents.items()}
