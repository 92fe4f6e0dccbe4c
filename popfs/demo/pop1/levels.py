"""The sample game's levels."""

from dataclasses import replace

from popfs.demo.art.levels import LEVELS
from popfs.levels.model import COLUMNS, Cell, Level, Place
from popfs.platforms.dos.pop1.formats import levels as pop1
from popfs.platforms.dos.pop1.formats.kinds import LEVEL_IDS


def with_windows(level: Level) -> Level:
    return level.with_cells(lambda _, cell: Cell("empty", 3) if cell.detail == "window" else cell)


def _patterned(place: Place, cell: Cell) -> Cell:
    """Some bare cells get one of the two patterns on the back wall."""
    pattern = (place.row * (COLUMNS + 2) + place.column) * 7 % 5
    is_bare = cell in (Cell("empty"), Cell("floor"))
    return Cell(cell.name, pattern) if is_bare and pattern < 3 else cell


def _stored(number: int, level: Level) -> bytes:
    assert level.start
    # The game turns the prince round at the start of every level but the first.
    start = level.start._replace(facing="left") if number == 1 else level.start
    level = replace(level, start=start, room_count=pop1.ROOMS.count)
    return pop1.DOS.build(with_windows(level.with_cells(_patterned)), bytes(max(pop1.DOS.sizes)))


def levels() -> dict[int, bytes]:
    return {LEVEL_IDS[number]: _stored(number, level) for number, level in enumerate(LEVELS, 1)}
