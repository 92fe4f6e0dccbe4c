"""The shapes of single values."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from popfs.jsontext.mistakes import Mistake, fold, quote, shorten, string, suggest
from popfs.jsontext.patterns import any_case, any_spelling
from popfs.jsontext.source import Members, OddNumber

Schema: TypeAlias = dict[str, Any]


class Shape(ABC):
    """How one value is checked, written and described. `parse` undoes `text`."""

    simple = True
    """Whether it is one word, so that a container of such values fits on a line."""

    @abstractmethod
    def parse(self, found: Any) -> Any:
        """The value that parsed JSON stands for. Raises `Mistake`."""

    @abstractmethod
    def text(self, value: Any, indent: str) -> str:
        """The value as JSON, on a line that starts with `indent`."""

    @abstractmethod
    def schema(self) -> Schema: ...


def describe(found: Any) -> str:
    if isinstance(found, Members):
        return "an object"
    if isinstance(found, list):
        return "a list"
    if isinstance(found, str):
        return quote(found)
    if isinstance(found, OddNumber):
        return shorten(found.text)
    return "null" if found is None else str(found).lower()


def expected(what: str, found: Any, advice: str = "") -> Mistake:
    return Mistake(f"expected {what}, not {describe(found)}{advice}")


def whole_number(text: str) -> int | None:
    """The number that some plain digits spell."""
    digits = text.strip()
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else None


class Int(Shape):
    """A whole number within a range."""

    def __init__(self, low: int, high: int) -> None:
        self.low = low
        self.high = high

    def parse(self, found: Any) -> int:
        if type(found) is int:
            if self.low <= found <= self.high:
                return found
            raise Mistake(f"{found} is out of range; use {self.low} to {self.high}")
        advice = ""
        if isinstance(found, str) and whole_number(found) is not None:
            advice = "; remove the quotes"
        raise expected(f"a whole number from {self.low} to {self.high}", found, advice)

    def text(self, value: int, indent: str) -> str:
        return str(value)

    def schema(self) -> Schema:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


class Bool(Shape):
    """True or false."""

    def parse(self, found: Any) -> bool:
        if isinstance(found, bool):
            return found
        quoted = isinstance(found, str) and fold(found) in ("true", "false")
        raise expected("true or false", found, "; remove the quotes" if quoted else "")

    def text(self, value: bool, indent: str) -> str:
        return "true" if value else "false"

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Choice(Shape):
    """A value that is written by its name. The name None is written as null.

    With `numbers`, a value that has no name is written as a number, and a number always works.
    """

    def __init__(self, names: Mapping[Any, Any], numbers: Shape | None = None) -> None:
        self.names = names
        self.numbers = numbers
        self._values = {name and fold(name): value for name, value in names.items()}
        self._texts = {
            value: "null" if name is None else string(name)
            for name, value in reversed(list(names.items()))
        }

    def parse(self, found: Any) -> Any:
        words = [name for name in self.names if name]
        if isinstance(found, str):
            if fold(found) in self._values:
                return self._values[fold(found)]
            if None in self.names and fold(found) in ("null", "none", ""):
                raise expected("null", found, "; write null without quotes")
            if words and (self.numbers is None or whole_number(found) is None):
                raise Mistake(f"{quote(found)} is not known here{suggest(found, words)}")
        if found is None and None in self.names:
            return self.names[None]
        if self.numbers and (not words or type(found) in (int, str, OddNumber)):
            return self.numbers.parse(found)
        raise expected(" or ".join(map(string, words[:8])) + "..." * (len(words) > 8), found)

    def text(self, value: Any, indent: str) -> str:
        if self.numbers and value not in self._texts:
            return self.numbers.text(value, indent)
        return self._texts[value]

    def schema(self) -> Schema:
        forms: list[Schema] = [{"enum": list(self.names)}]
        if words := [name for name in self.names if name]:
            forms.append({"type": "string", "pattern": any_case(words)})
        return {"anyOf": [*forms, self.numbers.schema()] if self.numbers else forms}


class Text(Shape):
    """Free text, of at most `longest` characters, all of which `encoding` has."""

    def __init__(self, longest: int | None = None, encoding: str = "utf-8") -> None:
        self.longest = longest
        self.encoding = encoding

    def parse(self, found: Any) -> str:
        if not isinstance(found, str):
            raise expected("text in double quotes", found)
        if "\0" in found:
            raise Mistake(r"\u0000 would end the text there; remove it")
        if not self.encoding.startswith("utf"):
            # Some systems type an accent apart from its letter.
            found = unicodedata.normalize("NFC", found)
        try:
            found.encode(self.encoding)
        except UnicodeEncodeError as error:
            char = found[error.start]
            if "\ud800" <= char <= "\udfff":
                raise Mistake(f"{quote(char)} is half of a surrogate pair; remove it") from None
            cause = f"{quote(char)} is not in the character set that is stored ({self.encoding})"
            raise Mistake(cause) from None
        if self.longest is not None and len(found) > self.longest:
            raise Mistake(f"this text has {len(found)} characters, and {self.longest} fit")
        return str(found)

    def text(self, value: str, indent: str) -> str:
        return string(value)

    def schema(self) -> Schema:
        allowed = r"^\u0000"
        if not self.encoding.startswith("utf"):
            chars = bytes(range(1, 256)).decode(self.encoding, "ignore")
            allowed = "".join(f"\\u{ord(char):04x}" for char in chars)
        count = "*" if self.longest is None else f"{{0,{self.longest}}}"
        accents = r"[\u0300-\u036f]?" * (not self.encoding.startswith("utf"))
        return {"type": "string", "pattern": f"^([{allowed}]{accents}){count}$(?!\\n)"}


class Word(Shape):
    """A string with a syntax of its own, such as a tile. Values must be hashable.

    `read` gets it in lower case without spaces, and raises `Mistake`. `show` undoes it.
    `pattern` matches just what `read` takes; several patterns may each come with their help.
    `examples` gives completions with their help, and `numbers` those that need no quotes.
    """

    _REMEMBERED = 4096
    _SEPARATORS = re.compile(r"[\s,;/=&_.]+")

    def __init__(
        self,
        what: str,
        read: Callable[[str], Any],
        show: Callable[[Any], str],
        pattern: str | Mapping[str, str],
        examples: Mapping[str, str] = {},
        numbers: Int | None = None,
    ) -> None:
        self.what = what
        self.read = read
        self.show = show
        self.patterns = {pattern: ""} if isinstance(pattern, str) else pattern
        self.numbers = numbers
        self.examples = examples
        # A level repeats a few dozen words hundreds of times.
        self._values: dict[str, Any] = {}
        self._texts: dict[Any, str] = {}

    def parse(self, found: Any) -> Any:
        if type(found) is int:
            found = str(found)
        if not isinstance(found, str):
            raise expected(f"{self.what} in double quotes", found)
        if (value := self._values.get(found)) is None:
            try:
                value = self.read("".join(found.lower().split()))
            except Mistake as mistake:
                raise self._with_other_separator(found) or mistake from None
            if len(self._values) < self._REMEMBERED and len(found) < 100:
                self._values[found] = value
        return value

    def _with_other_separator(self, found: str) -> Mistake | None:
        """Advice for a word whose parts are right, but joined by the wrong sign."""
        for sign in ":-+":
            mended = self._SEPARATORS.sub(sign, fold(shorten(found)))
            with suppress(Mistake):
                self.read(mended)
                return Mistake(f"{quote(found)} is not known here; did you mean {quote(mended)}?")
        return None

    def text(self, value: Any, indent: str) -> str:
        if (text := self._texts.get(value)) is None:
            text = string(self.show(value))
            if len(self._texts) < self._REMEMBERED:
                self._texts[value] = text
        return text

    def schema(self) -> Schema:
        known = [{"const": word, "description": help} for word, help in self.examples.items()]
        spelled = [
            {"type": "string", "pattern": any_spelling(pattern)}
            | ({"description": help} if help else {})
            for pattern, help in self.patterns.items()
        ]
        return {"anyOf": [*known, *spelled, *([self.numbers.schema()] if self.numbers else [])]}


class Nullable(Shape):
    """`shape`, or null for None."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.simple = shape.simple

    def parse(self, found: Any) -> Any:
        return None if found is None else self.shape.parse(found)

    def text(self, value: Any, indent: str) -> str:
        return "null" if value is None else self.shape.text(value, indent)

    def schema(self) -> Schema:
        schema = self.shape.schema()
        # Editors offer these as completions: VS Code the snippet, and others the example.
        sample = _sample(schema)
        snippets = [{"label": "{…}", "body": sample}] if isinstance(sample, dict) else []
        return {
            "anyOf": [schema, {"type": "null"}],
            "defaultSnippets": snippets,
            "examples": [sample],
        }


def _sample(schema: Schema) -> Any:
    """The plainest value that a schema allows."""
    if "anyOf" in schema:
        return _sample(schema["anyOf"][0])
    if "required" in schema:
        return {name: _sample(schema["properties"][name]) for name in schema["required"]}
    if "items" in schema:
        return [_sample(schema["items"])] * schema.get("minItems", 0)
    if "minimum" in schema:
        return min(max(0, schema["minimum"]), schema["maximum"])
    if "enum" in schema:
        return schema["enum"][0]
    return schema.get("const", {"boolean": False, "object": {}}.get(schema.get("type", ""), ""))
