"""Warnings: what lint says about content that plays badly, and the order in which all are told."""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal, Self

from popfs.text import listed

_STOPS_PLAY = frozenset(
    {"cannot-finish", "no-start", "start-in-wall", "start-over-drop", "link-to-self"}
)
_MOST_PLACES = 3


class Rank(IntEnum):
    """How bad a warning's news is, from the worst."""

    WORK_AT_RISK = 0
    """Something was overwritten, left out or damaged. Any plain `str` has this rank."""
    STOPS_PLAY = 1
    PLAYS_BADLY = 2
    REMARK = 3
    """How an encoder read the file, such as what a conversion replaced."""
    NOTE = 4
    REMINDER = 5
    """Every save of a file would repeat it, so a mount or `watch` gives it only once."""


class Ranked(str):
    """A warning that has a rank. It is its own text, so that it can go wherever a warning goes."""

    rank: Rank


class Finding(Ranked):
    """A line of lint. One about a place begins with that and a colon."""

    code: str
    """Names the kind of finding in `popfs check --json`. A released code never changes."""

    severity: Literal["warning", "note"]

    def __new__(
        cls, code: str, text: str, severity: Literal["warning", "note"] = "warning"
    ) -> Self:
        finding = super().__new__(cls, text)
        finding.code, finding.severity = code, severity
        finding.rank = Rank.STOPS_PLAY if code in _STOPS_PLAY else Rank.PLAYS_BADLY
        if severity == "note":
            finding.rank = Rank.NOTE
        return finding


def rank_of(warning: str) -> Rank:
    return warning.rank if isinstance(warning, Ranked) else Rank.WORK_AT_RISK


def ranked(warning: str, rank: Rank) -> str:
    """The warning with this rank, unless it has one."""
    if isinstance(warning, Ranked):
        return warning
    result = Ranked(warning)
    result.rank = rank
    return result


def about(path: str, warning: str) -> str:
    """The warning with its file in front, and with the same rank."""
    return ranked(f"{path}: {warning}", rank_of(warning))


def _kind(warning: str) -> tuple[str, ...]:
    """Findings are of a kind if they differ only in their places and in numbers."""
    _, has_place, cause = warning.partition(": ")
    if isinstance(warning, Finding) and has_place:
        return warning.code, re.sub("[0-9]+", "", cause)
    return (warning,)


def _gathered(first: str, *others: str) -> str:
    places = [other.partition(": ")[0] for other in others]
    if not places:
        return first
    also = listed(list(dict.fromkeys(places)), _MOST_PLACES, "; ")
    return ranked(f"{first} (likewise at {also})", rank_of(first))


def worst_first(warnings: Iterable[str]) -> list[str]:
    """One line for each kind. Those of equal rank keep their order."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for warning in dict.fromkeys(warnings):
        kinds.setdefault(_kind(warning), []).append(warning)
    return sorted((_gathered(*alike) for alike in kinds.values()), key=rank_of)
