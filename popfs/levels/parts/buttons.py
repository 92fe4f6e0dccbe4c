"""A button that names its doors in place of an event: "raise>2,1,9" or "drop>2,1,9 4,2,2#12"."""

import re
from typing import Any, NamedTuple

from popfs.jsontext import Mistake, Shape, Word, numbers_up_to, quote
from popfs.jsontext.values import Schema
from popfs.levels.model import BUTTONS, COLUMNS, ROWS, Place
from popfs.levels.parts.base import RoomNumbering

_DOOR = re.compile(r"([0-9]{1,9}),([0-9]{1,9}),([0-9]{1,9})")
_HELP = "A button with its doors, each as room,row,column. popfs picks the events."


class WiredButton(NamedTuple):
    """A button as it was typed, before it has an event."""

    tile: Any
    doors: list[Place]


class TileOrWiredButton(Shape):
    """Reads what `tile` reads, and a `WiredButton`. The latter is never written."""

    def __init__(self, tile: Word, rooms: RoomNumbering, last_block: int | None = None) -> None:
        self._tile = tile
        self._rooms = rooms
        self._last_block = last_block
        self._buttons = sorted(BUTTONS & tile.examples.keys())

    def parse(self, found: Any) -> Any:
        if not isinstance(found, str) or ">" not in found:
            return self._tile.parse(found)
        name, _, rest = found.partition(">")
        doors, mark, block = rest.partition("#")
        if name.strip().lower() not in self._buttons:
            buttons = " or ".join(map(quote, self._buttons))
            raise Mistake(f'only {buttons} can stand before ">", not {quote(name)}')
        if ":" in block:
            raise Mistake("a button that names its doors takes no event; remove one of the two")
        words = ",".join(part.strip() for part in doors.split(",")).split()
        return WiredButton(self._tile.parse(name + mark + block), [*map(self._door, words)])

    def _door(self, word: str) -> Place:
        if not (found := _DOOR.fullmatch(word)):
            raise Mistake(
                f"{quote(word)} is not a door's place; write room,row,column, with a space "
                'before the next door, as in "raise>2,1,9 4,2,2"'
            )
        door = Place(*map(int, found.groups()))
        if door.room not in self._rooms.numbers or door.row >= ROWS or door.column >= COLUMNS:
            raise Mistake(
                f"there is no {door}; rooms go from 1 to {self._rooms.count}, rows from 0 to "
                f"{ROWS - 1}, and columns from 0 to {COLUMNS - 1}"
            )
        return door

    def text(self, value: Any, indent: str) -> str:
        return self._tile.text(value, indent)

    def schema(self) -> Schema:
        names = "|".join("".join(f"[{c}{c.upper()}]" for c in name) for name in self._buttons)
        room = f"(?!0+\\b){numbers_up_to(self._rooms.count)}"
        door = r"\s*,\s*".join((room, numbers_up_to(ROWS - 1), numbers_up_to(COLUMNS - 1)))
        block = rf"(#\s*{numbers_up_to(self._last_block)}\s*)?" if self._last_block else ""
        pattern = rf"^\s*({names})\s*>\s*({door}(\s+{door})*\s*)?{block}$"
        wired = {"type": "string", "pattern": pattern, "description": _HELP}
        return {"anyOf": [*self._tile.schema()["anyOf"], wired]}
