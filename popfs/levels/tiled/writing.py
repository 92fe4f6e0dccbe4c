"""A level as the text of a map."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from itertools import count
from typing import Any, NamedTuple

from popfs import xmltext
from popfs.jsontext import Shape
from popfs.levels.model import COLUMNS, ROWS, SIDES, Place
from popfs.levels.native_codec import NativeCodec
from popfs.levels.parts import Guards
from popfs.levels.parts.base import flat
from popfs.levels.tiled import layout, tileset_picture
from popfs.levels.tiled.grid import FORMAT, WRITTEN_AT, Sizes, Slot, Spot
from popfs.levels.tiled.tileset import BACKGROUND, GUARD, START, Tileset
from popfs.levels.tiled.tileset import COLUMNS as TILESET_COLUMNS
from popfs.xmltext import Element

FLIPPED = 0x80000000
"""The bit of a tile's number that mirrors it."""


class Arrangement(NamedTuple):
    """What a user's map has beyond the level."""

    slots: dict[int, Slot]
    size: Spot
    notes: Sequence[Element] = ()
    """The user's own layers, behind any tilesets that those may use."""


def write_map(
    codec: NativeCodec, data: bytes, sizes: Sizes, image: str, own: Arrangement | None = None
) -> bytes:
    """`image` is the name of the tileset's picture."""
    own = own or Arrangement(layout.arrange(codec.summary(data)), Spot(0, 0))
    return "\n".join([*_Writer(codec, data, sizes, own).lines(image), ""]).encode()


def _without_ids(element: Element) -> Element:
    """Tiled gives new ones to the layers and objects that have none."""
    if element.tag == "tileset":
        return element
    attributes = {name: text for name, text in element.attributes.items() if name != "id"}
    return replace(element, attributes=attributes, children=[*map(_without_ids, element.children)])


def _properties(values: Mapping[str, object]) -> str:
    def one(name: str, value: object) -> str:
        kind = ' type="int"' if isinstance(value, int) else ""
        return f'<property name="{name}"{kind} value="{value}"/>'

    listed = "".join(one(*each) for each in values.items())
    return listed and f"<properties>{listed}</properties>"


def _plain(shape: Shape, value: Any) -> object:
    """A value as its JSON has it: a number, a word or None."""
    return json.loads(shape.text(value, ""))


