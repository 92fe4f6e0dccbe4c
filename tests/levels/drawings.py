"""Levels from small drawings, with one character a cell.

A drawing is filled up with wall and cut into linked rooms of 3 rows and 10 columns, which are
numbered in reading order. As in the game, he stands *in* a floor's cell.
"""

from popfs.levels.lint.rules import AIR, FLOOR, WALL
from popfs.levels.model import COLUMNS, ROWS, Cell, Event, Guard, Level, Place, Room, Start, links

EXITS, GATES = 0, 100
"""The first events of two chains: one names every `E`, and the other every `|`."""

FOOTING = (AIR, FLOOR, WALL)
"""For `Grid`. Each cell's number is its footing."""

CELLS = {
    ".": Cell("empty", number=AIR),
    "_": Cell("floor", number=FLOOR),
    "#": Cell("wall", number=WALL),
    "X": Cell("floor", number=FLOOR),  # the goal
    # The prince starts here.
    "P": Cell("floor", number=FLOOR),
    "p": Cell("empty", number=AIR),
    "@": Cell("wall", number=WALL),
    # A guard starts here.
    "G": Cell("floor", number=FLOOR),
    "g": Cell("empty", number=AIR),
    "J": Cell("floor", number=FLOOR),  # Jaffar
    # Floors that give way, or look as if they would.
    "~": Cell("loose", number=FLOOR),
    "=": Cell("loose", number=FLOOR, detail="fixed"),
    "v": Cell("down-only", number=AIR),
    # These bar the right edge of their cell.
    "|": Cell("gate", number=FLOOR),
    "!": Cell("gate", number=FLOOR),  # which no event names
    "/": Cell("gate", number=FLOOR, detail="open"),
    "T": Cell("tapestry", number=FLOOR),
    "t": Cell("tapestry-top", number=AIR),
    # Buttons for the gates, and a tile that only has their event's number.
    "r": Cell("raise", GATES, FLOOR),
    "d": Cell("drop", GATES, FLOOR),
    "l": Cell("plate", GATES, FLOOR),
    "*": Cell("debris", GATES, FLOOR),
    # Exits, and buttons for them.
    "E": Cell("exit-left", number=FLOOR),
    "O": Cell("exit-left", 42, FLOOR),  # wide open
    "o": Cell("exit-left", 41, FLOOR),  # not quite
    "R": Cell("raise", EXITS, FLOOR),
    "D": Cell("drop", EXITS, FLOOR),
    # Potions.
    "F": Cell("potion", number=FLOOR, detail="slow-fall"),
    "H": Cell("potion", number=FLOOR, detail="heal"),
    # Teleports of the SNES, one of SDLPoP, and the balcony that it is made from.
    "1": Cell("teleport", 1, FLOOR),
    "2": Cell("teleport", 2, FLOOR),
    "B": Cell("balcony-left", 1, FLOOR, "teleport"),
    "b": Cell("balcony-left", 0, FLOOR),
    "n": Cell("floor", 1, FLOOR),  # no teleport, but with the number of one
}


class Drawing:
    def __init__(self, lines):
        self.across = -(-max(map(len, lines)) // COLUMNS)
        self.down = -(-len(lines) // ROWS)
        lines = [*lines, *[""] * (-len(lines) % ROWS)]
        self.marks = {
            Place(y // ROWS * self.across + x // COLUMNS + 1, y % ROWS, x % COLUMNS): mark
            for y, line in enumerate(lines)
            for x, mark in enumerate(line.ljust(self.across * COLUMNS, "#"))
        }

    def find(self, marks):
        return [place for place, mark in self.marks.items() if mark in marks]

    def level(self):
        events = [Event(Place(0, 0, 0), None)] * 256
        for first, doors in (GATES, "|"), (EXITS, "E"):
            for number, door in enumerate(self.find(doors), first):
                events[number] = Event(door, number + 1)
        (start,) = self.find("Pp@")
        rooms = {number: self._room(number) for number in range(1, self.across * self.down + 1)}
        return Level(rooms, Start(*start, "right"), events)

    def _room(self, number):
        y, x = divmod(number - 1, self.across)
        neighbours = links(
            number - 1 if x > 0 else None,
            number + 1 if x < self.across - 1 else None,
            number - self.across if y > 0 else None,
            number + self.across if y < self.down - 1 else None,
        )
        own = {place: mark for place, mark in self.marks.items() if place.room == number}
        guards = [
            Guard(place.row, place.column, "left", kind="jaffar" if mark == "J" else "guard")
            for place, mark in own.items()
            if mark in "GgJ"
        ]
        return Room(number, neighbours, [CELLS[mark] for mark in own.values()], guards)


def side_by_side(text):
    """The drawings in a text, from left to right. Spaces part them."""
    rows = [line.split() for line in text.strip().splitlines()]
    return [Drawing(lines) for lines in zip(*rows, strict=True)]
