"""Keeping the layout of a game folder's DAT files from one state of the folder to the next.

So a save to one file costs little for the others. A kept layout cannot go out of date: it sees only
its own file and `_SharedFiles`, and is used only while those stay the same. Whatever else a view
needs from another file must be added there. Maps and lint read much of the game, so a file with
levels keeps only the names of its top folders, and is laid out again when one of them is used.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from weakref import WeakKeyDictionary, WeakValueDictionary

from popfs.platforms.base import Game
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.pop1.formats.kinds import FM_BANK, GUARD_COLORS
from popfs.platforms.dos.pop1.views.levels import LEVELS as POP1_LEVELS
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation, stem_of
from popfs.platforms.dos.views.sounds import POP2_BANK_FILE
from popfs.tree import Folder, Node, split

_HAS_LEVELS: WeakKeyDictionary[Archive, bool] = WeakKeyDictionary()


def has_levels(archive: Archive) -> bool:
    if (found := _HAS_LEVELS.get(archive)) is None:
        if archive.version == 2:
            found = any(table.tag == bytes(4) for table in archive.index.tables)
        else:
            found = any(map(POP1_LEVELS.holds, archive.resources))
        _HAS_LEVELS[archive] = found
    return found


@dataclass(frozen=True, slots=True)
class _SharedFiles:
    """The `HostFiles` of a kept layout: the FM instruments and the guards' colours."""

    contents: tuple[tuple[str, bytes], ...]
    has_base: bool
    """Whether the layout's own file comes from a base."""

    def is_from_base(self, name: str) -> bool:
        return self.has_base

    def files(self, folder: str = "") -> list[str]:
        paths = (split(path) for path, _ in self.contents)
        return sorted(name for parent, name in paths if parent == folder)

    def folders(self, folder: str = "") -> list[str]:
        return [] if folder else ["PRINCE"]

    def read(self, name: str) -> bytes:
        return dict(self.contents)[name]


_LAYOUTS: WeakValueDictionary[Hashable, Game] = WeakValueDictionary()
"""Each is kept for as long as some state of the folder uses it."""


def _listed_like(kept: Game, game: Game) -> Game:
    """`game`, which is not laid out just to learn that it has the top folders of `kept`."""
    laid_out = cache(game.root.entries)

    def deferred(name: str, like: Node) -> Node:
        def entries() -> Mapping[str, Node]:
            folder = laid_out()[name]
            assert isinstance(folder, Folder)
            return folder.entries()

        assert isinstance(like, Folder)
        return replace(like, entries=entries)

    def top_folders() -> dict[str, Node]:
        return {name: deferred(name, like) for name, like in kept.root.entries().items()}

    return replace(game, root=Folder(top_folders))


class ReusedLayouts:
    """Lays out the DAT files of one state of a folder."""

    def __init__(self, siblings: SiblingFiles) -> None:
        self._siblings = siblings
        self._shared = (
            *((f"PRINCE/res{n}.bin", siblings.find("PRINCE", n)) for n in (FM_BANK, GUARD_COLORS)),
            (POP2_BANK_FILE, siblings.read(POP2_BANK_FILE)),
        )

    def game(
        self,
        name: str,
        archive: Archive,
        has_main_levels: bool,
        open_dat: Callable[[TreeLocation, Archive], Game],
    ) -> Game:
        is_from_base = self._siblings.host_files.is_from_base(name)
        key = name, id(archive), has_main_levels, self._shared, is_from_base
        if (game := _LAYOUTS.get(key)) is None:
            shared = SiblingFiles(_SharedFiles(self._shared, is_from_base))
            game = open_dat(TreeLocation(name, shared, stem_of(name), has_main_levels), archive)
            game = _LAYOUTS[key] = replace(game, root=Folder(cache(game.root.entries)))
        if not has_levels(archive):
            return game
        location = TreeLocation(name, self._siblings, stem_of(name), has_main_levels)
        return _listed_like(game, open_dat(location, archive))
