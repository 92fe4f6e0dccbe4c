"""The files of `levels/` and `unpacked/`."""

from functools import lru_cache, partial

from popfs.errors import Invalid
from popfs.levels.model import Level
from popfs.platforms.snes.catalog import LEVELS, Resource
from popfs.platforms.snes.level_json import CODEC
from popfs.platforms.snes.level_packing import LEVEL_SIZE, pack_level, read_level
from popfs.platforms.snes.level_tables import environment_entries, environment_of, has_level_tables
from popfs.platforms.snes.reader import Reader
from popfs.platforms.snes.rom import LONGEST, Rom
from popfs.platforms.snes.store import store
from popfs.tree import Edit, Node, View


def levels_in(rom: Rom) -> dict[str, Resource]:
    return {f"{n:02}": level for n, level in enumerate(LEVELS, 1) if level in rom.addresses}


@lru_cache(maxsize=32)
def _unpack(window: bytes) -> bytes:
    return read_level(Reader(window[:LONGEST]))


def unpacked(rom: Rom, resource: Resource) -> bytes:
    return _unpack(rom.window(resource))


def _source(rom: Rom, resource: Resource) -> tuple[bytes, int]:
    return rom.window(resource), environment_of(rom, resource)


def _with_environment(source: tuple[bytes, int]) -> bytes:
    return _unpack(source[0]) + bytes([source[1]])


def summary_of(rom: Rom, resource: Resource) -> Level:
    return CODEC.summary(_with_environment(_source(rom, resource)))


def _packed(rom: Rom, resource: Resource, level: bytes) -> bytes:
    """An unchanged level keeps its stored bytes, however loosely they are packed."""
    is_stored = rom.length(resource) is not None and level == unpacked(rom, resource)
    return rom.stored(resource) if is_stored else pack_level(level)


def _store_unpacked(rom: Rom, resource: Resource, level: bytes) -> Edit:
    if len(level) != LEVEL_SIZE:
        raise Invalid(f"an unpacked SNES level has {LEVEL_SIZE:,} bytes, not {len(level):,}")
    return store(rom, resource, _packed(rom, resource, level))


def _store_with_environment(rom: Rom, resource: Resource, data: bytes) -> Edit:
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


def json_entries(rom: Rom) -> dict[str, Node]:
    return {
        f"{name}.json": CODEC.view(
            _source(rom, resource),
            partial(_store_with_environment, rom, resource),
            resource.path,
            _with_environment,
        )
        for name, resource in levels_in(rom).items()
    }


def unpacked_entries(rom: Rom) -> dict[str, Node]:
    return {
        f"{resource.stem}.bin": View(
            (rom.window(resource),),
            partial(unpacked, rom, resource),
            LEVEL_SIZE,
            partial(_store_unpacked, rom, resource),
            resource.path,
        )
        for resource in levels_in(rom).values()
    }
