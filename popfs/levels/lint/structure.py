"""Lint that needs only a level's links, wiring and names of tiles.

Rooms that cannot be reached are mostly junk, and get no more than one note each.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from popfs.levels.model import (
    BUTTONS,
    DOORS,
    EXITS,
    ITEMS,
    OPENERS,
    OPPOSITE,
    SIDES,
    Cell,
    Guard,
    Level,
    Place,
    Room,
)
from popfs.tree.findings import Finding

Check: TypeAlias = Callable[[Level], Iterable[str]]

_CONTENT = DOORS | ITEMS | BUTTONS
_MACHINES = ("dart-gun", "squash-wall", "tile-27")
"""What a button of the second game may work in place of a door."""
_STRANDED = "room {}: it has content, but no links lead to it from the start"


def lint(level: Level, checks: Iterable[Check] = ()) -> list[str]:
    shared = (_start, _links, _buttons, _chains, _dead_events, _joined_chains, _doors, _rooms)
    return list(dict.fromkeys(line for check in (*shared, *checks) for line in check(level)))


def rooms_in_play(level: Level) -> list[int]:
    """The reachable rooms, or without a start to go by, all those in use."""
    return sorted(level.reachable if level.start else level.in_use)


def cells_in_play(level: Level, names: Iterable[str]) -> Iterator[tuple[Place, Cell]]:
    wanted = frozenset(names)
    for number in rooms_in_play(level):
        for index, cell in enumerate(level.rooms[number].cells):
            if cell.name in wanted:
                yield Place.of(number, index), cell


def guards_in_play(level: Level) -> Iterator[tuple[Place, Guard]]:
    for number in rooms_in_play(level):
        for guard in level.rooms[number].guards:
            yield Place(number, guard.row, guard.column), guard


def has_start(level: Level) -> Iterator[str]:
    """The check for a game that needs a start in every level."""
    if level.start is None:
        yield Finding("no-start", "the start names no place in the level")


def longest_chain(most: int) -> Check:
    """The check for a game that cannot move more than `most` gates at once."""

    def check(level: Level) -> Iterator[str]:
        for place, _ in cells_in_play(level, BUTTONS):
            if len(level.wiring[place]) > most:
                yield Finding(
                    "too-many-gates",
                    f"{place}: this button controls more than {most} gates, "
                    "which the game mishandles",
                )

    return check


def _is_wall(level: Level, place: Place) -> bool:
    cell = level.cell(place)
    return cell is not None and cell.name == "wall"


def _start(level: Level) -> Iterator[str]:
    if level.start and _is_wall(level, level.start.place):
        yield Finding("start-in-wall", f"{level.start.place}: the prince starts inside a wall")
    for place, guard in guards_in_play(level):
        if guard.kind != "dynamic" and _is_wall(level, place):
            yield Finding("guard-in-wall", f"{place}: the guard stands inside a wall")
    for number in rooms_in_play(level):
        for guard in level.rooms[number].misplaced:
            what = "wave" if guard.kind == "dynamic" else "guard"
            text = f"{Place(number, guard.row, guard.column)}: this {what} is outside the room"
            yield Finding("guard-outside-room", text)


def _links(level: Level) -> Iterator[str]:
    for number in rooms_in_play(level):
        for side in SIDES:
            other, back = level.rooms[number].links[side], OPPOSITE[side]
            if other is None:
                continue
            link = f"room {number}: the {side} link"
            if other == number:
                text = f"{link} leads to the room itself, which can hang the game"
                yield Finding("link-to-self", text)
            elif other not in level.rooms:
                text = f"{link} leads to room {other}, which does not exist"
                yield Finding("link-to-nowhere", text)
            elif level.rooms[other].links[back] != number:
                text = f"{link} to room {other} is one-way; that room's {back} link does not return"
                yield Finding("one-way-link", text)


def _buttons(level: Level) -> Iterator[str]:
    for place, cell in cells_in_play(level, BUTTONS):
        if level.wiring[place]:
            continue
        targets = map(level.cell, level.targets(cell.modifier))
        if not any(target and target.name in _MACHINES for target in targets):
            text = f"{place}: this button's event {cell.modifier} reaches no gate or exit"
            yield Finding("idle-button", text)


def _chains(level: Level) -> Iterator[str]:
    for place, cell in cells_in_play(level, BUTTONS):
        for last in level.chain(cell.modifier)[-1:]:
            if (level.events[last].next or 0) >= len(level.events):
                text = f'{place}: this button fires event {last}, whose "next" leaves the table'
                yield Finding("event-overrun", text)


def _dead_events(level: Level) -> Iterator[str]:
    """Those of a button that still works a door. One that works none is an idle button."""
    for place, cell in cells_in_play(level, BUTTONS):
        for number in level.chain(cell.modifier) if level.wiring[place] else ():
            target = level.events[number].target
            if (found := level.cell(target)) and found.name not in (*DOORS, *_MACHINES):
                text = (
                    f"{place}: this button's event {number} names {target}, where there is no "
                    "gate or exit; point it at one, or take it out of the chain"
                )
                yield Finding("dead-event", text)


def _joined_chains(level: Level) -> Iterator[str]:
    buttons = list(cells_in_play(level, BUTTONS))
    owners = {cell.modifier: place for place, cell in reversed(buttons)}
    for place, cell in buttons:
        for before, number in pairwise(level.chain(cell.modifier)):
            if number in owners:
                text = (
                    f"{place}: this button also works the doors of the button at {owners[number]}, "
                    f'because "next" chains event {before} to event {number}; '
                    "if it should not, end the chain there"
                )
                yield Finding("joined-events", text)
                break


def _doors(level: Level) -> Iterator[str]:
    opened = {door for place, _ in cells_in_play(level, OPENERS) for door in level.wiring[place]}
    # A button that closes gates opens an exit all the same.
    worked = {door for place, _ in cells_in_play(level, BUTTONS) for door in level.wiring[place]}
    for place, cell in cells_in_play(level, DOORS):
        if cell.name == "gate":
            if place not in opened and cell.detail != "open":
                yield Finding("gate-without-button", f"{place}: no button opens this gate", "note")
        # The door in the first room is the one that the prince came in by.
        elif not (level.start and place.room == level.start.room):
            halves = exit_at(level, place)
            if place == halves[0] and worked.isdisjoint(halves):
                yield Finding("exit-without-button", f"{place}: no button opens this exit")


def exit_at(level: Level, place: Place) -> list[Place]:
    """All the cells of the exit that `place` is in, from the left."""
    halves = [place]
    for step in (-1, 1):
        other = place._replace(column=place.column + step)
        while (cell := level.cell(other)) and cell.name in EXITS:
            halves.append(other)
            other = other._replace(column=other.column + step)
    return sorted(halves)


def _rooms(level: Level) -> Iterator[str]:
    # The stock levels count one room too many.
    if (level.room_count or 0) > len(level.rooms) + 1:
        text = f'"rooms_in_use" is {level.room_count}, but a level has {len(level.rooms)} rooms'
        yield Finding("room-count", text)
    for number in level.reachable:
        if not _is_counted(level, number):
            text = f'room {number}: it can be reached, but "rooms_in_use" stops short of it'
            yield Finding("uncounted-room", text)
    for number in _stranded(level):
        if _is_counted(level, number):
            yield Finding("stranded-room", _STRANDED.format(number), "note")


def newly_stranded(before: Level, after: Level) -> list[str]:
    """Warnings about rooms beyond the count in use, where only a change tells work from junk."""
    return [
        _STRANDED.format(number)
        for number in _stranded(after)
        if not _is_counted(after, number) and not _has_content(before.rooms[number])
    ]


def _is_counted(level: Level, room: int) -> bool:
    return level.room_count is None or room <= level.room_count


def _has_content(room: Room) -> bool:
    return not room.is_blank or any(cell.name in _CONTENT for cell in room.cells)


def _stranded(level: Level) -> list[int]:
    rooms = level.rooms.values() if level.start else ()
    return [r.number for r in rooms if r.number not in level.reachable and _has_content(r)]
