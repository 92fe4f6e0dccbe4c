"""A level's bytes to the JSON of its own format and back, put together from `popfs.levels.parts`.

What is stored away from the level, such as its environment on the SNES, is appended to its bytes.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from popfs.errors import Invalid, verify
from popfs.jsontext import Document, Key, Map, Nullable, Object, OldVersion, source
from popfs.levels.button_events import Wires, assign_events
from popfs.levels.lint import Check, lint, newly_stranded
from popfs.levels.model import BUTTONS, CELLS, Cell, Level, Place, Room, links
from popfs.levels.parts.base import LevelDraft, Part, RoomNumbering, Value, cells_of
from popfs.levels.parts.blocks import Blocks, BlockTable
from popfs.levels.parts.buttons import WiredButton
from popfs.levels.parts.cells import CellPart
from popfs.levels.parts.events import (
    COUNT,
    NOWHERE,
    Events,
    EventTable,
    fired_by,
    listed,
    unwritten,
)
from popfs.levels.parts.guards import GuardPart
from popfs.levels.parts.rooms import Links, RoomCount, StartPoint
from popfs.levels.titles import LEVEL_TITLES


class Parsed(NamedTuple):
    """The level that a text describes."""

    data: bytes
    warnings: list[str]
    is_as_written: bool
    """False if the level's own text will say it in another way."""


