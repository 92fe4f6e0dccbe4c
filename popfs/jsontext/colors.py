"""A colour, as three components or as a web page writes it."""

import re
from typing import Any

from popfs.jsontext.containers import List
from popfs.jsontext.values import Int, Schema, expected

_HEX = r"^\s*#([0-9a-fA-F]{3}|[0-9a-fA-F]{6})\s*$"


class Rgb(List):
    """[red, green, blue], each from 0 to `top`. "#ff8800" gives the nearest such colour."""

    def __init__(self, top: int) -> None:
        super().__init__(Int(0, top), 3, "components (red, green, blue)")
        self.top = top

    def parse(self, found: Any) -> list[Any]:
        if not isinstance(found, str):
            return super().parse(found)
        if not (match := re.match(_HEX, found)):
            raise expected('[red, green, blue] or a colour such as "#ff8800"', found)
        digits = match[1] if len(match[1]) == 6 else "".join(2 * digit for digit in match[1])
        return [round(part * self.top / 255) for part in bytes.fromhex(digits)]

    def schema(self) -> Schema:
        return {"anyOf": [super().schema(), {"type": "string", "pattern": _HEX}]}
