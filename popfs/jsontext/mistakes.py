"""Complaints about a document, and the words for them."""

import json
import unicodedata
from collections.abc import Iterable
from typing import TypeAlias

from popfs.errors import Invalid
from popfs.lazy import lazy_imports

with lazy_imports():
    import difflib

Step: TypeAlias = str | int

_LONGEST_QUOTE = 40


class Mistake(Invalid):
    """A fault at a path of keys and indices. `Document` turns the path into line and column."""

    def __init__(self, cause: str, *path: Step, in_key: bool = False) -> None:
        super().__init__(cause)
        self.path = path
        self.in_key = in_key

    def under(self, *steps: Step) -> "Mistake":
        self.path = (*steps, *self.path)
        return self


def fold(name: str) -> str:
    """A name or a key as it is compared."""
    return name.strip().lower()


def string(text: str) -> str:
    """`text` as JSON: letters of any alphabet as they are, and nothing invisible."""
    dumped = json.dumps(text, ensure_ascii=False)
    if dumped.isprintable():
        return dumped
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in dumped)


def shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def quote(text: str) -> str:
    """What a user typed, fit for a message."""
    return string(shorten(text))


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown `word`: the nearest name, or else the choices."""
    names = {name.lower(): name for name in known}
    word = fold(unicodedata.normalize("NFKC", shorten(word)))
    near = difflib.get_close_matches(word, names, 1, cutoff=0.65)
    near = near or [name for name in names if word in name.replace("_", "-").split("-")]
    if near:
        return f"; did you mean {string(names[near[0]])}?"
    return f"; the choices are {', '.join(names.values())}" if names else ""
