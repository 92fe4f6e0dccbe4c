"""Where the views of one host file sit in the tree, and the files around it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from popfs.errors import PopfsError
from popfs.platforms.base import HostFiles, find_name
from popfs.platforms.dos.formats.archive import Archive
from popfs.tree import Edit, Folder, Node, folder_of, join

DATA_FOLDER = "data"
"""SDLPoP and its mods keep files here too."""
LOOSE_STEMS = {
    "PRINCE", "KID", "TITLE", "PV", "VDUNGEON", "VPALACE", "LEVELS",
    "GUARD", "GUARD1", "GUARD2", "FAT", "SKEL", "VIZIER", "SHADOW",
    "IBM_SND1", "IBM_SND2", "DIGISND1", "DIGISND2", "DIGISND3", "MIDISND1", "MIDISND2",
}  # fmt: skip
"""The DAT files that SDLPoP opens. A folder of loose files can stand in for each."""
_LEVEL_VIEWS = ("levels", "maps", "plans", "plv", "tiled", "xml")
SCENERY = range(201, 344)
_LOOSE_NAME = re.compile(r"res(0|[1-9][0-9]{0,4})\.(png|pal|bin)", re.IGNORECASE | re.ASCII)
_MACOS_METADATA = "._"


def loose_key(name: str) -> tuple[int, str] | None:
    """The ID and extension of a file that is named as SDLPoP's loose ones are."""
    match = _LOOSE_NAME.fullmatch(name)
    return (int(match[1]), match[2].lower()) if match else None


@lru_cache(maxsize=64)
def _loose_files(folder: str, names: tuple[str, ...]) -> Mapping[tuple[int, str], str]:
    found = ((key, f"{folder}/{name}") for name in names if (key := loose_key(name)))
    return dict(sorted(found))


def hides(packed: Mapping[int, bytes], id_: int, extension: str) -> bool:
    """An empty picture does not count, and scenery picture 1230 takes the place of 230."""
    if extension != "png":
        return id_ in packed
    ids = (id_, id_ + 1000) if id_ in SCENERY else (id_,)
    return any(len(packed.get(each, b"")) > 2 for each in ids)


def escaped_name(name: str) -> str:
    """`name` with whatever could not be shown, and "%" itself, as "%" and hexadecimal bytes."""
    return "".join(
        character
        if character.isprintable() and character not in "%/\\" and name.strip(".")
        else "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogateescape"))
        for character in name
    )


