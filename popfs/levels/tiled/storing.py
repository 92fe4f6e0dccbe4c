"""Saving a map: the stored level's JSON value, changed only where the map says something else."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from popfs import limits
from popfs.errors import Invalid
from popfs.jsontext import Mistake, quote
from popfs.levels.model import BUTTONS, CELLS, COLUMNS, ROWS, SIDES, Place
from popfs.levels.native_codec import NativeCodec
from popfs.levels.parts import Blocks, Value
from popfs.levels.parts.base import flat, rows
from popfs.levels.tiled import figures, layout, tmx
from popfs.levels.tiled.grid import Slot
from popfs.levels.tiled.matching import number_rooms
from popfs.levels.tiled.objects import ObjectPlaces
from popfs.levels.tiled.room_changes import room_changes
from popfs.levels.tiled.room_numbers import read_rectangles
from popfs.levels.tiled.tileset import BACKGROUND, Tileset
from popfs.levels.tiled.tmx import MapObject, TiledMap, parse_property
from popfs.levels.tiled.writing import Arrangement
from popfs.levels.titles import LEVEL_TITLES
from popfs.text import listed
from popfs.tree.findings import Rank, ranked


class SavedMap(NamedTuple):
    """The level that a map describes."""

    data: bytes
    warnings: list[str]
    arrangement: Arrangement | None
    """Set if the map's objects no longer match its rooms, so that it should be written anew."""
    has_notes: bool


def read_map(codec: NativeCodec, text: bytes, stored: bytes, special: Collection[int]) -> SavedMap:
    """New rooms get the numbers in `special` last."""
    found = tmx.read(text)
    if (port := found.properties.get("port", codec.name)) != codec.name:
        raise Invalid(
            f"this is the map of {LEVEL_TITLES.get(port, quote(port))}, not of "
            f"{codec.document.title}; copy its file from levels/ instead, which converts it"
        )
    _refuse_shifted(found)
    return _Save(codec, found, stored, special).store()


def _refuse_shifted(found: TiledMap) -> None:
    """Resizing a map at its left or top can move every room out of its slot."""
    corners = (each.other for each in found.rectangles)
    shifts = {(corner.x % COLUMNS, corner.y % ROWS) for corner in corners}
    is_shifted = len(shifts) == 1 and shifts != {(0, 0)}
    if is_shifted and len(found.tiles) < CELLS * len(found.rooms()):
        x, y = shifts.pop()
        raise Invalid(
            f"all rooms are off their slots, by {x} across and {y} down; a room begins where x is "
            f'a multiple of {COLUMNS} and y of {ROWS}, so shift them back with "Offset Map"'
        )


