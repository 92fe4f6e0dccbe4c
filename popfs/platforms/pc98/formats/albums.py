"""Files of several pictures (ENDING6.DAT): a word for each one's offset, then the pictures."""

import struct

from popfs.errors import Invalid, TooLarge, verify
from popfs.media.picture import Picture
from popfs.platforms.pc98.formats import pictures, splicing

_MOST_PICTURES = 64
_LAST_OFFSET = 0xFFFF


def offsets(data: bytes) -> list[int]:
    """The table has no count, but it ends where the lowest offset points."""
    found: list[int] = []
    while 2 * len(found) < min(found, default=2):
        if len(found) == _MOST_PICTURES or 2 * len(found) + 2 > len(data):
            raise Invalid("the table of pictures has no end")
        found += struct.unpack_from("<H", data, 2 * len(found))
    if 2 * len(found) != min(found):
        raise Invalid("a picture begins inside the table of pictures")
    return found


def dimensions(data: bytes, index: int) -> tuple[int, int]:
    return pictures.dimensions(data, offsets(data)[index])


def decode(data: bytes, index: int) -> Picture:
    return pictures.decode(data, offsets(data)[index])


def replace(data: bytes, index: int, picture: Picture) -> bytes:
    items = splicing.spans(data, offsets(data), pictures.end)
    spliced, moved = splicing.splice(data, items, index, pictures.encode(picture))
    if max(moved) > _LAST_OFFSET:
        raise TooLarge(f"the pictures after this one would begin past byte {_LAST_OFFSET:,}")
    table = struct.pack(f"<{len(moved)}H", *moved)
    result = table + spliced[len(table) :]
    splicing.verify_others(data, items, result, offsets(result), index)
    verify(decode(result, index) == picture, "the picture")
    return result
