"""Which cell of the level each wire, figure and point of a map belongs to.

An object that is still where popfs wrote it belongs to the room that it was written in, wherever
that has moved. Any other belongs to the room that it lies in, unless the stored level has it in a
room that has moved away from there.
"""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.levels.model import BUTTONS, DOORS, Level, Place
from popfs.levels.tiled.grid import Slot, Spot
from popfs.levels.tiled.room_numbers import RoomNumbers
from popfs.levels.tiled.tmx import MapObject
from popfs.text import listed


class _Claim(IntEnum):
    """Why an object may belong to a room, from the strongest reason."""

    WRITTEN = 0
    """It was written in that room, and has not been touched."""
    HERE = 1
    """The room is where the object is."""
    MOVED = 2
    """The room was there."""
    POSSIBLE = 3
    """The room may have been there. It counts if the stored one has such an object."""


class _End(NamedTuple):
    """A cell of the map, and a place in the level that it may stand for."""

    spot: Spot
    place: Place
    claim: _Claim


class ObjectPlaces:
    """Finds the places of one map's objects. `kinds` has the map's tiles, such as "gate"."""

    def __init__(self, numbers: RoomNumbers, kinds: Mapping[Spot, str], stored: Level) -> None:
        self._numbers, self._kinds, self._stored = numbers, kinds, stored
        self._left: dict[Slot, dict[int, _Claim]] = {}
        for room, rectangle in numbers.rectangles.items():
            if numbers.slots.get(room) != rectangle.original_slot:
                claims = self._left.setdefault(rectangle.original_slot, {})
                if room in numbers.slots:
                    is_sure = room not in numbers.unlike_rectangle
                    claims[room] = _Claim.MOVED if is_sure else _Claim.POSSIBLE
        self._unmarked = dict.fromkeys(
            numbers.slots.keys() - numbers.rectangles.keys() | numbers.unlike_rectangle,
            _Claim.POSSIBLE,
        )
        """Nothing tells where a room without a rectangle was before."""
        self.wires: dict[Place, list[Place]] = {}
        self._followed: dict[str, None] = {}
        """The objects that belong to another room than the map shows, in words."""
        self._parted: list[str] = []
        """Warnings about those that were dragged a little, and so did not go with their room."""

    def warnings(self) -> Iterator[str]:
        yield from self._parted
        if followed := listed([*self._followed], 8, "; "):
            yield f"left behind, and stored with the room that moved: {followed}"

    def spot_of(self, place: Place) -> Spot:
        return self._numbers.slots[place.room].spot(place.row, place.column)

    def kind_at(self, place: Place) -> str:
        return self._kinds.get(self.spot_of(place), "empty")

    def describe(self, spot: Spot) -> str:
        room = self._numbers.room_at.get(spot.slot)
        return f"{spot} ({spot.in_room(room)})" if room else str(spot)

    def is_erased(self, found: MapObject, spot: Spot) -> bool:
        """Whether an object, or this end of it, belongs to a room that is gone."""
        claims = self._left.get(spot.slot)
        is_free = spot.slot not in self._numbers.room_at or spot in found.written_at
        return is_free and claims is not None and _Claim.MOVED not in claims.values()

    def is_in_doubt(self, spot: Spot) -> bool:
        return [each.claim for each in self._options(spot, False)] != [_Claim.HERE]

    def _options(self, spot: Spot, is_untouched: bool) -> list[_End]:
        numbers, slot = self._numbers, spot.slot
        here, claims = numbers.room_at.get(slot), dict[int, _Claim]()
        own = numbers.rectangles.get(here) if here else None
        is_in_place = own and own.original_slot == slot
        if not is_untouched and not is_in_place and (numbers.has_moves or not here):
            claims |= {} if not here and self._left.get(slot) == {} else self._unmarked
        for room, claim in self._left.get(slot, {}).items():
            claims[room] = _Claim.WRITTEN if is_untouched and claim is _Claim.MOVED else claim
        if here and not (is_untouched and slot in self._left):
            claims[here] = _Claim.HERE
        return [_End(spot, spot.in_room(room), claim) for room, claim in claims.items()]

    def _take(self, end: _End, what: str) -> Place:
        room, slot = end.place.room, end.spot.slot
        if end.claim is not _Claim.HERE:
            self._followed[f"the {what} at {end.spot} (room {room})"] = None
            if slot not in self._numbers.room_at and slot not in self._left:
                self._left[slot] = {room: _Claim.MOVED}
        return end.place

    def find(
        self,
        found: MapObject,
        was_there: Callable[[Place], bool],
        fits: Callable[[Place], bool] = lambda place: True,
    ) -> Place | None:
        """The cell of a figure or a point. `was_there` asks the stored level."""

        def is_stored(end: _End) -> bool:
            return end.place.room not in self._numbers.new and was_there(end.place)

        def rank(end: _End) -> tuple[bool, bool, _Claim]:
            return end.claim is not _Claim.WRITTEN, not is_stored(end), end.claim

        options = self._options(found.spot, found.spot in found.written_at)
        likely = (e for e in options if e.claim is not _Claim.POSSIBLE or is_stored(e))
        ranked = sorted((end for end in likely if fits(end.place)), key=rank)
        if not ranked or (len(ranked) > 1 and rank(ranked[0]) == rank(ranked[1])):
            return None
        best, slot = ranked[0], found.spot.slot
        is_near = any(spot.slot == slot for spot in found.written_at)
        if (
            best.claim is _Claim.HERE
            and is_near
            and _Claim.MOVED in self._left.get(slot, {}).values()
        ):
            self._parted.append(
                f"{found.spot}: the {found.name} was dragged within the old place of a moved room, "
                f"and so belongs to room {best.place.room}"
            )
        return self._take(best, found.name)

    def add_wire(self, line: MapObject) -> bool:
        """False if one of its rooms was erased."""
        spots = line.spot, line.other
        ranked = sorted(self._ranked_wires(line), key=lambda each: each[0])
        is_tie = len(ranked) > 1 and ranked[0][0] == ranked[1][0]
        if ranked and not (is_tie and any(map(self.is_in_doubt, spots))):
            button, door = (self._take(end, "wire") for end in ranked[0][1])
            if door not in self.wires.setdefault(button, []):
                self.wires[button].append(door)
            return True
        if any(self.is_erased(line, spot) for spot in spots):
            return False
        start, end = (self._kinds.get(spot, "no tile") for spot in spots)
        raise Invalid(
            f"this wire goes from {start} to {end} at {self.describe(line.other)}; drag its ends "
            "onto a button and a gate or an exit, or delete it",
            self.describe(line.spot),
        )

    def _ends(
        self, line: MapObject, spot: Spot, kinds: frozenset[str]
    ) -> Iterator[tuple[int, _End]]:
        """Doors and buttons are partly drawn in the next cells, so an end there counts too.

        Each comes behind the number of cells that it was missed by.
        """
        is_untouched = spot in line.written_at
        for missed_by, near in enumerate((kinds, kinds, kinds & {"exit-left"})):
            for end in self._options(Spot(spot.x - missed_by, spot.y), is_untouched):
                if (kind := self.kind_at(end.place)) in near:
                    # The game opens an exit by its left half.
                    yield missed_by + 2 * (kind == "exit-right" and not is_untouched), end

    def _ranked_wires(self, line: MapObject) -> Iterator[tuple[tuple[int, ...], tuple[_End, _End]]]:
        """Each button and door that a line may join, behind a rank that is lowest for the best."""
        for first, second in ((line.spot, line.other), (line.other, line.spot)):
            pairs = product(self._ends(line, first, BUTTONS), self._ends(line, second, DOORS))
            for (missed, button), (door_missed, door) in pairs:
                ends, missed = (button, door), missed + door_missed
                rooms = {end.place.room for end in ends}
                is_stored = door.place in self._stored.wiring.get(button.place, ())
                is_stored &= self._numbers.new.isdisjoint(rooms)
                is_wired = door.place in self.wires.get(button.place, ())
                guessed = [end for end in ends if end.claim is _Claim.POSSIBLE]
                if guessed and (is_wired or (first.slot == second.slot and len(rooms) > 1)):
                    continue
                if not is_stored and not all(map(self._may_be_unsaved, guessed)):
                    continue
                rank = (
                    -sum(
                        end.claim is _Claim.WRITTEN and end.spot in line.written_at for end in ends
                    ),
                    bool(guessed) and not is_stored,
                    missed,
                    is_wired,
                    not is_stored,
                    button.claim + door.claim,
                )
                yield rank, ends

    def _may_be_unsaved(self, end: _End) -> bool:
        """Whether a room may have been painted, wired and moved away, all since the last save."""
        is_free = end.spot.slot not in self._numbers.room_at and end.spot.slot not in self._left
        return is_free and end.place.room in self._numbers.new
