"""Fonts: square glyphs of one plane, one after another, shown as a grid."""

from popfs import limits
from popfs.errors import Invalid, verify
from popfs.media.picture import Picture
from popfs.media.tile_grid import COLUMNS, TileGrid
from popfs.platforms.pc98.formats import planes


def grid_of(data: bytes, side: int) -> TileGrid:
    count, rest = divmod(8 * len(data), side * side)
    if rest:
        raise Invalid(f"{len(data):,} bytes are no whole number of {side}×{side} glyphs")
    grid = TileGrid(side, side, count)
    limits.enforce_picture(grid.width, grid.height)
    return grid


def decode(data: bytes, side: int) -> Picture:
    grid, pixels, area = grid_of(data, side), planes.merge([data]), side * side
    return grid.join([pixels[at : at + area] for at in range(0, len(pixels), area)])


def encode(picture: Picture, side: int, old: bytes = b"") -> bytes:
    """The font keeps its number of glyphs, unless ink or a change of rows calls for another."""
    if picture.width != COLUMNS * side or picture.height % side:
        raise Invalid(
            f"this font's picture is {COLUMNS * side} pixels wide and a multiple of {side} high, "
            f"not {picture.width}×{picture.height}"
        )
    glyphs = TileGrid(side, side, picture.height // side * COLUMNS).split(picture)
    fewest = max(grid_of(old, side).count, len(glyphs) - COLUMNS + 1)
    while len(glyphs) > fewest and not any(glyphs[-1]):
        glyphs.pop()
    (data,) = planes.split(b"".join(glyphs), 1)
    verify(decode(data, side) == picture, "the font")
    return data