class _Save:
    def __init__(
        self, codec: NativeCodec, found: TiledMap, stored: bytes, special: Collection[int]
    ) -> None:
        self._codec, self._map, self._stored = codec, found, stored
        self._before, self._old = codec.summary(stored), codec.value(stored)
        self._tileset = tileset = Tileset(codec, stored)
        self._shown = {
            room: tileset.of_room(self._old["rooms"][room], self._before.rooms[room])
            for room in layout.shown_rooms(self._before)
        }
        self._names = {room: [name for name, _ in shown] for room, shown in self._shown.items()}
        self._values = self._parse_names()
        self._kinds = kinds = {name: tileset.kind_of(it) for name, it in self._values.items()}
        self._painted = found.rooms()
        self._numbers = number_rooms(
            self._painted,
            read_rectangles(found.rectangles, codec.rooms.numbers),
            self._names,
            self._before,
            special,
        )
        self._slots = self._numbers.slots
        kind_at = {spot: kinds[name] for spot, name in found.tiles.items()}
        self._places = ObjectPlaces(self._numbers, kind_at, self._before)
        self._remarks: dict[str, dict[str, None]] = {}

    def _parse_names(self) -> dict[str, Any]:
        word = self._codec.cells.word
        spots = {name: spot for spot, name in self._map.tiles.items()}
        values = {name: parse_property(word, name, "", str(spot)) for name, spot in spots.items()}
        return values | {"empty": word.parse("empty")}

    def _remark(self, text: str, place: object) -> None:
        self._remarks.setdefault(text, {})[str(place)] = None

    def store(self) -> SavedMap:
        level = self._level()
        wires = {button: self._places.wires.get(button, []) for button in self._buttons()}
        try:
            data, warnings = self._codec.store(level, self._stored, wires)
        except Mistake as mistake:
            raise Invalid(mistake.cause, self._place_of(mistake)) from None
        data = self._with_room_count(data)
        remarks = [
            ranked(f"{listed([*places], 3, '; ')}: {text}", Rank.WORK_AT_RISK)
            for text, places in self._remarks.items()
        ]
        if data != self._stored:
            changes = room_changes(self._numbers, self._map.tiles, self._before, self._names)
            remarks = [*changes, *self._places.warnings(), *remarks]
        arrangement = self._arrangement()
        if arrangement and data == self._stored:
            remarks.append("only the map's layout has changed, so there is no save to undo")
        names = [
            *(each.attributes.get("name", "") for each in self._map.notes),
            *self._map.own_texts,
        ]
        if notes := listed([*map(quote, dict.fromkeys(names))]):
            text = (
                f"the game has no place for your own layers, names and properties ({notes}), so "
                "they go when the map is next laid out; keep a copy of it elsewhere"
            )
            remarks.append(ranked(text, Rank.REMINDER))
        return SavedMap(data, [*remarks, *warnings], arrangement, bool(notes))

    def _arrangement(self) -> Arrangement | None:
        found, rectangles = self._map, self._numbers.rectangles
        in_place = {n: each.slot for n, each in rectangles.items() if each.is_as_written}
        if in_place == self._slots and len(in_place) == len(rectangles):
            return None
        # An infinite map may reach anywhere, so it stays as it is.
        if not found.size or any(min(slot) < 0 for slot in self._slots.values()):
            return None
        width, height = map(max, layout.map_size(self._slots).spot(), found.size)
        limits.enforce(2 * width * height, limits.MAP_CELLS, "cells in the map's layers")
        notes = [*found.more_tilesets, *found.notes] if found.notes else []
        return Arrangement(self._slots, found.size, notes)

    def _place_of(self, mistake: Mistake) -> str:
        match mistake.path:
            case "rooms", str(room), "tiles", int(row), int(column) if int(room) in self._slots:
                return self._places.describe(self._slots[int(room)].spot(row, column))
        return ""

    def _buttons(self) -> Iterator[Place]:
        for room, slot in sorted(self._slots.items()):
            for index, name in enumerate(self._painted[slot]):
                if self._kinds[name] in BUTTONS:
                    yield Place.of(room, index)

    def _level(self) -> Value:
        for line in sorted(
            self._map.lines, key=lambda each: [each.spot, each.other] != each.written_at
        ):
            if not self._places.add_wire(line):
                self._remark("this wire is left out, as one of its rooms is erased", line.spot)
        points, codec, stored = self._points(), self._codec, self._stored
        guards, erased = figures.read_guards(codec, stored, self._map.figures, self._places)
        for spot in erased:
            self._remark("this guard is left out, as his room is erased", spot)
        rooms = {number: dict(room) for number, room in self._old["rooms"].items()}
        for number in self._shown.keys() - self._slots.keys():
            rooms[number] = self._codec.cleared_room()
        for number, slot in self._slots.items():
            rooms[number] |= {
                "links": self._links(number, slot),
                "tiles": rows(self._tiles(number, slot, points)),
                "guard": guards.get(number),
            }
            if self._tileset.backgrounds:
                rooms[number]["background"] = rows(self._backgrounds(number, slot))
        for spot in self._map.turned:
            self._remark("the game cannot flip or turn a tile, so it is stored upright", spot)
        return {"rooms": rooms} | figures.read_start(codec, stored, self._map, self._places)

    def _points(self) -> dict[Place, str]:
        found: dict[Place, str] = {}
        for point in self._map.points:
            where = self._places.describe(point.spot)
            if (place := self._place_of_point(point, where)) is None:
                self._remark("this point is left out, as its tile is gone", where)
            elif found.setdefault(place, point.name) != point.name:
                raise Invalid("this tile has two points; delete one", where)
        return found

    def _place_of_point(self, point: MapObject, where: str) -> Place | None:
        advice = 'a point gives the tile under it a modifier, as in "torch:180": '
        kind = self._tileset.kind_of(
            parse_property(self._codec.cells.word, point.name, advice, where)
        )
        if kind in BUTTONS:
            raise Invalid("a button gets its doors from wires; delete this point", where)
        return self._places.find(
            point,
            was_there=lambda place: self._shown_at(place)[1] == point.name,
            fits=lambda place: self._places.kind_at(place) == kind,
        )

    def _shown_at(self, place: Place) -> tuple[str, str]:
        room = self._shown.get(place.room)
        return room[place.location] if room else ("", "")

    def _former_number(self, room: int) -> int:
        """Under which number a room is stored, whose rectangle may have been renamed."""
        originals = {number: each.original for number, each in self._numbers.rectangles.items()}
        own = originals.get(room)
        others = (n for n, names in self._names.items() if own == names != originals.get(n))
        return room if own == self._names.get(room) else next(others, room)

    def _tiles(self, room: int, slot: Slot, points: Mapping[Place, str]) -> list[Any]:
        former = self._former_number(room)
        tiles = flat(self._old["rooms"][former]["tiles"])
        shown = None if room in self._numbers.new else self._shown.get(former)
        own = {at.location: name for at, name in points.items() if at.room == room}
        for index, name in enumerate(self._painted[slot]):
            point = own.get(index, "")
            if (
                not shown
                or shown[index] != (name, point)
                or (former != room and self._kinds[name] in BUTTONS)
            ):
                tiles[index] = self._painted_tile(name, point, Place.of(room, index))
        return tiles

    def _painted_tile(self, name: str, point: str, place: Place) -> Any:
        cells, tile = self._codec.cells, self._values[name]
        where = self._places.describe(self._places.spot_of(place))
        if isinstance(cells, Blocks) and name not in self._tileset.known and "#" in name:
            self._remark("this level has other blocks, so one of the same kind was picked", where)
            tile = tile._replace(number=None)
        if self._tileset.kind_of(tile) in BUTTONS:
            return self._codec.with_old_event(tile, place, self._stored)
        if point and (tile[1] or self._is_other_variety(point, tile)):
            self._remark("this point is left out, as its tile is not the plain one", where)
        elif point:
            return cells.with_modifier(tile, cells.word.parse(point)[1])
        return tile

    def _is_other_variety(self, point: str, tile: Any) -> bool:
        """On the PC-98 and SNES a potion's effect belongs to its block, and is no modifier."""
        named = self._codec.cells.word.parse(point)[0]
        return self._codec.has_blocks and ":" in named and named != tile[0]

    def _backgrounds(self, room: int, slot: Slot) -> list[int]:
        """A moved room keeps its own, unless those of its new slot have been painted or moved."""
        numbers = flat(self._old["rooms"][room]["background"])
        painted = [self._map.backgrounds.get(spot) for spot in slot.spots()]
        words = " ".join((name or "").removeprefix(BACKGROUND) for name in painted)
        others = (each for n, each in self._numbers.rectangles.items() if n != room)
        left = [e.properties.get("original_background") for e in others if e.original_slot == slot]
        if words in left and room in self._numbers.rectangles and room not in self._numbers.new:
            return numbers
        for index, (name, spot) in enumerate(zip(painted, slot.spots(), strict=True)):
            if name and name not in self._tileset.known:
                raise Invalid(f"there is no {quote(name)}", self._places.describe(spot))
            numbers[index] = int(name.removeprefix(BACKGROUND)) if name else numbers[index]
        return numbers

    def _links(self, room: int, slot: Slot) -> Value:
        numbers, shape = self._numbers, self._codec.links.shape
        rectangle = numbers.rectangles.get(room)
        links = {}
        for side in SIDES:
            link = touching = numbers.room_at.get(slot.beside(side))
            if text := rectangle.properties.get(side, "").strip() if rectangle else "":
                named = parse_property(shape, text, f"the property {side}: ", str(slot))
                if touching is None and self._is_link_current(room, side, named):
                    link = named
                elif named != touching and room not in numbers.unlike_rectangle:
                    why = "another room touches there" if touching else "its room is not on the map"
                    self._remark(
                        f'the link "{side}" is left out, as {why}', f"room {room} at {slot}"
                    )
            links[side] = shape.parse(None) if link is None else link
        return links

    def _is_link_current(self, room: int, side: str, link: int) -> bool:
        """A property may be about an erased room, whose number another one may have now."""
        numbers, ends = self._numbers, {room, link}
        if link in self._before.rooms and link not in self._slots:
            return False
        is_stored = link == self._old["rooms"][room]["links"][side] and not ends & numbers.new
        return is_stored or not ends & numbers.unlike_rectangle

    def _with_room_count(self, data: bytes) -> bytes:
        """The game sets up only the rooms that are counted."""
        part, count = self._codec.room_count, self._before.room_count or 0
        highest = max(self._slots, default=0)
        is_last_erased = count in self._shown and count not in self._slots
        if part is None or data == self._stored or not (highest > count or is_last_erased):
            return data
        return data[: part.offset] + bytes([highest]) + data[part.offset + 1 :]
