"""Rooms in a map's palette: the platform's art with markers over it, or else the schematic."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from popfs.errors import PopfsError
from popfs.levels.maps import icons, inks, schematic
from popfs.levels.maps.painter import CLEAR, Painter, Painting
from popfs.levels.model import Cell, Level
from popfs.media import font
from popfs.media.canvas import Canvas, Sprite, resized
from popfs.media.picture import Color, Palette, Picture

_FIRST_ART_INDEX = len(inks.COLORS)


@dataclass(frozen=True, slots=True)
class DrawnRooms:
    """The pictures of some rooms, in one palette."""

    pictures: dict[int, Picture]
    palette: Palette
    note: str = ""
    """Why these are schematic, when art was expected."""
    cell_backgrounds: Sequence[int] = ()


def palette_of(painter: Painter, colors: Sequence[Color] = ()) -> Palette:
    """Its length depends on the painter alone, because a map's size does."""
    count = max(painter.color_count, len(schematic.COLORS))
    padded = (*colors, *[(0, 0, 0)] * count)[:count]
    return Palette((inks.COLORS + padded)[:256])


def draw_rooms(
    level: Level, numbers: Iterable[int], painter: Painter, painting: Callable[[], Painting | None]
) -> DrawnRooms:
    numbers, note = list(numbers), ""
    try:
        if art := painting():
            pictures = {number: _painted(level, number, painter, art) for number in numbers}
            return DrawnRooms(pictures, palette_of(painter, art.colors), "", art.cell_backgrounds)
    except PopfsError:
        note = "Schematic: the art cannot be read"
    pictures = {number: _schematic(level, number, painter) for number in numbers}
    return DrawnRooms(pictures, palette_of(painter, schematic.COLORS), note)


def in_palette(picture: Picture, painter: Painter) -> Picture:
    """A painting's picture in the indices of `palette_of`."""
    indices = range(_FIRST_ART_INDEX, len(palette_of(painter).colors))
    table = bytes(indices).ljust(CLEAR, bytes([inks.BLACK])) + bytes([inks.BACKDROP])
    return Picture(picture.width, picture.height, picture.pixels.translate(table))


def _marker(cell: Cell, painter: Painter, art: Painting) -> Sprite | None:
    """A thing that has no icon gets its name, if the art does not show it."""
    scale = painter.scale
    icon = icons.icon_of(cell, scale)
    if icon or cell.number not in art.disguised:
        return icon
    letters = painter.cell_width // scale // font.ADVANCE
    words = [word[:letters] for word in cell.name.split("-")]
    widths = [inks.tag_width(word, scale) for word in words]
    canvas = Canvas(max(widths), len(words) * inks.TAG_HEIGHT * scale)
    for line, word in enumerate(words):
        inks.tag(canvas, 0, line * inks.TAG_HEIGHT * scale, word, inks.BLACK, inks.BLUE, scale)
    return Sprite.of(canvas.picture())


def _painted(level: Level, number: int, painter: Painter, art: Painting) -> Picture:
    picture = in_palette(art.room(number), painter)
    if not painter.markers:
        return picture
    canvas = Canvas(picture.width, picture.height)
    canvas.paste(picture, 0, 0)
    room, scale = level.rooms[number], painter.scale
    things = [(at.row, at.column, _marker(cell, painter, art)) for at, cell in room.places()]
    for row, column, icon in (*things, *icons.figures(room, level.start, scale)):
        if icon:
            x = column * painter.cell_width + (painter.cell_width - icon.width) // 2
            bottom = painter.top + (row + 1) * painter.cell_height - 5 * scale
            canvas.draw(icon, x, bottom - icon.height)
    return canvas.picture()


def _schematic(level: Level, number: int, painter: Painter) -> Picture:
    width, height = painter.room_width, painter.room_height
    picture = resized(schematic.draw_room(level, number), width, height)
    if not painter.top:
        return picture
    canvas = Canvas(width, painter.top + height)
    canvas.paste(picture, 0, painter.top)
    if above := level.neighbour(number, "up"):
        ceiling = resized(schematic.draw_room(level, above), width, height)
        canvas.paste(ceiling, 0, painter.top - height)
    return canvas.picture()
