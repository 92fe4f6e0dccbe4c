"""Levels of Prince of Persia 2.

    0  960 tile codes, 30 for each of 32 rooms
  960  4 attribute bytes a tile, of which the first is the modifier
 4800  256 events: room, location, timer, previous event, next event
 6080  4 links a room
 6208  rooms in use, and the level's settings
 6240  the start
 6246  the type of the guards
 6247  static guards
 9959  2 checkpoints, and 14 unknown bytes
 9977  dynamic guards
11065  a music marker for each tile
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from popfs.jsontext import Bool, Hex, Key, Mistake, Number, OldVersion, Shape
from popfs.jsontext.values import Schema
from popfs.levels.codec import LevelCodec
from popfs.levels.lint import guards_in_play, has_start
from popfs.levels.model import CELLS, Event, Level, Place
from popfs.levels.parts import (
    Fields,
    Grid,
    LevelDraft,
    Links,
    Part,
    RoomCount,
    RoomNumbering,
    Spare,
    StartPoint,
    Tiles,
    Value,
    grid,
)
from popfs.levels.parts.base import BYTE, flat, location_of, rows
from popfs.levels.parts.events import COUNT, EventTable
from popfs.platforms.dos.pop1.formats import levels as pop1
from popfs.platforms.dos.pop2.formats import version_1
from popfs.platforms.dos.pop2.formats.checkpoints import Checkpoints
from popfs.platforms.dos.pop2.formats.guards import DynamicGuards, StaticGuards
from popfs.tree.findings import Finding

SIZE = 12025
ROOMS = RoomNumbering(32)

_AS_IN_THE_FIRST_GAME = (0, 1, 2, 3, 4, 6, 8, 9, 11, 14, 19, 20, 21, 22)
_NAMED = {code: pop1.TILES[code][0] for code in _AS_IN_THE_FIRST_GAME} | {
    5: "raise",
    7: "tunnel",
    10: "potion",
    12: "slicer-left",
    13: "slicer-right",
    15: "drop-floor",
    16: "exit-left",
    17: "exit-right",
    18: "carpet",
    23: "lava-left",
    24: "lava-right",
    25: "squash-wall",
    26: "flip-tile",
    32: "torch-debris",
    33: "exit-top-left",
    34: "plate",
    35: "exit-top-right",
    36: "dart-gun",
    43: "blue-flame",
    44: "rope-bridge",
}
_BUTTON_HELP = "A button. The modifier is its event."
_HELPS = {
    "raise": _BUTTON_HELP,
    "drop": _BUTTON_HELP,
    "plate": f"{_BUTTON_HELP} The caverns have it.",
    "exit-right": "The right half of a level door. Point events at this half.",
}
TILES = [
    (_NAMED[code], _HELPS.get(_NAMED[code], f"Tile {code}. Its look depends on the environment."))
    if code in _NAMED
    else (f"tile-{code}", "")
    for code in range(256)
]

ENVIRONMENTS = {"desert": 1, "temple": 2, "caverns": 3, "ruins": 4, "rooftops": 5, "final": 6}
GUARD_TYPES = {"guard": 0, "skeleton": 2, "head": 5, "bird": 7, None: 255}
MOST_GUARDS = 5

_ATTRIBUTES = 960
_EVENT_SIZE = 5
_IDLE = 255
_LAST = 253


class _Attributes(Part):
    """The three attribute bytes of each tile that follow its modifier."""

    def __init__(self) -> None:
        self.cleared = {"attributes": rows(["00 00 00"] * CELLS)}
        help = "Each tile's second to fourth attribute bytes, which choose its decoration."
        self.room_keys = {"attributes": Key(grid(Hex(3), "attributes"), help, optional=True)}

    def _spans(self, room: int) -> list[slice]:
        first = _ATTRIBUTES + (room - 1) * CELLS * 4
        return [slice(start + 1, start + 4) for start in range(first, first + CELLS * 4, 4)]

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        for number, room in level["rooms"].items():
            room["attributes"] = rows([data[span] for span in self._spans(number)])

    def store(self, level: Value, draft: LevelDraft) -> None:
        for number, room in level["rooms"].items():
            given = flat(room.get("attributes", ()))
            for span, attributes in zip(self._spans(number), given, strict=False):
                draft.out[span] = attributes


class _Next(Shape):
    """An event's number, or true or false as on the other platforms."""

    def parse(self, found: object) -> int | bool:
        return found if isinstance(found, bool) else found != _LAST and BYTE.parse(found)

    def text(self, value: int | bool, indent: str) -> str:
        return str(value).lower()

    def schema(self) -> Schema:
        return {"anyOf": [Bool().schema(), BYTE.schema()]}


