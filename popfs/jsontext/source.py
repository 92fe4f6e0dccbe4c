"""From saved bytes to parsed JSON, and from a fault back to its line and column.

The C parser does the reading. Positions are worked out only once something is wrong.
"""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from popfs import limits
from popfs.errors import Invalid, TooLarge
from popfs.jsontext.comments import without_comments, without_trailing_commas
from popfs.jsontext.mistakes import Mistake, Step, fold, quote


class Members(tuple[tuple[str, Any], ...]):
    """A JSON object as it was written, repeated keys included."""


@dataclass(frozen=True)
class OddNumber:
    """A fraction, NaN or a number of absurd length. No format here has a use for one."""

    text: str


def _fraction(text: str) -> int | OddNumber:
    """3.0 is 3."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else OddNumber(text)


_PARSER = json.JSONDecoder(
    object_pairs_hook=Members,
    parse_int=lambda digits: int(digits) if len(digits) < 20 else OddNumber(digits),
    parse_float=_fraction,
    parse_constant=OddNumber,
)

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_BOM = "\ufeff"
_BETWEEN_VALUES = re.compile(r"[ \t\n,:]*")
_BRACKETS_AND_STRINGS = re.compile(r'[][{}]|"(?:[^"\\]|\\.)*+"?')
_TOKEN = re.compile(r"[\w.+#$-]*")
_CURLY_QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb\uff02"
_LITERALS = {"true": "true", "false": "false", "null": "null", "none": "null"}


def place(text: str, offset: int) -> str:
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    return f"line {line}, column {column}"


def decode(data: bytes) -> str:
    """The text of a file in any Unicode encoding, with plain line ends."""
    limits.enforce(len(data), limits.JSON_BYTES, "bytes of JSON")
    encoding = _encoding(data)
    try:
        return _tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        before = _tidy(data[: error.start].decode(encoding))
        if not before.lstrip().startswith(("{", "/", "#")):
            cause = "this is not JSON text"
        elif "end of data" in error.reason or "truncated" in error.reason:
            cause = "the text ends in the middle of a character; was it cut off?"
        elif encoding == "utf-8":
            cause = (
                f"byte 0x{data[error.start]:02X} is not UTF-8, so the file is probably in a "
                "legacy code page; save it with the encoding UTF-8"
            )
        else:
            cause = f"this is not valid {encoding[:6].upper()}; save it with the encoding UTF-8"
        raise Invalid(cause, place(before, len(before))) from None


def _encoding(data: bytes) -> str:
    """JSON starts with an ASCII character, so even without a mark its width shows."""
    for encoding in _WIDE_ENCODINGS:
        if data.startswith(tuple(codecs.encode(char, encoding) for char in _BOM + "{[/# \t\r\n")):
            return encoding
    return "utf-8"


def _tidy(text: str) -> str:
    return text.lstrip(_BOM).replace("\r\n", "\n").replace("\r", "\n")


def parse(text: str) -> tuple[Any, str]:
    """The value, and the text with spaces in place of its comments and trailing commas."""
    with suppress(ValueError, RecursionError):
        return _PARSER.decode(text), text
    text = without_trailing_commas(without_comments(text))
    try:
        return _PARSER.decode(text), text
    except RecursionError:
        refuse_depth(text)
        raise
    except json.JSONDecodeError as error:
        refuse_depth(text[: error.pos])
        cause, offset = _explain(text, error.pos, error.msg)
        raise Invalid(cause, place(text, offset)) from None


def has_comments(data: bytes) -> bool:
    """Whether a file that was read without a fault has comments."""
    text = decode(data)
    with suppress(ValueError):
        json.loads(text)
        return False
    return without_comments(text) != text


def refuse_depth(text: str) -> None:
    depth = 0
    for token in _BRACKETS_AND_STRINGS.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > limits.JSON_DEPTH:
            cause = f"brackets nest deeper than the {limits.JSON_DEPTH} levels that popfs accepts"
            raise TooLarge(cause, place(text, token.start()))


def _explain(text: str, offset: int, complaint: str) -> tuple[str, int]:
    """What a person did to make the parser stop at `offset`, and where."""
    before, rest = text[:offset].rstrip(" \t\n"), text[offset:]
    if not text.strip():
        return "the file holds no text", 0
    if complaint.startswith("Unterminated") or not rest.strip(" \t\n"):
        return "the text ends before its last closing bracket; was it cut off?", len(text.rstrip())
    if complaint.startswith("Invalid"):
        return _explain_string(text, offset, complaint)
    char = rest[0]
    if rest.startswith("/*") or rest.strip() == "/":
        return "this comment has no end; was the text cut off?", offset
    if char == "#":
        token = quote(_match(_TOKEN, text, offset))
        return f"text needs double quotes; write {token}, or start a comment with //", offset
    if rest.startswith("```"):
        return "``` is Markdown, not JSON; remove the lines with it", offset
    if char in _CURLY_QUOTES or char == "'":
        kind = "single" if char == "'" else "curly"
        return f'{char} is a {kind} quote; JSON needs the straight double quote "', offset
    if not (char.isprintable() and (char.isascii() or char.isalpha())):
        name = unicodedata.name(char, "a control character").lower()
        return f"U+{ord(char):04X} ({name}) does not belong in JSON; remove or retype it", offset
    if not before:
        return "this is not JSON; the text must start with {", offset
    if complaint.startswith("Extra"):
        return "there is more text after the last closing bracket; check the brackets", offset
    return _explain_token(text, offset, complaint, before)


def _explain_string(text: str, offset: int, complaint: str) -> tuple[str, int]:
    if "escape" in complaint:
        return r"this backslash starts no valid escape; write \\ for a backslash", offset
    if text[offset] != "\n":
        return f"a control character in quotes must be written {quote(text[offset])}", offset
    opening = text.rfind('"', 0, offset)
    if any(char in _CURLY_QUOTES for char in text[opening:offset]):
        return 'this text ends in a curly quote; JSON needs the straight double quote "', opening
    return "a quote is missing on this line", opening


def _explain_token(text: str, offset: int, complaint: str, before: str) -> tuple[str, int]:
    start = offset
    while start and offset - start < 20 and text[start - 1] in "0123456789":
        start -= 1
    token = _match(_TOKEN, text, start)
    if start < offset < start + len(token):
        return f"{quote(token)} is not a JSON number; write plain decimal digits", start
    if "value" in complaint and fold(token) in _LITERALS:
        return f"JSON spells {token} as {_LITERALS[fold(token)]}", offset
    if "delimiter" in complaint:
        return _explain_gap(text, offset, complaint, before)
    if token[:1] == "+" and token[1:].isdigit():
        return "JSON numbers have no plus sign; remove it", offset
    if token:
        return f"names need double quotes; write {quote(token)}", offset
    missing = "a value" if "value" in complaint else "a key in double quotes"
    return f"{missing} is missing before {text[offset]}", offset


def _explain_gap(text: str, offset: int, complaint: str, before: str) -> tuple[str, int]:
    last_string = before[before.rfind('"', 0, -1) :] if before.endswith('"') else ""
    if any(char in _CURLY_QUOTES for char in last_string):
        cause = 'this text ends in a curly quote; JSON needs the straight double quote "'
        return cause, len(before) - len(last_string)
    if last_string and len(before) == offset and text[offset].isalnum():
        return "a quote is missing on this line", len(before) - len(last_string)
    if "':'" in complaint:
        return "a colon is missing after this key", len(before)
    if text[offset] in "]}:":
        return f"{text[offset]} was not expected; a bracket before it is missing or wrong", offset
    return "a comma is missing here", len(before)


def _match(pattern: re.Pattern[str], text: str, offset: int) -> str:
    found = pattern.match(text, offset)
    return found[0] if found else ""


def locate(text: str, mistake: Mistake) -> str:
    """The place in well-formed `text` that a mistake's path leads to, or as near as it gets."""
    key = value = len(_match(_BETWEEN_VALUES, text, 0))
    for step in mistake.path:
        wanted = {step, fold(str(step))}
        # The last of two equal keys is the one that a complaint about repetition means.
        found = [child for child in _children(text, value) if child[0] in wanted]
        if not found:
            break
        _, key, value = found[-1]
    return place(text, key if mistake.in_key else value)


def _children(text: str, start: int) -> Iterator[tuple[Step, int, int]]:
    """The key or index of each item of the container at `start`, and where it and its value are."""
    if text[start] not in "[{":
        return
    index, offset = 0, start + 1
    while text[offset := offset + len(_match(_BETWEEN_VALUES, text, offset))] not in "]}":
        step: Step = index
        key = offset
        if text[start] == "{":
            name, offset = _PARSER.raw_decode(text, offset)
            step = fold(name)
            offset += len(_match(_BETWEEN_VALUES, text, offset))
        yield step, key, offset
        index, offset = index + 1, _PARSER.raw_decode(text, offset)[1]
