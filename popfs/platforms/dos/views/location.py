"""Where the views of one host file sit in the tree, and the files around it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from popfs.errors import PopfsError
from popfs.platforms.base import HostFiles, find_name
from popfs.platforms.dos.formats.archive import Archive
from popfs.tree import Folder, Node, folder_of

DATA_FOLDER = "data"
"""SDLPoP and its mods keep files here too."""


def escaped_name(name: str) -> str:
    """`name` with whatever could not be shown, and "%" itself, as "%" and hexadecimal bytes."""
    return "".join(
        character
        if character.isprintable() and character not in "%/\\" and name.strip(".")
        else "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogateescape"))
        for character in name
    )


class SiblingFiles:
    """The DAT files beside an image, each opened once. One that does not open counts as missing."""

    def __init__(self, host_files: HostFiles) -> None:
        self.host_files = host_files
        self._archives: dict[str, Archive | None] = {}

    @cached_property
    def names(self) -> list[str]:
        """Every file that the game could load, in the order in which it looks."""
        names = self.host_files.files()
        if folder := find_name(self.host_files.folders(), DATA_FOLDER):
            names = [*names, *(f"{folder}/{name}" for name in self.host_files.files(folder))]
        return names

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


def base_name(name: str) -> str:
    return name.rpartition("/")[2].upper()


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

    def _stem_under(self, view: str) -> str:
        is_shared = view in ("saves", "by-name")
        is_main = view in ("levels", "maps") and self.has_main_levels
        return "" if is_shared or is_main else self.stem

    def path(self, view: str, name: str) -> str:
        return "/".join(filter(None, (view, self._stem_under(view), name)))

    def root(self, folders: Callable[[], Mapping[str, Folder]]) -> Folder:
        """The file's own tree, from its folders by view."""

        def entries() -> dict[str, Node]:
            return {
                view: Folder(folder_of({stem: folder}).entries, derived=folder.derived)
                if (stem := self._stem_under(view))
                else folder
                for view, folder in folders().items()
            }

        return Folder(entries)
