"""Sprite files, once unpacked.

    word    count
    count × two words: an offset's lowest four bits (among junk), and the offset divided by 16
    sprite  a byte for its width in groups of 8 pixels, a byte for its height, then runs that go
            down each column of groups: 0x80 + n for n + 1 blank groups, or n and n + 1 groups
    group   a byte of each of three colour planes, then the flags of the pixels that are drawn

Pixels here are stored ones: a colour, plus `DRAWN`. Colour may lie under a clear flag.
"""

import struct
from functools import lru_cache
from itertools import groupby

from popfs import limits
from popfs.errors import Invalid, TooLarge, verify
from popfs.media.picture import Picture
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.formats import planes, splicing

DRAWN = 8
_DEPTH = 4
_BLANK = 0x80
_LONGEST_RUN = 128
_LONGEST_SIDE = 255
_LAST_OFFSET = 0xFFFFF
_MOST_SPRITES = 512
_POINTER = struct.Struct("<HH")


def _pointer_place(index: int) -> int:
    return 2 + index * _POINTER.size


@lru_cache(maxsize=8)
def offsets(data: bytes) -> tuple[int, ...]:
    count = int.from_bytes(data[:2], "little")
    limits.enforce(count, _MOST_SPRITES, "sprites in one file")
    if _pointer_place(count) > len(data):
        raise Invalid("the file ends inside its table of sprites")
    pointers = _POINTER.iter_unpack(data[2 : _pointer_place(count)])
    found = tuple((low & 15) + 16 * high for low, high in pointers)
    groups = sum(data[at] * data[at + 1] for at in found if at + 2 <= len(data))
    limits.enforce(groups * _DEPTH, limits.UNPACKED_BYTES // 2, "bytes of sprites")
    return found


def _header(data: bytes, offset: int) -> tuple[int, int]:
    if not _pointer_place(len(offsets(data))) <= offset <= len(data) - 2:
        raise Invalid("the sprite lies outside its file's data")
    return data[offset], data[offset + 1]


def dimensions(data: bytes, index: int) -> tuple[int, int]:
    columns, height = _header(data, offsets(data)[index])
    return 8 * columns, height


def _expand(data: bytes, offset: int) -> tuple[bytearray, int]:
    """The groups of the sprite at `offset`, column after column, and where its data ends."""
    columns, height = _header(data, offset)
    size = columns * height * _DEPTH
    groups = bytearray()
    offset += 2
    while len(groups) < size:
        if offset >= len(data):
            raise Invalid("the sprite is cut off")
        head, offset = data[offset], offset + 1
        length = (head % _BLANK + 1) * _DEPTH
        if head >= _BLANK:
            groups += bytes(length)
        else:
            groups += data[offset : offset + length]
            offset += length
    return groups[:size], min(offset, len(data))


def end(data: bytes, offset: int) -> int:
    return _expand(data, offset)[1]


def decode(data: bytes, index: int) -> Picture:
    width, height = dimensions(data, index)
    groups, _ = _expand(data, offsets(data)[index])
    by_column = [groups[plane::_DEPTH] for plane in range(_DEPTH)]
    by_row = [b"".join(plane[y::height] for y in range(height)) for plane in by_column]
    return Picture(width, height, planes.merge(by_row))


def _encode(sprite: Picture) -> bytes:
    columns = sprite.width // 8
    if max(columns, sprite.height) > _LONGEST_SIDE:
        raise TooLarge(f"a sprite is at most {8 * _LONGEST_SIDE}×{_LONGEST_SIDE} pixels")
    groups = [bytes(group) for group in zip(*planes.split(sprite.pixels, _DEPTH), strict=True)]
    strips = [groups[column::columns] for column in range(columns)]
    if assumptions.SPRITE_RUNS_CROSS_COLUMNS:
        strips = [[group for strip in strips for group in strip]]
    data = bytearray((columns, sprite.height))
    for strip in strips:
        for has_pixels, members in groupby(strip, any):
            run = list(members)
            for first in range(0, len(run), _LONGEST_RUN):
                piece = run[first : first + _LONGEST_RUN]
                data.append(len(piece) - 1 + (0 if has_pixels else _BLANK))
                data += b"".join(piece) if has_pixels else b""
    return bytes(data)


def _pointing(data: bytes, new_offsets: list[int]) -> bytes:
    if max(new_offsets) > _LAST_OFFSET:
        raise TooLarge(f"no sprite can begin past byte {_LAST_OFFSET:,} of its file")
    result = bytearray(data)
    for index, offset in enumerate(new_offsets):
        junk = _POINTER.unpack_from(data, _pointer_place(index))[0] & ~15
        _POINTER.pack_into(result, _pointer_place(index), junk | offset & 15, offset >> 4)
    return bytes(result)


def replace(data: bytes, index: int, sprite: Picture) -> bytes:
    items = splicing.spans(data, offsets(data), end)
    last = max(span.stop for span in items)
    kept = max(last, len(data.rstrip(assumptions.PADDING)))
    if kept - last < 4 and len(data) - kept < 4:
        data = data[:kept]  # Or padding for the packer would pile up, save after save.
    result = _pointing(*splicing.splice(data, items, index, _encode(sprite)))
    splicing.verify_others(data, items, result, offsets(result), index)
    verify(decode(result, index) == sprite, "the sprite")
    return result


def build(sprites: list[Picture]) -> bytes:
    data = len(sprites).to_bytes(2, "little").ljust(_pointer_place(len(sprites)), b"\0")
    starts = []
    for sprite in sprites:
        starts.append(len(data))
        data += _encode(sprite)
    return _pointing(data, starts)
