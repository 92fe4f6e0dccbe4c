"""Where the prince can get to, found by trying every move from every floor that he reaches.

The walk errs on his side. A gate that was opened stays open, a loose floor is both there and
gone, a potion never wears off, and what he did down a dead end still counts.
"""

from collections import defaultdict
from collections.abc import Sequence

from popfs.levels.lint.grid import Grid
from popfs.levels.lint.rules import AIR, FLOOR, WALL, Rules, SpecialEvent, When
from popfs.levels.model import BUTTONS, CELLS, COLUMNS, OPENERS, Place

JUMP = 5
"""Columns from the floor that he leaves to the furthest ledge that he catches in the same row."""
DRIFT = 2
"""The most columns that he moves in each row of a fall."""
FLOATING_JUMP, FLOATING_DRIFT = 10, 5
DEADLY = 3
"""The rows of a fall that kills, and that is too fast to catch a ledge."""

WAYS_OUT = frozenset({"exit", "exit-left"})
"""The tiles that open, and that he enters by."""
_HANGINGS = frozenset({"tapestry", "tapestry-top"})
_NOTABLE = BUTTONS | WAYS_OUT | {"loose", "potion", "teleport", "balcony-left"}
_FULLY_OPEN = 42

_Move = tuple[int, int, int]
"""A cell that he is in, the rows that he has fallen, and the columns that he can still move."""


