"""What differs between two levels, in the game's terms. Both are given as their JSON values."""

from collections.abc import Iterable, Iterator
from typing import Any

from popfs.jsontext.differences import Difference, differences, shown

_PLACE_KEYS = ("room", "row", "column")


def _described(thing: Any) -> str:
    """A guard, an event or the start: its place, and then its other values."""
    if not (isinstance(thing, dict) and "row" in thing):
        return shown(thing)
    place = ", ".join(f"{key} {thing[key]}" for key in _PLACE_KEYS if key in thing)
    rest = [f"{key} {shown(thing[key])}" for key in ("type", "facing", "skill") if key in thing]
    rest += ["and the next event"] * bool(thing.get("next"))
    return f"{place} ({', '.join(rest)})" if rest else place


def _at(level: Any, keys: tuple[str | int, ...]) -> Any:
    for key in keys:
        level = level[key]
    return level


def _line(found: Difference, old: Any, new: Any) -> str:
    keys, change = found.keys, f"{_described(found.old)} → {_described(found.new)}"
    name = [str(key) for key in keys if not isinstance(key, int)]
    if keys[-1] in _PLACE_KEYS or (keys[0] == "events" and keys[-1] == "next"):
        change = " → ".join(_described(_at(level, keys[:-1])) for level in (old, new))
        name = name[:-1] if keys[-1] in _PLACE_KEYS else name
    match keys:
        case ("rooms", room, "tiles", row, column):
            kinds = [str(tile).partition("#")[0] for tile in (found.old, found.new)]
            change = " → ".join(kinds) if kinds[0] != kinds[1] else change
            return f"room {room}, row {row}, column {column}: {change}"
        case ("rooms", room, grid, int(row), int(column)):
            return f"room {room}, row {row}, column {column}: {grid} {change}"
        case ("rooms", room, "links", side):
            return f"room {room}: {side} link: {change}"
        case ("rooms", room, kind, *rest):
            owner = _at(new, keys[:-1])
            is_placed = rest and keys[-1] not in _PLACE_KEYS and "row" in owner
            place = f", row {owner['row']}, column {owner['column']}" if is_placed else ""
            what = " ".join([str(kind).replace("_", " ").removesuffix("s"), *name[3:]])
            return f"room {room}{place}: {what}: {change}"
        case ("events", number, *_):
            return f"{' '.join([f'event {number}', *name[2:]])}: {change}"
        case ("start", *_):
            return f"{' '.join(name)}: {change}"
    return str(found)


def level_differences(old: Any, new: Any) -> Iterator[str]:
    return described(differences(old, new), old, new)


def described(some: Iterable[Difference], old: Any, new: Any) -> Iterator[str]:
    """A line for each of these differences between two levels."""
    lines: dict[str, None] = {}
    extra: dict[str, None] = {}
    for found in some:
        if found.keys[0] == "extra":
            extra[".".join(map(str, found.keys[:2]))] = None
        else:
            lines[_line(found, old, new)] = None
    yield from lines
    # Adding or removing a guard or an event also moves its bytes out of or into "extra".
    if extra and not lines:
        yield f"bytes with no known meaning differ: {', '.join(extra)}"
