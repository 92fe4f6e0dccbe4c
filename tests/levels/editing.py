"""Small levels, and editing them as a user would."""

import json

from popfs.platforms.dos.pop1.formats.levels import DOS


def save(codec, stored, change):
    """The bytes and warnings after `change` has worked on the level's JSON."""
    level = json.loads(codec.text(stored))
    change(level)
    return codec.parse(json.dumps(level).encode(), stored)


def edit(codec, stored, change):
    return save(codec, stored, change)[0]


def changes(old, new):
    return {at: b for at, (a, b) in enumerate(zip(old, new, strict=True)) if a != b}


def put(room, row, column, tile):
    return lambda level: level["rooms"][str(room)]["tiles"][row].__setitem__(column, tile)


def two_rooms(tile_bits=0):
    """A sound DOS level: a button in room 1 opens its gate, and one in room 2 the exit."""
    data = bytearray(max(DOS.sizes))
    data[0:60] = ([0] * 10 + [1 | tile_bits] * 10 + [20] * 10) * 2
    data[13], data[19], data[42], data[46], data[47] = 15, 4, 15, 16, 17
    data[720 + 42] = 1
    data[1440:1442] = 0x80 | 1 << 5 | 19, 0x80 | 2 << 5 | 16
    data[1952:1960] = 0, 2, 0, 0, 1, 0, 0, 0
    data[2048] = 2
    data[2112:2115] = 1, 11, 0
    data[2119:2143] = [30, 14, *[30] * 22]
    data[2143:2167] = data[2215:2239] = data[2263:2287] = [255] * 24
    data[2216], data[2264] = 3, 2
    return bytes(data)
