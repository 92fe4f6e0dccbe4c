"""Lint that needs a game's rules: footing, exits, special events, and finishing the level."""

from collections.abc import Iterator

from popfs.levels.lint.finishing import exits_of, why_unfinished
from popfs.levels.lint.grid import Grid
from popfs.levels.lint.rules import AIR, FLOOR, Rules, SpecialEvent, When
from popfs.levels.lint.structure import cells_in_play, guards_in_play
from popfs.levels.lint.walk import Walk
from popfs.levels.model import BUTTONS, DOORS, SIDES, Level, Place
from popfs.tree.findings import Finding

_HALVES = {"exit-left": ("exit-right", "right"), "exit-right": ("exit-left", "left")}


def lint_play(level: Level, data: bytes, rules: Rules) -> list[str]:
    """`data` is the bytes that `level` was read from."""
    grid = Grid(level, rules.footing(data))
    found = [*_exits(grid), *_guards(grid)]
    if level.start and level.cell(level.start.place):
        walk = Walk(grid, rules).run()
        found += *_start(walk, level.start.place), *_misfits(walk)
        if rules.knows_ending and not walk.is_finished:
            found += *_other_levels(walk), Finding("cannot-finish", why_unfinished(walk))
    return list(dict.fromkeys(found))


def _exits(grid: Grid) -> Iterator[str]:
    level = grid.level
    for place, cell in cells_in_play(level, _HALVES):
        other, side = _HALVES[cell.name]
        beside = (grid.right if side == "right" else grid.left)[grid.index(place)]
        if grid.cells[beside].name != other:
            yield Finding(
                "half-exit", f'{place}: this "{cell.name}" has no "{other}" to its {side}'
            )
    for place, cell in cells_in_play(level, BUTTONS):
        for door in level.wiring[place]:
            at = grid.index(door)
            is_right_half = grid.cells[at].name == "exit-right"
            if is_right_half and grid.place(grid.left[at]) not in level.wiring[place]:
                yield Finding(
                    "exit-right-event",
                    f'{place}: this button\'s event {cell.modifier} names the "exit-right" at '
                    f'{door}, which opens nothing; name the "exit-left"',
                )


def _guards(grid: Grid) -> Iterator[str]:
    for place, _ in guards_in_play(grid.level):
        if grid.footing[grid.index(place)] == AIR:
            yield Finding("guard-in-air", f"{place}: the guard has no floor to stand on")


def _start(walk: Walk, start: Place) -> Iterator[str]:
    is_meant = any(event.when in (When.STARTS_IN, When.FALLS_OUT) for event in walk.happened)
    if not is_meant and walk.grid.landing(walk.grid.index(start)) is None:
        yield Finding("start-over-drop", f"{start}: the prince starts over a bottomless drop")


def _misfits(walk: Walk) -> Iterator[str]:
    for event in walk.happened:
        if harm := _harm(walk, event):
            text = f"{event.name} of level {walk.rules.number} does not fit: {harm}"
            yield Finding("special-event", text)


def _harm(walk: Walk, event: SpecialEvent) -> str:
    """What an event spoils in a level that was not built for it."""
    grid, level = walk.grid, walk.level
    if event.ends and walk.leaves_by_exit and _is_wired(walk):
        where = "falls out of" if event.when is When.FALLS_OUT else "enters"
        return f"play ends when the prince {where} room {event.room}, although there is an exit"
    place = event.replaces
    if place and place.room in level.reachable and (cell := level.cell(place)):
        is_needed = not grid.is_floor(place) or cell.name in BUTTONS | DOORS | {"sword"}
        if is_needed:
            return f'it replaces the "{cell.name}" at {place}'
    if place := event.moves_to:
        landing = grid.landing(grid.index(place))
        if place.room not in level.reachable or not landing or grid.footing[landing] != FLOOR:
            return f"it restarts the prince at {place}, which is no floor of this level"
    if event.when is When.STARTS_IN and not level.neighbour(event.room, "down"):
        return f"the prince falls out of room {event.room}, which has no room below"
    return ""


def _is_wired(walk: Walk) -> bool:
    exits = set(exits_of(walk))
    doors = (walk.level.wiring[place] for place, _ in cells_in_play(walk.level, BUTTONS))
    return not all(map(exits.isdisjoint, doors))


def _other_levels(walk: Walk) -> Iterator[str]:
    """The events of other levels that this one seems to be built for."""
    grid, rules, has_exit = walk.grid, walk.rules, bool(exits_of(walk))
    for number, event in rules.game_events:
        if number == rules.number or event.when in (When.START, When.DRINKS):
            continue
        buttons = (*event.treads, *filter(None, [event.fires]))
        is_needed = any(grid.cells[grid.index(place)].name == "raise" for place in buttons)
        if (event.ends and not has_exit and _is_last_room(walk, event)) or is_needed:
            events = [other for level, other in rules.game_events if level == number]
            if Walk(grid, rules, events).run().is_finished:
                text = f"the level seems to need {event.name}, which only level {number} has"
                yield Finding("special-event", text)


def _is_last_room(walk: Walk, event: SpecialEvent) -> bool:
    """Whether play could be meant to end there, and not merely pass through."""
    if event.room not in walk.rooms:
        return False
    sides = [side for side in SIDES if walk.level.neighbour(event.room, side)]
    return event.when is When.FALLS_OUT or len(sides) == 1
