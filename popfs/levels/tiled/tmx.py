"""Reading what Tiled saves: which tile is in each cell, and where each object is.

Tiles are read by their names, so it does not matter how Tiled has numbered them.
"""

import base64
import binascii
import math
import re
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

from popfs import limits, xmltext
from popfs.errors import Invalid
from popfs.jsontext import Hex, Mistake, Shape, quote, whole_number
from popfs.levels.model import CELLS, COLUMNS, ROWS, SIDES
from popfs.levels.tiled.grid import FORMAT, WRITTEN_AT, Slot, Spot
from popfs.levels.tiled.tileset import BACKGROUND, GUARD, START
from popfs.levels.tiled.writing import FLIPPED
from popfs.xmltext import Element

_TURNED = 0xF0000000
"""The bits of a tile's number that flip or rotate it."""
_LAYERS = ("layer", "objectgroup", "imagelayer", "group")
_OWN_LAYERS = ("tiles", "background", "rooms", "modifiers", "figures", "wires")
_MAP_PROPERTIES = {"format", "port", "start_bytes"}
_ROOM_PROPERTIES = {*SIDES, "original_tiles", "original_background"}
_FARTHEST = 1e9
_SPOT = re.compile(r"([0-9]{1,6}),([0-9]{1,6})")


class MapObject(NamedTuple):
    """A rectangle, a point, a figure or a line."""

    name: str
    """For a figure, that of its tile."""
    spot: Spot
    """The cell that holds its middle, or where a line begins."""
    other: Spot
    """A line's other end, or the cell nearest to a rectangle's corner."""
    properties: dict[str, str]
    written_at: list[Spot]
    """Where popfs wrote it, if it did. A copy has that of its model."""
    is_flipped: bool = False