class Walk:
    """The prince's progress through one level. `run` makes the moves."""

    def __init__(self, grid: Grid, rules: Rules, events: Sequence[SpecialEvent] = ()) -> None:
        self.grid, self.level, self.rules = grid, grid.level, rules
        self.stood: set[int] = set()
        self.rooms: set[int] = set()
        """Those that he has been in, or has looked into through a gate."""
        self.exits: set[int] = set()
        """Those that he has stood at, and could enter if they were open."""
        self.is_unlocked = False
        """Once any exit has opened, the game lets him into every exit."""
        self.stopped_by: dict[int, list[_Move]] = defaultdict(list)
        """The closed gates that he has met, each with the moves that wait for it."""
        self.happened: list[SpecialEvent] = []
        self.met_boss = False

        self._waiting = [*rules.events, *events]
        self._footing = list(grid.footing)
        self._loose: set[int] = set()
        self._barred: set[int] = set()
        """Cells whose right edge he cannot cross."""
        for index, cell in enumerate(grid.cells):
            if (cell.name == "loose" and cell.detail != "fixed") or cell.name == "down-only":
                self._loose.add(index)
                self._footing[index] = FLOOR
            elif cell.name in _HANGINGS or (cell.name == "gate" and cell.detail != "open"):
                self._barred.add(index)
        self._moves: list[_Move] = []
        self._best: dict[int, int] = {}
        """For each cell and depth of fall, the most columns that he has had left there."""
        self._dropped: set[int] = set()
        self._floats = False
        if self.level.start:
            self._put(self.level.start.place)
            self._happen(When.START)
            self._happen(When.STARTS_IN, self.level.start.room)

    @property
    def leaves_by_exit(self) -> bool:
        return self.is_unlocked and bool(self.exits)

    @property
    def is_finished(self) -> bool:
        return self.leaves_by_exit or self.met_boss or any(e.ends for e in self.happened)

    def run(self) -> "Walk":
        """Make every move that is left."""
        moves, best, footing, loose = self._moves, self._best, self._footing, self._loose
        stood, barred, rooms = self.stood, self._barred, self.rooms
        left, right, down = self.grid.left, self.grid.right, self.grid.down
        # In order of arrival, so that the best way into a cell is mostly the first.
        for move in moves:
            at, fallen, reach = move
            ground = footing[at]
            if ground == FLOOR:
                if at not in stood and (fallen < DEADLY or self._lands_on_guard(at)):
                    self._stand(at)
                if at not in loose:
                    continue
            if ground == WALL or best.get(key := at << 2 | fallen, -1) >= reach:
                continue
            best[key] = reach
            if at // CELLS not in rooms:
                self._enter(at // CELLS)
            if reach:
                beside = left[at]
                if beside in barred:
                    self._meet(beside, (beside, fallen, reach - 1), from_right=True)
                elif footing[beside] != WALL:
                    moves.append((beside, fallen, reach - 1))
                elif down[beside] in barred and footing[down[at]] == FLOOR and reach > DRIFT:
                    # A running jump into the wall above a gate ends behind the gate.
                    moves.append((down[beside], fallen, 0))
                if at in barred:
                    self._meet(at, (right[at], fallen, reach - 1))
                elif footing[right[at]] != WALL:
                    moves.append((right[at], fallen, reach - 1))
            if self._waiting and at % CELLS >= CELLS - COLUMNS:
                self._happen(When.FALLS_OUT, at // CELLS)
            if footing[down[at]] == WALL:
                self._slide_off(down[at], 0 if self._floats else min(fallen + 1, DEADLY))
            elif self._floats:
                moves.append((down[at], 0, FLOATING_DRIFT))
            else:
                moves.append((down[at], min(fallen + 1, DEADLY), DRIFT if reach else 1))
        moves.clear()
        return self

    def open_gate(self, gate: int) -> None:
        self._barred.discard(gate)
        self._moves += self.stopped_by.pop(gate, ())

    def _put(self, place: Place) -> None:
        at = self.grid.index(place)
        self._moves.append((at, 0, DRIFT))
        if self._footing[at] == WALL:
            self._slide_off(at, 0)

    def _slide_off(self, wall: int, fallen: int) -> None:
        """The game pushes him out of a wall, to one side or the other, and he goes on falling."""
        if wall >= CELLS:
            self._moves += (self.grid.left[wall], fallen, 1), (self.grid.right[wall], fallen, 1)

    def _stand(self, at: int) -> None:
        self.stood.add(at)
        if at // CELLS not in self.rooms:
            self._enter(at // CELLS)
        if self.grid.cells[at].name in _NOTABLE:
            self._use(at)
        self._leave(at)

    def _leave(self, at: int) -> None:
        """Every way off a floor: along the row, down over an edge, and up."""
        grid, footing, loose, moves = self.grid, self._footing, self._loose, self._moves
        for beside, edge in (grid.left[at], grid.left[at]), (grid.right[at], at):
            if footing[beside] == WALL:
                # A one-way link can show him a room that he only bumps into.
                if at not in (grid.left[beside], grid.right[beside]) and edge not in self._barred:
                    self._enter(beside // CELLS)
                continue
            ways = [(beside, 0, (FLOATING_JUMP if self._floats else JUMP) - 1)]
            if footing[beside] == AIR or beside in loose:
                ways.append((grid.down[beside], 0, 1))
            if edge not in self._barred:
                moves += ways
                continue
            for way in ways:
                self._meet(edge, way, from_right=edge != at)
            self._reach_through(edge, beside)
        self._climb(at)

    def _climb(self, at: int) -> None:
        grid, footing, loose = self.grid, self._footing, self._loose
        above = grid.up[at]
        if footing[above] == WALL:
            return
        if above in loose:
            self._drop(above)
        is_open = footing[above] == AIR or above in loose
        for beside, edge in (grid.left[above], grid.left[above]), (grid.right[above], above):
            ledges = []
            if is_open and footing[beside] == FLOOR:
                ledges.append(beside)
            if footing[above] == FLOOR and (footing[beside] == AIR or beside in loose):
                ledges.append(above)
            for ledge in ledges:
                if edge in self._barred:
                    self._meet(edge, (ledge, 0, 0), from_right=ledge == edge)
                else:
                    self._moves.append((ledge, 0, 0))
        if is_open and self._floats:
            # SDLPoP's high jump, which takes him up two rows.
            self._moves.append((grid.up[above], 0, 1))

    def _meet(self, edge: int, move: _Move, from_right: bool = False) -> None:
        """He makes `move` if he can get past the barred right edge of the cell `edge`."""
        grid = self.grid
        name = grid.cells[edge].name
        if name == "gate":
            self.stopped_by[edge].append(move)
            if move[1] < DEADLY:
                self._enter(move[0] // CELLS)
                if from_right and self._footing[grid.right[edge]] == AIR:
                    # He can hang from the gate's floor, which breaks his fall.
                    self._moves.append((grid.down[grid.right[edge]], 0, 1))
        elif name == "tapestry-top" and from_right:
            self._moves.append(move)

    def _reach_through(self, gate: int, beside: int) -> None:
        """He can press a button just right of a closed gate. That gate is not taken to open."""
        cells = self.grid.cells
        if cells[gate].name == "gate" and cells[beside].name in BUTTONS:
            self._fire(beside, but=gate)

    def _lands_on_guard(self, at: int) -> bool:
        """Falling onto a guard does no harm, and he may have been led anywhere in his row."""
        room, row, _ = self.grid.place(at)
        return any(guard.row == row for guard in self.level.rooms[room].guards)

    def _use(self, at: int) -> None:
        grid, cell = self.grid, self.grid.cells[at]
        if cell.name in WAYS_OUT:
            assert self.level.start
            rooms = {near // CELLS for near in (at, grid.left[at], grid.right[at])} - {0}
            if self.rules.leaves_by_first_room or rooms != {self.level.start.room}:
                self.exits.add(at)
                if cell.modifier >= _FULLY_OPEN:
                    self._unlock()
        elif cell.name == "potion":
            self._happen(When.DRINKS, detail=cell.detail)
            if cell.detail == "slow-fall" and not self._floats:
                self._floats = True
                self._start_over()
        elif cell.is_teleport:
            for index, other in enumerate(grid.cells):
                if other.modifier == cell.modifier and other.is_teleport:
                    self._put(grid.place(index))
        else:
            self._tread(at)

    def _start_over(self) -> None:
        """Try again from every floor, because the rules or the floors have changed."""
        self._best.clear()
        for at in [*self.stood]:
            self._leave(at)

    def _tread(self, at: int) -> None:
        if at in self._loose:
            self._drop(at)
        elif self.grid.cells[at].name in BUTTONS:
            self._fire(at)

    def _drop(self, at: int) -> None:
        """A loose floor falls, takes any others with it, and presses what it lands on."""
        while at not in self._dropped:
            self._dropped.add(at)
            at = self.grid.down[at]
            if self._footing[at] != AIR and at not in self._loose:
                self._tread(at)
                break

    def _fire(self, at: int, but: int = 0) -> None:
        cell = self.grid.cells[at]
        for target in map(self.grid.index, self.level.targets(cell.modifier)):
            name = self.grid.cells[target].name
            if name in WAYS_OUT:
                self._unlock()
            elif name == "gate" and target != but and cell.name in OPENERS | {"debris"}:
                self.open_gate(target)

    def _unlock(self) -> None:
        if not self.is_unlocked:
            self.is_unlocked = True
            self._happen(When.EXIT_OPENS)
            for room in [*self.rooms]:
                self._happen(When.IN_ROOM_WITH_EXIT_OPEN, room)

    def _enter(self, room: int) -> None:
        if room in self.rooms or not room:
            return
        self.rooms.add(room)
        for guard in self.level.rooms[room].guards:
            self.met_boss |= guard.kind in self.rules.bosses
            self._lead_guard(self.grid.landing(self.grid.index(Place(room, *guard[:2]))) or 0)
            self._happen(When.MEETS_GUARD)
        self._happen(When.IN_ROOM, room)
        if self.is_unlocked:
            self._happen(When.IN_ROOM_WITH_EXIT_OPEN, room)

    def _lead_guard(self, start: int) -> None:
        """A guard treads on his own tile, and on any along the floor that he can be drawn over."""
        self._tread(start)
        for step in self.grid.left, self.grid.right:
            at = start
            for _ in range(COLUMNS):
                beside = step[at]
                edge = at if step is self.grid.right else beside
                if self._footing[beside] != FLOOR or edge in self._barred:
                    break
                self._tread(at := beside)

    def _happen(self, when: When, room: int = 0, detail: str = "") -> None:
        for event in self._waiting:
            if event.when is when and event.room == room and event.potion in ("", detail):
                self._waiting = [other for other in self._waiting if other is not event]
                if not any(event is other for other in self.happened):
                    self.happened.append(event)
                    self._apply(event)

    def _apply(self, event: SpecialEvent) -> None:
        index = self.grid.index
        for place in event.treads:
            self._tread(index(place))
        if event.ceiling and (above := self.level.neighbour(event.room, "up")):
            for at in self._loose.intersection(above * CELLS + tile for tile in event.ceiling):
                self._drop(at)
        if event.when is When.STARTS_IN and self.level.start:
            below = self.level.neighbour(event.room, "down") or 0
            self._put(Place(below, 0, self.level.start.column))
        if event.fires and index(event.fires):
            self._fire(index(event.fires))
        if event.unlocks:
            self._unlock()
        if event.moves_to:
            self._put(event.moves_to)
        if gaps := [at for at in map(index, event.floors) if self._footing[at] == AIR]:
            for at in gaps:
                self._footing[at] = FLOOR
                self._loose.add(at)
            self._start_over()
