"""The sample game's levels."""

from dataclasses import replace

from popfs.artwork.levels import LEVELS
from popfs.levels import pop1
from popfs.levels.model import COLUMNS, Cell, Level, Room
from popfs.platforms.dos.kinds import LEVEL_IDS


def _patterned(index: int, cell: Cell) -> Cell:
    """Some bare cells get one of the two patterns on the back wall."""
    pattern = (index + index // COLUMNS * 2) * 7 % 5
    is_bare = cell in (Cell("empty"), Cell("floor"))
    return Cell(cell.name, pattern) if is_bare and pattern < 3 else cell


def _room(room: Room) -> Room:
    return replace(room, cells=[_patterned(index, cell) for index, cell in enumerate(room.cells)])


def _stored(number: int, level: Level) -> bytes:
    assert level.start
    # The game turns the prince round at the start of every level but the first.
    start = level.start._replace(facing="left") if number == 1 else level.start
    rooms = {room.number: _room(room) for room in level.rooms.values()}
    return pop1.build(pop1.DOS, replace(level, start=start, rooms=rooms), len(pop1.ROOMS.numbers))


def levels() -> dict[int, bytes]:
    return {LEVEL_IDS[number]: _stored(number, level) for number, level in enumerate(LEVELS, 1)}
