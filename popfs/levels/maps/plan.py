"""The plan of a level: its schematic, with all that the game hides written and drawn over it."""

import textwrap
from collections.abc import Iterator

from popfs.levels.lint.finishing import why_unfinished
from popfs.levels.lint.grid import Grid
from popfs.levels.lint.rules import FLOOR, Rules, SpecialEvent, When
from popfs.levels.lint.walk import Walk
from popfs.levels.maps import inks, schematic
from popfs.levels.maps.overview import Overview
from popfs.levels.maps.rooms import DrawnRooms
from popfs.levels.maps.schematic import HEIGHT, WIDTH
from popfs.levels.model import OPENERS, Level, Place
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Palette, Picture

_PLAIN = (*inks.COLORS, *schematic.COLORS)
_DIMMED = tuple((r // 3 + 8, g // 3 + 6, b // 3 + 8) for r, g, b in _PLAIN)
_WIRES = ((88, 214, 122), (70, 220, 220), (190, 235, 80), (130, 170, 255), (255, 255, 255))
PALETTE = Palette((*_PLAIN, *_DIMMED, *_WIRES, (255, 120, 230)))
_DIM = bytes(range(len(_PLAIN), 2 * len(_PLAIN))).ljust(256, b"\0")
_FIRST_WIRE, _SPECIAL = 2 * len(_PLAIN), len(PALETTE.colors) - 1

_LINE = 11
_NARROWEST = 640
_VERDICT_LINES = 4
_MOST_WIRES = 1024
_POTIONS = {"slow-fall": "float", "upside-down": "flip"}
_KEY = (
    (inks.GREEN, "Solid line: a button opens a door. The number is its event"),
    (inks.RED, "Dashed line: a button closes a door. Guards: S is skill, HP hit points"),
    (inks.YELLOW, "Broken floor: loose"),
)
_REACH_KEY = inks.WHITE, "Green edge: he can stand there. Darkened: he cannot get there"


class Plan:
    """Its size is known before it is drawn. Without rules, it does not say where he can get to."""

    def __init__(self, name: str, level: Level, data: bytes, rules: Rules | None) -> None:
        self._level, self._data, self._rules = level, data, rules
        self._overview = Overview(name, level, schematic.PAINTER)
        self.width = max(self._overview.width, _NARROWEST)
        self.height = self._overview.height + (len(_KEY) + 1 + _VERDICT_LINES) * _LINE

    def draw(self) -> Picture:
        level, rules, walk = self._level, self._rules, None
        if rules and level.start and level.cell(level.start.place):
            walk = Walk(Grid(level, rules.footing(self._data)), rules).run()
        rooms = {number: self._room(number, walk) for number in self._overview.rooms}
        canvas = Canvas(self.width, self.height, inks.BACKDROP)
        canvas.paste(self._overview.draw(DrawnRooms(rooms, PALETTE)), 0, 0)
        self._draw_wires(canvas)
        taken: dict[tuple[int, int], int] = {}
        for place, text, ink in self._labels(walk):
            if place.room in rooms and level.cell(place):
                x, y = self._point(place, 0)
                taken[x, y] = lines = taken.get((x, y), 0) + 1
                width = inks.tag_width(text, 1)
                left = min(max(x - width // 2, 0), self.width - width)
                inks.tag(canvas, left, y + lines * (inks.TAG_HEIGHT + 1), text, ink, inks.BLACK, 1)
        for number, (ink, text) in enumerate(self._legend(walk)):
            font.write(canvas, 2, self._overview.height + number * _LINE, text, ink)
        return canvas.picture()

    def _point(self, place: Place, down: int) -> tuple[int, int]:
        left, top = self._overview.corners[place.room]
        return left + place.column * WIDTH + WIDTH // 2, top + place.row * HEIGHT + down

    def _room(self, number: int, walk: Walk | None) -> Picture:
        picture = schematic.draw_room(self._level, number)
        if walk is None:
            return picture
        canvas = Canvas(picture.width, picture.height)
        canvas.paste(picture, 0, 0)
        for place, _ in self._level.rooms[number].places():
            index, x, y = walk.grid.index(place), place.column * WIDTH, place.row * HEIGHT
            if index in walk.stood:
                canvas.fill(x, y + HEIGHT - 2, WIDTH, 2, inks.GREEN)
            elif number not in walk.rooms or walk.grid.footing[index] == FLOOR:
                canvas.recolor(x, y, WIDTH, HEIGHT, _DIM)
        return canvas.picture()

    def _draw_wires(self, canvas: Canvas) -> None:
        level, shown = self._level, self._overview.corners
        buttons = (button for button in level.wiring if button.room in shown)
        wires = [(at, door) for at in buttons for door in level.wiring[at] if door.room in shown]
        for button, door in wires[:_MOST_WIRES]:
            cell = level.cell_at(button)
            opens = cell.name in OPENERS
            ink = _FIRST_WIRE + cell.modifier % len(_WIRES) if opens else inks.RED
            x, y = self._point(door, 34 if opens else 44)
            canvas.line(*self._point(button, HEIGHT - 16), x + 8, y, ink, is_dashed=not opens)
            canvas.fill(x + 5, y - 3, 8, 8, ink)

    def _labels(self, walk: Walk | None) -> Iterator[tuple[Place, str, int]]:
        level, hit_points = self._level, self._rules.hit_points if self._rules else ()
        for number in self._overview.rooms:
            for place, cell in level.rooms[number].places():
                if place in level.wiring:
                    ink = inks.GREEN if cell.name in OPENERS else inks.RED
                    yield place, f"{cell.modifier}{'' if level.wiring[place] else '?'}", ink
                elif cell.name == "potion":
                    yield (
                        place,
                        _POTIONS.get(cell.detail, cell.detail or str(cell.modifier)),
                        inks.WHITE,
                    )
                elif cell.is_teleport:
                    yield place, f"tele {cell.modifier}", inks.BLUE
                elif cell.detail.startswith("fake-"):
                    yield from ((place, word, _SPECIAL) for word in cell.detail.split("-"))
                elif cell.detail in ("fixed", "colored"):
                    yield place, cell.detail[:5], inks.GRAY
            for guard in level.rooms[number].guards:
                life = f" HP{hit_points[guard.skill]}" if guard.skill < len(hit_points) else ""
                kind = "" if guard.kind == "guard" else f"{guard.kind} "
                yield (
                    Place(number, guard.row, guard.column),
                    f"{kind}S{guard.skill}{life}",
                    inks.RED,
                )
        for event in self._rules.events if self._rules else ():
            has_happened = walk is not None and event in walk.happened
            if (at := self._place_of(event)) and (has_happened or event.when is not When.DRINKS):
                yield at, event.name, _SPECIAL

    def _place_of(self, event: SpecialEvent) -> Place | None:
        places = (event.replaces, *event.treads, *event.floors, event.moves_to, event.fires)
        return next(filter(None, places), Place(event.room, 0, 5) if event.room else None)

    def _legend(self, walk: Walk | None) -> Iterator[tuple[int, str]]:
        yield from _KEY
        if walk is None:
            return
        yield _REACH_KEY
        if walk.is_finished:
            yield inks.GREEN, "The level can be finished"
        elif walk.rules.knows_ending:
            text = why_unfinished(walk)
            lines = textwrap.wrap(
                text, self.width // font.ADVANCE - 1, max_lines=_VERDICT_LINES, placeholder="..."
            )
            yield from ((inks.RED, line) for line in lines)
