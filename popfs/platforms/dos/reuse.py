"""Keeping the layout of a game folder's DAT files from one state of the folder to the next.

So a save to one file costs little for the others. A kept layout cannot go out of date: it sees only
its own file and `_SharedFiles`, and is used only while those stay the same. Whatever else a view
needs from another file must be added there. Files with levels are laid out each time, because their
maps and lint read much of the game.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

from popfs.platforms.base import Game
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.pop1.formats.kinds import FM_BANK, GUARD_COLORS
from popfs.platforms.dos.pop1.views.levels import LEVELS as POP1_LEVELS
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation
from popfs.tree import Folder, split

_POP2_FM_BANK = "PRESETS.DEF"


class ArchiveFacts(NamedTuple):
    """What opening a folder asks of each DAT file."""

    claimed: int
    """The sum of its resources' sizes."""
    has_levels: bool


_FACTS: WeakKeyDictionary[Archive, ArchiveFacts] = WeakKeyDictionary()


def facts_of(archive: Archive) -> ArchiveFacts:
    if (facts := _FACTS.get(archive)) is None:
        if archive.version == 2:
            has_levels = any(table.tag == bytes(4) for table in archive.index.tables)
        else:
            has_levels = any(map(POP1_LEVELS.holds, archive.resources))
        claimed = sum(len(resource.data) for resource in archive.resources)
        facts = _FACTS[archive] = ArchiveFacts(claimed, has_levels)
    return facts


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


class ReusedLayouts:
    """Lays out the DAT files of one state of a folder."""

    def __init__(self, siblings: SiblingFiles) -> None:
        self._shared = (
            *((f"PRINCE/res{n}.bin", siblings.find("PRINCE", n)) for n in (FM_BANK, GUARD_COLORS)),
            (_POP2_FM_BANK, siblings.read(_POP2_FM_BANK)),
        )

    def game(
        self,
        location: TreeLocation,
        archive: Archive,
        open_dat: Callable[[TreeLocation, Archive], Game],
    ) -> Game:
        if facts_of(archive).has_levels:
            return open_dat(location, archive)
        is_from_base = location.siblings.host_files.is_from_base(location.file)
        key = location.file, id(archive), self._shared, is_from_base
        if (game := _LAYOUTS.get(key)) is None:
            siblings = SiblingFiles(_SharedFiles(self._shared, is_from_base))
            game = open_dat(replace(location, siblings=siblings), archive)
            game = _LAYOUTS[key] = replace(game, root=Folder(cache(game.root.entries)))
        return game
