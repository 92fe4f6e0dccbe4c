"""The tree of an SNES ROM.

    raw/main/41.bin, raw/sprites/0000.bin, raw/sound/03.bin     the three resource tables
    unpacked/main/41.bin, levels/01.json, maps/01.png           the 27 levels
    png/, palettes/                                             graphics
    wav/samples/, wav/effects/, wav/music/, mid/, text/         sound

Each folder imports its codecs when it is first listed, which keeps mounting quick.
"""

from collections.abc import Mapping
from functools import cache, partial

from popfs import limits
from popfs.platforms.base import Game, Problem, Space
from popfs.platforms.snes import space
from popfs.platforms.snes.catalog import EFFECTS, MAIN, TABLES, Kind, Resource, Table
from popfs.platforms.snes.header import (
    CHECKSUM,
    LARGEST_ROM,
    REGION_AT,
    REGIONS,
    checksum_field,
    title_of,
)
from popfs.platforms.snes.rom import LONGEST, Rom
from popfs.platforms.snes.store import store, store_raw, with_checksum
from popfs.tree import Edit, Folder, Node, View, folder_of


def _raw_entries(rom: Rom, table: Table) -> dict[str, Node]:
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
        )
        for resource in rom.resources(table)
    }


def _palette_entries(rom: Rom) -> dict[str, Node]:
    from popfs.platforms.snes.colors import PALETTE

    def view(resource: Resource) -> View:
        return View(
            (rom.stored(resource),),
            lambda: PALETTE.write(rom.decodable(resource)),
            encode=lambda text: store(rom, resource, PALETTE.read(text, rom.stored(resource))[0]),
            resource=resource.path,
        )

    return {f"{one.stem}.json": view(one) for one in rom.resources(MAIN, Kind.PALETTE)}


def _entries(rom: Rom, folder: str) -> Mapping[str, Node]:
    match folder:
        case "levels" | "unpacked":
            from popfs.platforms.snes.level_views import json_entries, unpacked_entries

            return json_entries(rom) if folder == "levels" else unpacked_entries(rom)
        case "maps":
            from popfs.platforms.snes.painter import map_entries

            return map_entries(rom)
        case "png":
            from popfs.platforms.snes.picture_views import picture_entries

            return picture_entries(rom)
        case "samples":
            from popfs.platforms.snes.sample_views import sample_entries

            return sample_entries(rom)
    from popfs.platforms.snes import song_views

    return {
        "mid": song_views.midi_entries,
        "text": song_views.text_entries,
        "music": song_views.music_entries,
        "effects": song_views.effect_entries,
    }[folder](rom)


def _root(rom: Rom) -> Folder:
    def folder(name: str, resource: str = "") -> Folder:
        return Folder(partial(_entries, rom, name), resource=resource)

    raw = {table.name: Folder(partial(_raw_entries, rom, table)) for table in TABLES}
    sound = {
        "effects": folder("effects", EFFECTS.path),
        "music": folder("music"),
        "samples": folder("samples"),
    }
    return folder_of(
        {
            "levels": folder("levels"),
            "maps": folder("maps"),
            "mid": folder("mid"),
            "palettes": Folder(partial(_palette_entries, rom)),
            "png": folder("png"),
            "raw": folder_of(raw),
            "text": folder("text"),
            "unpacked": folder_of({MAIN.name: folder("unpacked")}),
            "wav": folder_of(sound),
        }
    )


def _schema(kind: str) -> bytes:
    from popfs.platforms.snes import colors, level_json

    document = level_json.CODEC.document if kind == "level" else colors.PALETTE.document
    return document.schema()


def _audit(rom: Rom) -> Mapping[str, object]:
    from popfs.platforms.snes.audit import audit

    return audit(rom)


def _is_checksum_right(rom: Rom) -> bool:
    return rom.data[CHECKSUM] == checksum_field(rom.data)


def _problems(rom: Rom) -> list[Problem]:
    problems = [
        Problem("error", resource.path, "its pointer leads out of the ROM, so it has no files")
        for table, count in rom.counts.items()
        for resource in map(partial(Resource, table), range(count))
        if resource not in rom.addresses
    ]
    if not _is_checksum_right(rom):
        advice = "which is usual in mods; any save or `popfs check --repair` mends it"
        problems.append(Problem("warning", "header", f"the checksum is stale, {advice}"))
    return problems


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
        "level_bytes": total,
        "free_bytes": {
            "levels": free,
            **{table.name: sum(map(len, space.free_runs(rom, table))) for table in TABLES},
        },
    }


def open_rom(name: str, file: bytes) -> Game:
    rom = Rom(name, file)
    return Game(
        "snes-rom",
        f"Prince of Persia SNES ROM ({_region(rom)})",
        _root(rom),
        {f"snes-{of}.json": partial(_schema, of) for of in ("level", "palette")},
        details=partial(_details, rom),
        space=cache(lambda: Space(*space.level_space(rom))),
        problems=partial(_problems, rom),
        audit=partial(_audit, rom),
        repair=partial(_repair, rom),
    )