@dataclass(frozen=True)
class NativeCodec:
    """One platform's level format on its own. `LevelCodec` adds the texts of other ports."""

    name: str
    """The format's name, as in `LEVEL_TITLES`."""

    sizes: Sequence[int]
    rooms: RoomNumbering
    start: StartPoint
    links: Links
    cells: CellPart
    guards: GuardPart
    events: EventTable
    room_count: RoomCount | None = None

    more: Sequence[Part] = ()
    """The rest. With these, the parts must cover every bit. They are stored first."""

    checks: Sequence[Check] = ()
    """The platform's own lint."""

    entrances: Callable[[Level], Sequence[int]] | None = None
    """Finds the rooms that the prince can get to without a link, such as by teleport."""
    older: Sequence[OldVersion] = ()
    """The earlier versions of its JSON."""

    @cached_property
    def _parts(self) -> list[Part]:
        count = [self.room_count] if self.room_count else []
        return [self.start, *count, self.links, self.cells, self.guards, self.events, *self.more]

    @property
    def is_first_game(self) -> bool:
        """Every port of the first game has the same table of events."""
        return isinstance(self.events, Events)

    @property
    def has_blocks(self) -> bool:
        return isinstance(self.cells, Blocks)

    @cached_property
    def block_table(self) -> BlockTable:
        """For a format whose cells are `Blocks`."""
        return next(part for part in self.more if isinstance(part, BlockTable))

    @cached_property
    def _room(self) -> Object:
        room = {name: key for part in self._parts for name, key in part.room_keys.items()}
        guards = {name: room.pop(name) for name in list(room) if "guard" in name}
        return Object(room | guards, inline=False)

    @cached_property
    def document(self) -> Document:
        extra = {name: key for part in self._parts for name, key in part.extra_keys.items()}
        keys = {name: key for part in self._parts for name, key in part.keys.items()}
        rooms = Map(Nullable(self._room), self.rooms.numbers, "room")
        # What fits on a line goes above the rooms, where it will be found.
        first = {name: key for name, key in keys.items() if key.shape.simple or name == "start"}
        keys = (
            first | {"rooms": Key(rooms, "Every room, used or not. One of null is cleared.")} | keys
        )
        help = "Bytes with no known meaning. Whatever is left out stays as stored."
        keys["extra"] = Key(Object(extra, inline=False), help, optional=True)
        return Document(self.name, LEVEL_TITLES[self.name], keys, self.older, LEVEL_TITLES)

    @property
    def schemas(self) -> dict[str, Callable[[], bytes]]:
        """This format's entry for `Game.schemas`."""
        return self.document.schemas

    @cached_property
    def summary(self) -> Callable[[bytes], Level]:
        """What a level's bytes mean. One save asks about the same bytes several times."""
        return lru_cache(4)(self._summary)

    def _summary(self, data: bytes) -> Level:
        if len(data) not in self.sizes:
            sizes = " or ".join(f"{size:,}" for size in self.sizes)
            raise Invalid(f"{self.document.title} has {sizes} bytes, not {len(data):,}")
        cells = self.cells.read(data)
        tables = [part for part in self._parts if isinstance(part, GuardPart)]
        rooms = {}
        for number in self.rooms.numbers:
            guards = [guard for table in tables for guard in table.read(data, number)]
            rooms[number] = Room(
                number,
                self.links.read(data, number),
                cells[cells_of(number)],
                [guard for guard in guards if guard.is_inside],
                [guard for guard in guards if not guard.is_inside],
            )
        count = data[self.room_count.offset] if self.room_count else None
        level = Level(rooms, self.start.read(data), self.events.read(data), count)
        return replace(level, entrances=self.entrances(level)) if self.entrances else level

    def lint(self, data: bytes) -> list[str]:
        return lint(self.summary(data), self.checks)

    def text(self, data: bytes) -> bytes:
        return self.document.write(self.value(data))

    @cached_property
    def value(self) -> Callable[[bytes], Value]:
        """What a level's JSON shows. A save verifies it, and then shows it. Do not change it."""
        return lru_cache(1)(self._new_value)

    def _new_value(self, data: bytes) -> Value:
        summary = self.summary(data)
        level: Value = {"rooms": {number: {} for number in self.rooms.numbers}, "extra": {}}
        for part in self._parts:
            part.show(data, summary, level)
        return level

    def parse_alone(self, text: bytes) -> tuple[bytes, list[str]]:
        """The level that `text` describes when there is no stored one, and warnings."""
        return self.parse_native(text, self._bare(), is_whole=True)[:2]

    def _bare(self) -> bytes:
        """Bytes for a text to be stored over when it has no level of its own here."""
        out = bytearray(max(self.sizes))
        self.events.write_all(out, [NOWHERE] * COUNT)
        if isinstance(self.cells, Blocks):
            for number, kind in enumerate(self.cells.all_kinds):
                ground = kind if kind in ("empty", "wall") else "floor"
                self.block_table.define(out, number, kind, ground, 0)
        return bytes(out)

    def cleared_room(self) -> Value:
        keys = {name: value for part in self._parts for name, value in part.cleared.items()}
        return self._room.parse(source.parse(json.dumps(keys))[0])

    def parse_native(self, text: bytes, stored: bytes, is_whole: bool = False) -> Parsed:
        """A text in this format, over `stored`. With `is_whole`, rooms left out are cleared."""
        with self.document.reading(text) as level:
            missing = [number for number in self.rooms.numbers if number not in level["rooms"]]
            rooms = level["rooms"] | dict.fromkeys(missing if is_whole else ())
            level["rooms"] = {n: room or self.cleared_room() for n, room in rooms.items()}
            if is_whole and self.room_count:
                level.setdefault("rooms_in_use", self.rooms.count)
            wires = self._take_wires(level, stored)
            data, warnings = self.store(level, stored, wires)
        fate = "are cleared" if is_whole else "stay as stored"
        left_out = [f"rooms that are left out {fate}: {str(missing)[1:-1]}"] if missing else []
        # The other warnings compare with `stored`, which is then no real level.
        return Parsed(data, left_out if is_whole else left_out + warnings, not wires)

    def _take_wires(self, level: Value, stored: bytes) -> Wires:
        """Make plain buttons of those that name their doors, and return those doors."""
        wires = {}
        for number, room in level["rooms"].items():
            for row, tiles in enumerate(room["tiles"]):
                for column, tile in enumerate(tiles):
                    if type(tile) is WiredButton:
                        place = Place(number, row, column)
                        wires[place] = tile.doors
                        tiles[column] = self.with_old_event(tile.tile, place, stored)
        return wires

    def with_old_event(self, button: Any, place: Place, stored: bytes) -> Any:
        """A button's value, with the event of any button that `stored` has in its place."""
        old = self.summary(stored).cell_at(place)
        return self.cells.with_modifier(button, old.modifier if old.name in BUTTONS else 0)

    def store(self, level: Value, stored: bytes, wires: Wires) -> tuple[bytes, list[str]]:
        """The JSON value `level` over `stored`, with events for the buttons of `wires`.

        Raises `Mistake`. Without the key "events", those that no button needs any more are freed.
        """
        before = self.summary(stored)
        draft = LevelDraft(stored, before, bytearray(stored))
        level.setdefault("extra", {})
        for part in sorted(self._parts, key=lambda part: part not in self.more):
            part.store(level, draft)
        data = bytes(draft.out)
        again, after = self.value(data), self.summary(data)
        written = set(level.get("events", ()))
        unlisted = sorted(written - again["events"].keys())
        for number in unlisted:
            event = level["events"].pop(number)
            verify(_holds(after.events[number].target._asdict(), event), f"event {number}")
        verify(_holds(level, again), "the level")
        if wires or "events" not in level:
            data = self._wire(draft, after, wires, frees_all="events" not in level)
            after = self.summary(data)
        if "events" in level:
            if wires:
                by_number = fired_by(after, after.wiring.keys() - wires.keys())
                written |= fired_by(after, wires) | set(listed(after)) - by_number
            draft.warnings += unwritten(written, before, after)
        draft.warnings += (
            f"event {number} is stored, but will not be listed until a button fires it"
            for number in unlisted
        )
        return data, [*draft.warnings, *newly_stranded(before, after)]

    def _wire(self, draft: LevelDraft, now: Level, wires: Wires, frees_all: bool) -> bytes:
        removed = draft.before.wiring.keys() - now.wiring.keys() if frees_all else ()
        found = assign_events(draft.before, now, wires, removed, self.events.usable)
        for number, event in found.events.items():
            self.events.write(draft.out, number, event)
        for button, first in found.first_events.items():
            self.cells.set_modifier(draft.out, button, first)
        draft.warnings += found.warnings
        data = bytes(draft.out)
        wiring = self.summary(data).wiring
        for button, doors in now.wiring.items():
            if button in wires:
                doors = [*filter(now.is_door, wires[button])]
            is_in_use = button in wires or button.room in now.in_use
            verify(set(wiring[button]) == set(doors) or not is_in_use, f"the button in {button}")
        return data

    def build(self, level: Level, blank: bytes, **settings: object) -> bytes:
        """The bytes of `level`, written over those of `blank`. Rooms that it lacks are emptied.

        `settings` are further keys of the JSON, such as a PoP2 level's environment.
        """
        unused = Room(0, links(0, 0, 0, 0), [Cell("empty")] * CELLS)
        rooms = {number: level.rooms.get(number, unused) for number in self.rooms.numbers}
        text: Value = {
            "format": self.document.format,
            "start": level.start and level.start._asdict(),
            "rooms": {
                number: {"links": room.links, "tiles": self.cells.describe(room.cells, blank)}
                | self.guards.describe(room.guards)
                for number, room in rooms.items()
            },
            "events": {
                number: self.events.describe(event)
                for number, event in enumerate(level.events)
                if level.cell(event.target)
            },
        }
        if self.room_count:
            text["rooms_in_use"] = level.room_count or max(level.rooms)
        return self.parse_native(json.dumps(text | settings).encode(), blank)[0]


def _holds(wanted: Any, found: Any) -> bool:
    """Whether all that was written is found again. Keys that were left out may be anything."""
    if wanted == found:
        return True
    if isinstance(wanted, dict) and isinstance(found, dict):
        return all(
            key == "extra" or (key in found and _holds(item, found[key]))
            for key, item in wanted.items()
        )
    if isinstance(wanted, list) and isinstance(found, list) and len(wanted) == len(found):
        return all(map(_holds, wanted, found))
    return False
