"""A score as text: each channel's phrases in the order of play, and then the instruments.

`from_text` reads it back.
"""

import textwrap
from itertools import accumulate, pairwise

from popfs.media.score.dialects import LONGEST, Dialect
from popfs.media.score.structure import Score, read_parts, split_commands
from popfs.tree.findings import Finding

VERSION = 2
"""Version 1 has no format line, no instruments and no backslash before a doubtful command."""
SKIPPED = "unknown commands are skipped:"
_WIDTH = 100
_MOST_NAMED = 8
_LEGEND = (
    "; Each line has a phrase's label, how often it is played, and its commands.",
    "; Labels can be any word. A label without commands plays that phrase again.",
    "; A-G note (# before it: sharp), R rest, each with a length in ticks or else the last length",
    "; & tie or slur, O octave, + - octave up and down, V volume, ^ _ louder and softer",
    "; @ instrument, T tempo (larger is slower)",
)
_HIGHEST = {
    **dict.fromkeys("ABCDEFGR", LONGEST),
    **dict.fromkeys("T@)PHIJL", 255),
    "V": 15,
    "O": 7,
    "=": 127,
    "Q": 15,
    "K": 127,
    "M": 1,
    "N": 31,
    "$": 3,
}
_MOST_DIGITS = 9


def _above(digits: str, highest: int) -> bool:
    return int(digits.lstrip("0")[:_MOST_DIGITS] or 0) > highest


def why_doubtful(dialect: Dialect, command: str) -> str | None:
    """Why a command, which can be stored all the same, is not one that the documents describe."""
    name, digits = command[0], command[1:]
    if name not in dialect.commands:
        return f"the {dialect.name} has no command {escaped(name)}"
    if name == "%":
        return None if digits.endswith("%") else "this comment has no % at its end"
    if "," in digits:
        index, value = digits.split(",")
        is_wrong = _above(index, 7) or _above(value, 255)
        return "$ takes a coefficient of 0 to 7 and a value of 0 to 255" if is_wrong else None
    if name not in _HIGHEST:
        return f"{name} takes no number" if digits else None
    if _above(digits, _HIGHEST[name]) and command != "N255":
        return f"{name} takes 0 to {_HIGHEST[name]}" + (", or 255" if name == "N" else "")
    return None


def escaped(command: str) -> str:
    return "".join(c if " " < c <= "~" and c not in "\\;" else f"\\x{ord(c):02x}" for c in command)


def _word(dialect: Dialect, command: str) -> str:
    text = escaped(command)
    if why_doubtful(dialect, command) and text[0] != "\\":
        return ("\\x78" if text[0] == "x" else "\\" + text[0]) + text[1:] + " "
    return text if text == "#" else f"{text} "


def score_warnings(score: Score) -> list[str]:
    """Names the commands that are skipped because nobody knows them."""
    warnings: list[str] = []
    for track, part, _ in read_parts(score):
        phrases = {phrase for _, phrase in part.items}
        used = {c[0] for phrase in phrases for c in split_commands(score.dialect, phrase)}
        if unknown := sorted(used - {" ", *score.dialect.commands}):
            names = " ".join(map(escaped, unknown[:_MOST_NAMED]))
            more = " and more" if len(unknown) > _MOST_NAMED else ""
            text = f"{score.place(track)}: {SKIPPED} {names}{more}"
            warnings.append(Finding("unknown-command", text))
    return warnings


def _item_lines(dialect: Dialect, address: int, repeats: int, phrase: str) -> list[str]:
    label = f"  {address:04x} x{repeats:<3} "
    words = "".join(_word(dialect, command) for command in split_commands(dialect, phrase))
    first, *rest = textwrap.wrap(
        words, _WIDTH - len(label), break_on_hyphens=False, break_long_words=False
    ) or [""]
    return [(label + first).rstrip(), *(" " * len(label) + line for line in rest)]


def _instrument_lines(score: Score) -> list[str]:
    dialect = score.dialect
    lines = ["", "; In hexadecimal:", *(f"; {line}" for line in dialect.instrument_legend)]
    for number, data in enumerate(score.instruments):
        edges = pairwise(accumulate(dialect.instrument_fields[len(data)], initial=0))
        fields = " ".join(data[start:end].hex() for start, end in edges)
        lines.append(f"{dialect.instrument_word} @{number:<2} {fields}")
    return lines if score.instruments else []


def score_text(score: Score) -> bytes:
    lines = [f"format {score.dialect.text_format}/{VERSION}", *_LEGEND]
    lines += [f"; {warning}" for warning in score_warnings(score)]
    parts = [found for found in read_parts(score) if found[1].items]
    for track, part, addresses in parts:
        lines += "", score.place(track)
        for position, (address, item) in enumerate(zip(addresses, part.items, strict=True)):
            if position == part.loop:
                lines.append("loop:")
            lines += _item_lines(score.dialect, address, *item)
        lines.append("  stop" if part.loop is None else "  go to loop")
    if not parts:
        lines += "", f"channel {score.dialect.channels[0]}", "  stop"
    lines += _instrument_lines(score)
    if score.header:
        lines += "", f"header {score.header.hex()}  ; of unknown meaning"
    return "\n".join([*lines, ""]).encode()
