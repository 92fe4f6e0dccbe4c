"""The tree of a game disk. Modules for pictures, JSON and sound load when their folder is used."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from popfs.errors import Invalid
from popfs.platforms.base import Game
from popfs.platforms.pc98 import USER_LABEL, catalog, damage
from popfs.platforms.pc98.catalog import Kind
from popfs.platforms.pc98.containers import Container
from popfs.platforms.pc98.filesystem import is_game_disk
from popfs.platforms.pc98.game_disk import File, GameDisk
from popfs.tree import Folder, Node, raw_view

_FOLDERS = {
    "unpacked": tuple(catalog.PACKED),
    "png": (
        *(Kind.PICTURE, Kind.ALBUM, Kind.SPRITES, Kind.PACKED_SPRITES),
        *(Kind.TILES, Kind.FONT, Kind.LARGE_FONT),
    ),
    "levels": (Kind.LEVEL,),
    "maps": (Kind.LEVEL,),
    "mid": (Kind.SONG,),
    "text": (Kind.SONG,),
    "wav": (Kind.SONG,),
    "palettes": (Kind.PALETTE,),
    "replays": (Kind.REPLAY,),
}
"""The kinds of file that each folder shows."""


def _views_in(folder: str, files: list[File]) -> Callable[[File], Mapping[str, Node]]:
    """The function that gives a file's nodes in `folder`."""
    match folder:
        case "unpacked":
            from popfs.platforms.pc98.unpacked_views import unpacked_views

            return unpacked_views
        case "png":
            from popfs.platforms.pc98.art_views import png_views

            return png_views
        case "levels" | "maps":
            from popfs.platforms.pc98.level_views import level_views, map_views

            return level_views if folder == "levels" else map_views
        case "palettes" | "replays":
            from popfs.platforms.pc98.json_views import palette_views, replay_views

            return palette_views if folder == "palettes" else replay_views
    from popfs.platforms.pc98 import songs

    songs.enforce_total(files)
    return {"mid": songs.midi_views, "text": songs.text_views, "wav": songs.sound_views}[folder]


def _schema(kind: str) -> bytes:
    from popfs.platforms.pc98 import json_views, levels

    schemas = {
        "level": levels.schema,
        "palette": json_views.palette_schema,
        "replay": json_views.replay_schema,
    }
    return schemas[kind]()


def _raw_entries(disk: GameDisk) -> dict[str, Node]:
    return {
        name: raw_view(f"raw/{name}", stored, partial(disk.add, name))
        for name, stored in disk.system.files.items()
    }


def _entries(folder: str, files: list[File]) -> dict[str, Node]:
    views = _views_in(folder, files)
    entries: dict[str, Node] = {}
    for file in files:
        entries |= views(file)
    return dict(sorted(entries.items()))


def _root(disk: GameDisk) -> dict[str, Node]:
    root: dict[str, Node] = {"raw": Folder(partial(_raw_entries, disk), names=disk)}
    for folder, kinds in _FOLDERS.items():
        if files := disk.of_kind(*kinds):
            root[folder] = Folder(partial(_entries, folder, files))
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
        schemas={f"pc98-{of}.json": partial(_schema, of) for of in ("level", "palette", "replay")},
        details=partial(_details, disk),
        space=disk.space,
        problems=lambda: (
            damage.container_problems(container) + damage.file_system_problems(disk.system)
        ),
        repair=disk.repair,
        protected=protected,
    )
