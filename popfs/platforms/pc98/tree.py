"""The tree of a game disk."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.levels.block_folder import block_folder
from popfs.levels.folders import level_folders
from popfs.levels.registry import LEVEL_FORMATS
from popfs.platforms.base import Game
from popfs.platforms.pc98.disk import damage
from popfs.platforms.pc98.disk.containers import Container
from popfs.platforms.pc98.disk.filesystem import is_game_disk
from popfs.platforms.pc98.disk.game_disk import DiskFile, GameDisk
from popfs.platforms.pc98.disk.signatures import USER_LABEL
from popfs.platforms.pc98.formats import catalog
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.tree import Folder, Node, StoredResource
from popfs.tree.links import links_into

with lazy_imports():
    from popfs.media import song_views
    from popfs.platforms.pc98.formats import replays
    from popfs.platforms.pc98.views import (
        by_name,
        levels,
        palettes,
        pictures,
        songs,
        unpacked,
        user_disk,
    )

_PICTURES = (Kind.PICTURE, Kind.ALBUM, Kind.SPRITES, Kind.PACKED_SPRITES, Kind.TILES)


def _replays(files: list[DiskFile]) -> dict[str, Node]:
    return {f"{f.stem}.json": f.json_view(replays.decode_file, replays.encode_file) for f in files}


_FOLDERS: dict[str, tuple[Sequence[Kind], Callable[[list[DiskFile]], Mapping[str, Node]]]] = {
    "unpacked": (catalog.PACKED, lambda files: unpacked.entries(files)),
    "png": ((*_PICTURES, Kind.FONT, Kind.LARGE_FONT), lambda files: pictures.entries(files)),
    "sheets": (
        (Kind.ALBUM, Kind.SPRITES, Kind.PACKED_SPRITES),
        lambda files: pictures.sheets(files),
    ),
    "mid": ([Kind.SONG], lambda files: song_views.midi_entries(songs.songs(files))),
    "text": ([Kind.SONG], lambda files: song_views.text_entries(songs.songs(files))),
    "wav": ([Kind.SONG], lambda files: song_views.wav_entries(songs.songs(files))),
    "palettes": ([Kind.PALETTE], lambda files: palettes.entries(files)),
    "replays": ([Kind.REPLAY], _replays),
}
"""The kinds of file that each folder shows, and what lists it."""

_SCHEMAS: dict[str, Callable[[], bytes]] = {
    "pc98-level.json": lambda: LEVEL_FORMATS["pc98-level"].codec().document.schema(),
    "pc98-palette.json": lambda: palettes.PALETTE.document.schema(),
    "pc98-replay.json": lambda: replays.DOCUMENT.schema(),
}


def _raw_entries(disk: GameDisk) -> dict[str, Node]:
    return {
        name: StoredResource(f"raw/{name}", stored, partial(disk.add, name)).raw_view()
        for name, stored in disk.system.files.items()
    }


def _sorted(folder: Folder) -> Folder:
    return replace(folder, entries=lambda: dict(sorted(folder.entries().items())))


def _root(disk: GameDisk) -> dict[str, Node]:
    root = {"raw": Folder(partial(_raw_entries, disk), names=disk)}
    if level_files := disk.of_kind(Kind.LEVEL):
        root |= level_folders(lambda: levels.levels(level_files))
        root["blocks"] = block_folder(lambda: levels.levels(level_files))
    for folder, (kinds, entries) in _FOLDERS.items():
        if files := disk.of_kind(*kinds):
            root[folder] = Folder(partial(entries, files), alternative=folder == "sheets")
    shown = {name: node if name == "raw" else _sorted(node) for name, node in root.items()}
    links = {"by-name": links_into(shown, lambda: by_name.targets())} if len(shown) > 1 else {}
    return {**shown, **links}


def _details(disk: GameDisk) -> dict[str, object]:
    kinds = Counter(file.kind.value for file in disk.files.values())
    return {
        **disk.container.details(),
        "files": len(disk.system.entries),
        "contents": dict(kinds),
    }


def _best_disk(first: Container) -> Container:
    """Of a file's disks, the first game disk, or else the first user disk."""
    user = None
    for position in range(len(first.starts)):
        each = Container.read(first.kind, first.host, position) if position else first
        if each.disk.startswith(USER_LABEL, 2):
            user = user or each
        elif is_game_disk(each.disk):
            return each
    return user or first


def open_disk(name: str, data: bytes, kind: str) -> Game | None:
    """`kind` is the container that the data looks like."""
    container = _best_disk(Container.read(kind, data, 0))
    protected = f"the {kind} image's write-protect flag is set" if container.is_protected else ""
    if container.disk.startswith(USER_LABEL, 2):
        return user_disk.open_user_disk(name, container, protected)
    if not is_game_disk(container.disk):
        if kind == "headerless" or not container.records:
            return None  # Only its size or a few bytes had suggested a disk.
        raise Invalid(f"a PC-98 disk ({kind}), but not the game or user disk of Prince of Persia")
    disk = GameDisk(name, container)
    return Game(
        "pc98-game-disk",
        f"Prince of Persia for the PC-98, game disk ({kind})",
        Folder(partial(_root, disk)),
        schemas=_SCHEMAS,
        details=partial(_details, disk),
        space=disk.space,
        problems=lambda: (
            damage.container_problems(container) + damage.file_system_problems(disk.system)
        ),
        repair=disk.repair,
        protected=protected,
    )
