"""PRINCE.SAV and PRINCE.HOF, the saved game and the hall of fame."""

from collections.abc import Callable
from typing import Any, NamedTuple

from popfs.errors import Invalid
from popfs.jsontext import Document, Mistake, Number, Record, Repeated, StoredText, quote
from popfs.platforms.base import Game
from popfs.platforms.dos.views.location import TreeLocation, base_name, escaped_name
from popfs.tree import Edit, StoredResource, folder_of
from popfs.tree.findings import Finding

_TICKS_A_MINUTE = 720
_PLACES = 6
_NAME_BYTES = 25
_LEVELS = range(1, 16)
_MINUTES = "Minutes left, the running one included. A negative number means no time limit."
_TICKS = "Twelfths of a second left of the running minute, from 0 to 719."

SAV = Record(
    8,
    {
        "minutes": Number(0, 2, _MINUTES, signed=True),
        "ticks": Number(2, 2, _TICKS),
        "level": Number(4, 2, "The level to start, from 1 to 15."),
        "hit_points": Number(6, 2, "The prince's hit points at the start of the level."),
    },
)
_ENTRY = Record(
    29,
    {
        "name": StoredText(0, _NAME_BYTES, "The player's name, of up to 24 characters."),
        "minutes": Number(25, 2, _MINUTES, signed=True),
        "ticks": Number(27, 2, _TICKS),
    },
)
HOF = Record(
    176,
    {
        "count": Number(0, 2, f"How many of the entries are in use, from 0 to {_PLACES}."),
        "entries": Repeated(2, _PLACES, _ENTRY, "The players, best first."),
    },
)


def _time_warnings(value: dict[str, Any]) -> list[str]:
    if value["ticks"] < _TICKS_A_MINUTE:
        return []
    return [Finding("save-ticks", f"{value['ticks']} ticks are more than a minute has")]


def _sav_warnings(save: dict[str, Any]) -> list[str]:
    warnings = _time_warnings(save)
    if save["level"] not in _LEVELS:
        warnings.append(Finding("save-level", f"there is no level {save['level']} to go on from"))
    if not save["hit_points"]:
        warnings.append(Finding("save-hit-points", "with no hit points the prince dies at once"))
    return warnings


def _hof_warnings(hall: dict[str, Any]) -> list[str]:
    warnings: list[str] = []
    for place, entry in enumerate(hall["entries"][: hall["count"]], 1):
        warnings += (Finding("save-ticks", f"entry {place}: {w}") for w in _time_warnings(entry))
        if len(entry["name"]) == _NAME_BYTES:
            text = f"entry {place}: the name leaves no room for its end mark"
            warnings.append(Finding("hall-of-fame-name", text))
        if odd := [char for char in entry["name"] if not " " <= char <= "~"]:
            text = f"entry {place}: the game's font has no {quote(odd[0])}"
            warnings.append(Finding("save-name", text))
    return warnings


class _Format(NamedTuple):
    extension: str
    description: str
    record: Record
    document: Document
    warnings: Callable[[dict[str, Any]], list[str]]


_SAVED_GAME = _Format(
    "SAV", "saved game", SAV, Document("pop1-save", "a PoP1 saved game", SAV.keys), _sav_warnings
)
_HALL = _Format(
    "HOF", "hall of fame", HOF, Document("pop1-hof", "a PoP1 hall of fame", HOF.keys), _hof_warnings
)


def _is_plausible(format_: _Format, value: dict[str, Any]) -> bool:
    return all(isinstance(w, Finding) and w.code == "save-name" for w in format_.warnings(value))


def _recognise(name: str, data: bytes) -> _Format | None:
    """Neither has a signature, so under another name the content must make sense."""
    for format_ in (_SAVED_GAME, _HALL):
        if len(data) != format_.record.size:
            continue
        value = format_.record.show(data)
        if name.endswith(f".{format_.extension}"):
            return format_ if value.get("count", 0) <= _PLACES else None
        if 0 < value.get("count", 1) <= _PLACES and _is_plausible(format_, value):
            return format_
    return None


def open_save(location: TreeLocation, data: bytes) -> Game | None:
    name = escaped_name(base_name(location.file))
    if (format_ := _recognise(name, data)) is None:
        return None
    record, document = format_.record, format_.document

    def store(new: bytes) -> Edit:
        if _recognise(name, new) is not format_:
            raise Invalid(f"popfs would no longer recognise these bytes as {document.title}")
        return Edit(location.file, new)

    def encode(text: bytes, old: bytes) -> bytes:
        with document.reading(text) as value:
            if value.get("count", 0) > _PLACES:
                raise Mistake(f"the hall of fame has {_PLACES} places", "count")
        return record.store(value, old)

    resource = StoredResource(f"raw/{name}", data, store)
    view = resource.json_view(
        lambda data: document.write(record.show(data)),
        encode,
        lint=lambda: format_.warnings(record.show(data)),
    )
    folders = {
        "raw": folder_of({name: resource.raw_view()}),
        "saves": folder_of({f"{name}.json": view}),
    }
    return Game(
        f"pop1-{format_.extension.lower()}",
        f"Prince of Persia {format_.description} (DOS)",
        folder_of(folders),
        document.schemas,
    )
