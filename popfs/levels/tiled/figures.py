"""The guards and the start of a saved map, as values of the level's JSON."""

from collections.abc import Sequence
from typing import Any

from popfs.errors import Invalid
from popfs.jsontext import Shape, quote
from popfs.levels.model import Place
from popfs.levels.native_codec import NativeCodec
from popfs.levels.parts import FACING, Guards, Value
from popfs.levels.parts.base import facing
from popfs.levels.tiled.grid import Spot
from popfs.levels.tiled.objects import ObjectPlaces
from popfs.levels.tiled.tileset import GUARD, START
from popfs.levels.tiled.tmx import MapObject, TiledMap, parse_property


def read_guards(
    codec: NativeCodec, stored: bytes, figures: Sequence[MapObject], places: ObjectPlaces
) -> tuple[dict[int, Value], list[Spot]]:
    """Each room's guard, and where those of erased rooms stand."""
    guards: dict[int, Value] = {}
    spots: dict[int, Spot] = {}
    erased = []

    def was_there(place: Place) -> bool:
        old = codec.summary(stored).rooms[place.room].guards
        return place.room not in guards and any(each[:2] == place[1:] for each in old)

    def doubt(figure: MapObject) -> bool:
        return figure.spot not in figure.written_at and places.is_in_doubt(figure.spot)

    for figure in sorted((each for each in figures if each.name == GUARD), key=doubt):
        where = places.describe(figure.spot)
        if place := places.find(figure, was_there):
            if place.room in guards:
                raise Invalid(
                    f"room {place.room} has a guard here and one at {spots[place.room]}, and a "
                    "room holds only one; delete or move one of them",
                    where,
                )
            guards[place.room] = _guard(codec, stored, figure, place, where)
            spots[place.room] = figure.spot
        elif places.is_erased(figure, figure.spot):
            erased.append(figure.spot)
        else:
            raise Invalid("this guard is in no room; move him into one, or delete him", where)
    return guards, erased


def _guard(codec: NativeCodec, stored: bytes, figure: MapObject, place: Place, where: str) -> Value:
    assert isinstance(codec.guards, Guards)
    traits = dict(codec.guards.traits)
    old = codec.value(stored)["rooms"][place.room]["guard"]
    way = _facing(figure, traits.pop("facing").shape, old)
    guard: Value = {"row": place.row, "column": place.column, "facing": way}
    for name, text in figure.properties.items():
        if name not in traits:
            advice = "flip him instead" if name == "facing" else f"he has {' and '.join(traits)}"
            raise Invalid(f"a guard has no property {quote(name)}; {advice}", where)
        guard[name] = parse_property(traits[name].shape, text, f"this guard's {name}: ", where)
    return guard


def read_start(codec: NativeCodec, stored: bytes, found: TiledMap, places: ObjectPlaces) -> Value:
    """The keys of the level that hold it."""
    figures = [each for each in found.figures if each.name == START]
    if len(figures) > 1:
        cause = f"the prince starts here and at {figures[0].spot}; delete one of the two"
        raise Invalid(cause, places.describe(figures[1].spot))
    if not figures:
        if not (text := found.properties.get("start_bytes")):
            raise Invalid('the map has no prince; put him on Figures with "Insert Tile" (T)')
        shape = codec.start.extra_keys["start"].shape
        return {"start": None, "extra": {"start": parse_property(shape, text, "start_bytes: ")}}
    old = codec.summary(stored).start
    if (place := places.find(figures[0], lambda at: bool(old and old.place == at))) is None:
        cause = "the prince's room is not on the map; drag him into one that is"
        raise Invalid(cause, str(figures[0].spot))
    way = _facing(figures[0], FACING, codec.value(stored)["start"])
    return {"start": place._asdict() | {"facing": way}}


def _facing(figure: MapObject, shape: Shape, old: Value | None) -> Any:
    """An odd stored byte stays while it means the same way."""
    way = "left" if figure.is_flipped else "right"
    return old["facing"] if old and facing(old["facing"]) == way else shape.parse(way)
