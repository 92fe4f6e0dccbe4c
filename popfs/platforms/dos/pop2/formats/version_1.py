"""Reading "pop2-level/1". Such a text stores the very bytes that it always has.

It took a guard's column for the last digit of his location byte, and counted x from the room's
left edge. Nine more of his bytes were under "extra", as were the checkpoints.
"""

from popfs.jsontext import Int, Key, Mistake, Number, Record
from popfs.jsontext.hexadecimal import SparseBytes
from popfs.levels.model import COLUMNS
from popfs.levels.parts import Value
from popfs.levels.parts.base import FACING, POSITION, location_of
from popfs.platforms.dos.pop2.formats import checkpoints
from popfs.platforms.dos.pop2.formats.guards import SPARSE_RECORD, StaticGuards
from popfs.platforms.dos.pop2.formats.roster import optional_keys

_GUARD = Record(
    23,
    {
        "location": Number(0, 1, ""),
        "x": Number(1, 2, "", signed=True),
        "facing": Number(3, 1, "", names=FACING.names),
        "skill": Number(4, 1, ""),
        "color": Number(9, 1, ""),
        "number": Number(10, 1, ""),
        "type": Number(15, 1, ""),
        "hit_points": Number(16, 1, ""),
    },
)
_EXTRA_OFFSETS = (*range(5, 9), *range(11, 15), *range(17, 23))


class Guards(StaticGuards):
    """Only gives the old keys."""

    def guard_keys(self) -> dict[str, Key]:
        row = Key(Int(0, 255 // COLUMNS))
        return POSITION | {"row": row} | optional_keys(_GUARD, "location")


def _record(index: int, guard: Value) -> SparseBytes:
    usual = {"number": index, "x": 32 * guard["column"] + 14, "location": location_of(guard)}
    values = dict.fromkeys(_GUARD.fields, 0) | usual | guard
    record: list[int | None] = list(_GUARD.store(values, bytes(_GUARD.size)))
    extra = guard.get("extra", [None] * len(_EXTRA_OFFSETS))
    for offset, byte in zip(_EXTRA_OFFSETS, extra, strict=True):
        record[offset] = byte
    return record


def upgrade(level: Value) -> Value:
    for number, room in level["rooms"].items():
        guards = room.get("guards", []) if room else []
        for index, guard in enumerate(guards):
            if location_of(guard) > 255:
                cause = f"row {guard['row']} is out of range; use 0 to 2"
                raise Mistake(cause, "rooms", str(number), "guards", index, "row")
            guards[index] = {SPARSE_RECORD: _record(index, guard)}
    extra = level.get("extra", {})
    if both := extra.get("checkpoints"):
        extra["checkpoints"] = both[: checkpoints.SIZE]
        extra["after_checkpoints"] = both[checkpoints.SIZE :]
    return level
