"""Background sprites (traps, buttons, doors) and masks: 48×64 pixels in six columns.

    six words: where each column starts, or 0 if it is empty
    for each other column, until it has 64 rows: 0x80+n for n empty rows, or n and then n rows

A row of a mask is one byte. A row of a background sprite is a mask byte and four planes.
"""

from dataclasses import dataclass
from itertools import groupby

from popfs.errors import verify
from popfs.media.picture import Picture
from popfs.platforms.snes.catalog import Kind
from popfs.platforms.snes.guesses import Guess, WrongGuess, relying_on
from popfs.platforms.snes.planar import SIDE, assemble, cut, to_pixels, to_planes
from popfs.platforms.snes.reader import Reader, word

WIDTH, HEIGHT = 48, 64
ROW_BYTES = {Kind.BACKGROUND_SPRITE: 5, Kind.MASK: 1}

_COLUMNS = WIDTH // SIDE
_HEADER_SIZE = 2 * _COLUMNS
_SKIP = 0x80


@dataclass(frozen=True)
class Columns:
    row_bytes: int
    columns: tuple[bytes, ...]
    base: int | None = 0
    """What the stored addresses add to the columns' offsets. None if they follow no such rule."""

    @property
    def planes(self) -> Picture:
        """Each pixel is its mask bit, plus twice its colour."""
        return assemble([to_pixels(column, self.row_bytes) for column in self.columns], _COLUMNS)

    @property
    def picture(self) -> Picture:
        pixels = self.planes.pixels
        return Picture(WIDTH, HEIGHT, pixels.translate(_HALVED) if self.row_bytes > 1 else pixels)


_HALVED = bytes(value >> 1 for value in range(256))


def _read_column(reader: Reader, row_bytes: int) -> bytes:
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


def read_columns(reader: Reader, row_bytes: int) -> Columns:
    columns = []
    bases = set()
    with relying_on(Guess.COLUMN_ROWS):
        for address in [reader.word() for _ in range(_COLUMNS)]:
            if address:
                bases.add(address - reader.position)
            columns.append(
                _read_column(reader, row_bytes) if address else bytes(HEIGHT * row_bytes)
            )
    base = min(bases, default=0)
    is_relative = len(bases) <= 1 and abs(base) < _HEADER_SIZE
    return Columns(row_bytes, tuple(columns), base if is_relative else None)


def _write_column(column: bytes, row_bytes: int) -> bytes:
    rows = [column[start : start + row_bytes] for start in range(0, len(column), row_bytes)]
    runs = [(drawn, list(run)) for drawn, run in groupby(rows, key=any)]
    pieces: list[bytes] = []
    literal = b""
    for index, (drawn, run) in enumerate(runs):
        # Between drawn rows a skip costs two count bytes, more than one empty row of a mask.
        if drawn or (len(run) * row_bytes < 2 and 0 < index < len(runs) - 1):
            literal += b"".join(run)
            continue
        if literal:
            pieces += bytes([len(literal) // row_bytes]), literal
        pieces.append(bytes([_SKIP + len(run)]))
        literal = b""
    if literal:
        pieces += bytes([len(literal) // row_bytes]), literal
    return b"".join(pieces)


def write_columns(sprite: Columns) -> bytes:
    if sprite.base is None:
        raise WrongGuess(
            Guess.COLUMN_ADDRESSES,
            "this sprite's column addresses follow a rule that popfs does not know, "
            "so the game could not read what popfs would write",
        )
    header = body = b""
    for column in sprite.columns:
        header += word(sprite.base + _HEADER_SIZE + len(body) if any(column) else 0)
        body += _write_column(column, sprite.row_bytes) if any(column) else b""
    data = header + body
    verify(read_columns(Reader(data), sprite.row_bytes).columns == sprite.columns, "the sprite")
    return data


def repainted(old: Columns, picture: Picture) -> Columns:
    """A pixel whose colour is new covers the scenery unless it is clear. Others keep their mask."""
    pixels = picture.pixels
    if old.row_bytes > 1:
        pixels = bytes(
            was if color == was >> 1 else color << 1 | (color != 0)
            for color, was in zip(pixels, old.planes.pixels, strict=True)
        )
    columns = cut(Picture(WIDTH, HEIGHT, pixels), SIDE, HEIGHT)
    return Columns(old.row_bytes, tuple(to_planes(c, old.row_bytes) for c in columns), old.base)
