"""The compression of the tiles in layers and screens.

A tile is a code byte, then the data of the steps that `_METHODS` lists for that code. Each step
gives some of the tile's planes. A row mask has bit n set for row n.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.planar import SIDE
from popfs.platforms.snes.formats.reader import ByteReader

Rows: TypeAlias = list[bytes]
"""Eight rows, each with a byte for each plane of a step."""

_FLAT_BYTES = (0x00, 0x55, 0xAA, 0xFF)


def _mask(flags: Sequence[bool]) -> int:
    return sum(flag << bit for bit, flag in enumerate(flags))


@dataclass(frozen=True)
class _Step:
    first_plane: int
    planes: int

    def read(self, reader: ByteReader) -> Rows:
        raise NotImplementedError

    def write(self, rows: Rows) -> bytes | None:
        """None if this step cannot give these rows."""
        raise NotImplementedError


@dataclass(frozen=True)
class _Fills(_Step):
    """`fills` times a row mask and the value of those rows, then the value of each other row."""

    fills: int = 0
    same: bool = False
    """One byte serves all the planes."""
    value_first: bool = False
    rest: bool = True

    def _value(self, reader: ByteReader) -> bytes:
        return reader.take(1) * self.planes if self.same else reader.take(self.planes)

    def read(self, reader: ByteReader) -> Rows:
        rows = [b""] * SIDE
        for _ in range(self.fills):
            if self.value_first:
                value, mask = self._value(reader), reader.byte()
            else:
                mask, value = reader.byte(), self._value(reader)
            rows = [value if mask >> index & 1 else row for index, row in enumerate(rows)]
        return [row or (self._value(reader) if self.rest else bytes(self.planes)) for row in rows]

    def write(self, rows: Rows) -> bytes | None:
        if self.same:
            if any(len(set(row)) > 1 for row in rows):
                return None
            rows = [row[:1] for row in rows]
        common = sorted(dict.fromkeys(rows), key=rows.count, reverse=True)
        if len(common) < self.fills or (len(common) > self.fills and not self.rest):
            return None
        data = b""
        for value in common[: self.fills]:
            mask = bytes([_mask([row == value for row in rows])])
            data += value + mask if self.value_first else mask + value
        return data + b"".join(row for row in rows if row not in common[: self.fills])


@dataclass(frozen=True)
class _Solid(_Step):
    """One value for all the rows."""

    same: bool = False

    def read(self, reader: ByteReader) -> Rows:
        return [reader.take(1) * self.planes if self.same else reader.take(self.planes)] * SIDE

    def write(self, rows: Rows) -> bytes | None:
        value = rows[0][:1] if self.same else rows[0]
        return value if self.read(ByteReader(value)) == rows else None


@dataclass(frozen=True)
class _Color(_Step):
    """One colour for all the pixels."""

    def read(self, reader: ByteReader) -> Rows:
        color = reader.byte()
        return [bytes(0xFF * (color >> plane & 1) for plane in range(self.planes))] * SIDE

    def write(self, rows: Rows) -> bytes | None:
        color = bytes([_mask([byte != 0 for byte in rows[0]])])
        return color if self.read(ByteReader(color)) == rows else None


@dataclass(frozen=True)
class _FlatBytes(_Step):
    """A word with a bit set for each byte that equals `flat`, then the other bytes."""

    flat: int

    def read(self, reader: ByteReader) -> Rows:
        mask = reader.word()
        data = bytes(self.flat if mask >> bit & 1 else reader.byte() for bit in range(16))
        return [data[start : start + 2] for start in range(0, 16, 2)]

    def write(self, rows: Rows) -> bytes | None:
        data = b"".join(rows)
        mask = _mask([byte == self.flat for byte in data])
        return mask.to_bytes(2, "little") + data.replace(bytes([self.flat]), b"")


@dataclass(frozen=True)
class _FlatRows(_Step):
    """A mask of the rows that are one byte, whose bit pairs each stand for a flat byte."""

    def read(self, reader: ByteReader) -> Rows:
        mask = reader.byte()
        return [
            _FLAT_ROWS[reader.byte()] if mask >> row & 1 else reader.take(4) for row in range(SIDE)
        ]

    def write(self, rows: Rows) -> bytes | None:
        mask = _mask([row in _FLAT_ROW_CODES for row in rows])
        return bytes([mask]) + b"".join(_FLAT_ROW_CODES.get(row, row) for row in rows)


_FLAT_ROWS = [bytes(_FLAT_BYTES[code >> bit & 3] for bit in (0, 2, 4, 6)) for code in range(256)]
_FLAT_ROW_CODES = {row: bytes([code]) for code, row in enumerate(_FLAT_ROWS)}

_METHODS: dict[int, dict[int, tuple[_Step, ...]]] = {
    2: {
        0x00: (_Fills(0, 2),),
        0x01: (_Solid(0, 2, same=True),),
        0x02: (_Solid(0, 2),),
        **{0x03 + fills: (_Fills(0, 2, fills, same=True),) for fills in range(3)},
        **{0x05 + fills: (_Fills(0, 2, fills),) for fills in (1, 2, 3)},
        0x09: (_Fills(0, 2, 4, rest=False),),
        **{
            0x0A + index: (_Fills(0, 1, low), _Fills(1, 1, high))
            for index, (low, high) in enumerate([(0, 2), (1, 2), (2, 0), (2, 1), (2, 2)])
        },
        **{0x10 + index: (_FlatBytes(0, 2, flat),) for index, flat in enumerate(_FLAT_BYTES)},
    },
    4: {
        0x00: (_Fills(0, 2), _Fills(2, 2)),
        0x01: (_Solid(0, 4, same=True),),
        0x02: (_Solid(0, 4),),
        **{0x02 + fills: (_Fills(0, 4, fills),) for fills in (1, 2, 3, 4)},
        0x07: (_Color(0, 4),),
        0x08: (_FlatRows(0, 4),),
        **{
            0x08 + filled: tuple(
                _Fills(plane, 1, filled >> plane & 1, value_first=True) for plane in range(4)
            )
            for filled in range(1, 16)
        },
    },
}
_COPIES = {2: {0x14: 2}, 4: {0x18: 1, 0x19: 2}}
"""Codes for an earlier tile's number (of so many bytes), a mask of its rows, and the other rows."""


