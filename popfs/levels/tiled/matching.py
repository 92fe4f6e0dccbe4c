"""Which room each painted slot of a map is.

Tiled moves tiles and objects separately, so a room's rectangle is often left behind. The rectangle
therefore holds the tiles that its room was written with, and a room is known by those, or by the
stored ones. The same map can so be saved again and again, and over another level too.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence, Set

from popfs.errors import Invalid
from popfs.levels.model import CELLS, GROUNDS, OPPOSITE, SIDES, Level
from popfs.levels.tiled.grid import Slot
from popfs.levels.tiled.layout import is_painted
from popfs.levels.tiled.room_numbers import Names, Rectangle, RoomNumbers
from popfs.text import counted, listed

MOST_CHANGED = 6
"""A room with up to this many repainted cells is still known by its tiles."""


def _changed_cells(painted: Names, known: Names) -> int:
    """A tile without a block's number equals any block of its kind."""
    if not known:
        return CELLS
    pairs = zip(painted, known, strict=True)
    return sum(new != old and new != old.partition("#")[0] for new, old in pairs)


def _has_same_things(painted: Names, known: Names) -> bool:
    """Whether a room had more than air, floors and walls, and still has all of that."""
    pairs = zip(painted, known, strict=False)
    things = [new == old for new, old in pairs if re.split("[:#]", old)[0] not in GROUNDS]
    return bool(things) and all(things)


def number_rooms(
    painted: Mapping[Slot, Names],
    rectangles: Mapping[int, Rectangle],
    stored: Mapping[int, Names],
    level: Level,
    special: Collection[int],
) -> RoomNumbers:
    """`stored` has the rooms that the map of the stored `level` shows."""
    if len(painted) > len(level.rooms):
        raise _too_many(painted, rectangles, level)
    matcher = _Matcher(painted, rectangles, stored)
    matcher.match_by_tiles()
    matcher.match_by_neighbours(level)
    found = matcher.found

    def reluctance(room: int) -> tuple[bool, ...]:
        is_built = room not in stored and is_painted(level.rooms[room])
        return is_built, room in special, room in rectangles

    free = sorted(level.rooms.keys() - found.slots.keys(), key=lambda n: (reluctance(n), n))
    for room, slot in zip(free, sorted(matcher.waiting), strict=False):
        matcher.give(room, slot)
        found.new.add(room)
    found.unlike_rectangle |= found.new & rectangles.keys()
    found.has_moves = any(_has_moved(found, level, room) for room in found.slots.keys() - found.new)
    return found


def _has_moved(found: RoomNumbers, level: Level, room: int) -> bool:
    """A room without a rectangle has moved if it has left a neighbour."""
    slot = found.slots[room]
    if room in found.rectangles.keys() - found.unlike_rectangle:
        return found.rectangles[room].original_slot != slot
    neighbours = ((level.neighbour(room, side), slot.beside(side)) for side in SIDES)
    return any(other in found.slots and found.room_at.get(at) != other for other, at in neighbours)


