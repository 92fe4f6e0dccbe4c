"""The picture of a whole level."""

from popfs.levels.maps import inks
from popfs.levels.maps.layout import arrange
from popfs.levels.maps.painter import Painter
from popfs.levels.maps.rooms import DrawnRooms
from popfs.levels.model import STEPS, Level
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture

ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_GAP = 16
_LINE = 17


class Overview:
    """The map of a whole level. Its size is known before it is drawn."""

    def __init__(self, name: str, level: Level, painter: Painter) -> None:
        self._name, self._level, self._painter = name, level, painter
        self.corners: dict[int, tuple[int, int]] = {}
        """The top left pixel of each room on the map."""
        self._headings: list[tuple[int, str]] = []
        gap, line = _GAP * painter.scale, _LINE * painter.scale
        y = -gap
        for row_of_groups in arrange(level):
            x, y = 0, y + gap
            if row_of_groups.heading:
                self._headings.append((y, row_of_groups.heading))
                y += line
            for group in row_of_groups.groups:
                for room, (across, down) in group.places.items():
                    corner = x + across * painter.room_width, y + down * painter.room_height
                    self.corners[room] = corner
                x += group.width * painter.room_width + gap
            y += (
                max(group.height for group in row_of_groups.groups) * painter.room_height
                + painter.top
            )
        self.width = max(x for x, _ in self.corners.values()) + painter.room_width
        self.height = y + line

    @property
    def rooms(self) -> list[int]:
        """From the top down, so that each room's top covers the one above."""
        return sorted(self.corners, key=lambda room: self.corners[room][1])

    def draw(self, rooms: DrawnRooms) -> Picture:
        canvas, scale = Canvas(self.width, self.height, inks.BACKDROP), self._painter.scale
        for room in self.rooms:
            canvas.paste(rooms.pictures[room], *self.corners[room])
        for room in self.rooms:
            self._label(canvas, room)
        footer = self.height - _LINE * scale, f"Level {self._name}   {rooms.note}"
        for y, text in (*self._headings, footer):
            font.write(canvas, 2 * scale, y + 5 * scale, text, inks.GRAY, scale)
        return canvas.picture()

    def _label(self, canvas: Canvas, room: int) -> None:
        """The room's number, and each link that does not lead to the room drawn on that side."""
        painter, scale = self._painter, self._painter.scale
        left, top = self.corners[room]
        start = self._level.start
        ink = inks.GREEN if start and start.room == room else inks.WHITE
        inks.tag(canvas, left, top + painter.top, str(room), ink, inks.BLACK, scale)
        drawn_at = {corner: number for number, corner in self.corners.items()}
        for side, (across, down) in STEPS.items():
            beside = left + across * painter.room_width, top + down * painter.room_height
            linked = self._level.rooms[room].links[side]
            if linked == drawn_at.get(beside):
                continue
            text = f"{ARROWS[side]}{linked or '-'}"
            x = (painter.room_width - inks.tag_width(text, scale)) * (across + 1) // 2
            y = (painter.room_height - inks.TAG_HEIGHT * scale) * (down + 1) // 2
            ink, paper = (inks.BLACK, inks.YELLOW) if linked else (inks.GRAY, inks.BLACK)
            inks.tag(canvas, left + x, top + painter.top + y, text, ink, paper, scale)
