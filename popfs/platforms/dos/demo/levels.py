"""The sample game's levels, saved as JSON over an empty level."""

import json

from popfs.artwork.levels import LEVELS
from popfs.levels.model import CELLS, COLUMNS, ROWS, Cell, Level, Room, links
from popfs.levels.pop1 import DOS, ROOMS
from popfs.platforms.dos.kinds import LEVEL_IDS

_WINDOW = 3
_UNUSED = Room(0, links(0, 0, 0, 0), [Cell("empty")] * CELLS)


def _tile(cell: Cell, seed: int) -> str:
    """Some bare cells get one of the two patterns on the back wall."""
    if cell.name == "raise":
        return f"raise:{cell.modifier}"
    if cell.detail:
        return f"{cell.name}:{_WINDOW if cell.detail == 'window' else cell.detail}"
    pattern = seed * 7 % 5
    return (
        f"{cell.name}:{pattern}" if cell.name in ("empty", "floor") and pattern < 3 else cell.name
    )


def _room(room: Room) -> dict[str, object]:
    tiles = [_tile(cell, index + index // COLUMNS * 2) for index, cell in enumerate(room.cells)]
    if room.is_blank:
        tiles = ["empty"] * CELLS
    guard = None
    for row, column, facing, skill, color, _ in room.guards:
        guard = {"row": row, "column": column, "facing": facing, "skill": skill, "color": color}
    rows = [tiles[row * COLUMNS : (row + 1) * COLUMNS] for row in range(ROWS)]
    return {"links": room.links, "tiles": rows, "guard": guard}


def _stored(number: int, level: Level) -> bytes:
    assert level.start
    # The game turns the prince round at the start of every level but the first.
    start = level.start._replace(facing="left") if number == 1 else level.start
    document = {
        "format": f"{DOS.name}/1",
        "start": start._asdict(),
        "rooms_in_use": len(ROOMS.numbers),
        "rooms": {room: _room(level.rooms.get(room, _UNUSED)) for room in ROOMS.numbers},
        "events": {index: event.target._asdict() for index, event in enumerate(level.events)},
    }
    return DOS.parse(json.dumps(document).encode(), bytes(max(DOS.sizes)))[0]


def levels() -> dict[int, bytes]:
    return {LEVEL_IDS[number]: _stored(number, level) for number, level in enumerate(LEVELS, 1)}
