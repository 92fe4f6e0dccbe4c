"""A level's bytes to its JSON and back, put together from `popfs.levels.parts`.

`popfs.levels.pop1` is a whole example. A platform with blocks differs like this:

    rooms = Rooms(24, first=0)
    CODEC = LevelCodec(
        "snes-level", sizes=(3940,), rooms=rooms,
        start=StartPoint(0xCD0, rooms),
        links=Links(0xC70, rooms, none=255, names={"sky": 254}),
        cells=Blocks(0x2D0, 0x5A0, rooms, kinds=block_kinds, helps=KINDS),
        guards=Guards(0xCD4, rooms, absent=255, traits={
            "facing": Trait(0xCEC, Choice({"right": 0, "left": 0x80}), "...", mask=0x80),
            "type": Trait(0xCEC, Choice(TYPES, Int(0, 127)), "...", mask=0x7F),
        }),
        events=Events(0xD64, rooms),
        more=[Grid("background", 0, "..."), BlockTable(), Spare("unknown", 0xD04, 96, "...")],
        checks=[longest_chain(5)],
    )
    CODEC.view(packed, store, "raw/main/41.bin", unpack=unpack)

`BlockTable` is a `Part` of the platform's own. What is stored away from the level, such as its
environment, can be appended to the level's bytes and shown with `Fields`.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from popfs.errors import Invalid, verify
from popfs.jsontext import Document, Key, Map, Object
from popfs.levels.lint import Check, lint, newly_stranded
from popfs.levels.model import Level, Room
from popfs.levels.parts.base import Draft, Part, Rooms, Value, cells_of
from popfs.levels.parts.cells import CellPart
from popfs.levels.parts.events import EventTable, unwritten
from popfs.levels.parts.guards import GuardPart
from popfs.levels.parts.rooms import Links, RoomCount, StartPoint
from popfs.tree import Edit, View

Source = TypeVar("Source", bound=Hashable)

TITLES = {
    "pop1-level": "a DOS Prince of Persia 1 level",
    "pop2-level": "a DOS Prince of Persia 2 level",
    "mac-level": "a Mac level",
    "pc98-level": "a PC-98 level",
    "snes-level": "an SNES level",
}


@dataclass(frozen=True)
class LevelCodec:
    name: str
    """The format's name, one of `TITLES`."""

    sizes: Sequence[int]
    rooms: Rooms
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
        return Document(self.name, TITLES[self.name], keys, relatives=TITLES)

    @property
    def schemas(self) -> dict[str, Callable[[], bytes]]:
        """This format's entry for `Game.schemas`."""
        return self.document.schemas

    def summary(self, data: bytes) -> Level:
        if len(data) not in self.sizes:
            sizes = " or ".join(f"{size:,}" for size in self.sizes)
            raise Invalid(f"{TITLES[self.name]} has {sizes} bytes, not {len(data):,}")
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

    def text(self, data: bytes, depth: int = 1) -> bytes:
        return self.document.write(self._value(data), depth)

    def _value(self, data: bytes) -> Value:
        summary = self.summary(data)
        level: Value = {"rooms": {number: {} for number in self.rooms.numbers}, "extra": {}}
        for part in self._parts:
            part.show(data, summary, level)
        return level

    def parse(self, text: bytes, stored: bytes) -> tuple[bytes, list[str]]:
        """The level that `text` describes, and warnings. What it leaves out stays as `stored`."""
        draft = Draft(stored, self.summary(stored), bytearray(stored))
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

    def view(
        self,
        source: Source,
        store: Callable[[bytes], Edit] | None,
        resource: str,
        unpack: Callable[[Source], bytes] | None = None,
        depth: int = 1,
    ) -> View:
        """The file levels/NN.json, which lies `depth` folders below the root.

        `source` is the level's bytes, or anything that `unpack` makes them from. `store` puts a
        level's bytes into the host file, which it must leave as it is if they are the stored ones.
        """

        def load() -> bytes:
            data = unpack(source) if unpack else source
            assert isinstance(data, bytes)
            return data

        def encode(text: bytes) -> Edit:
            assert store
            data, warnings = self.parse(text, load())
            edit = store(data)
            return replace(edit, warnings=(*warnings, *edit.warnings))

        return View(
            (self.name, source),
            lambda: self.text(load(), depth),
            encode=encode if store else None,
            resource=resource,
            lint=lambda: self.lint(load()),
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
