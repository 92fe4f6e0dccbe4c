"""A level's bytes to its JSON and back, put together from `popfs.levels.parts`.

Each platform's `formats/levels.py` makes one `LevelCodec`. What is stored away from the level,
such as its environment on the SNES, is appended to the level's bytes.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from popfs.errors import Invalid, verify
from popfs.jsontext import Document, Key, Map, Object, OldVersion
from popfs.levels.lint import Check, lint, newly_stranded
from popfs.levels.model import CELLS, Cell, Level, Room, links
from popfs.levels.parts.base import LevelDraft, Part, RoomNumbering, Value, cells_of
from popfs.levels.parts.cells import CellPart
from popfs.levels.parts.events import EventTable, unwritten
from popfs.levels.parts.guards import GuardPart
from popfs.levels.parts.rooms import Links, RoomCount, StartPoint
from popfs.levels.registry import LEVEL_FORMATS
from popfs.tree import Edit, StoredResource, View


@dataclass(frozen=True)
class LevelCodec:
    """One platform's level format: turns its bytes into JSON and back."""

    name: str
    """The format's name, as in `popfs.platforms.registry`."""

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

    @cached_property
    def document(self) -> Document:
        room = {name: key for part in self._parts for name, key in part.room_keys.items()}
        extra = {name: key for part in self._parts for name, key in part.extra_keys.items()}
        keys = {name: key for part in self._parts for name, key in part.keys.items()}
        guards = {name: room.pop(name) for name in list(room) if "guard" in name}
        rooms = Map(Object(room | guards, inline=False), self.rooms.numbers, "room")
        # What fits on a line goes above the rooms, where it will be found.
        first = {name: key for name, key in keys.items() if key.shape.simple or name == "start"}
        keys = first | {"rooms": Key(rooms, "Every room, used or not.")} | keys
        help = "Bytes with no known meaning. Whatever is left out stays as stored."
        keys["extra"] = Key(Object(extra, inline=False), help, optional=True)
        titles = {name: format_.title for name, format_ in LEVEL_FORMATS.items()}
        return Document(self.name, titles[self.name], keys, self.older, titles)

    @property
    def schemas(self) -> dict[str, Callable[[], bytes]]:
        """This format's entry for `Game.schemas`."""
        return self.document.schemas

    def summary(self, data: bytes) -> Level:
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
        return self.document.write(self._value(data))

    def _value(self, data: bytes) -> Value:
        summary = self.summary(data)
        level: Value = {"rooms": {number: {} for number in self.rooms.numbers}, "extra": {}}
        for part in self._parts:
            part.show(data, summary, level)
        return level

    def parse(self, text: bytes, stored: bytes) -> tuple[bytes, list[str]]:
        """The level that `text` describes, and warnings. What it leaves out stays as `stored`."""
        draft = LevelDraft(stored, self.summary(stored), bytearray(stored))
        with self.document.reading(text) as level:
            level.setdefault("extra", {})
            for part in sorted(self._parts, key=lambda part: part not in self.more):
                part.store(level, draft)
        data = bytes(draft.out)
        again = self._value(data)
        if missing := [str(number) for number in again["rooms"] if number not in level["rooms"]]:
            draft.warnings.append(f"rooms that are left out stay as stored: {', '.join(missing)}")
        after = self.summary(data)
        draft.warnings += unwritten(level["events"].keys(), draft.before, after)
        for number in sorted(level["events"].keys() - again["events"].keys()):
            event = level["events"].pop(number)
            verify(_holds(after.events[number].target._asdict(), event), f"event {number}")
            draft.warnings.append(
                f"event {number} is stored, but will not be listed until a button fires it"
            )
        verify(_holds(level, again), "the level")
        return data, [*draft.warnings, *newly_stranded(draft.before, after)]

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
                number: self.events.describe(event) for number, event in enumerate(level.events)
            },
        }
        if self.room_count:
            text["rooms_in_use"] = level.room_count or max(level.rooms)
        return self.parse(json.dumps(text | settings).encode(), blank)[0]

    def view(self, resource: StoredResource) -> View:
        """The file levels/NN.json."""

        def encode(text: bytes) -> Edit:
            data, warnings = self.parse(text, resource.read())
            return resource.save(data, *warnings)

        return resource.view(
            self.text, encode, lint=lambda: self.lint(resource.read()), is_json=True
        )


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
