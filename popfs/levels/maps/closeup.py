"""The picture of one room, with its neighbours, rulers and wiring around it."""

import textwrap

from popfs.levels.maps import inks
from popfs.levels.maps.overview import ARROWS
from popfs.levels.maps.painter import Painter
from popfs.levels.maps.rooms import DrawnRooms
from popfs.levels.maps.wiring import Wire, wires
from popfs.levels.model import CELLS, COLUMNS, ROWS, Level
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture

# In pixels of the font.
_SIDE = 40
_HEAD = 44
_FOOT = 22
_LINE = 10
_INSET = 6

_MOST_TAGS = 4


class Closeup:
    """The map of one room. Its size is known before it is drawn."""

    def __init__(self, name: str, level: Level, number: int, painter: Painter) -> None:
        self._name, self._level, self._number, self._painter = name, level, number, painter
        self._scale = scale = painter.scale
        self.rooms = [number]
        self.corner = _SIDE * scale, _HEAD * scale
        """The top left pixel of the room."""
        self.width = painter.room_width + 2 * _SIDE * scale
        self._wires = wires(level, number)
        letters = (self.width // scale - 2 * _INSET) // font.ADVANCE
        self.legend = [
            line
            for wire in self._wires
            for line in textwrap.wrap(
                wire.sentence, letters, subsequent_indent="  ", break_on_hyphens=False
            )
        ]
        self._bottom = _HEAD * scale + painter.top + painter.room_height
        self.height = self._bottom + (_FOOT + _LINE * len(self.legend) + 2) * scale

    def draw(self, rooms: DrawnRooms) -> Picture:
        canvas, scale = Canvas(self.width, self.height, inks.BACKDROP), self._scale
        picture, (left, top) = rooms.pictures[self._number], self.corner
        canvas.frame(left - 1, top - 1, picture.width + 2, picture.height + 2, inks.GRAY)
        canvas.paste(picture, left, top)
        self._title(canvas)
        self._rulers(canvas)
        self._neighbours(canvas)
        below = self._block_numbers(canvas, rooms) if self._painter.blocks else 0
        for wire in self._wires:
            self._tags(canvas, wire, below)
        for index, line in enumerate(self.legend):
            y = self._bottom + (_FOOT + _LINE * index) * scale
            font.write(canvas, _INSET * scale, y, line, inks.WHITE, scale)
        return canvas.picture()

    def _centered(self, canvas: Canvas, x: int, y: int, text: str, ink: int) -> None:
        scale = self._scale
        x, y = x - font.width_of(text, scale) // 2, y - font.HEIGHT * scale // 2
        font.write(canvas, x, y, text, ink, scale)

    def _title(self, canvas: Canvas) -> None:
        scale = self._scale
        inset = _INSET * scale
        font.write(canvas, inset, inset, f"Room {self._number}", inks.WHITE, 2 * scale)
        text = f"Level {self._name}"
        if self._number not in self._level.in_use:
            text += ", unused"
        x = self.width - inset - font.width_of(text, scale)
        font.write(canvas, x, inset, text, inks.GRAY, scale)

    def _rulers(self, canvas: Canvas) -> None:
        painter, scale, (left, top) = self._painter, self._scale, self.corner
        tick = 4 * scale
        for column in range(COLUMNS + 1):
            x = left + column * painter.cell_width
            canvas.fill(x, top - tick, 1, tick, inks.GRAY)
            if column < COLUMNS:
                middle = x + painter.cell_width // 2
                self._centered(canvas, middle, top - 7 * scale, str(column), inks.GRAY)
        for row in range(ROWS + 1):
            y = top + painter.top + row * painter.cell_height
            canvas.fill(left - tick, y, tick, 1, inks.GRAY)
            if row < ROWS:
                middle = y + painter.cell_height // 2
                self._centered(canvas, left - 7 * scale, middle, str(row), inks.GRAY)

    def _neighbours(self, canvas: Canvas) -> None:
        scale, middle = self._scale, (self.corner[1] + self._painter.top + self._bottom) // 2
        spots = {
            "left": (15 * scale, middle),
            "right": (self.width - 20 * scale, middle),
            "up": (self.width // 2, 24 * scale),
            "down": (self.width // 2, self._bottom + 9 * scale),
        }
        for side, spot in spots.items():
            linked = self._level.rooms[self._number].links[side]
            exists = linked in self._level.rooms
            ink = inks.YELLOW if exists else inks.RED if linked else inks.GRAY
            self._centered(canvas, *spot, f"{ARROWS[side]}{linked or '-'}", ink)

    def _block_numbers(self, canvas: Canvas, rooms: DrawnRooms) -> int:
        """Each cell's block, and under it any background. Returns the height that they take."""
        painter, (left, top) = self._painter, self.corner
        lines = {inks.YELLOW: [cell.number for cell in self._level.rooms[self._number].cells]}
        if backgrounds := rooms.cell_backgrounds[(self._number - 1) * CELLS :][:CELLS]:
            lines[inks.GRAY] = [*backgrounds]
        for line, (ink, numbers) in enumerate(lines.items()):
            for index, number in enumerate(numbers):
                row, column = divmod(index, COLUMNS)
                y = (
                    top
                    + painter.top
                    + row * painter.cell_height
                    + line * inks.TAG_HEIGHT * self._scale
                )
                x = left + column * painter.cell_width
                inks.tag(canvas, x, y, str(number), ink, inks.BLACK, self._scale)
        return len(lines) * inks.TAG_HEIGHT * self._scale

    def _tags(self, canvas: Canvas, wire: Wire, below: int) -> None:
        painter, scale, (left, top) = self._painter, self._scale, self.corner
        middle = left + wire.place.column * painter.cell_width + painter.cell_width // 2
        is_button = wire.place in self._level.wiring
        y = top + painter.top + wire.place.row * painter.cell_height
        y += painter.cell_height // 2 if is_button else below + 2 * scale
        height = (inks.TAG_HEIGHT + 2) * scale
        for event, opens in wire.tags[:_MOST_TAGS]:
            x = middle - inks.tag_width(str(event), scale) // 2
            width = inks.tag_width(str(event), scale) + 2 * scale
            canvas.fill(x - scale, y, width, height, inks.GREEN if opens else inks.RED)
            inks.tag(canvas, x, y + scale, str(event), inks.WHITE, inks.BLACK, scale)
            y += height + scale
