"""The compression of tile maps, and of the lists that map numbers to stored blocks and tiles.

A map entry is a word: tile (bits 0-9), palette (10-12), priority (13), flip across (14) and
down (15). The stored form takes bit 13 to mark a command, whose high byte is one of:

    001nnnnn    the entry that follows, n times
    011nnnnn    the same, counting up
    1p1ppppp    the entry at position p of this block again (a single byte, in layers only)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from popfs.binary import run_lengths, word
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.reader import ByteReader

TILE = 0x03FF
PALETTE_SHIFT = 10
PRIORITY = 0x2000
FLIP_ACROSS = 0x4000
FLIP_DOWN = 0x8000

_COMMAND, _COUNTING, _COPY = 0x20, 0x40, 0x80
_SEQUENCE, _REPEAT = 0x8000, 0x4000


@dataclass(frozen=True)
class MapEncoding:
    """How one kind of tile map stores its entries and counts."""

    order: Literal["big", "little"]
    count_bytes: int
    copies: bool


def read_entries(reader: ByteReader, count: int, encoding: MapEncoding) -> tuple[int, ...]:
    entries: list[int] = []
    with relying_on(Guess.MAP_ENTRIES):
        while len(entries) < count:
            if encoding.order == "little":
                low, high = reader.take(2)
            else:
                high = reader.byte()
                is_short = high & _COMMAND and (high & _COPY or encoding.count_bytes == 1)
                low = 0 if is_short else reader.byte()
            if not high & _COMMAND:
                entries.append(high << 8 | low)
            elif high & _COPY:
                position = (high & 0x40) >> 1 | high & 0x1F
                if not encoding.copies or position >= len(entries):
                    raise reader.fault("the map copies an entry that is not there")
                entries.append(entries[position])
            else:
                length = high & 0x1F if encoding.count_bytes == 1 else (high & 0x1F) << 8 | low
                if not 0 < length <= count - len(entries):
                    raise reader.fault("a run in the map is empty or too long")
                first, step = int.from_bytes(reader.take(2), encoding.order), bool(high & _COUNTING)
                entries += [(first + step * index) & 0xFFFF for index in range(length)]
    return tuple(entries)


def write_entries(entries: Sequence[int], encoding: MapEncoding) -> bytes:
    """The shortest encoding. No tail costs more than a longer one, so runs are taken whole."""
    shift = 8 * (encoding.count_bytes - 1)
    runs = {
        flags: run_lengths(entries, step, (0x20 << shift) - 1)
        for step, flags in enumerate((_COMMAND, _COMMAND | _COUNTING))
    }
    tails = [b""] * (len(entries) + 1)
    for start in range(len(entries) - 1, -1, -1):
        entry = entries[start]
        stored = entry.to_bytes(2, encoding.order)
        options = [] if entry & PRIORITY else [stored + tails[start + 1]]
        if encoding.copies and (position := entries.index(entry)) < start:
            command = _COPY | _COMMAND | (position & 0x20) << 1 | position & 0x1F
            options.append(bytes([command]) + tails[start + 1])
        for flags, lengths in runs.items():
            head = (flags << shift | lengths[start]).to_bytes(encoding.count_bytes, encoding.order)
            options.append(head + stored + tails[start + lengths[start]])
        tails[start] = min(options, key=len)
    return tails[0]


def read_mapping(reader: ByteReader, bits: int) -> tuple[int, list[int]]:
    """The number of stored items, and which of them each of 2**bits numbers stands for.

    The list is words with a value in the low `bits`. Above it, the word has a length and either
    bit 15 (count up) or bit 14 (repeat); with neither, the value comes once.
    """
    size = 1 << bits
    values: list[int] = []
    with relying_on(Guess.MAPPING_LISTS):
        stored = reader.word()
        while len(values) < size:
            code = reader.word()
            first = code % size
            if code & _SEQUENCE:
                values += range(first, first + ((code - _SEQUENCE) >> bits or _SEQUENCE >> bits))
            elif code & _REPEAT:
                values += [first] * ((code - _REPEAT) >> bits or _REPEAT >> bits)
            else:
                values.append(first)
        if len(values) > size or not max(values) < stored <= size:
            raise reader.fault("a mapping list does not agree with its number of stored items")
    return stored, values


def write_mapping(values: Sequence[int], bits: int) -> bytes:
    runs = {
        _REPEAT: run_lengths(values, 0, _REPEAT >> bits),
        _SEQUENCE: run_lengths(values, 1, _SEQUENCE >> bits),
    }
    data = word(max(values) + 1)
    start = 0
    while start < len(values):
        length, flag = max((lengths[start], flag) for flag, lengths in runs.items())
        data += word(values[start] | (flag | (length << bits) % flag if length > 1 else 0))
        start += length
    return data
