"""The tree of an SNES ROM.

raw/main/41.bin, raw/sprites/0000.bin, raw/sound/03.bin     the three resource tables
unpacked/main/41.bin, levels/01.json, maps/01.png           the 27 levels
png/, sheets/, palettes/                                    graphics
wav/samples/, wav/effects/, wav/music/, mid/, text/         sound
"""

from collections.abc import Callable, Mapping
from functools import cache, partial

from popfs import limits
from popfs.lazy import lazy_imports
from popfs.levels.block_folder import block_folder
from popfs.levels.folders import level_folders
from popfs.levels.registry import LEVEL_FORMATS
from popfs.platforms.base import Game, Problem, Space
from popfs.platforms.snes.formats.catalog import (
    EFFECTS,
    LEVELS,
    MAIN,
    TABLES,
    Kind,
    PointerTable,
    RomResource,
)
from popfs.platforms.snes.rom import space
from popfs.platforms.snes.rom.contents import LONGEST, Rom
from popfs.platforms.snes.rom.header import (
    CHECKSUM,
    LARGEST_ROM,
    REGION_AT,
    REGIONS,
    ROM_SIZE,
    checksum_field,
    title_of,
)
from popfs.platforms.snes.rom.store import store, store_raw, with_checksum
from popfs.tree import Edit, Folder, Node, StoredResource, View, folder_of
from popfs.tree.links import links_into

with lazy_imports():
    from popfs.media import song_views
    from popfs.platforms.snes.rom import audit
    from popfs.platforms.snes.views import by_name, coloring, levels, pictures, samples, songs


def _raw_entries(rom: Rom, table: PointerTable) -> dict[str, Node]:
    # What does not decode reaches to the next pointer, and many pointers may share one stretch.
    long = [one for one in rom.resources(table) if len(rom.window(one)) > LONGEST]
    if sum(len(rom.window(one)) for one in long) > len(rom.data):
        limits.enforce_sharing(
            sum(rom.length(one) or len(rom.window(one)) for one in long), LARGEST_ROM
        )
    return {
        f"{resource.stem}.bin": View(
            (rom.window(resource), rom.fixed_size(resource)),
            partial(rom.stored, resource),
            encode=partial(store_raw, rom, resource),
            resource=resource.path,
            delimited=False,
            is_raw=True,
        )
        for resource in rom.resources(table)
    }


def _palette_entries(rom: Rom) -> dict[str, Node]:
    def view(one: RomResource) -> View:
        save = partial(store, rom, one)
        resource = StoredResource(one.path, rom.stored(one), save, lambda _: rom.decodable(one))
        return coloring.palette_view(one, resource)

    return {f"{one.stem}.json": view(one) for one in rom.resources(MAIN, Kind.PALETTE)}


def _root(rom: Rom) -> Folder:
    sound = {
        "effects": Folder(lambda: songs.effect_entries(rom), resource=EFFECTS.path),
        "music": Folder(lambda: song_views.wav_entries(songs.songs(rom))),
        "samples": Folder(lambda: samples.sample_entries(rom)),
    }
    root = {
        **level_folders(lambda: levels.levels(rom)),
        "blocks": block_folder(lambda: levels.levels(rom)),
        "mid": Folder(lambda: song_views.midi_entries(songs.songs(rom))),
        "palettes": Folder(lambda: _palette_entries(rom)),
        "png": Folder(lambda: pictures.picture_entries(rom)),
        "raw": folder_of({t.name: Folder(partial(_raw_entries, rom, t)) for t in TABLES}),
        "sheets": Folder(lambda: pictures.sheets(rom), alternative=True),
        "text": Folder(lambda: song_views.text_entries(songs.songs(rom, with_effects=True))),
        "unpacked": folder_of({MAIN.name: Folder(lambda: levels.unpacked_entries(rom))}),
        "wav": folder_of(sound),
    }
    return folder_of({"by-name": links_into(root, lambda: by_name.targets(rom)), **root})


_SCHEMAS: dict[str, Callable[[], bytes]] = {
    "snes-level.json": lambda: LEVEL_FORMATS["snes-level"].codec().document.schema(),
    "snes-palette.json": lambda: coloring.PALETTE.document.schema(),
}


def _is_checksum_right(rom: Rom) -> bool:
    return rom.data[CHECKSUM] == checksum_field(rom.data)


def _problems(rom: Rom) -> list[Problem]:
    problems = [
        Problem("error", resource.path, "its pointer leads out of the ROM, so it has no files")
        for table, count in rom.counts.items()
        for resource in map(partial(RomResource, table), range(count))
        if resource not in rom.addresses
    ]
    if not _is_checksum_right(rom):
        advice = "which is usual in mods; any save or `popfs check --repair` mends it"
        problems.append(Problem("warning", "header", f"the checksum is stale, {advice}"))
    return problems


def _count_faults(rom: Rom) -> int:
    problems = _problems(rom)
    return len(problems) + sum(rom.length(level) is None for level in LEVELS) if problems else 0


def _repair(rom: Rom) -> list[Edit]:
    if _is_checksum_right(rom):
        return []
    return [Edit(rom.name, with_checksum(rom, bytearray(rom.data)), ("mended the checksum",))]


def _region(rom: Rom) -> str:
    return dict(enumerate(REGIONS)).get(rom.data[REGION_AT], "unknown region")


def _details(rom: Rom) -> Mapping[str, object]:
    total, free = space.level_space(rom)
    return {
        "title": title_of(rom.data),
        "region": _region(rom),
        "copier_header": bool(rom.copier_header),
        "checksum_ok": _is_checksum_right(rom),
        "resources": {table.name: count for table, count in rom.counts.items()},
        "rom_bytes": len(rom.data),
        "level_bytes": total,
        "free_bytes": {
            "levels": free,
            **{table.name: sum(map(len, space.free_runs(rom, table))) for table in TABLES},
            **({"expansion": space.expansion_space(rom)} if len(rom.data) > ROM_SIZE else {}),
        },
    }


def open_rom(name: str, file: bytes) -> Game:
    rom = Rom.of(name, file)
    return Game(
        "snes-rom",
        f"Prince of Persia SNES ROM ({_region(rom)})",
        _root(rom),
        _SCHEMAS,
        details=partial(_details, rom),
        space=cache(lambda: Space(*space.level_space(rom))),
        problems=partial(_problems, rom),
        audit=lambda: audit.audit(rom),
        repair=partial(_repair, rom),
        copier_header=len(rom.copier_header),
        count_faults=partial(_count_faults, rom),
    )