@dataclass
class TiledMap:
    """All that a saved map says."""

    properties: dict[str, str]
    size: Spot | None
    """None for an infinite map."""
    tiles: dict[Spot, str] = field(default_factory=dict)
    backgrounds: dict[Spot, str] = field(default_factory=dict)
    rectangles: list[MapObject] = field(default_factory=list)
    points: list[MapObject] = field(default_factory=list)
    figures: list[MapObject] = field(default_factory=list)
    lines: list[MapObject] = field(default_factory=list)
    turned: list[Spot] = field(default_factory=list)
    """The cells that are flipped or rotated."""
    notes: list[Element] = field(default_factory=list)
    """Layers with all that is no part of a level, each with its whole offset."""
    own_texts: list[str] = field(default_factory=list)
    """The names and properties that a user gave the map and its objects, which mean nothing."""
    more_tilesets: list[Element] = field(default_factory=list)

    def rooms(self) -> dict[Slot, list[str]]:
        """The 30 tiles of each slot that has any."""
        found: defaultdict[tuple[int, int], list[str]] = defaultdict(lambda: ["empty"] * CELLS)
        for (x, y), name in self.tiles.items():
            found[x // COLUMNS, y // ROWS][y % ROWS * COLUMNS + x % COLUMNS] = name
        return {Slot(*slot): names for slot, names in found.items()}


class _Tile(NamedTuple):
    name: str
    properties: dict[str, str]
    alignment: str


def read(text: bytes) -> TiledMap:
    if text.lstrip()[:1] == b"{":
        raise Invalid("this is JSON; a level's belongs in levels/, and Tiled must save as TMX")
    root = xmltext.parse(text, limits.MAP_ELEMENTS)
    if root.tag != "map":
        advice = "; apoplexy's XML belongs in xml/" * (root.tag == "level")
        raise Invalid(f"this is not a map from Tiled{advice}", root.place)
    return _Reader(root).map


def parse_property(shape: Shape, text: str, what: str = "", place: str = "") -> Any:
    """A property or a name, read as the level's JSON reads it. `what` begins any complaint."""
    number = None if isinstance(shape, Hex) else whole_number(text)
    try:
        return shape.parse(text if number is None else number)
    except Mistake as mistake:
        raise Invalid(f"{what}{mistake.cause}", place) from None


def _properties(element: Element) -> dict[str, str]:
    found = (each for group in element.all("properties") for each in group.all("property"))
    return {
        each.attributes.get("name", "").strip().lower(): each.attributes.get("value", each.text)
        for each in found
    }


def _type_of(element: Element) -> str:
    """Tiled 1.9 calls it the class."""
    return (element.attributes.get("type") or element.attributes.get("class", "")).strip()


def _decimal(text: str, element: Element) -> float:
    try:
        if abs(number := float(text)) < _FARTHEST:
            return number
    except ValueError:
        pass
    raise Invalid(f"{quote(text)} is not a number that a map can have", element.place)


def _number(element: Element, name: str) -> float:
    return _decimal(element.attributes.get(name, "0"), element)


def _gid(text: str, element: Element) -> int:
    if (number := whole_number(text)) is None:
        raise Invalid(f"{quote(text)} is not the number of a tile", element.place)
    return number


class _Reader:
    def __init__(self, root: Element) -> None:
        size = Spot(*(int(_number(root, name)) for name in ("width", "height")))
        is_infinite = root.attributes.get("infinite") == "1"
        self.map = TiledMap(_properties(root), None if is_infinite else size)
        self.map.own_texts += sorted(self.map.properties.keys() - _MAP_PROPERTIES)
        self.map.more_tilesets = root.all("tileset")[1:]
        if (found := self.map.properties.get("format")) != FORMAT:
            whose = f"has the format {quote(found)}" if found else "is not from popfs"
            raise Invalid(
                f'this map {whose}, and popfs reads "{FORMAT}"; open one in tiled/, and edit that'
            )
        if root.attributes.get("orientation") != "orthogonal":
            raise Invalid("set the map's orientation back to orthogonal", root.place)
        self._width, self._height = _number(root, "tilewidth"), _number(root, "tileheight")
        if min(self._width, self._height) < 1:
            raise Invalid("the map's tiles have no size", root.place)
        self._cells_seen = 0
        self._tiles: dict[int, _Tile] = {}
        self._external = [each for each in root.all("tileset") if "source" in each.attributes]
        for tileset in root.all("tileset"):
            first = _gid(tileset.attributes.get("firstgid", ""), tileset)
            alignment = tileset.attributes.get("objectalignment", "")
            for tile in tileset.all("tile"):
                gid = first + _gid(tile.attributes.get("id", ""), tile)
                self._tiles[gid] = _Tile(_type_of(tile), _properties(tile), alignment)
        # Resizing a map at its left or top moves every object, and the grid's lines with them.
        grids = [each.all("object") for each in root.children if _is_grid(each)]
        x, y = (_number(grids[0][0], name) if grids and grids[0] else 0 for name in "xy")
        self._shift = Spot(round(x / self._width), round(y / self._height))
        self._read_layers(root, 0, 0)

    def _read_layers(self, parent: Element, x: float, y: float, in_hidden: bool = False) -> None:
        for layer in (each for each in parent.children if each.tag in _LAYERS):
            name = layer.attributes.get("name", "")
            folded = name.strip().lower()
            is_hidden = in_hidden or layer.attributes.get("visible") == "0"
            left, top = x + _number(layer, "offsetx"), y + _number(layer, "offsety")
            if _is_grid(layer):
                continue
            is_note = folded.startswith("note") or layer.tag == "imagelayer"
            if is_note or (is_hidden and folded not in _OWN_LAYERS and layer.tag != "group"):
                self._keep(layer, left, top, {"visible": "0"} if is_hidden else {})
            elif layer.tag == "group":
                self._read_layers(layer, left, top, is_hidden)
            elif layer.tag == "objectgroup":
                if own := [
                    e for e in layer.all("object") if not self._read_object(e, name, left, top)
                ]:
                    self._keep(
                        replace(layer, children=own), left, top, {"name": f"Notes on {name}"}
                    )
            elif left or top:
                cause = f"the layer {quote(name)} has an offset; set that to 0, and move its tiles"
                raise Invalid(cause, layer.place)
            else:
                self._read_cells(layer)

    def _keep(self, layer: Element, left: float, top: float, more: dict[str, str]) -> None:
        offset = {"offsetx": f"{left:g}", "offsety": f"{top:g}"}
        self.map.notes.append(replace(layer, attributes=layer.attributes | offset | more))

    def _tile(self, gid: int, spot: Spot) -> _Tile:
        tile = self._tiles.get(gid & ~_TURNED)
        if tile and tile.name:
            return tile
        cause = (
            "this tile or object has no known name: it is blank, or from another tileset; delete it"
        )
        if self._external and not tile:
            source = quote(self._external[0].attributes["source"])
            cause = (
                f"this tile is in the separate file {source}, which popfs does not open; press "
                '"Embed Tileset" under the tileset'
            )
        raise Invalid(cause, str(spot))

    def _read_cells(self, layer: Element) -> None:
        for data in layer.all("data"):
            for piece in data.all("chunk") or [data]:
                area = layer if piece is data else piece
                left, top = (int(_number(piece, name)) for name in "xy")
                width, height = (max(0, int(_number(area, n))) for n in ("width", "height"))
                self._cells_seen += width * height
                limits.enforce(self._cells_seen, limits.MAP_CELLS, "cells in the map's layers")
                gids = _gids(data, piece, width * height)
                for index in compress(range(len(gids)), gids):
                    self._paint(Spot(left + index % width, top + index // width), gids[index])

    def _paint(self, spot: Spot, gid: int) -> None:
        name = self._tile(gid, spot).name
        if name in (START, GUARD):
            raise Invalid(
                f"the {name} is painted as a tile here; paint over him, select the layer Figures, "
                'and place him with "Insert Tile" (T)',
                str(spot),
            )
        if gid & _TURNED:
            self.map.turned.append(spot)
        (self.map.backgrounds if name.startswith(BACKGROUND) else self.map.tiles)[spot] = name

    def _read_object(self, element: Element, layer: str, left: float, top: float) -> bool:
        """False for one that is no part of a level."""
        x, y = left + _number(element, "x"), top + _number(element, "y")
        width, height = _number(element, "width"), _number(element, "height")
        name, properties = element.attributes.get("name", "").strip(), _properties(element)
        cells = _SPOT.findall(properties.pop(WRITTEN_AT, ""))[:2]
        written = [Spot(int(x) + self._shift.x, int(y) + self._shift.y) for x, y in cells]
        angle = math.radians(_number(element, "rotation"))
        cos, sin = math.cos(angle), math.sin(angle)

        def spot(across: float = 0, down: float = 0) -> Spot:
            column = (x + across * cos - down * sin) // self._width
            return Spot(int(column), int((y + across * sin + down * cos) // self._height))

        shapes = {child.tag: child for child in element.children if child.tag != "properties"}
        if "template" in element.attributes:
            cause = 'this object is from a template; choose "Detach" in its menu'
            raise Invalid(cause, str(spot()))
        if "gid" in element.attributes:
            gid = _gid(element.attributes["gid"], element)
            tile = self._tile(gid, spot())
            at = spot(*_middle(tile.alignment, width, height))
            if tile.name not in (START, GUARD):
                cause = f"{quote(tile.name)} is an object here; delete it, and paint it on Tiles"
                raise Invalid(cause, str(at))
            about, is_flipped = tile.properties | properties, bool(gid & FLIPPED)
            self.map.own_texts += filter(None, [name, *(properties if tile.name == START else ())])
            self.map.figures.append(MapObject(tile.name, at, at, about, written, is_flipped))
        elif "polyline" in shapes:
            ends = [spot(*point) for point in _ends(shapes["polyline"])]
            self.map.own_texts += filter(None, [name, *properties])
            self.map.lines.append(MapObject(name, ends[0], ends[1], properties, written))
        elif "polygon" in shapes:
            cause = "this shape is closed; end a wire with a right click after its second point"
            raise Invalid(cause, str(spot()))
        elif "point" in shapes and name:
            self.map.own_texts += properties
            self.map.points.append(MapObject(name, spot(), spot(), properties, written))
        elif not shapes and (_type_of(element).lower() == "room" or layer.lower() == "rooms"):
            corner = spot(self._width / 2, self._height / 2)
            middle = spot(width / 2, height / 2)
            self.map.own_texts += sorted(properties.keys() - _ROOM_PROPERTIES)
            self.map.rectangles.append(MapObject(name, middle, corner, properties, written))
        else:
            return False
        return True


def _is_grid(layer: Element) -> bool:
    """Whether it is the grid, with no more than the lines that popfs drew."""
    if layer.tag != "objectgroup" or layer.attributes.get("name", "").strip().lower() != "grid":
        return False
    lines = [line for each in layer.all("object") for line in each.all("polyline")]
    return len(lines) == len(layer.all("object")) <= 2


def _middle(alignment: str, width: float, height: float) -> tuple[float, float]:
    """From a tile object's position. Tiled puts that middle where the user clicks."""
    across = 0 if alignment in ("top", "center", "bottom") else -1 if "right" in alignment else 1
    down = 0 if alignment in ("left", "center", "right") else 1 if "top" in alignment else -1
    return across * width / 2, down * height / 2


def _ends(line: Element) -> Iterator[tuple[float, float]]:
    points = line.attributes.get("points", "").split() or [""]
    for point in (points[0], points[-1]):
        x, _, y = point.partition(",")
        yield _decimal(x, line), _decimal(y, line)


def _gids(data: Element, piece: Element, count: int) -> list[int]:
    """The cells of a layer or of one of its chunks, in any of Tiled's layer formats."""
    encoding, compression = data.attributes.get("encoding"), data.attributes.get("compression")
    try:
        if encoding == "csv":
            gids = [*map(int, piece.text.split(","))] if piece.text.strip() else []
        elif encoding is None:
            gids = [int(tile.attributes.get("gid", "0")) for tile in piece.all("tile")]
        elif encoding == "base64" and compression in (None, "", "zlib", "gzip"):
            packed = base64.b64decode(piece.text)
            if compression:
                packed = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(packed, 4 * count + 1)
            gids = [*struct.unpack(f"<{count}I", packed)]
        else:
            raise Invalid(
                f"popfs cannot read tiles in {quote(compression or encoding)}; set the map's "
                '"Tile Layer Format" to CSV',
                data.place,
            )
    except (ValueError, binascii.Error, struct.error, zlib.error):
        raise Invalid("this layer's tiles are damaged", piece.place) from None
    # An infinite map's empty layer has no chunks.
    if len(gids) != count and (gids or piece is not data or piece.text.strip()):
        raise Invalid(f"this layer has {len(gids):,} cells in place of {count:,}", piece.place)
    return gids
