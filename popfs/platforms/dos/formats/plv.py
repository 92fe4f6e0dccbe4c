"""PLV files: one level, and notes about it.

    0  "POP_LVL"                    14  size of the level, 32 bits
    7  game, 1 or 2                 18  checksum
    8  PLV version, 1               19  the level
    9  level number                 ..  size of the user data, 32 bits
    10 number of fields, 32 bits    ..  user data: names and values, each ended by a NUL

PR leaves the checksum out of the level's size, and the format document counts it. Both are read.
PR's form is written, because PR and apoplexy take no other.
"""

import struct
from dataclasses import dataclass

from popfs.errors import Invalid

MAGIC = b"POP_LVL"
LEVEL_SIZES = {1: (2304, 2305), 2: (12025,)}
_HEADER = struct.Struct("<7sBBBIIB")
_SIZE = struct.Struct("<I")


@dataclass(frozen=True, slots=True)
class Plv:
    """The fields of a PLV file."""

    game: int
    version: int
    number: int
    field_count: int
    checksum: int
    level: bytes
    user_data: bytes
    trailer: bytes = b""


def decode(data: bytes) -> Plv:
    if len(data) < _HEADER.size:
        raise Invalid("the PLV file ends inside its header")
    _, game, version, number, field_count, stated_size, checksum = _HEADER.unpack_from(data)
    if game not in LEVEL_SIZES:
        raise Invalid(f"the PLV file is for game {game}, and only 1 and 2 exist")
    readings = []
    for size in (stated_size, stated_size - 1):
        level_end = _HEADER.size + size
        start = level_end + _SIZE.size
        if size < 0 or start > len(data):
            continue
        end = start + _SIZE.unpack_from(data, level_end)[0]
        if end <= len(data):
            parts = data[_HEADER.size : level_end], data[start:end], data[end:]
            readings.append(Plv(game, version, number, field_count, checksum, *parts))
    if not readings:
        raise Invalid("the PLV file is cut off, or its sizes are wrong")
    # Where junk follows, the wrong reading can swallow much of it, so only an exact end counts.
    return min(
        readings, key=lambda plv: (len(plv.level) not in LEVEL_SIZES[game], bool(plv.trailer))
    )


def encode(plv: Plv) -> bytes:
    fields = plv.game, plv.version, plv.number, plv.field_count, len(plv.level), plv.checksum
    user_data = _SIZE.pack(len(plv.user_data)) + plv.user_data
    return _HEADER.pack(MAGIC, *fields) + plv.level + user_data + plv.trailer
