"""The text of settings.json. A key that is left out of a saved text keeps its value."""

from collections.abc import Mapping
from typing import Any

from popfs.jsontext import Bool, Choice, Document, Int, Key, Map, Object, Shape
from popfs.platforms.dos.pop1.formats import options
from popfs.platforms.dos.pop1.formats.options import BOOL, Kind, Name, Option

_TABLES = {
    "levels": (options.LEVEL, options.LEVEL_NUMBERS, "level", "Each level's scenery and guards."),
    "skills": (options.SKILL, options.SKILL_NUMBERS, "skill", "How a guard of each skill fights."),
}


def _shape(kind: Kind) -> Shape:
    numbers = Int(kind.numbers[0], kind.numbers[-1])
    return (
        Bool() if kind.numbers == BOOL else Choice(kind.names, numbers) if kind.names else numbers
    )


def _key(option: Option) -> Key:
    shape, help = _shape(option.kind), option.help
    if isinstance(option.stock, int):
        help += f" The stock game has {shape.text(option.stock, '')}."
    return Key(shape, help, optional=True)


def _keys(table: Mapping[str, Option]) -> dict[str, Key]:
    return {name: _key(option) for name, option in table.items()}


DOCUMENT = Document(
    "pop1-settings",
    "the settings of a PoP1 game",
    _keys(options.GAME)
    | {
        key: Key(Map(Object(_keys(table)), numbers, what), help, optional=True)
        for key, (table, numbers, what, help) in _TABLES.items()
    },
)


def label(name: Name) -> str:
    """A setting as a message names it."""
    if isinstance(name, str):
        return name
    return f"{name[0]} of {'level' if name[0] in options.LEVEL else 'skill'} {name[1]}"


def write(values: Mapping[Name, int]) -> bytes:
    shown: dict[str, Any] = {name: values[name] for name in options.GAME}
    for key, (table, numbers, _, _) in _TABLES.items():
        shown[key] = {number: {name: values[name, number] for name in table} for number in numbers}
    return DOCUMENT.write(shown)


def read(text: bytes) -> dict[Name, int]:
    given = DOCUMENT.read(text)
    values: dict[Name, int] = {name: int(given[name]) for name in options.GAME if name in given}
    for key in _TABLES:
        for number, entry in given.get(key, {}).items():
            values |= {(name, number): value for name, value in entry.items()}
    return values