def _split(tile: bytes, planes: int) -> Rows:
    return [tile[start : start + planes] for start in range(0, len(tile), planes)]


def _read_tile(reader: ByteReader, planes: int, earlier: Sequence[bytes]) -> bytes:
    code = reader.byte()
    if code in _COPIES[planes]:
        source = int.from_bytes(reader.take(_COPIES[planes][code]), "little")
        if source >= len(earlier):
            raise reader.fault(f"tile {len(earlier)} copies from a tile that is not there yet")
        mask, rows = reader.byte(), _split(earlier[source], planes)
        return b"".join(
            row if mask >> index & 1 else reader.take(planes) for index, row in enumerate(rows)
        )
    if code not in _METHODS[planes]:
        raise reader.fault(f"tile {len(earlier)} has an unknown packing code")
    steps = [step.read(reader) for step in _METHODS[planes][code]]
    return b"".join([piece for row in zip(*steps, strict=True) for piece in row])


def read_tiles(reader: ByteReader, count: int, planes: int) -> list[bytes]:
    tiles: list[bytes] = []
    with relying_on(Guess.TILE_PACKING):
        for _ in range(count):
            tiles.append(_read_tile(reader, planes, tiles))
    return tiles


def _own_encodings(rows: Rows, planes: int) -> list[bytes]:
    written: dict[_Step, bytes | None] = {}
    encodings = []
    for code, steps in _METHODS[planes].items():
        data = bytes([code])
        for step in steps:
            if step not in written:
                end = step.first_plane + step.planes
                written[step] = step.write([row[step.first_plane : end] for row in rows])
            if (piece := written[step]) is None:
                break
            data += piece
        else:
            encodings.append(data)
    return encodings


def write_tiles(tiles: Sequence[bytes], planes: int) -> bytes:
    """Each tile by the method that makes it shortest."""
    holders: defaultdict[tuple[int, bytes], list[int]] = defaultdict(list)
    packed = []
    for number, tile in enumerate(tiles):
        rows = _split(tile, planes)
        encodings = _own_encodings(rows, planes)
        shared: Counter[int] = Counter()
        for row in enumerate(rows):
            shared.update(holders[row])
            holders[row].append(number)
        for code, width in _COPIES[planes].items():
            if sources := [source for source in shared if source < 256**width]:
                source = max(sources, key=shared.__getitem__)
                same = [a == b for a, b in zip(rows, _split(tiles[source], planes), strict=True)]
                head = bytes([code, *source.to_bytes(width, "little"), _mask(same)])
                others = [row for row, copied in zip(rows, same, strict=True) if not copied]
                encodings.append(head + b"".join(others))
        packed.append(min(encodings, key=len))
    return b"".join(packed)
