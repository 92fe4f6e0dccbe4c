"""Why a level cannot be finished, in words: how far the prince gets, and what stops him."""

from collections.abc import Iterable, Sequence

from popfs.levels.lint.rules import WALL, When
from popfs.levels.lint.structure import cells_in_play, exit_at
from popfs.levels.lint.walk import WAYS_OUT, Walk
from popfs.levels.model import BUTTONS, CELLS, EXITS, OPENERS, Place

_MOST_GATES = 3


def why_unfinished(walk: Walk) -> str:
    """For a walk that has run and did not finish. This opens its gates, so it is used up."""
    if not walk.stood:
        return "the level cannot be finished: the prince does not live to reach any floor"
    rooms = sorted({at // CELLS for at in walk.stood})
    reach = f"room{'s' * (len(rooms) > 1)} {', '.join(map(str, rooms))}"
    return f"the level cannot be finished: the prince gets to {reach}, but {_cause(walk)}"


def exits_of(walk: Walk) -> list[Place]:
    """The exits that could be entered, which leaves out the door that he came in by."""
    start = walk.level.start
    first = start.room if start and not walk.rules.leaves_by_first_room else None
    places = (place for place, _ in cells_in_play(walk.level, WAYS_OUT))
    return [place for place in places if place.room != first]


def _cause(walk: Walk) -> str:
    grid, level = walk.grid, walk.level
    exits = exits_of(walk)
    endings = [event for event in walk.rules.events if event.ends and event.room in level.rooms]
    if exits and (walk.exits or not endings) and not walk.is_unlocked:
        exit_ = grid.place(min(walk.exits)) if walk.exits else exits[0]
        if not (buttons := _buttons_for(walk, exits, BUTTONS)):
            if _buttons_for(walk, exit_at(level, exit_), BUTTONS):
                return f"the exit at {exit_} never opens: its event names its right half"
            if walk.exits or not any(event.unlocks for event in walk.rules.events):
                return f"no button opens the exit at {exit_}"
        elif walk.exits:
            return f"not to the exit's button at {buttons[0]}: {_obstacle(walk, buttons)}"
    if exits:
        return f"not to the exit at {exits[0]}: {_obstacle(walk, exits)}"
    for event in endings:
        places = [place for place, _ in level.rooms[event.room].places()]
        if event.when is When.FALLS_OUT and event.room in walk.rooms:
            return f"he cannot fall out of room {event.room}, which is {event.name}"
        if event.room in level.reachable:
            return f"not to {event.name} in room {event.room}: {_obstacle(walk, places)}"
    if any(cells_in_play(level, EXITS)):
        return "the level has no exit outside the room that he starts in"
    return "the level has no exit"


def _buttons_for(walk: Walk, doors: Sequence[Place], kinds: Iterable[str]) -> list[Place]:
    wiring = walk.level.wiring
    return [at for at, _ in cells_in_play(walk.level, kinds) if set(wiring[at]) & set(doors)]


def _obstacle(walk: Walk, goals: Sequence[Place]) -> str:
    grid = walk.grid
    gates = sorted(walk.stopped_by)
    nearest, beyond = _nearest(walk, goals)
    while walk.stopped_by:
        for gate in [*walk.stopped_by]:
            walk.open_gate(gate)
        walk.run()
    if gates and (walk.is_finished or walk.stood.intersection(map(grid.index, goals))):
        more = len(gates) - _MOST_GATES
        named = "; ".join(_closed_gate(walk, grid.place(gate)) for gate in gates[:_MOST_GATES])
        return named + (f"; and {more} more" if more > 0 else "")
    if not nearest:
        return "no link leads there"
    if grid.footing[beyond] == WALL:
        thing = "a wall"
    elif grid.cells[beyond].name in ("gate", "tapestry", "tapestry-top"):
        thing = f"the {grid.cells[beyond].name}"
    else:
        thing = "the height or the distance"
    return f"he comes nearest at {grid.place(nearest)}, where {thing} stops him"


def _closed_gate(walk: Walk, gate: Place) -> str:
    buttons = _buttons_for(walk, [gate], OPENERS)
    why = f"he cannot reach its button at {buttons[0]}" if buttons else "no button opens it"
    return f"the gate at {gate} stays closed, as {why}"


def _nearest(walk: Walk, goals: Sequence[Place]) -> tuple[int, int]:
    """The floor of his with the fewest walls between it and a goal, and the next cell that way."""
    grid = walk.grid
    layer = [*map(grid.index, goals)]
    seen = {*range(CELLS), *layer}
    while layer:
        walls: list[int] = []
        for at in layer:
            for near in grid.left[at], grid.right[at], grid.up[at], grid.down[at]:
                if near in walk.stood:
                    return near, at
                if near not in seen:
                    seen.add(near)
                    (walls if grid.footing[near] == WALL else layer).append(near)
        layer = walls
    return 0, 0