class _Matcher:
    """Gives slots the numbers of the rooms that were there when the map was written or saved."""

    def __init__(
        self,
        painted: Mapping[Slot, Names],
        rectangles: Mapping[int, Rectangle],
        stored: Mapping[int, Names],
    ) -> None:
        self.found, self.waiting = RoomNumbers(rectangles), dict(painted)
        self._rectangles, self._stored = rectangles, stored

    def give(self, room: int, slot: Slot) -> None:
        names, own = self.waiting.pop(slot), self._rectangles.get(room)
        self.found.slots[room], self.found.room_at[slot] = slot, room
        if (
            own
            and own.slot != slot
            and not self._resembles(names, room, _changed_cells(names, own.original))
        ):
            self.found.unlike_rectangle.add(room)

    def _resembles(self, names: Names, room: int, changed: int) -> bool:
        """`changed` counts the cells in which they differ."""
        return changed <= MOST_CHANGED or _has_same_things(names, self._looks(room)[0])

    def _looks(self, room: int) -> tuple[Names, Names]:
        own = self._rectangles.get(room)
        return own.original if own else (), self._stored.get(room, ())

    def match_by_tiles(self) -> None:
        rectangles = self._rectangles
        counts = Counter(tuple(each.original) for each in rectangles.values())
        twins = {n for n, e in rectangles.items() if e.is_as_written and counts[(*e.original,)] > 1}
        # A rectangle that a user drew overrules the rest.
        for room, own in sorted(rectangles.items(), key=lambda each: bool(each[1].original)):
            names = self.waiting.get(own.slot)
            if names and room not in twins and (not own.original or names == own.original):
                self.give(room, own.slot)
        rooms, looks = (
            rectangles.keys() | self._stored.keys(),
            [rectangles[n].original for n in twins],
        )
        self._match_closest(rooms - twins, [s for s, n in self.waiting.items() if n not in looks])
        for group in self._groups(twins):
            self._match_twins(group)
        self._match_closest(rooms, [*self.waiting], is_last=True)

    def _match_closest(self, rooms: Set[int], slots: Sequence[Slot], is_last: bool = False) -> None:
        """Until the last round, some slots are held back, so only equal tiles count."""
        changes = {
            (room, slot): min(
                _changed_cells(self.waiting[slot], look) for look in self._looks(room)
            )
            for room in rooms - self.found.slots.keys()
            for slot in slots
        }
        while (best := self._best_match(changes)) and (is_last or not changes[best]):
            self.give(*best)
            changes = {p: n for p, n in changes.items() if p[0] != best[0] and p[1] != best[1]}

    def _written_beside(self, room: int) -> list[int]:
        around = [self._rectangles[room].original_slot.beside(side) for side in SIDES]
        return [other for other, each in self._rectangles.items() if each.original_slot in around]

    def _groups(self, rooms: Set[int]) -> Iterator[list[int]]:
        """The rooms that were written side by side."""
        left = set(rooms)
        while left:
            group = [min(left)]
            for room in group:
                group += [n for n in self._written_beside(room) if n in left and n not in group]
            left -= {*group}
            yield group

    def _step(self, room: int, slot: Slot) -> tuple[int, int]:
        was = self._rectangles[room].original_slot
        return slot.across - was.across, slot.down - was.down

    def _match_twins(self, group: Sequence[int]) -> None:
        """Rooms that look like others have moved by the step that suits most, with neighbours."""
        placed = self.found.slots.items()
        steps = {room: self._step(room, slot) for room, slot in placed if room in self._rectangles}
        usual = Counter(steps.values())
        while fitting := self._fitting_steps(group, usual):
            scores = {}
            for step, found in fitting.items():
                beside = {other for room in found for other in self._written_beside(room)}
                votes = len(found) + sum(steps.get(other) == step for other in beside)
                scores[step] = votes, usual[step] > usual[0, 0], step == (0, 0)
            for room, slot in fitting[max(scores, key=scores.__getitem__)].items():
                self.give(room, slot)

    def _fitting_steps(
        self, group: Sequence[int], usual: Collection[tuple[int, int]]
    ) -> dict[tuple[int, int], dict[int, Slot]]:
        """For each step, the waiting rooms that it would bring to a slot with their tiles."""
        fitting: dict[tuple[int, int], dict[int, Slot]] = {}
        for room in (room for room in group if room not in self.found.slots):
            own = self._rectangles[room]
            is_retouched = (
                0 < _changed_cells(own.original, self.waiting.get(own.slot, ())) <= MOST_CHANGED
            )
            for slot, names in self.waiting.items():
                step = self._step(room, slot)
                if names == own.original and (step in usual or not is_retouched):
                    fitting.setdefault(step, {})[room] = slot
        return fitting

    def _best_match(self, changes: Mapping[tuple[int, Slot], int]) -> tuple[int, Slot] | None:
        """The room and slot that differ least, among those that may be the same room."""
        rectangles = self._rectangles
        own = {(room, each.slot) for room, each in rectangles.items()} & changes.keys()
        marked = {slot for _, slot in own}
        dragged = {slot for room, slot in own if rectangles[room].original_slot != slot}
        taken = {slot for (room, slot), n in changes.items() if not n and (room, slot) not in own}
        # A room that was copied, and then reworked, has not moved.
        in_place = {
            room
            for room, slot in own
            if slot not in taken and _has_same_things(self.waiting[slot], rectangles[room].original)
        }

        def may_match(room: int, slot: Slot) -> bool:
            if (room, slot) in own:
                return True
            if slot in dragged and room not in rectangles:
                return False
            if self._resembles(self.waiting[slot], room, changes[room, slot]):
                return room not in in_place
            # An earlier save of this map has made the room, and it may have been repainted since.
            return room not in rectangles and slot not in marked

        def rank(pair: tuple[int, Slot]) -> tuple[object, ...]:
            (room, slot), changed, is_own = pair, changes[pair], pair in own
            has_things = any(_has_same_things(self.waiting[slot], it) for it in self._looks(room))
            is_likely = has_things and changed <= MOST_CHANGED and (is_own or slot not in marked)
            return (
                changed > 0,
                changed > 0 and not is_likely,
                changed,
                not is_own,
                room in rectangles,
                pair,
            )

        return min((pair for pair in changes if may_match(*pair)), key=rank, default=None)

    def match_by_neighbours(self, level: Level) -> None:
        """A slot is a stored room, however it is repainted, if its neighbours all link to that."""
        for slot in sorted(self.waiting):
            around = ((self.found.room_at.get(slot.beside(side)), side) for side in SIDES)
            rooms = {level.neighbour(other, OPPOSITE[side]) for other, side in around if other}
            if len(rooms) == 1 and (room := rooms.pop()) and room not in self.found.slots:
                self.give(room, slot)


def _too_many(
    painted: Mapping[Slot, Names], rectangles: Mapping[int, Rectangle], level: Level
) -> Invalid:
    marked = {each.slot for each in rectangles.values()}
    added = [str(slot) for slot in sorted(painted) if slot not in marked]
    unreached = [
        f"{room} ({each.slot})"
        for room, each in sorted(rectangles.items())
        if room not in level.reachable and each.slot in painted
    ]
    advice = f"; nothing leads to these: {listed(unreached)}" if unreached else ""
    return Invalid(
        f"the map has {len(painted)} rooms, and a level holds {len(level.rooms)}; erase "
        f"{counted(len(painted) - len(level.rooms), 'whole room')}{advice}",
        listed(added, 3, "; "),
    )
