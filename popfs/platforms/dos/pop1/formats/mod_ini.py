"""SDLPoP's mod.ini. A change touches one line, so comments, order and unknown keys stay.

    [CustomGameplay]
    start_hitp = 5 ; a comment
    [Level 2]
    level_type = palace

Names go in any letter case, the last line for a key counts, and "default" sets nothing.
`configparser` would lose the comments, and refuses files that SDLPoP takes.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.platforms.dos.pop1.formats import options
from popfs.platforms.dos.pop1.formats.options import BOOL, Kind, Name

_ENCODING = "latin-1"
"""It keeps every byte of a comment, whatever that was written in."""
_GAME_SECTION = "CustomGameplay"
_SECTION = re.compile(r"\s*\[([^];]+)]", re.ASCII)
_NUMBERED = re.compile(r"(level|skill) \s*\+?0*([0-9]{1,3})(?![0-9])", re.ASCII)
_SETTING = re.compile(r"\s*(;?)[ \t]*(\w+)[ \t]*=[ \t]*([^;\r\n]*)", re.ASCII)
_NUMBER = re.compile(r"([+-]?)(?:0x([0-9a-f]{1,15})|(0[0-7]{0,20})|([0-9]{1,18}))")
_BOOLEANS = {"false": 0, "true": 1}


def _section_of(name: Name) -> str:
    if isinstance(name, str):
        return _GAME_SECTION
    return f"{'Level' if name[0] in options.LEVEL else 'Skill'} {name[1]}"


def _key_of(name: Name) -> str:
    return name if isinstance(name, str) else name[0]


_NAMES = {(_section_of(n).lower(), _key_of(n).lower()): n for n, _ in options.stock_values()}


class _Line(NamedTuple):
    """A section's heading or a setting, which may be commented out."""

    number: int
    section: str
    name: Name | None = None
    """None for a heading or an unknown key."""
    value: slice | None = None
    """None for a heading or a comment."""


def _split(ini: bytes) -> list[str]:
    return re.findall(r"[^\n]*\n|[^\n]+", ini.decode(_ENCODING))


def _scan(lines: list[str]) -> Iterator[_Line]:
    section = ""
    for number, line in enumerate(lines):
        if heading := _SECTION.match(line):
            numbered = _NUMBERED.match(section := heading[1].lower())
            section = f"{numbered[1]} {numbered[2]}" if numbered else section
            yield _Line(number, section)
        elif setting := _SETTING.match(line):
            name, start = _NAMES.get((section, setting[2].lower())), setting.start(3)
            value = None if setting[1] else slice(start, start + len(setting[3].rstrip()))
            if name or value:
                yield _Line(number, section, name, value)


def _parse(text: str, kind: Kind) -> int | None:
    """As C's strtol has it: 010 is eight, and a text that starts with no digit is zero."""
    if kind.numbers == BOOL:
        return _BOOLEANS.get(text)
    if text == "default" or text in kind.names:
        return kind.names.get(text)
    if not (match := _NUMBER.match(text)):
        return 0
    sign, hexadecimal, octal, decimal = match.groups()
    number = int(
        sign + (hexadecimal or octal or decimal), 16 if hexadecimal else 8 if octal else 10
    )
    if kind.numbers == options.LEVEL_NUMBERS:
        return number % 256 if number % 256 in kind.numbers else None
    return kind.wrapped(number)


def _text(value: int, kind: Kind) -> str:
    names = _BOOLEANS if kind.numbers == BOOL else kind.names
    return next((name for name, number in names.items() if number == value), str(value))


def read(ini: bytes) -> dict[Name, int]:
    """The settings that the file sets."""
    lines, values = _split(ini), {}
    for line in _scan(lines):
        if line.name and line.value:
            value = _parse(lines[line.number][line.value].lower(), options.kind_of(line.name))
            if value is not None:
                values[line.name] = value
    return values


def write(ini: bytes, changes: Mapping[Name, int]) -> bytes:
    """A new key goes below its commented-out example, or else at the end of its section."""
    if b"\0" in ini:
        raise Invalid("mod.ini is not plain text, so SDLPoP cannot read it; save it as ASCII")
    lines, newline = _split(ini), "\r\n" if b"\r\n" in ini else "\n"
    scanned = list(_scan(lines))
    ends = {line.section: line.number for line in scanned}
    examples = {line.name: line.number for line in scanned}
    settings = {line.name: (line.number, line.value) for line in scanned if line.value}
    added: dict[int, list[str]] = {}
    new_sections: dict[str, list[str]] = {}
    for name, value in changes.items():
        text, section = _text(value, options.kind_of(name)), _section_of(name)
        new_line = f"{_key_of(name)} = {text}{newline}"
        if name in settings:
            number, span = settings[name]
            lines[number] = lines[number][: span.start] + text + lines[number][span.stop :]
        elif section.lower() in ends:
            added.setdefault(examples.get(name, ends[section.lower()]), []).append(new_line)
        else:
            new_sections.setdefault(section, []).append(new_line)
    if lines and not lines[-1].endswith("\n") and (new_sections or len(lines) - 1 in added):
        lines[-1] += newline
    for number, new_lines in added.items():
        lines[number] += "".join(new_lines)
    for section, new_lines in new_sections.items():
        lines += [newline * bool(lines), f"[{section}]{newline}", *new_lines]
    return "".join(lines).encode(_ENCODING)
