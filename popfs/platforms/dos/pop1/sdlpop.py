"""An SDLPoP folder that plays one game, and goes straight into a level.

The game becomes a mod, with each file under the name that SDLPoP opens. SDLPoP's own files stand
in for what the game lacks, and never hide what it has.
"""

from collections.abc import Mapping
from typing import NamedTuple

from popfs.errors import Invalid
from popfs.platforms.base import Game, HostFiles, find_name
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.pop1.formats import mod_ini, options
from popfs.platforms.dos.pop1.formats.exe_offsets import BUILDS
from popfs.platforms.dos.pop1.formats.options import Name
from popfs.platforms.dos.pop1.formats.settings import STOCK, Settings
from popfs.platforms.dos.pop1.views.levels import LEVELS
from popfs.platforms.dos.pop1.views.settings import SettingsFiles
from popfs.platforms.dos.views.level_file import is_resource_name
from popfs.platforms.dos.views.location import (
    LOOSE_STEMS,
    SiblingFiles,
    base_name,
    hides,
    loose_key,
    stem_of,
)
from popfs.tree import join, split

PLAYER_FILES = ("SDLPoP.ini", "SDLPoP.cfg", "gamecontrollerdb.txt")
"""A player's choices, such as the keys and the window's size."""
HOME_FOLDER = ".SDLPoP"
"""In the home folder. SDLPoP looks here for what its own folder lacks."""

_MOD_NAME = "popfs"
_LEVELS, _EXE, _INI = "LEVELS", "PRINCE.EXE", "mod.ini"
_OTHER_FILES = {
    "data": ("data", (".png",)),
    "data/font": ("data/font", (".png", ".pal", ".bin")),
    "data/music": ("music", (".ogg", ".txt")),
    "music": ("music", (".ogg",)),
}
"""Folders of files that are no resources: where a mod keeps each, and the files' endings."""
_DEMO_LEVEL, _NO_CUTSCENE, _NEVER = 0, 0, 16
_ENTRANCES = ("falling_entry_level", "intro_music_level")
"""These put the prince in the room below his start, and keep him crouching while music plays."""
_POSES = options.kind_of(("entry_pose", 0)).names
# Without the first comment, a key that has no value would take the heading for one.
# Without the last, SDLPoP reports a short read.
_ADDED = b"\n; Added by popfs play\n[General]\nenable_copyprot = false\n\n%b; The end\n"


class Installation(NamedTuple):
    """What an SDLPoP folder holds, apart from the program and `PLAYER_FILES`."""

    files: dict[str, bytes]
    folders: list[str]
    """Those that must be there even if they are empty."""
    arguments: list[str]


def can_play(game: Game) -> bool:
    return game.kind.startswith("pop1-")


def is_dos_program(size: int) -> bool:
    """Where letter case is ignored, the DOS game's PRINCE.EXE has the name of SDLPoP's program."""
    return size in BUILDS


def _other_files(files: HostFiles) -> dict[str, bytes]:
    found = {}
    for folder, (_, endings) in _OTHER_FILES.items():
        actual = ""
        for part in folder.split("/"):
            actual = join(actual, find_name(files.folders(actual), part) or part)
        for name in files.files(actual):
            if name.lower().endswith(endings):
                found[join(folder, name)] = files.read(join(actual, name))
    return found


def _art_and_sound(files: HostFiles) -> dict[str, bytes]:
    """By the names that they have in SDLPoP's own folder."""
    siblings, found = SiblingFiles(files), _other_files(files)
    for stem in sorted(LOOSE_STEMS - {_LEVELS}):
        if name := siblings.by_base_name.get(f"{stem}.DAT"):
            found[f"data/{stem}.DAT"] = files.read(name)
        for (id_, extension), name in siblings.all_loose_names(stem).items():
            found[f"data/{stem}/res{id_}.{extension}"] = files.read(name)
    return found


def _name_in_mod(name: str) -> str:
    folder, file = split(name)
    if file.endswith(".DAT"):
        return file
    return join(_OTHER_FILES[folder][0], file) if folder in _OTHER_FILES else name


def _levels(files: HostFiles) -> dict[int, bytes]:
    siblings = SiblingFiles(files)
    loose = siblings.all_loose_names(_LEVELS).values()
    found = {
        int(stem_of(name).removeprefix("RES")): files.read(name)
        for name in loose
        if is_resource_name(name, LEVELS)
    }
    found |= siblings.resources(f"{_LEVELS}.DAT")
    return {n: found[id_] for n in LEVELS.numbers if (id_ := LEVELS.id_of(n)) in found}


