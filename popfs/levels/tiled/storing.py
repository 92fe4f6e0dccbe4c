"""Saving a map: the stored level's JSON value, changed only where the map says something else."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from popfs.errors import Invalid
from popfs.jsontext import Hex, Mistake, Shape, quote, whole_number
from popfs.levels.model import BUTTONS, CELLS, COLUMNS, ROWS, SIDES, Place
from popfs.levels.native_codec import NativeCodec, Parsed
from popfs.levels.parts import FACING, Blocks, Guards, Value
from popfs.levels.parts.base import flat, rows
from popfs.levels.tiled import layout, tmx
from popfs.levels.tiled.grid import Slot, Spot
from popfs.levels.tiled.objects import ObjectPlaces
from popfs.levels.tiled.room_numbers import number_rooms, read_rectangles
from popfs.levels.tiled.tileset import BACKGROUND, GUARD, START, Tileset
from popfs.levels.tiled.tmx import MapObject, TiledMap
from popfs.levels.titles import LEVEL_TITLES
from popfs.text import counted, listed
from popfs.tree.findings import Rank, ranked


def read_map(codec: NativeCodec, text: bytes, stored: bytes, special: Collection[int]) -> Parsed:
    """The level that a map describes. New rooms get the numbers in `special` last."""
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
    slots = Counter(spot.slot for spot in found.tiles)
    if len(shifts) == 1 and shifts != {(0, 0)} and min(slots.values(), default=CELLS) < CELLS:
        x, y = shifts.pop()
        raise Invalid(
            f"all rooms are off their slots, by {x} across and {y} down; a room begins where x is "
            f'a multiple of {COLUMNS} and y of {ROWS}, so shift them back with "Offset Map"'
        )


def _parse(shape: Shape, text: str, what: str, place: str) -> Any:
    number = None if isinstance(shape, Hex) else whole_number(text)
    try:
        return shape.parse(text if number is None else number)
    except Mistake as mistake:
        raise Invalid(f"{what}{mistake.cause}", place) from None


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
        kinds = {name: tileset.kind_of(value) for name, value in self._values.items()}
        slots = dict.fromkeys(spot.slot for spot in found.tiles)
        self._painted = {
            slot: [found.tiles.get(spot, "empty") for spot in slot.spots()] for slot in slots
        }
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
        self._remarks: dict[str, list[str]] = {}

    def _parse_names(self) -> dict[str, Any]:
        word = self._codec.cells.word
        spots = {name: spot for spot, name in self._map.tiles.items()}
        values = {name: _parse(word, name, "", str(spot)) for name, spot in spots.items()}
        return values | {"empty": word.parse("empty")}

    def _remark(self, text: str, place: object) -> None:
        self._remarks.setdefault(text, []).append(str(place))

    def store(self) -> Parsed:
        level = self._level()
        wires = {button: self._places.wires.get(button, []) for button in self._buttons()}
        try:
            data, warnings = self._codec.store(level, self._stored, wires)
        except Mistake as mistake:
            raise Invalid(mistake.cause, self._place_of(mistake)) from None
        data = self._with_room_count(data)
        remarks = [
            ranked(f"{listed(places, 3, '; ')}: {text}", Rank.WORK_AT_RISK)
            for text, places in self._remarks.items()
        ]
        if data != self._stored:
            remarks = [*self._room_changes(level), *remarks]
        if notes := [*map(quote, dict.fromkeys(self._map.notes))]:
            text = (
                f"the game has no place for your own layers and objects ({listed(notes)}), so "
                "they are gone once this map is written anew; keep a copy of it elsewhere"
            )
            remarks.append(ranked(text, Rank.REMINDER))
        is_tidy = not self._numbers.moved and not self._places.followed
        return Parsed(data, [*remarks, *warnings], is_tidy or bool(notes))

    def _place_of(self, mistake: Mistake) -> str:
        match mistake.path:
            case "rooms", str(room), "tiles", int(row), int(column) if int(room) in self._slots:
                return self._places.describe(self._slots[int(room)].spot(row, column))
        return ""

    def _buttons(self) -> Iterator[Place]:
        for room, slot in sorted(self._slots.items()):
            for index, name in enumerate(self._painted[slot]):
                if self._tileset.kind_of(self._values[name]) in BUTTONS:
                    yield Place.of(room, index)

    def _level(self) -> Value:
        for line in self._map.lines:
            if not self._places.add_wire(line):
                self._remark("this wire is left out, as one of its rooms is erased", line.spot)
        points, guards = self._points(), self._guards()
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
        return {"rooms": rooms} | self._start()

    def _points(self) -> dict[Place, str]:
        found: dict[Place, str] = {}
        for point in self._map.points:
            where = self._places.describe(point.spot)
            if (place := self._place_of_point(point, where)) is None:
                self._remark("this point is left out, as it is on another kind of tile", where)
            elif found.setdefault(place, point.name) != point.name:
                raise Invalid("this tile has two points; delete one", where)
        return found

    def _place_of_point(self, point: MapObject, where: str) -> Place | None:
        advice = 'a point gives the tile under it a modifier, as in "torch:180": '
        kind = self._tileset.kind_of(_parse(self._codec.cells.word, point.name, advice, where))
        if kind in BUTTONS:
            raise Invalid("a button gets its doors from wires; delete this point", where)
        return self._places.find(
            point.spot,
            was_there=lambda place: self._shown_at(place)[1] == point.name,
            fits=lambda place: self._places.kind_at(place) == kind,
        )

    def _shown_at(self, place: Place) -> tuple[str, str]:
        room = self._shown.get(place.room)
        return room[place.row * COLUMNS + place.column] if room else ("", "")

    def _tiles(self, room: int, slot: Slot, points: Mapping[Place, str]) -> list[Any]:
        tiles = flat(self._old["rooms"][room]["tiles"])
        for index, name in enumerate(self._painted[slot]):
            point = points.get(place := Place.of(room, index), "")
            if room in self._numbers.new or self._shown_at(place) != (name, point):
                tiles[index] = self._painted_tile(name, point, place)
        return tiles

    def _painted_tile(self, name: str, point: str, place: Place) -> Any:
        cells, tile = self._codec.cells, self._values[name]
        where = self._places.describe(self._places.spot_of(place))
        if isinstance(cells, Blocks) and name not in self._tileset.known and "#" in name:
            self._remark("this level has other blocks, so one of the same kind was picked", where)
            tile = tile._replace(number=None)
        if self._tileset.kind_of(tile) in BUTTONS:
            return self._codec.with_old_event(tile, place, self._stored)
        if point and tile[1]:
            self._remark("this point is left out, as its tile has a modifier of its own", where)
        elif point:
            return cells.with_modifier(tile, cells.word.parse(point)[1])
        return tile

    def _backgrounds(self, room: int, slot: Slot) -> list[int]:
        """An unpainted cell stays as stored, so a moved room keeps what it did not take along."""
        numbers = flat(self._old["rooms"][room]["background"])
        for index, spot in enumerate(slot.spots()):
            if name := self._map.backgrounds.get(spot):
                if name not in self._tileset.known:
                    raise Invalid(f"there is no {quote(name)}", self._places.describe(spot))
                numbers[index] = int(name.removeprefix(BACKGROUND))
        return numbers

    def _links(self, room: int, slot: Slot) -> Value:
        numbers, shape = self._numbers, self._codec.links.shape
        room_at = {at: number for number, at in self._slots.items()}
        rectangle = numbers.rectangles.get(room)
        links = {}
        for side in SIDES:
            text = rectangle.properties.get(side, "").strip() if rectangle else ""
            link = room_at.get(slot.beside(side))
            if link is None and text:
                link = _parse(shape, text, f"the property {side} of room {room}: ", str(slot))
                ends = {room, link}
                # The property may be about an erased room, whose number another one has now.
                is_stored = link == self._old["rooms"][room]["links"][side]
                is_old = ends & numbers.unlike_rectangle and (ends & numbers.new or not is_stored)
                if is_old or (link in self._before.rooms and link not in self._slots):
                    if room not in numbers.unlike_rectangle:
                        text = f'the link "{side}" is left out, as its room is not on the map'
                        self._remark(text, f"room {room} at {slot}")
                    link = None
            links[side] = shape.parse(None) if link is None else link
        return links

    def _guards(self) -> dict[int, Value]:
        guards: dict[int, Value] = {}
        spots: dict[int, Spot] = {}

        def was_there(place: Place) -> bool:
            stored = self._before.rooms[place.room].guards
            is_stored = any((each.row, each.column) == place[1:] for each in stored)
            return is_stored and place.room not in guards

        figures = [each for each in self._map.figures if each.name == GUARD]
        for figure in sorted(figures, key=lambda each: self._places.is_in_doubt(each.spot)):
            where = self._places.describe(figure.spot)
            if place := self._places.find(figure.spot, was_there):
                if place.room in guards:
                    raise Invalid(
                        f"room {place.room} has a guard here and one at {spots[place.room]}, and "
                        "a room holds only one; delete or move one of them",
                        where,
                    )
                guards[place.room] = self._guard(figure, place, where)
                spots[place.room] = figure.spot
            elif self._places.is_erased(figure.spot):
                self._remark("this guard is left out, as his room is erased", where)
            else:
                raise Invalid("this guard is in no room; move him into one, or delete him", where)
        return guards

    def _guard(self, figure: MapObject, place: Place, where: str) -> Value:
        assert isinstance(self._codec.guards, Guards)
        traits = self._codec.guards.traits
        guard: Value = {"row": place.row, "column": place.column}
        for name, text in figure.properties.items():
            if name not in traits or name == "facing":
                known = listed([each for each in traits if each != "facing"])
                cause = f"a guard has {known}, but no {quote(name)}; flip him to turn him round"
                raise Invalid(cause, where)
            guard[name] = _parse(traits[name].shape, text, f"this guard's {name}: ", where)
        old = self._old["rooms"][place.room]["guard"]
        return guard | {"facing": _facing(figure, traits["facing"].shape, old)}

    def _start(self) -> Value:
        figures, old = (
            [each for each in self._map.figures if each.name == START],
            self._old["start"],
        )
        if len(figures) > 1:
            cause = f"the prince starts here and at {figures[0].spot}; delete one of the two"
            raise Invalid(cause, self._places.describe(figures[1].spot))
        if not figures:
            shape = self._codec.start.extra_keys["start"].shape
            if text := self._map.properties.get("start_bytes"):
                return {"start": None, "extra": {"start": _parse(shape, text, "", "")}}
            raise Invalid('the map has no prince; put him on Figures with "Insert Tile" (T)')
        start = self._before.start
        place = self._places.find(figures[0].spot, lambda at: bool(start and start.place == at))
        if place is None:
            raise Invalid("the prince is in no room; move him into one", str(figures[0].spot))
        return {"start": place._asdict() | {"facing": _facing(figures[0], FACING, old)}}

    def _with_room_count(self, data: bytes) -> bytes:
        """The game sets up only the rooms that are counted."""
        part, count = self._codec.room_count, self._before.room_count or 0
        highest = max(self._slots, default=0)
        is_last_erased = count in self._shown and count not in self._slots
        if part is None or data == self._stored or not (highest > count or is_last_erased):
            return data
        return data[: part.offset] + bytes([highest]) + data[part.offset + 1 :]

    def _room_changes(self, level: Value) -> Iterator[str]:
        """What popfs has decided about rooms, which the map does not show."""
        numbers, old = self._numbers, self._old["rooms"]

        def at(rooms: Collection[int]) -> str:
            return listed(
                [f"room {room} at {self._slots[room]}" for room in sorted(rooms)], 8, "; "
            )

        gone = self._shown.keys() - (self._slots.keys() - numbers.new)
        renamed = [each.original for each in numbers.rectangles.values()]
        gone -= {n for n in gone - numbers.rectangles.keys() if self._names[n] in renamed}
        if erased := [str(room) for room in sorted(gone) if not self._before.rooms[room].is_blank]:
            yield ranked(
                f"erased: room {listed(erased)}; if you only moved one and repainted much of it, "
                "drag its rectangle, guard and wires to it, and save again",
                Rank.WORK_AT_RISK,
            )
        hidden = numbers.new - self._shown.keys()
        if built := [room for room in hidden if not self._before.rooms[room].is_blank]:
            text = f"{at(built)}: this replaces a room beyond rooms_in_use, which no map showed"
            yield ranked(text, Rank.WORK_AT_RISK)
        for room in sorted(numbers.new):
            blank = sum(spot not in self._map.tiles for spot in self._slots[room].spots())
            yield f"new: {at([room])}" + f", with {counted(blank, 'unpainted cell')}" * bool(blank)
        moved = {*numbers.moved, *self._places.followed} - numbers.new
        if relinked := [n for n in moved if level["rooms"][n]["links"] != old[n]["links"]]:
            yield f"moved, with what was left in the old place: {at(relinked)}"


def _facing(figure: MapObject, shape: Shape, old: Value | None) -> Any:
    """An odd stored byte stays while it means the same way."""
    if old and bool(old["facing"] & 0x80) == figure.is_flipped:
        return old["facing"]
    return shape.parse("left" if figure.is_flipped else "right")