class _Events(EventTable):
    usable = _LAST

    def __init__(self, offset: int) -> None:
        following = "The event that fires too: a number, true for the one after this, or false."
        keys = {
            "next": Key(_Next(), following, optional=True),
            "timer": Key(BYTE, f"The running game's countdown. {_IDLE} is idle.", usual=_IDLE),
            "previous": Key(BYTE, "The event before this one. Only editors use it.", usual=0),
            "unknown": Key(BYTE, 'The earlier name of "previous".', optional=True),
        }
        super().__init__(offset, _EVENT_SIZE, ROOMS, keys)

    def read(self, data: bytes) -> list[Event]:
        table = data[self.span]
        columns = table[0::_EVENT_SIZE], table[1::_EVENT_SIZE], table[4::_EVENT_SIZE]
        return [
            Event(Place.of(room, location), None if following == _LAST else following)
            for room, location, following in zip(*columns, strict=True)
        ]

    def describe(self, event: Event) -> Value:
        return event.target._asdict() | {"next": event.next is not None and event.next}

    def offsets(self, number: int) -> Sequence[int]:
        return range(number * _EVENT_SIZE, (number + 1) * _EVENT_SIZE)

    def details(self, stored: bytes) -> Value:
        _, _, timer, previous, following = stored
        return {"next": following != _LAST and following, "timer": timer, "previous": previous}

    def pack(self, event: Value | None) -> bytes:
        if event is None:
            return bytes((0, 0, _IDLE, 0, _LAST))
        following = event.get("next", False)
        details = event["timer"], event["previous"]
        place = event["room"], location_of(event)
        return bytes((*place, *details, _LAST if following is False else following))

    def store(self, level: Value, draft: LevelDraft) -> None:
        for number, event in level["events"].items():
            if "unknown" in event:
                event["previous"] = event.pop("unknown")
            if event.get("next") is True:
                if number + 1 in (_LAST, COUNT):
                    cause = f"a chain cannot go on to {number + 1}; name another event"
                    raise Mistake(cause, "events", str(number), "next")
                event["next"] = number + 1
        super().store(level, draft)


def _limits(level: Level) -> Iterator[str]:
    for place, guard in guards_in_play(level):
        static = sum(other.kind != "dynamic" for other in level.rooms[place.room].guards)
        if guard.kind == "dynamic" and static >= MOST_GUARDS:
            text = f"{place}: no guard can run in, as a room holds {MOST_GUARDS} at most"
            yield Finding("too-many-guards", text)


_SETTINGS = {
    "environment": Number(6213, 1, "The scenery that the level is drawn with.", names=ENVIRONMENTS),
    "number": Number(6215, 1, "Selects the level's special events, from 1 to 14."),
    "guard_type": Number(6246, 1, "What the level's guards are, or null.", names=GUARD_TYPES),
}

_UNCHANGED_PARTS = [
    DynamicGuards(9977, ROOMS),
    Fields(_SETTINGS),
    _Attributes(),
    Grid("music", 11065, "Each tile's music marker."),
    Spare("after_room_count", 6209, 4, "No known meaning."),
    Spare("after_environment", 6214, 1, "No known meaning."),
    Spare("image_sets", 6216, 24, "Words that load more art: 8 backgrounds, 3 swords, the flasks."),
    Spare("after_start", 6243, 3, "No known meaning."),
]
_PRESENT = LevelCodec(
    "pop2-level",
    (SIZE,),
    ROOMS,
    start=StartPoint(6240, ROOMS),
    links=Links(6080, ROOMS),
    cells=Tiles(0, _ATTRIBUTES, ROOMS, TILES, {}, stride=4),
    guards=StaticGuards(6247, ROOMS),
    events=_Events(4800),
    room_count=RoomCount(6208),
    more=[
        *_UNCHANGED_PARTS,
        Checkpoints(9959, ROOMS),
        Spare("after_checkpoints", 9963, 14, "No known meaning."),
    ],
    checks=[has_start, _limits],
)
_VERSION_1 = replace(
    _PRESENT,
    guards=version_1.Guards(6247, ROOMS),
    more=[*_UNCHANGED_PARTS, Spare("checkpoints", 9959, 18, "")],
)
POP2 = replace(_PRESENT, older=[OldVersion(_VERSION_1.document.keys, version_1.upgrade)])
