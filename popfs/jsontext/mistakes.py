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
    # A looser match would offer "floor" for "door", which is valid and is not what was meant.
    near = difflib.get_close_matches(word, names, 1, cutoff=0.75)
    near = [name for name in near if len(word) - len(name) < 3]
    near = near or [name for name in names if word in name.replace("_", "-").split("-")]
    if near:
        return did_you_mean(names[name] for name in near[:4])
    return f"; the choices are {', '.join(names.values())}" if names else ""


def did_you_mean(names: Iterable[str]) -> str:
    return f"; did you mean {' or '.join(map(string, names))}?"
