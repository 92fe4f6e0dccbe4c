"""Which button works which gate, as tags on a room's cells and as sentences.

A tag is the button's event number, the same that follows "raise:" in the level's JSON.
"""

from dataclasses import dataclass

from popfs.levels.model import DOORS, EXITS, OPENERS, Cell, Level, Place
from popfs.text import listed


@dataclass(frozen=True, slots=True)
class Wire:
    """A button or a door of the room."""

    place: Place
    tags: list[tuple[int, bool]]
    """Event numbers, each with whether it opens."""
    sentence: str


def wires(level: Level, number: int) -> list[Wire]:
    found = []
    for place, cell in level.rooms[number].places():
        if place in level.wiring:
            found.append(_button(level, place, cell))
        elif cell.name in DOORS and (door := _door(level, place, cell)):
            found.append(door)
    return found


def _button(level: Level, place: Place, cell: Cell) -> Wire:
    opens = cell.name in OPENERS
    doors = _listing([_named(level, door, place.room) for door in level.wiring[place]])
    sentence = f"{_named(level, place, place.room)} {'opens' if opens else 'closes'} {doors}"
    targets = ((at, level.cell(at)) for at in level.targets(cell.modifier))
    if guns := [at for at, target in targets if target and target.name == "dart-gun"]:
        sentence += f" and fires {_listing([_named(level, gun, place.room) for gun in guns])}"
    return Wire(place, [(cell.modifier, opens)], sentence)


def _door(level: Level, place: Place, cell: Cell) -> Wire | None:
    # Unused rooms hold junk that looks like buttons.
    rooms = {place.room, *level.in_use}
    buttons = [at for at, doors in level.wiring.items() if at.room in rooms and place in doors]
    is_way_in = cell.name in EXITS and level.start and level.start.room == place.room
    if not buttons and (is_way_in or cell.name == "exit-right"):
        return None
    cells = [level.cell_at(button) for button in buttons]
    tags = dict.fromkeys((button.modifier, button.name in OPENERS) for button in cells)
    names = _listing([_named(level, button, place.room) for button in buttons])
    return Wire(place, list(tags), f"{_named(level, place, place.room)} is worked by {names}")


def _named(level: Level, place: Place, here: int) -> str:
    cell = level.cell_at(place)
    name = f"{cell.name}:{cell.modifier}" if place in level.wiring else cell.name
    room = "" if place.room == here else f" in room {place.room}"
    return f"{name} ({place.row},{place.column}){room}"


def _listing(names: list[str]) -> str:
    return listed(names) or "nothing"
