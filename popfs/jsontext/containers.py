"""The shapes of objects and lists. One that holds only simple values is written on a line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from popfs.jsontext.mistakes import Mistake, fold, quote, string, suggest
from popfs.jsontext.source import Members
from popfs.jsontext.values import Schema, Shape, expected, whole_number

INDENT = "  "


def lines(brackets: str, items: Iterable[str], indent: str) -> str:
    body = f",\n{indent}{INDENT}".join(items)
    return f"{brackets[0]}\n{indent}{INDENT}{body}\n{indent}{brackets[1]}" if body else brackets


def _repeated(key: str) -> Mistake:
    return Mistake(f"duplicate key {quote(key)}; keep one of the two", key, in_key=True)


@dataclass(frozen=True, slots=True)
class Key:
    """One key of a JSON object: its value's shape, and its help."""

    shape: Shape
    help: str = ""
    """What an editor shows on hover."""

    optional: bool = False
    """An optional key may be missing from the text, and is then missing from the dict."""

    usual: int | None = None
    """A number that goes without saying: it is not written, and is what a missing key means."""


class Object(Shape):
    """A dict with known keys, written in their order. `inline` overrules the choice of layout."""

    simple = False

    def __init__(self, keys: Mapping[str, Key], inline: bool | None = None) -> None:
        self.keys = keys
        self.inline = all(key.shape.simple for key in keys.values()) if inline is None else inline
        self._names = {fold(name): name for name in keys}
        self._labels = [(name, f"{string(name)}: ", key) for name, key in keys.items()]

    def parse(self, found: Any) -> dict[str, Any]:
        if not isinstance(found, Members):
            raise expected("an object in { }", found)
        members: dict[str, Any] = {}
        for written, item in found:
            name = self._names.get(written) or self._names.get(fold(written))
            if name is None:
                cause = f"unknown key {quote(written)}{suggest(written, self.keys)}"
                raise Mistake(cause, written, in_key=True)
            if name in members:
                raise _repeated(written)
            members[name] = item
        for name, item in members.items():
            try:
                members[name] = self.keys[name].shape.parse(item)
            except Mistake as mistake:
                raise mistake.under(name) from None
        for name, key in self.keys.items():
            if key.usual is not None:
                members.setdefault(name, key.usual)
            elif name not in members and not key.optional:
                raise Mistake(f"the key {string(name)} is missing; add it")
        return members

    def text(self, value: Mapping[str, Any], indent: str) -> str:
        inner = indent + INDENT
        items = [
            label + key.shape.text(value[name], inner)
            for name, label, key in self._labels
            if name in value and (key.usual is None or value[name] != key.usual)
        ]
        return f"{{{', '.join(items)}}}" if self.inline else lines("{}", items, indent)

    def schema(self) -> Schema:
        return {
            "type": "object",
            "properties": {
                name: ({"description": key.help} if key.help else {}) | key.shape.schema()
                for name, key in self.keys.items()
            },
            "required": [
                name for name, key in self.keys.items() if not key.optional and key.usual is None
            ],
            "additionalProperties": False,
        }


class Map(Shape):
    """A dict from some of `numbers` to `item`, one a line. `what` names a key, as in "room"."""

    simple = False

    def __init__(self, item: Shape, numbers: range, what: str) -> None:
        self.item = item
        self.numbers = numbers
        self.what = what

    def parse(self, found: Any) -> dict[int, Any]:
        if not isinstance(found, Members):
            raise expected("an object in { }", found)
        members: dict[int, tuple[str, Any]] = {}
        for written, item in found:
            number = whole_number(written)
            if number is None or number not in self.numbers:
                span = f"{self.numbers.start} to {self.numbers.stop - 1}"
                cause = f"there is no {self.what} {quote(written)}; use a number from {span}"
                raise Mistake(cause, written, in_key=True)
            if number in members:
                raise _repeated(written)
            members[number] = written, item
        values = {}
        for number, (written, item) in members.items():
            try:
                values[number] = self.item.parse(item)
            except Mistake as mistake:
                raise mistake.under(written) from None
        return values

    def text(self, value: Mapping[int, Any], indent: str) -> str:
        inner = indent + INDENT
        items = [f'"{number}": {self.item.text(value[number], inner)}' for number in sorted(value)]
        return lines("{}", items, indent)

    def schema(self) -> Schema:
        few = len(self.numbers) <= 256
        names = {"enum": [*map(str, self.numbers)]} if few else {"pattern": "^[0-9]+$"}
        return {
            "type": "object",
            "propertyNames": names,
            "additionalProperties": self.item.schema(),
        }


class List(Shape):
    """A list of exactly `count` items, or of any count in a range. `what` is their plural name.

    A list of one-line lists is a table, and is written with its columns aligned.
    """

    simple = False

    def __init__(
        self, item: Shape, count: int | range, what: str = "items", inline: bool | None = None
    ) -> None:
        self.item = item
        self.counts = range(count, count + 1) if isinstance(count, int) else count
        self.what = what
        self.inline = item.simple if inline is None else inline

    def parse(self, found: Any) -> list[Any]:
        if not isinstance(found, list):
            raise expected(f"a list of {self.what} in [ ]", found)
        if len(found) not in self.counts:
            fewest, most = self.counts[0], self.counts[-1]
            wanted = str(most) if fewest == most else f"{fewest} to {most}"
            short = len(found) < fewest
            advice = f"add {fewest - len(found)}" if short else f"remove {len(found) - most}"
            raise Mistake(f"expected {wanted} {self.what}, not {len(found)}; {advice}")
        values: list[Any] = []
        try:
            for item in found:
                values.append(self.item.parse(item))
        except Mistake as mistake:
            raise mistake.under(len(values)) from None
        return values

    def text(self, value: Sequence[Any], indent: str) -> str:
        inner = indent + INDENT
        if self.inline:
            return f"[{', '.join([self.item.text(item, inner) for item in value])}]"
        if isinstance(self.item, List) and self.item.inline and len(self.item.counts) == 1:
            cell = self.item.item.text
            return lines("[]", _aligned([[cell(c, inner) for c in row] for row in value]), indent)
        return lines("[]", [self.item.text(item, inner) for item in value], indent)

    def schema(self) -> Schema:
        return {
            "type": "array",
            "items": self.item.schema(),
            "minItems": self.counts[0],
            "maxItems": self.counts[-1],
        }


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)][:-1]
    return [
        "[" + "".join(map(str.ljust, [cell + "," for cell in row], widths)) + row[-1] + "]"
        for row in rows
    ]