class _Writer:
    def __init__(self, codec: NativeCodec, data: bytes, sizes: Sizes, own: Arrangement) -> None:
        self._codec, self._sizes, self._notes = codec, sizes, own.notes
        self._tileset = tileset = Tileset(codec, data)
        self._level, self._value = codec.summary(data), codec.value(data)
        self._slots = own.slots
        self._size = Spot(*map(max, layout.map_size(own.slots).spot(), own.size))
        self._gids = {name: gid for gid, name in enumerate(tileset.names, 1)}
        self._object_ids, self._layer_ids = count(1), count(1)
        self._shown = {
            room: tileset.of_room(self._value["rooms"][room], self._level.rooms[room])
            for room in self._slots
        }
        assert isinstance(codec.guards, Guards)
        self._traits = {n: trait for n, trait in codec.guards.traits.items() if n != "facing"}

    def lines(self, image: str) -> Iterator[str]:
        layers = [*self._layers()]
        about = {"format": FORMAT, "port": self._codec.name}
        if self._level.start is None:
            about["start_bytes"] = self._value["extra"]["start"].hex()
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield (
            '<map version="1.8" orientation="orthogonal" renderorder="right-up" '
            f'width="{self._size.x}" height="{self._size.y}" tilewidth="{self._sizes.cell_width}" '
            f'tileheight="{self._sizes.cell_height}" infinite="0" backgroundcolor="#000000" '
            f'nextlayerid="{next(self._layer_ids)}" nextobjectid="{next(self._object_ids)}">'
        )
        yield f" {_properties(about)}"
        yield from self._tileset_lines(image)
        notes = [(each.tag, xmltext.write(_without_ids(each))) for each in self._notes]
        yield from (text for tag, text in notes if tag == "tileset")
        yield from layers
        yield from (text for tag, text in notes if tag != "tileset")
        yield "</map>"

    def _tileset_lines(self, image: str) -> Iterator[str]:
        names = self._tileset.names
        width, height = tileset_picture.picture_size(self._tileset, self._sizes)
        yield (
            f' <tileset firstgid="1" name="tiles" tilewidth="{self._sizes.tile_width}" '
            f'tileheight="{self._sizes.tile_height}" tilecount="{len(names)}" '
            f'columns="{TILESET_COLUMNS}" objectalignment="bottom" backgroundcolor="#000000">'
        )
        yield f'  <image source="{escape(image)}" width="{width}" height="{height}"/>'
        usual = {name: _plain(each.shape, each.default) for name, each in self._traits.items()}
        for number, name in enumerate(names):
            if name == GUARD:
                yield f'  <tile id="{number}" type="{name}">{_properties(usual)}</tile>'
            elif name:
                yield f'  <tile id="{number}" type="{name}"/>'
        yield " </tileset>"

    def _layers(self) -> Iterator[str]:
        if self._tileset.backgrounds:
            rooms = ((room, flat(self._value["rooms"][room]["background"])) for room in self._slots)
            names = {room: [f"{BACKGROUND}{n}" for n in numbers] for room, numbers in rooms}
            yield from self._tile_layer("Background", names)
        tiles = {room: [name for name, _ in shown] for room, shown in self._shown.items()}
        yield from self._tile_layer("Tiles", tiles)
        yield from self._group("Grid", 'color="#50566a" locked="1"', self._grid())
        yield from self._group("Rooms", 'color="#8a92a4" opacity="0.6"', self._rooms(tiles))
        yield from self._group("Modifiers", 'color="#5ca8ff"', self._points())
        yield from self._group("Figures", 'color="#f05450"', self._figures())
        yield from self._group("Wires", 'color="#ffd054"', self._wires())

    def _tile_layer(self, name: str, rooms: Mapping[int, list[str]]) -> Iterator[str]:
        rows = [["0"] * self._size.x for _ in range(self._size.y)]
        for room, names in rooms.items():
            x, y = self._slots[room].spot()
            gids = [str(self._gids[each]) for each in names]
            for row in range(ROWS):
                rows[y + row][x : x + COLUMNS] = gids[row * COLUMNS : (row + 1) * COLUMNS]
        size = f'width="{self._size.x}" height="{self._size.y}"'
        yield f' <layer id="{next(self._layer_ids)}" name="{name}" {size}>'
        yield '  <data encoding="csv">'
        yield ",\n".join(map(",".join, rows))
        yield "</data>\n </layer>"

    def _group(self, name: str, attributes: str, objects: Iterator[str]) -> Iterator[str]:
        yield f' <objectgroup id="{next(self._layer_ids)}" name="{name}" {attributes}>'
        yield from objects
        yield " </objectgroup>"

    def _object(self, x: int, y: int, attributes: str = "", inside: str = "") -> str:
        head = " ".join(filter(None, (f'id="{next(self._object_ids)}"', attributes)))
        return f'  <object {head} x="{x}" y="{y}">{inside}</object>'

    def _corner(self, slot: Slot) -> tuple[int, int]:
        spot = slot.spot()
        return spot.x * self._sizes.cell_width, spot.y * self._sizes.cell_height

    def _spot(self, place: Place) -> Spot:
        return self._slots[place.room].spot(place.row, place.column)

    def _written_at(self, *places: Place) -> dict[str, object]:
        return {WRITTEN_AT: " ".join(f"{spot.x},{spot.y}" for spot in map(self._spot, places))}

    def _middle(self, place: Place) -> tuple[int, int]:
        width, height, _, _ = self._sizes
        spot = self._spot(place)
        return spot.x * width + width // 2, spot.y * height + height // 2

    def _grid(self) -> Iterator[str]:
        """Two lines that go to and fro, and so mark every slot. They also show a map's shift."""
        room_width, room_height = self._corner(Slot(1, 1))
        width, height = self._corner(self._size.slot)
        downs = [(x, y) for x in range(0, width + 1, room_width) for y in (0, height, 0)]
        acrosses = [(x, y) for y in range(0, height + 1, room_height) for x in (0, width, 0)]
        for line in (downs, acrosses):
            points = " ".join(f"{x},{y}" for x, y in line)
            yield self._object(0, 0, inside=f'<polyline points="{points}"/>')

    def _rooms(self, tiles: Mapping[int, list[str]]) -> Iterator[str]:
        width, height = self._corner(Slot(1, 1))
        taken = set(self._slots.values())
        for room, slot in sorted(self._slots.items()):
            stored = self._value["rooms"][room]["links"]
            sides = (side for side in SIDES if slot.beside(side) not in taken)
            links = {side: _plain(self._codec.links.shape, stored[side]) for side in sides}
            about = self._written_at(Place(room, 0, 0))
            about |= {side: str(link) for side, link in links.items() if link is not None}
            about["original_tiles"] = " ".join(tiles[room])
            if backgrounds := self._value["rooms"][room].get("background"):
                about["original_background"] = " ".join(map(str, flat(backgrounds)))
            attributes = f'name="{room}" type="room" width="{width}" height="{height}"'
            yield self._object(*self._corner(slot), attributes, _properties(about))

    def _points(self) -> Iterator[str]:
        for room, shown in self._shown.items():
            for index, (_, point) in enumerate(shown):
                if point:
                    x, y = self._middle(place := Place.of(room, index))
                    about = _properties(self._written_at(place))
                    yield self._object(x, y, f'name="{point}"', f"{about}<point/>")

    def _figure(self, name: str, place: Place, facing: str, about: Mapping[str, object]) -> str:
        x, y = self._middle(place)
        _, cell_height, width, height = self._sizes
        gid = self._gids[name] | FLIPPED * (facing == "left")
        attributes = f'gid="{gid}" width="{width}" height="{height}"'
        inside = _properties({**about, **self._written_at(place)})
        return self._object(x, y - cell_height // 2 + cell_height, attributes, inside)

    def _figures(self) -> Iterator[str]:
        if start := self._level.start:
            yield self._figure(START, start.place, start.facing, {})
        for room in self._slots:
            for guard in self._level.rooms[room].guards:
                stored = self._value["rooms"][room]["guard"]
                about = {name: _plain(t.shape, stored[name]) for name, t in self._traits.items()}
                yield self._figure(GUARD, Place(room, guard.row, guard.column), guard.facing, about)

    def _wires(self) -> Iterator[str]:
        for button, doors in self._level.wiring.items():
            for door in doors if button.room in self._slots else ():
                (x, y), (to_x, to_y) = self._middle(button), self._middle(door)
                about = self._written_at(button, door)
                line = f'<polyline points="0,0 {to_x - x},{to_y - y}"/>'
                yield self._object(x, y, inside=_properties(about) + line)
