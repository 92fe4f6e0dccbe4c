"""What tiles and blocks share: a table of cells, a table of modifiers, and spare bits."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from popfs.jsontext import (
    Key,
    Map,
    Mistake,
    Word,
    did_you_mean,
    numbers_up_to,
    quote,
    suggest,
    whole_number,
)
from popfs.levels.model import BUTTONS, CELLS, COLUMNS, Cell, Place
from popfs.levels.parts.base import Part, RoomNumbering, Value, cells_of, rows

SYNONYMS = {"poison": "hurt"}
"""Other words for a modifier or a kind of potion."""

_MEANINGS = {
    "door": "gate exit-left exit",
    "exit": "exit-left",
    "exit-left": "exit",
    **dict.fromkeys(("button", "switch", "plate"), "raise drop"),
    **dict.fromkeys(("air", "hole", "none", "nothing", "space"), "empty"),
    **dict.fromkeys(("blade", "jaws", "slicer"), "chomper"),
    "bones": "skeleton",
    "rubble": "debris",
}


def unknown_tile(name: str, known: Collection[str]) -> Mistake:
    """Advice goes by what a word means before how it is spelled."""
    meant = [tile for tile in _MEANINGS.get(name, "").split() if tile in known]
    advice = did_you_mean(meant) if meant else suggest(name, known)
    return Mistake(f"unknown tile {quote(name)}{advice}")


class Modifiers:
    """The text after a tile's colon. `names` gives some values a name, by the kind of tile.

    The words in `unshown` are read, but their values are written as numbers.
    """

    def __init__(
        self,
        names: Mapping[str, Mapping[str, int]],
        unshown: Mapping[str, Mapping[str, int]] = {},
    ) -> None:
        self.names = names
        self._unshown = unshown
        self._words = {(k, value): word for k in names for word, value in names[k].items()}

    def word(self, kind: str, value: int) -> str:
        return self._words.get((kind, value), "")

    def show(self, kind: str, value: int) -> str:
        word = self.word(kind, value) or (str(value) if value or kind in BUTTONS else "")
        return f":{word}" if word else ""

    def known(self, kind: str) -> dict[str, int]:
        """Every word that may follow this kind of tile."""
        names = {**self.names.get(kind, {}), **self._unshown.get(kind, {})}
        names |= {other: names[word] for other, word in SYNONYMS.items() if word in names}
        return names | ({"closed": 0} if kind == "gate" else {})

    def pattern(self, kind: str) -> str:
        return f"({'|'.join([*self.known(kind), numbers_up_to(255)])})"

    def read(self, kind: str, text: str) -> int:
        names = self.known(kind)
        value = names.get(text, whole_number(text))
        if value is None:
            advice = suggest(text, names)
            if not advice.endswith("?"):
                advice += "; you can use a number from 0 to 255"
            raise Mistake(f"{quote(text)} is not a modifier of {kind}{advice}")
        if value > 255:
            raise Mistake(f"the modifier {value} is out of range; use 0 to 255")
        return value


class CellPart(Part):
    """A byte a cell, of which the low `bits` choose the tile. The rest go under "extra"."""

    word: Word
    """Reads and shows one cell. Its values are tuples, whose second item is the modifier."""
    modifier_span: slice

    def __init__(self, offset: int, rooms: RoomNumbering, bits: int) -> None:
        self.cleared = {"tiles": rows(["empty"] * CELLS)}
        self.offset = offset
        self.span = slice(offset, offset + rooms.count * CELLS)
        self.rooms = rooms
        self.bits = bits
        self.mask = (1 << bits) - 1
        self._highest = 255 >> bits
        if self._highest:
            digits = Word("digits", self._read_digits, _spaced, f"[0-{self._highest}]{{{CELLS}}}")
            help = "The unused high bits of each room's tiles, a digit a tile."
            self.extra_keys = {
                "tile_bits": Key(Map(digits, rooms.numbers, "room"), help, optional=True)
            }

    @abstractmethod
    def read(self, data: bytes) -> list[Cell]:
        """The cells of all rooms."""

    @abstractmethod
    def describe(self, cells: Sequence[Cell], data: bytes) -> list[list[str]]:
        """A room's cells as a user would write them for the level in `data`."""

    @abstractmethod
    def with_modifier(self, tile: Any, modifier: int) -> Any:
        """One of `word`'s values, with another modifier."""

    def set_modifier(self, out: bytearray, place: Place, modifier: int) -> None:
        index = (place.room - 1) * CELLS + place.location
        out[range(len(out))[self.modifier_span][index]] = modifier

    def _read_digits(self, digits: str) -> bytes:
        if len(digits) != CELLS or digits.strip("0123456789"[: self._highest + 1]):
            raise Mistake(f"expected {CELLS} digits from 0 to {self._highest}")
        return bytes(map(int, digits))

    def show_spare_bits(self, codes: bytes, level: Value) -> None:
        if self._highest:
            digits = bytes([code >> self.bits for code in codes])
            level["extra"]["tile_bits"] = {n: digits[cells_of(n)] for n in self.rooms.numbers}

    def spare_bits(self, stored: bytes, level: Value, room: int) -> list[int]:
        """The bits of a room's cells in their place, from the text or else from `stored`."""
        if digits := level["extra"].get("tile_bits", {}).get(room):
            return [digit << self.bits for digit in digits]
        return [code & ~self.mask for code in stored]


def _spaced(digits: bytes) -> str:
    text = digits.hex()[1::2]
    return " ".join(text[start : start + COLUMNS] for start in range(0, CELLS, COLUMNS))
