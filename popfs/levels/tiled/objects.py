"""Which cell of the level each wire, figure and point of a map belongs to.

An object belongs to the room that it lies in, unless a room has moved away from under it. Then it
goes with that room.
"""

from collections.abc import Callable, Iterator, Mapping
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.levels.model import BUTTONS, DOORS, Level, Place
from popfs.levels.tiled.grid import Slot, Spot
from popfs.levels.tiled.room_numbers import RoomNumbers
from popfs.levels.tiled.tmx import MapObject


class _Claim(Enum):
    HERE = auto()
    """The room is where the object is."""
    MOVED = auto()
    """The room was there."""
    POSSIBLE = auto()
    """The room may have been there. It counts if the stored one has such an object."""


class _Option(NamedTuple):
    place: Place
    claim: _Claim


class ObjectPlaces:
    """Finds the places of one map's objects. `kinds` has the map's tiles, such as "gate"."""

    def __init__(self, numbers: RoomNumbers, kinds: Mapping[Spot, str], stored: Level) -> None:
        self._numbers, self._kinds, self._stored = numbers, kinds, stored
        self._room_at = {slot: room for room, slot in numbers.slots.items()}
        self._left: dict[Slot, dict[int, _Claim]] = {}
        for room, rectangle in numbers.rectangles.items():
            if numbers.slots.get(room) != rectangle.slot:
                claims = self._left.setdefault(rectangle.slot, {})
                if room in numbers.slots:
                    is_sure = room not in numbers.unlike_rectangle
                    claims[room] = _Claim.MOVED if is_sure else _Claim.POSSIBLE
        self.wires: dict[Place, list[Place]] = {}
        self.followed: set[int] = set()
        """The rooms that objects from elsewhere went with."""

    def spot_of(self, place: Place) -> Spot:
        return self._numbers.slots[place.room].spot(place.row, place.column)

    def kind_at(self, place: Place) -> str:
        return self._kinds.get(self.spot_of(place), "empty")

    def describe(self, spot: Spot) -> str:
        room = self._room_at.get(spot.slot)
        return f"{spot} ({spot.in_room(room)})" if room else str(spot)

    def is_erased(self, spot: Spot) -> bool:
        """Whether it lies under a rectangle whose room is gone, with none in its place."""
        claims = self._left.get(spot.slot)
        is_free = spot.slot not in self._room_at
        return is_free and claims is not None and _Claim.MOVED not in claims.values()

    def is_in_doubt(self, spot: Spot) -> bool:
        return spot.slot in self._left or spot.slot not in self._room_at

    def _options(self, spot: Spot) -> list[_Option]:
        here = {self._room_at[spot.slot]: _Claim.HERE} if spot.slot in self._room_at else {}
        claims = here | self._left.get(spot.slot, {})
        if not here and spot.slot not in self._left:
            claims = dict.fromkeys(self._numbers.slots, _Claim.POSSIBLE)
        return [_Option(spot.in_room(room), claim) for room, claim in claims.items()]

    def _take(self, spot: Spot, option: _Option) -> Place:
        if option.claim is not _Claim.HERE:
            self.followed.add(option.place.room)
            if spot.slot not in self._room_at and spot.slot not in self._left:
                self._left[spot.slot] = {option.place.room: _Claim.MOVED}
        return option.place

    def find(
        self,
        spot: Spot,
        was_there: Callable[[Place], bool],
        fits: Callable[[Place], bool] = lambda place: True,
    ) -> Place | None:
        """The cell of a figure or a point. `was_there` asks the stored level."""
        options = [each for each in self._options(spot) if fits(each.place)]
        elsewhere = [each for each in options if each.claim is not _Claim.HERE]
        proven = [
            e for e in elsewhere if e.place.room not in self._numbers.new and was_there(e.place)
        ]
        found = proven if len(proven) == 1 else [e for e in options if e.claim != _Claim.POSSIBLE]
        return self._take(spot, found[0]) if found else None

    def add_wire(self, line: MapObject) -> bool:
        """False if one of its rooms was erased."""
        ends = line.spot, line.other
        ranked = sorted(self._ranked_wires(line), key=lambda each: each[0])
        is_tie = len(ranked) > 1 and ranked[0][0] == ranked[1][0]
        if ranked and not (is_tie and any(map(self.is_in_doubt, ends))):
            button, door = (self._take(spot, option) for spot, option in ranked[0][1])
            if door not in self.wires.setdefault(button, []):
                self.wires[button].append(door)
            return True
        if any(map(self.is_erased, ends)):
            return False
        start, end = (self._kinds.get(spot, "no room") for spot in ends)
        raise Invalid(
            f"this wire goes from {start} to {end} at {self.describe(line.other)}; drag its ends "
            "onto a button and a gate or an exit, or delete it",
            self.describe(line.spot),
        )

    def _ends(self, spot: Spot, kinds: frozenset[str]) -> Iterator[tuple[int, Spot, _Option]]:
        """Doors and buttons are partly drawn in the next cell, so an end there counts too."""
        for missed_by, near in enumerate((kinds, kinds, kinds & {"exit-left"})):
            beside = Spot(spot.x - missed_by, spot.y)
            for option in self._options(beside):
                is_guess = missed_by and option.claim is _Claim.POSSIBLE
                if self.kind_at(option.place) in near and not is_guess:
                    yield missed_by, beside, option

    def _ranked_wires(
        self, line: MapObject
    ) -> Iterator[tuple[tuple[int, ...], tuple[tuple[Spot, _Option], ...]]]:
        """Each button and door that a line may join, behind a rank that is lowest for the best."""
        for first, second in ((line.spot, line.other), (line.other, line.spot)):
            for ends in product(self._ends(first, BUTTONS), self._ends(second, DOORS)):
                (missed, at, button), (door_missed, door_at, door) = ends
                rooms = {button.place.room, door.place.room}
                is_stored = door.place in self._stored.wiring.get(button.place, ())
                is_stored &= self._numbers.new.isdisjoint(rooms)
                guessed = [each for each in (button, door) if each.claim is _Claim.POSSIBLE]
                # Nothing tells where a room without a rectangle was before.
                if not is_stored and any(e.place.room in self._numbers.rectangles for e in guessed):
                    continue
                is_wired = door.place in self.wires.get(button.place, ())
                if guessed and (is_wired or (at.slot == door_at.slot and len(rooms) > 1)):
                    continue
                # The game opens an exit by its left half.
                if self.kind_at(door.place) == "exit-right" and "exact" not in line.properties:
                    door_missed += 2
                rank = (
                    bool(guessed) and not is_stored,
                    missed + door_missed,
                    is_wired,
                    not is_stored,
                    sum(each.claim is not _Claim.HERE for each in (button, door)),
                )
                yield rank, ((at, button), (door_at, door))
