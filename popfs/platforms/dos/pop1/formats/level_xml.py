"""A level as the XML that apoplexy exports, and that the PrinceJS and Roku ports read.

    <level number="1">
        <rooms>
            <room number="1">  30 of <tile element modifier>, <guard …>, <links …>
        <events>               256 of <event number room location next>
        <prince room location direction>
        <userdata>             <field key value>

Locations and events count from 1. A direction is 1 for right and 2 for left, and a guard's
location 0 means that there is none. The level's other bytes stay as stored, and so does anything
that the text only repeats.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from popfs import xmltext
from popfs.errors import Invalid, verify
from popfs.jsontext import quote, whole_number
from popfs.levels.model import CELLS, SIDES
from popfs.platforms.dos.pop1.formats.levels import DOS
from popfs.xmltext import Element

_ROOMS, _EVENTS = 24, 256
_MODIFIERS, _EVENT_TABLE, _LINKS, _ROOM_COUNT, _START = 720, 1440, 1952, 2048, 2112
_GUARD_LOCATION, _GUARD_FACING, _GUARD_SKILL, _GUARD_COLOR = 2119, 2143, 2215, 2263
_MOST_ELEMENTS = 4096

_BYTE, _DIRECTION, _LOCATION = range(256), range(1, 3), range(1, 33)
_ATTRIBUTES: Mapping[str, Mapping[str, range]] = {
    "tile": {"element": _BYTE, "modifier": _BYTE},
    "guard": {"location": _BYTE, "direction": _DIRECTION, "skill": _BYTE, "colors": _BYTE},
    "links": dict.fromkeys(SIDES, _BYTE),
    "event": {"room": range(32), "location": _LOCATION, "next": range(2)},
    "prince": {"room": _BYTE, "location": range(1, 257), "direction": _DIRECTION},
}
_CHILDREN = {
    "": ("level",),
    "level": ("rooms", "events", "prince", "userdata"),
    "rooms": ("room",),
    "room": ("tile", "guard", "links"),
    "events": ("event",),
    "userdata": ("field",),
}


class _Item(NamedTuple):
    """An element that holds numbers, and which room, cell or event it is, counting from 0."""

    tag: str
    number: int = 0


def _direction(stored: int) -> int:
    return 1 + (stored == 255)


def _read_item(data: bytes | bytearray, item: _Item) -> tuple[int, ...]:
    at = item.number
    if item.tag == "tile":
        return data[at], data[_MODIFIERS + at]
    if item.tag == "links":
        return tuple(data[_LINKS + 4 * at : _LINKS + 4 * at + 4])
    if item.tag == "guard":
        location = data[_GUARD_LOCATION + at]
        shown = 0 if location in (CELLS, 255) else location + 1
        direction = _direction(data[_GUARD_FACING + at])
        return shown, direction, data[_GUARD_SKILL + at], data[_GUARD_COLOR + at]
    if item.tag == "event":
        first, second = data[_EVENT_TABLE + at], data[_EVENT_TABLE + _EVENTS + at]
        return first >> 5 & 3 | second >> 5 << 2, (first & 31) + 1, 1 - (first >> 7)
    return data[_START], data[_START + 1] + 1, _direction(data[_START + 2])


def _store_item(out: bytearray, item: _Item, values: tuple[int, ...]) -> None:
    at = item.number
    if item.tag == "tile":
        out[at], out[_MODIFIERS + at] = values
    elif item.tag == "links":
        out[_LINKS + 4 * at : _LINKS + 4 * at + 4] = values
    elif item.tag == "guard":
        location, direction, out[_GUARD_SKILL + at], out[_GUARD_COLOR + at] = values
        out[_GUARD_LOCATION + at] = location - 1 if location else CELLS
        out[_GUARD_FACING + at] = 255 * (direction == 2)
    elif item.tag == "event":
        room, location, goes_on = values
        out[_EVENT_TABLE + at] = (1 - goes_on) << 7 | (room & 3) << 5 | location - 1
        out[_EVENT_TABLE + _EVENTS + at] = room >> 2 << 5
    else:
        room, location, direction = values
        out[_START : _START + 3] = room, location - 1, 255 * (direction == 2)


def _line(data: bytes, item: _Item) -> str:
    """Stock levels hold junk, such as room 31, which apoplexy exports and then refuses to import.

    It looks only for double quotes. So junk gets single ones, and a comment has a value it takes.
    """
    parts, stand_ins = [f'number="{item.number + 1}"'] * (item.tag == "event"), []
    for name, value in zip(_ATTRIBUTES[item.tag], _read_item(data, item), strict=True):
        highest = CELLS if name == "location" else _ROOMS if name in ("room", *SIDES) else 255
        parts.append(f'{name}="{value}"' if value <= highest else f"{name}='{value}'")
        if value > highest:
            lowest = 1 if item.tag == "prince" else _ATTRIBUTES[item.tag][name].start
            stand_ins.append(f'{name}="{lowest}"')
    comment = f"<!-- junk; apoplexy reads {' '.join(stand_ins)} -->" if stand_ins else ""
    return f"<{item.tag} {' '.join(parts)} />{comment}"


def write(data: bytes, number: int, fields: Mapping[str, str]) -> bytes:
    """One element a line, as apoplexy needs. `fields` are our own plain words."""

    def line(depth: int, tag: str, index: int = 0) -> str:
        return "\t" * depth + _line(data, _Item(tag, index))

    lines = [
        '<?xml version="1.0" encoding="UTF-8" ?>',
        "<!-- PoP1 level, in the form that apoplexy exports, written by popfs. -->",
        f'<level number="{number}">',
        "\t<rooms>",
    ]
    for room in range(_ROOMS):
        lines.append(f'\t\t<room number="{room + 1}">')
        lines += [line(3, "tile", room * CELLS + cell) for cell in range(CELLS)]
        lines += [line(3, "guard", room), line(3, "links", room), "\t\t</room>"]
    lines += ["\t</rooms>", "\t<events>", *(line(2, "event", n) for n in range(_EVENTS))]
    lines += ["\t</events>", line(1, "prince"), f'\t<userdata fields="{len(fields)}">']
    lines += [f'\t\t<field key="{key}" value="{value}" />' for key, value in fields.items()]
    return "\n".join([*lines, "\t</userdata>", "</level>", ""]).encode()


def _exactly(parent: Element, count: int, tag: str) -> list[Element]:
    if len(found := parent.all(tag)) != count:
        raise Invalid(f"<{parent.tag}> needs {count} <{tag}>, not {len(found)}", parent.place)
    return found


def _number(element: Element, name: str, allowed: range) -> int:
    if name not in element.attributes:
        raise Invalid(f'<{element.tag}> lacks the attribute "{name}"', element.place)
    number = whole_number(element.attributes[name])
    if number is None or number not in allowed:
        cause = f"{name} is {quote(element.attributes[name])}; use {allowed[0]} to {allowed[-1]}"
        raise Invalid(cause, element.place)
    return number


def _unknown_attributes(element: Element, parent: str = "") -> set[str]:
    """Those here and below that a level has no place for. Such an element is refused."""
    tag, attributes = element.tag, element.attributes
    if tag not in _CHILDREN.get(parent, ()):
        advice = "; a map from Tiled belongs in tiled/" * (tag == "map")
        raise Invalid(f"a level's XML has no element {quote(tag)} here{advice}", element.place)
    below = (_unknown_attributes(child, tag) for child in element.children)
    return (attributes.keys() - {*_ATTRIBUTES.get(tag, attributes), "number"}).union(*below)


def _numbered(parent: Element, tag: str, count: int) -> dict[int, Element]:
    found: dict[int, Element] = {}
    for element in _exactly(parent, 1, f"{tag}s")[0].all(tag):
        number = _number(element, "number", range(1, count + 1))
        if found.setdefault(number - 1, element) is not element:
            raise Invalid(f"{tag} {number} is there twice; keep one of the two", element.place)
    return found


def _items(level: Element) -> Iterator[tuple[_Item, Element]]:
    for number, room in _numbered(level, "room", _ROOMS).items():
        for cell, tile in enumerate(_exactly(room, CELLS, "tile")):
            yield _Item("tile", number * CELLS + cell), tile
        for tag in ("guard", "links"):
            yield _Item(tag, number), _exactly(room, 1, tag)[0]
    for number, event in _numbered(level, "event", _EVENTS).items():
        yield _Item("event", number), event
    yield _Item("prince"), _exactly(level, 1, "prince")[0]


def read(text: bytes, stored: bytes) -> tuple[bytes, dict[str, str], list[str]]:
    """The level that `text` describes, the text's user data, and warnings."""
    level = xmltext.parse(text, _MOST_ELEMENTS)
    unknown = _unknown_attributes(level)
    out, items = bytearray(stored), dict(_items(level))
    for item, element in items.items():
        values = tuple(_number(element, *each) for each in _ATTRIBUTES[item.tag].items())
        if item.tag == "guard" and values[0] == CELLS + 1:
            values = (0, *values[1:])
        if values != _read_item(stored, item):
            _store_item(out, item, values)
            verify(_read_item(out, item) == values, f"<{item.tag}>")
    if out != stored:
        # The XML has no count of rooms, and the game sets up only those that are counted.
        out[_ROOM_COUNT] = max(out[_ROOM_COUNT], 0, *DOS.summary(bytes(out)).reachable)
    warnings = [
        f"{what} that are left out stay as stored"
        for what, tag, count in (("rooms", "links", _ROOMS), ("events", "event", _EVENTS))
        if sum(item.tag == tag for item in items) < count
    ]
    if unknown:
        names = ", ".join(map(quote, sorted(unknown)[:8]))
        warnings.append(f"a DOS level has no place for these attributes: {names}")
    fields = [each.attributes for data in level.all("userdata") for each in data.children]
    return bytes(out), {f.get("key", ""): f.get("value", "") for f in fields}, warnings
