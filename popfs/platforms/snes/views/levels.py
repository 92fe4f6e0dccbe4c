"""The ROM's levels, and the files of `unpacked/`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, partial

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.levels.folders import StoredLevel
from popfs.platforms.snes.formats.catalog import LEVELS, RomResource
from popfs.platforms.snes.formats.level_packing import LEVEL_SIZE, pack_level, read_level
from popfs.platforms.snes.formats.levels import CODEC
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.rom.contents import LONGEST, Rom
from popfs.platforms.snes.rom.level_tables import (
    environment_entries,
    environment_of,
    has_level_tables,
)
from popfs.platforms.snes.rom.store import store
from popfs.tree import Edit, Node, StoredResource, View

with lazy_imports():
    from popfs.levels import maps
    from popfs.levels.lint import rules as lint_rules
    from popfs.platforms.snes.formats import rules
    from popfs.platforms.snes.views import painter


@lru_cache(maxsize=32)
def _unpack(window: bytes) -> bytes:
    return read_level(ByteReader(window[:LONGEST]))


def unpacked(rom: Rom, resource: RomResource) -> bytes:
    return _unpack(rom.window(resource))


def _with_environment(stored: bytes) -> bytes:
    """A level's environment is stored in the game's code, and is appended here as one byte."""
    return _unpack(stored[:-1]) + stored[-1:]


def _packed(rom: Rom, resource: RomResource, level: bytes) -> bytes:
    """An unchanged level keeps its stored bytes, however loosely they are packed."""
    is_stored = rom.length(resource) is not None and level == unpacked(rom, resource)
    return rom.stored(resource) if is_stored else pack_level(level)


def _store_unpacked(rom: Rom, resource: RomResource, level: bytes) -> Edit:
    if len(level) != LEVEL_SIZE:
        raise Invalid(f"an unpacked SNES level has {LEVEL_SIZE:,} bytes, not {len(level):,}")
    return store(rom, resource, _packed(rom, resource, level))


def _store_with_environment(rom: Rom, resource: RomResource, data: bytes) -> Edit:
    level, environment = data[:LEVEL_SIZE], data[LEVEL_SIZE]
    packed, stored = _packed(rom, resource, level), environment_of(rom, resource)
    if environment == stored:
        return store(rom, resource, packed)
    if has_level_tables(rom):
        return store(rom, resource, packed, code=environment_entries(resource, environment))
    warning = (
        f"the environment stays {stored}: this ROM's code does not have the tables of "
        "environments where popfs expects them"
    )
    return store(rom, resource, packed, [warning])


def _painter(rom: Rom, resource: RomResource) -> maps.Painter:
    return painter.painter(rom, resource, partial(unpacked, rom, resource))


def _rules(number: int) -> lint_rules.Rules:
    return rules.rules(number)


def levels(rom: Rom) -> Iterator[StoredLevel]:
    found = {
        level: rom.window(level) + bytes([environment_of(rom, level)])
        for level in LEVELS
        if level in rom.addresses
    }
    for level, stored in found.items():
        number, save = LEVELS.index(level) + 1, partial(_store_with_environment, rom, level)
        resource = StoredResource(level.path, stored, save, _with_environment)
        art = partial(_painter, rom, level)
        alike = [
            partial(_with_environment, its)
            for other, its in found.items()
            if its[-1] == stored[-1] and other != level
        ]
        yield StoredLevel(f"{number:02}", CODEC, resource, art, partial(_rules, number), alike)


def unpacked_entries(rom: Rom) -> dict[str, Node]:
    return {
        f"{resource.stem}.bin": View(
            (rom.window(resource),),
            partial(unpacked, rom, resource),
            LEVEL_SIZE,
            partial(_store_unpacked, rom, resource),
            resource.path,
            is_raw=True,
        )
        for resource in LEVELS
        if resource in rom.addresses
    }
