"""Parts that are no more than bytes in a place."""

from collections.abc import Mapping
from dataclasses import replace

from popfs.jsontext import Field, Hex, Key
from popfs.levels.model import CELLS, Level
from popfs.levels.parts.base import BYTE, LevelDraft, Part, Value, cells_of, flat, grid, rows


class Spare(Part):
    """Bytes without a meaning, under "extra". With a range of sizes they end the level."""

    def __init__(self, name: str, offset: int, size: int | range, help: str) -> None:
        self.name = name
        self.span = slice(offset, offset + size if isinstance(size, int) else None)
        self.extra_keys = {name: Key(Hex(size), help, optional=True)}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level["extra"][self.name] = data[self.span]

    def store(self, level: Value, draft: LevelDraft) -> None:
        if self.name in level["extra"]:
            draft.out[self.span] = level["extra"][self.name]


class Fields(Part):
    """Keys at the top of the level, such as a `popfs.jsontext.Number`. Left out, they stay."""

    def __init__(self, fields: Mapping[str, Field]) -> None:
        self.fields = fields
        self.keys = {name: replace(field.key, optional=True) for name, field in fields.items()}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        level |= {name: field.show(data[field.span]) for name, field in self.fields.items()}

    def store(self, level: Value, draft: LevelDraft) -> None:
        for name, field in self.fields.items():
            if name in level:
                draft.out[field.span] = field.store(level[name], draft.stored[field.span])


class Grid(Part):
    """A number for each cell, shown in each room. Left out, it stays."""

    def __init__(self, name: str, offset: int, help: str) -> None:
        self.name = name
        self.offset = offset
        self.room_keys = {name: Key(grid(BYTE, "numbers"), help, optional=True)}
        self.cleared = {name: rows([0] * CELLS)}

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        for number, room in level["rooms"].items():
            room[self.name] = rows(data[cells_of(number, self.offset)])

    def store(self, level: Value, draft: LevelDraft) -> None:
        for number, room in level["rooms"].items():
            if self.name in room:
                draft.out[cells_of(number, self.offset)] = flat(room[self.name])
