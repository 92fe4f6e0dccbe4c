"""A score as text: each channel's phrases in the order of play, with the commands spaced out."""

import textwrap
from collections.abc import Iterator

from popfs import limits
from popfs.errors import at
from popfs.media.score.structure import Item, Score, Track, read_items, read_phrase
from popfs.tree.findings import Finding

_WIDTH = 100
_MOST_NAMED = 8
_LEGEND = (
    "; Each line has a phrase's address, how often it is played, and its commands.",
    "; A-G note (# before it: sharp), R rest, each with a length in ticks or else the last length",
    "; & tie or slur, O octave, + - octave up and down, V volume, ^ _ louder and softer",
    "; @ instrument, T tempo (larger is slower)",
)


def _escaped(command: str) -> str:
    return "".join(c if " " < c <= "~" and c != "\\" else f"\\x{ord(c):02x}" for c in command)


def _phrases(score: Score) -> Iterator[tuple[Track, list[tuple[Item, list[str]]], int | None]]:
    total = 0
    for track in score.tracks:
        with at(score.place(track)):
            items, loop = read_items(score.data, track)
            phrases = []
            for item in items:
                phrases.append((item, read_phrase(score, item.phrase)))
                total += sum(map(len, phrases[-1][1]))
                limits.enforce(total, limits.SONG_EVENTS, "characters in a score")
        yield track, phrases, loop


def score_warnings(score: Score) -> list[str]:
    """Names the commands that are skipped because nobody knows them."""
    warnings: list[str] = []
    for track, phrases, _ in _phrases(score):
        used = {command[0] for _, commands in phrases for command in commands}
        if unknown := sorted(used - {" ", *score.dialect.commands}):
            names = " ".join(map(_escaped, unknown[:_MOST_NAMED]))
            more = " and more" if len(unknown) > _MOST_NAMED else ""
            text = f"{score.place(track)}: unknown commands are skipped: {names}{more}"
            warnings.append(Finding("unknown-command", text))
    return warnings


def score_text(score: Score) -> bytes:
    lines = [f"; {score.dialect.name} score", *_LEGEND]
    lines += [f"; {warning}" for warning in score_warnings(score)]
    for track, phrases, loop in _phrases(score):
        if not phrases:
            continue
        lines += "", score.place(track)
        for position, (item, commands) in enumerate(phrases):
            if position == loop:
                lines.append("loop:")
            label = f"  {item.phrase:04x} x{item.repeats:<3} "
            words = "".join(_escaped(c) + ("" if c == "#" else " ") for c in commands if c != " ")
            wrapped = textwrap.wrap(words, _WIDTH - len(label), break_on_hyphens=False)
            lines.append((label + ("\n" + " " * len(label)).join(wrapped)).rstrip())
        lines.append("  stop" if loop is None else "  go to loop")
    return "\n".join([*lines, ""]).encode()