class SiblingFiles:
    """The DAT files beside an image, each opened once, and SDLPoP's folders of loose files.

    A file that does not open counts as missing.
    """

    def __init__(self, host_files: HostFiles) -> None:
        self.host_files = host_files
        self._archives: dict[str, Archive | None] = {}
        self._loose_names: dict[str, Mapping[tuple[int, str], str]] = {}
        self._contents: dict[str, tuple[bytes, ...]] = {}

    @cached_property
    def names(self) -> list[str]:
        """Every file that the game could load, in the order in which it looks."""
        names = self.host_files.files()
        if folder := find_name(self.host_files.folders(), DATA_FOLDER):
            names = [*names, *(f"{folder}/{name}" for name in self.host_files.files(folder))]
        names = [name for name in names if not base_name(name).startswith(_MACOS_METADATA)]
        return sorted(names, key=lambda name: ("/" in name, self.host_files.is_from_base(name)))

    @cached_property
    def by_base_name(self) -> dict[str, str]:
        """The file that counts under each name in upper case."""
        found: dict[str, str] = {}
        for name in self.names:
            found.setdefault(base_name(name), name)
        return found

    def open(self, name: str) -> Archive | None:
        if name not in self._archives:
            try:
                self._archives[name] = Archive.open(self.host_files.read(name))
            except PopfsError:
                self._archives[name] = None
                raise
        return self._archives[name]

    def read(self, base: str) -> bytes:
        """The file called `base`, such as "PRINCE.DAT", or nothing if it cannot be had."""
        try:
            return (
                self.host_files.read(self.by_base_name[base]) if base in self.by_base_name else b""
            )
        except PopfsError:
            return b""

    def resources(self, base: str) -> Mapping[int, bytes]:
        """The resources of the PoP1 file called `base`, or none."""
        try:
            archive = self.open(self.by_base_name[base]) if base in self.by_base_name else None
        except PopfsError:
            return {}
        return archive.by_id if archive and archive.version == 1 else {}

    @cached_property
    def loose_folders(self) -> dict[str, list[str]]:
        """The folders that may stand in for a DAT file, by its stem: data/KID, then KID."""
        data = find_name(self.host_files.folders(), DATA_FOLDER)
        found: dict[str, list[str]] = {}
        for parent in (data, "") if data else ("",):
            for name in self.host_files.folders(parent):
                if name.upper() in LOOSE_STEMS:
                    found.setdefault(name.upper(), []).append(join(parent, name))
        return found

    def all_loose_names(self, stem: str) -> Mapping[tuple[int, str], str]:
        """The loose files of a stem by ID and extension, whether or not SDLPoP reads them."""
        found: dict[tuple[int, str], str] = {}
        for folder in reversed(self.loose_folders.get(stem, ())):
            found |= _loose_files(folder, tuple(self.host_files.files(folder)))
        return found

    def loose_names(self, stem: str) -> Mapping[tuple[int, str], str]:
        """Those that SDLPoP reads: what the DAT file lacks."""
        if stem not in self._loose_names:
            found = self.all_loose_names(stem)
            if found and (packed := self.resources(f"{stem}.DAT")):
                found = {key: name for key, name in found.items() if not hides(packed, *key)}
            self._loose_names[stem] = found
        return self._loose_names[stem]

    def edit(self, name: str, old: bytes, new: bytes, warnings: tuple[str, ...] = ()) -> Edit:
        """The edit that changes a file's content from `old` to `new`."""
        return Edit(name if new == old else self._saved_as(name), new, warnings)

    def _saved_as(self, name: str) -> str:
        """Where a changed file goes. In a mod, SDLPoP wants KID.DAT and data/KID/res401.png."""
        if not self.host_files.is_from_base(name):
            return name
        *folders, file = name.split("/")
        if file.upper().endswith(".DAT"):
            return file
        is_outside_data = len(folders) == 1 and folders[0].upper() in LOOSE_STEMS
        return join(self.data_folder_for(folders[0]), file) if is_outside_data else name

    def data_folder_for(self, stem: str) -> str:
        """data/KID, in the letter case that those folders have if they exist."""
        data = find_name(self.host_files.folders(), DATA_FOLDER) or DATA_FOLDER
        return join(data, find_name(self.host_files.folders(data), stem) or stem)

    def find(self, stem: str, id_: int, extension: str = "bin") -> bytes:
        """A PoP1 resource from its DAT file or its loose file, or nothing."""
        if name := self.loose_names(stem).get((id_, extension)):
            with suppress(PopfsError):
                return self.host_files.read(name)
        return self.resources(f"{stem}.DAT").get(id_, b"")

    def contents(self, stem: str) -> tuple[bytes, ...]:
        """All that `find` can give for a stem, as a view's sources."""
        if stem not in self._contents:
            loose = (self.find(stem, *key) for key in self.loose_names(stem))
            names = "/".join(self.loose_names(stem).values()).encode(errors="replace")
            self._contents[stem] = self.read(f"{stem}.DAT"), names, *loose
        return self._contents[stem]


@lru_cache(maxsize=1024)
def base_name(name: str) -> str:
    return name.rpartition("/")[2].upper()


@lru_cache(maxsize=1024)
def stem_of(name: str) -> str:
    base = base_name(name)
    return escaped_name(base.rpartition(".")[0] or base)


@dataclass(frozen=True, slots=True)
class TreeLocation:
    """Where one host file's views go in the tree."""

    file: str
    """The host file's name among `HostFiles`."""

    siblings: SiblingFiles

    stem: str = ""
    """In a game folder, the folder that comes after each view's own: png/KID/."""

    has_main_levels: bool = True
    """Whether its levels and maps go without the stem. Only one file's can."""

    def edit(self, old: bytes, new: bytes, warnings: tuple[str, ...] = ()) -> Edit:
        return self.siblings.edit(self.file, old, new, warnings)

    def _stem_under(self, view: str) -> str:
        is_shared = view in ("saves", "by-name")
        is_main = view in _LEVEL_VIEWS and self.has_main_levels
        return "" if is_shared or is_main else self.stem

    def path(self, view: str, name: str) -> str:
        return "/".join(filter(None, (view, self._stem_under(view), name)))

    def root(self, folders: Callable[[], Mapping[str, Folder]]) -> Folder:
        """The file's own tree, from its folders by view."""

        def entries() -> dict[str, Node]:
            return {
                view: replace(folder, entries=folder_of({stem: folder}).entries, names=None)
                if (stem := self._stem_under(view))
                else folder
                for view, folder in folders().items()
            }

        return Folder(entries)