def as_mod(
    game: HostFiles, name: str | None, levels: Mapping[int, bytes], sdlpop: HostFiles
) -> dict[str, bytes]:
    """The files of a mod that holds `game`, and every level that there is to play.

    `name` is the image's file, if it is no folder, and `levels` are those that the image shows.
    """
    own, stock = _art_and_sound(game), _art_and_sound(sdlpop)
    if name and not levels:
        if not (base_name(name).endswith(".DAT") and stem_of(name) in LOOSE_STEMS):
            raise Invalid(
                "it has no levels, and SDLPoP loads no file of this name; "
                "give it the name of the file that it replaces, such as VDUNGEON.DAT"
            )
        own[f"data/{base_name(name)}"] = game.read(name)
    packed = SiblingFiles(game).by_base_name.get(f"{_LEVELS}.DAT")
    if packed and not levels and name in (None, packed):
        raise Invalid("it holds no level that opens; 'popfs check' says why", packed)
    # SDLPoP prefers a mod's MIDI to its own recorded music, so a mod holds only what differs.
    mod = {_name_in_mod(n): data for n, data in own.items() if data != stock.get(n)}
    for number, data in {**_levels(sdlpop), **_levels(game), **levels}.items():
        mod[f"data/{_LEVELS}/res{LEVELS.id_of(number)}.bin"] = data
    settings = zip((_EXE, _INI), SettingsFiles(game).contents(), strict=True)
    return mod | {file: data for file, data in settings if data}


def _settings(mod: Mapping[str, bytes]) -> Settings:
    return Settings(mod.get(_EXE, b""), mod.get(_INI, b""))


def first_level(mod: Mapping[str, bytes]) -> int:
    return _settings(mod)["first_level"]


def _without_hiding(dat: bytes, loose: list[tuple[int, str]]) -> bytes | None:
    """A DAT file without the resources that would hide these loose files, or None if that's all."""
    if (archive := Archive.open(dat)) is None:
        return dat
    hiding = [r for r in archive.resources if any(hides({r.id: r.data}, *key) for key in loose)]
    if len(hiding) == len(archive.resources):
        return None
    for id_ in (resource.id for resource in hiding):
        assert archive
        dat = archive.delete(next(r for r in archive.resources if r.id == id_))
        archive = Archive.open(dat)
    return dat


def _mod_ini(settings: Settings, player_ini: bytes, level: int, is_start_moved: bool) -> bytes:
    players = mod_ini.read(player_ini)
    values = {**STOCK.values, **players, **STOCK.differences(settings.values)}
    values |= settings.set_by_ini
    switch = settings.values if settings.ini or settings.exe else players
    changes: dict[Name, int] = {}
    if not switch.get("use_custom_options"):
        # Skipping the cutscene takes custom options, so undo those that were to be ignored.
        changes = {name: STOCK[name] for name in STOCK.differences(values)}
        values = STOCK.values
    changes |= {"use_custom_options": 1, ("cutscene", level): _NO_CUTSCENE}
    if is_start_moved:
        changes |= {name: _NEVER for name in _ENTRANCES if values[name] == level}
    if is_start_moved and values["entry_pose", level] == _POSES["running"]:
        changes["entry_pose", level] = _POSES["turning"]
    return settings.ini + _ADDED % mod_ini.write(b"", changes)


def installation(
    mod: Mapping[str, bytes], sdlpop: HostFiles, player_ini: bytes, level: int, is_start_moved: bool
) -> Installation:
    """`mod` is from `as_mod`, and `player_ini` is SDLPoP.ini."""
    files = _art_and_sound(sdlpop)
    loose: dict[str, list[tuple[int, str]]] = {}
    for folder, name in map(split, mod):
        if key := loose_key(name):
            loose.setdefault(folder, []).append(key)
    for folder, keys in loose.items():
        if (dat := f"{folder}.DAT") in files and (rest := _without_hiding(files.pop(dat), keys)):
            files[dat] = rest
    ini = _mod_ini(_settings(mod), player_ini, level, is_start_moved)
    files |= {f"mods/{_MOD_NAME}/{name}": data for name, data in {**mod, _INI: ini}.items()}
    # SDLPoP wants a folder for each DAT file that is missing, and writes into the last two.
    folders = [*loose, "screenshots", "replays"]
    arguments = ["mod", _MOD_NAME, "megahit", str(level)]
    return Installation(files, folders, arguments + ["playdemo"] * (level == _DEMO_LEVEL))
