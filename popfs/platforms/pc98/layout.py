"""The tree of a game disk. Modules for pictures, JSON and sound load when their folder is used."""

from collections import Counter
from functools import partial
from importlib import import_module
from typing import Any

from popfs.errors import Invalid
from popfs.platforms.base import Game
from popfs.platforms.pc98 import USER_LABEL, catalog, damage
from popfs.platforms.pc98.catalog import Kind
from popfs.platforms.pc98.containers import Container
from popfs.platforms.pc98.filesystem import is_game_disk
from popfs.platforms.pc98.game_disk import File, GameDisk
from popfs.tree import Folder, Node, raw_view

_VIEWS: dict[str, dict[Kind, str]] = {
    "unpacked": dict.fromkeys(catalog.PACKED, "unpacked_views.unpacked_views"),
    "png": {
        Kind.PICTURE: "art_views.picture_views",
        Kind.ALBUM: "art_views.album_views",
        Kind.SPRITES: "art_views.sprite_views",
        Kind.PACKED_SPRITES: "art_views.sprite_views",
        Kind.TILES: "art_views.tile_views",
        Kind.FONT: "art_views.font_views",
        Kind.LARGE_FONT: "art_views.font_views",
    },
    "levels": {Kind.LEVEL: "level_views.level_views"},
    "maps": {Kind.LEVEL: "level_views.map_views"},
    "mid": {Kind.SONG: "songs.midi_views"},
    "text": {Kind.SONG: "songs.text_views"},
    "wav": {Kind.SONG: "songs.sound_views"},
    "palettes": {Kind.PALETTE: "json_views.palette_views"},
    "replays": {Kind.REPLAY: "json_views.replay_views"},
}
"""For each folder and kind of file, the function that gives the file's nodes there."""

_SCHEMAS = {
    "pc98-level.json": "levels.schema",
    "pc98-palette.json": "json_views.palette_schema",
    "pc98-replay.json": "json_views.replay_schema",
}


def _call(function: str, *arguments: object) -> Any:
    module, name = function.split(".")
    return getattr(import_module(f"{__package__}.{module}"), name)(*arguments)


def _raw_entries(disk: GameDisk) -> dict[str, Node]:
    return {
        name: raw_view(f"raw/{name}", stored, partial(disk.add, name))
        for name, stored in disk.system.files.items()
    }


def _entries(files: list[File], views: dict[Kind, str]) -> dict[str, Node]:
    if Kind.SONG in views:
        _call("songs.enforce_total", files)
    entries: dict[str, Node] = {}
    for file in files:
        entries |= _call(views[file.kind], file)
    return dict(sorted(entries.items()))


def _root(disk: GameDisk) -> dict[str, Node]:
    root: dict[str, Node] = {"raw": Folder(partial(_raw_entries, disk), names=disk)}
    for folder, views in _VIEWS.items():
        if files := disk.of_kind(*views):
            root[folder] = Folder(partial(_entries, files, views))
    return root


def _details(disk: GameDisk) -> dict[str, object]:
    kinds = Counter(file.kind.value for file in disk.files.values())
    return {
        "container": disk.container.kind,
        "files": len(disk.system.entries),
        "contents": dict(kinds),
    }


def open_disk(name: str, data: bytes, kind: str) -> Game | None:
    """`kind` is the container that the data looks like."""
    container = Container.read(kind, data)
    protected = f"the {kind} image's write-protect flag is set" if container.is_protected else ""
    if container.disk.startswith(USER_LABEL, 2):
        from popfs.platforms.pc98.user_layout import open_user_disk

        return open_user_disk(name, container, protected)
    if not is_game_disk(container.disk):
        if kind == "headerless" or not container.records:
            return None  # It had only its size, or a few plausible bytes, to speak for it.
        raise Invalid(f"a PC-98 disk ({kind}), but not the game or user disk of Prince of Persia")
    disk = GameDisk(name, container)
    return Game(
        "pc98-game-disk",
        f"Prince of Persia for the PC-98, game disk ({kind})",
        Folder(partial(_root, disk)),
        schemas={file: partial(_call, function) for file, function in _SCHEMAS.items()},
        details=partial(_details, disk),
        space=disk.space,
        problems=lambda: (
            damage.container_problems(container) + damage.file_system_problems(disk.system)
        ),
        repair=disk.repair,
        protected=protected,
    )
