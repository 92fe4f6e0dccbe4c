"""The 256 door events. Most levels use a few dozen, and the rest is junk."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set

from popfs.jsontext import Bool, Hex, Int, Key, Map, Object, overlay, with_holes
from popfs.levels.model import CELLS, COLUMNS, DOORS, Event, Level, Place
from popfs.levels.parts.base import POSITION, LevelDraft, Part, RoomNumbering, Value, location_of

COUNT = 256
NOWHERE = Event(Place.of(1, CELLS), None)
"""An event that does nothing."""


def listed(level: Level) -> list[int]:
    """The events that seem to be in use. Junk tends to be one long chain that no button fires.

    An event must name a real place, and be fired by a button, or end a chain, or point at a door
    and go on to another that is listed.
    """
    cells = [level.cell(event.target) for event in level.events]
    meant: set[int] = set()
    for button in level.wiring:
        number: int | None = level.event_of(button)
        while number is not None and number < COUNT and cells[number] and number not in meant:
            meant.add(number)
            number = level.events[number].next
    for number in reversed(range(COUNT)):
        cell, following = cells[number], level.events[number].next
        if cell and (following is None or (cell.name in DOORS and following in meant)):
            meant.add(number)
    return sorted(meant)


def fired_by(level: Level, buttons: Iterable[Place]) -> set[int]:
    firsts = {level.event_of(button) for button in buttons}
    return {number for first in firsts for number in level.chain(first)}


def fired(level: Level, rooms: Collection[int]) -> set[int]:
    return fired_by(level, (button for button in level.wiring if button.room in rooms))


def unwritten(written: Set[int], before: Level, after: Level) -> Iterator[str]:
    """Warnings about the events that a save puts to use, although its text lacks them."""

    def named(numbers: Set[int]) -> str:
        more = f", like {len(numbers) - 1} more," if len(numbers) > 1 else ""
        return f"event {min(numbers)}{more} is not in the text"

    joined = set(listed(after)) - written
    used = fired(after, after.reachable) - written
    if used:
        used -= fired(before, before.reachable) - set(listed(before))
    if joined:
        used |= joined & fired(after, after.rooms)
    if used:
        yield f'{named(used)}, so a button fires leftover bytes; add it to "events"'
    if idle := joined - used:
        yield (
            f"{named(idle)}, but its old bytes form a valid event, "
            'which will now appear under "events"'
        )


class EventTable(Part):
    """Lists the events that seem to be in use, and keeps the bytes of the others under "extra"."""

    usable = COUNT
    """How many events, from 0, can stand anywhere in a chain."""

    def __init__(
        self, offset: int, size: int, rooms: RoomNumbering, keys: Mapping[str, Key]
    ) -> None:
        self.offset = offset
        self.span = slice(offset, offset + size * COUNT)
        self.rooms = rooms
        event = Object({"room": rooms.key, **POSITION, **keys})
        self._usual = {name: key.usual for name, key in keys.items() if key.usual is not None}
        help = 'The gates and exits that buttons work. A button "raise:3" fires event 3.'
        self.keys = {"events": Key(Map(event, range(COUNT), "event"), help)}
        help = "The bytes of the events that are not listed. Any of their numbers is free to use."
        self.extra_keys = {"events": Key(Hex(size * COUNT, holes=True), help, optional=True)}

    @abstractmethod
    def read(self, data: bytes) -> list[Event]: ...

    @abstractmethod
    def offsets(self, number: int) -> Sequence[int]:
        """Where an event's bytes are, from the start of the table."""

    @abstractmethod
    def details(self, stored: bytes) -> Value:
        """An event's keys, other than its place."""

    @abstractmethod
    def pack(self, event: Value | None) -> bytes:
        """An event's bytes. None is one that points nowhere and ends its chain."""

    def describe(self, event: Event) -> Value:
        """An event as a user would write it."""
        return event.target._asdict() | {"next": event.next is not None}

    def write_all(self, out: bytearray, events: Sequence[Event]) -> None:
        for number, event in enumerate(events):
            self.write(out, number, event)

    def write(self, out: bytearray, number: int, event: Event) -> None:
        """Store an event as it is, even one that names no real place."""
        self._write(out, number, None if event == NOWHERE else self._usual | self.describe(event))

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        table, numbers = data[self.span], listed(summary)
        level["events"] = {
            number: summary.events[number].target._asdict()
            | self.details(bytes(table[at] for at in self.offsets(number)))
            for number in numbers
        }
        shown = [at for number in numbers for at in self.offsets(number)]
        level["extra"]["events"] = with_holes(table, shown)

    def store(self, level: Value, draft: LevelDraft) -> None:
        if "events" not in level:
            return
        # Clearing first removes the events that the text no longer has.
        for number in listed(draft.before):
            self._write(draft.out, number, None)
        overlay(draft.out, self.offset, level["extra"].get("events", b""))
        for number, event in level["events"].items():
            self._write(draft.out, number, event)

    def _write(self, out: bytearray, number: int, event: Value | None) -> None:
        for at, byte in zip(self.offsets(number), self.pack(event), strict=True):
            out[self.offset + at] = byte


class Events(EventTable):
    """The first game's two tables of 256 bytes, one after the other.

    first table   bit 7 ends the chain, bits 6–5 low bits of the room, bits 4–0 location
    second table  bits 7–5 high bits of the room, bits 4–0 the timer
    """

    def __init__(self, offset: int, rooms: RoomNumbering) -> None:
        timer = "The running game's countdown for the button. Left out it is 0, as it should be."
        keys = {
            "next": Key(Bool(), "Whether the event with the next number fires too.", optional=True),
            "timer": Key(Int(0, 31), timer, usual=0),
        }
        super().__init__(offset, 2, rooms, keys)

    def read(self, data: bytes) -> list[Event]:
        table, skew = data[self.span], self.rooms.shown(0)
        return [
            Event(
                Place((first >> 5 & 3 | second >> 5 << 2) + skew, *divmod(first & 31, COLUMNS)),
                None if first & 0x80 else number + 1,
            )
            for number, (first, second) in enumerate(zip(table, table[COUNT:], strict=False))
        ]

    def offsets(self, number: int) -> Sequence[int]:
        return number, number + COUNT

    def details(self, stored: bytes) -> Value:
        return {"next": not stored[0] & 0x80, "timer": stored[1] & 31}

    def pack(self, event: Value | None) -> bytes:
        if event is None:
            return bytes((0x80 | CELLS, 0))
        room, last = self.rooms.stored(event["room"]) % 32, not event.get("next")
        first = last << 7 | (room & 3) << 5 | location_of(event)
        return bytes((first, room >> 2 << 5 | event["timer"]))
