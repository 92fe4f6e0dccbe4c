"""Background sprites (traps, buttons, doors) and masks: 48×64 pixels in six columns.

    six words: where each column starts, or 0 if it is empty
    for each other column, until it has 64 rows: 0x80+n for n empty rows, or n and then n rows

A row of a mask is one byte. A row of a background sprite is a mask byte and four planes.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby

from popfs.binary import word
from popfs.errors import NoRoom, verify
from popfs.media.picture import Picture
from popfs.media.tile_grid import assemble, cut
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.catalog import Kind
from popfs.platforms.snes.formats.planar import SIDE, to_pixels, to_planes
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.rom.header import BANK, in_bank

WIDTH, HEIGHT = 48, 64
ROW_BYTES = {Kind.BACKGROUND_SPRITE: 5, Kind.MASK: 1}

_COLUMNS = WIDTH // SIDE
_HEADER_SIZE = 2 * _COLUMNS
_SKIP = 0x80


@dataclass(frozen=True)
class Columns:
    """A background sprite or a mask, as its six unpacked columns."""

    row_bytes: int
    columns: tuple[bytes, ...]
    bases: frozenset[int] = frozenset()
    """What the stored addresses add to the columns' offsets: one number, unless all are empty."""

    @property
    def addressing(self) -> Callable[[int], int] | None:
        """The base that this sprite needs at each address. None if its rule is unknown."""
        base = min(self.bases, default=0)
        if len(self.bases) > 1:
            return None
        if base >= BANK:
            return in_bank
        return (lambda _: base) if abs(base) < _HEADER_SIZE else None

    def suits(self, address: int) -> bool:
        """Whether the stored addresses are right for a sprite that starts at `address`."""
        return self.addressing is not None and self.bases <= {self.addressing(address)}

    @property
    def planes(self) -> Picture:
        """Each pixel is its mask bit, plus twice its colour."""
        return assemble([to_pixels(column, self.row_bytes) for column in self.columns], _COLUMNS)

    @property
    def has_unseen_cover(self) -> bool:
        """Whether a pixel of colour 0, which a picture shows as clear, has its mask bit set."""
        return self.row_bytes > 1 and 1 in self.planes.pixels

    @property
    def picture(self) -> Picture:
        pixels = self.planes.pixels
        return Picture(WIDTH, HEIGHT, pixels.translate(_HALVED) if self.row_bytes > 1 else pixels)


_HALVED = bytes(value >> 1 for value in range(256))


def usual_addressing(placed: Iterable[tuple[Columns, int]]) -> Callable[[int], int] | None:
    """The rule that suits most of these sprites at their addresses. Blank ones have no say."""
    drawn = [(sprite, address) for sprite, address in placed if sprite.bases]
    if not drawn:
        return lambda _: 0
    rules = Counter(min(*sprite.bases, BANK) for sprite, address in drawn if sprite.suits(address))
    for base, count in rules.most_common(1):
        # Offsets from an area's start look like addresses in every other bank, so half is too few.
        if 4 * count > 3 * len(drawn):
            return Columns(1, (), frozenset({base})).addressing
    return None


def _read_column(reader: ByteReader, row_bytes: int) -> bytes:
    column = b""
    while len(column) < HEIGHT * row_bytes:
        count = reader.byte()
        if count in (0, _SKIP):
            raise reader.fault("a column has a run of no rows")
        column += (
            bytes((count - _SKIP) * row_bytes) if count >= _SKIP else reader.take(count * row_bytes)
        )
    if len(column) > HEIGHT * row_bytes:
        raise reader.fault(f"a column has more than {HEIGHT} rows")
    return column


def read_columns(reader: ByteReader, row_bytes: int) -> Columns:
    columns = []
    bases = set()
    with relying_on(Guess.COLUMN_ROWS):
        for address in [reader.word() for _ in range(_COLUMNS)]:
            if address:
                bases.add(address - reader.position)
            columns.append(
                _read_column(reader, row_bytes) if address else bytes(HEIGHT * row_bytes)
            )
    return Columns(row_bytes, tuple(columns), frozenset(bases))


def _write_column(column: bytes, row_bytes: int) -> bytes:
    rows = [column[start : start + row_bytes] for start in range(0, len(column), row_bytes)]
    stored = bytes(map(any, rows))
    if row_bytes == 1:
        # Between drawn rows a skip costs two count bytes, more than one empty row of a mask.
        stored = re.sub(b"(?<=\1)\0(?=\1)", b"\1", stored)
    data = b""
    for is_stored, run in groupby(range(HEIGHT), key=stored.__getitem__):
        chosen = [rows[row] for row in run]
        data += bytes([len(chosen), *b"".join(chosen)] if is_stored else [_SKIP + len(chosen)])
    return data


def write_columns(sprite: Columns, base: int = 0) -> bytes:
    header = body = b""
    for column in sprite.columns:
        address = base + _HEADER_SIZE + len(body) if any(column) else 0
        if address > 0xFFFF:
            raise NoRoom("a column of this sprite would start beyond the end of its bank")
        header += word(address)
        body += _write_column(column, sprite.row_bytes) if address else b""
    data = header + body
    verify(read_columns(ByteReader(data), sprite.row_bytes).columns == sprite.columns, "the sprite")
    return data


def repainted(old: Columns, picture: Picture) -> Columns:
    """A pixel whose colour is new covers the scenery unless it is clear. Others keep their mask.

    A picture that is wholly clear erases the whole mask.
    """
    pixels = picture.pixels
    if old.row_bytes > 1 and any(pixels):
        pixels = bytes(
            was if color == was >> 1 else color << 1 | (color != 0)
            for color, was in zip(pixels, old.planes.pixels, strict=True)
        )
    columns = cut(Picture(WIDTH, HEIGHT, pixels), SIDE, HEIGHT)
    return Columns(old.row_bytes, tuple(to_planes(c, old.row_bytes) for c in columns))
