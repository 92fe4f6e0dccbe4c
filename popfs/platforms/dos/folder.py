"""A folder that holds a DOS game, or a mod of one, as a single tree.

Each file lays out its own tree, with its stem after the view, and the trees are merged. So a save
rewrites just the file that it belongs to, and a file that does not open costs only itself.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from popfs import limits
from popfs.errors import Invalid, PopfsError
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles, Problem
from popfs.platforms.dos import pop2
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.formats.index import why_no_index
from popfs.platforms.dos.pop1 import tree as pop1_tree
from popfs.platforms.dos.pop1.views import settings
from popfs.platforms.dos.pop1.views.levels import LEVELS as POP1_LEVELS
from popfs.platforms.dos.pop1.views.saves import open_save
from popfs.platforms.dos.reuse import ReusedLayouts, has_levels
from popfs.platforms.dos.views.level_file import is_resource_name, open_bare_level
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation, base_name, stem_of
from popfs.text import counted
from popfs.tree import Folder, LazyEntries, Node, folder_of

with lazy_imports():
    from popfs.platforms.dos.pop2 import tree as pop2_tree

_MOST_DATS = 256
_SETTINGS = ("CONFIG.DAT", "SETUP.DAT")
"""These are no archives."""
_SAVES = ("PRINCE.SAV", "PRINCE.HOF")
_LEVELS = "LEVELS"
_PACKED_LEVELS = "LEVELS.DAT"
_TITLES = {1: "Prince of Persia", 2: "Prince of Persia 2"}


def open_folder(host_files: HostFiles) -> Game:
    found = _Members(SiblingFiles(host_files))
    archives = found.open_archives()
    is_pop2 = sum(archive.version == 2 for archive in archives.values()) * 2 > len(archives)
    found.add_dats(archives, is_pop2, has_unpacked=not is_pop2 and bool(found.unpacked_levels))
    if not is_pop2:
        found.add_unpacked_levels()
        found.add_loose_folders()
    found.add_saves(is_pop2)
    if not is_pop2:
        found.add_settings()
    games = found.games
    if not games:
        detail = f" ({found.problems[0]})" if found.problems else ""
        raise Invalid(f"the folder holds no DOS game that opens: no DAT files or levels{detail}")
    version = 2 if is_pop2 else 1
    return Game(
        f"pop{version}-folder",
        f"{_TITLES[version]} game folder (DOS)",
        _merged([game.root for game in games]),
        {name: schema for game in games for name, schema in game.schemas.items()},
        files=frozenset((*found.files, *found.loose_files)),
        details=lambda: found.details,
        problems=lambda: found.problems + [p for game in games for p in game.problems()],
        repair=lambda: [edit for game in games for edit in game.repair()],
    )


def _merged(folders: Sequence[Folder]) -> Folder:
    """Of two files with one path, the first counts."""

    def entries() -> Mapping[str, Node]:
        by_name: dict[str, list[Node]] = {}
        for folder in folders:
            for name, node in folder.entries().items():
                by_name.setdefault(name, []).append(node)

        def merged(name: str) -> Node:
            if not isinstance(first := by_name[name][0], Folder):
                return first
            return _merged([node for node in by_name[name] if isinstance(node, Folder)])

        return LazyEntries(dict.fromkeys(sorted(by_name)), merged)

    return folders[0] if len(folders) == 1 else replace(folders[0], entries=entries, names=None)


@dataclass
class _Members:
    """The files of the folder that open, and what is wrong with the others."""

    siblings: SiblingFiles
    games: list[Game] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    loose_files: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def details(self) -> dict[str, object]:
        loose = {"loose_files": len(self.loose_files)} if self.loose_files else {}
        return {"files": sorted(self.files), **loose}

    def open_archives(self) -> dict[str, Archive]:
        siblings, archives = self.siblings, {}
        names = [name for name in siblings.names if base_name(name).endswith(".DAT")]
        limits.enforce(len(names), _MOST_DATS, "DAT files")
        count = claimed = stored = 0
        for name in names:
            if (first := siblings.by_base_name[base_name(name)]) != name:
                if not siblings.host_files.is_from_base(name):
                    self.problems.append(Problem("warning", name, f"{first} is shown in its place"))
                continue
            try:
                if archive := siblings.open(name):
                    archives[name] = archive
                    count, stored = count + len(archive.resources), stored + len(archive.data)
                    claimed += archive.claimed
                elif base_name(name) not in _SETTINGS:
                    raise Invalid(why_no_index(siblings.host_files.read(name)))
            except PopfsError as error:
                self.problems.append(Problem("error", name, f"left out: {error.cause}"))
            limits.enforce(count, limits.TOTAL_RESOURCES, "resources")
            limits.enforce_sharing(claimed, stored)
        return archives

    def add_dats(self, archives: Mapping[str, Archive], is_pop2: bool, has_unpacked: bool) -> None:
        """levels/01.json is the game's own. Another file's levels go under its stem.

        That holds when the game's own does not open, or saves would go into a backup of it.
        """
        names = self.siblings.by_base_name
        levels, prince = names.get(_PACKED_LEVELS), names.get("PRINCE.DAT", "")
        is_in_prince = archives[prince].version == 2 if prince in archives else is_pop2
        stock = filter(None, (levels, prince if is_in_prince else None))
        others = (name for name, archive in archives.items() if has_levels(archive))
        main = levels if has_unpacked else next(stock, None) or next(others, None)
        reused = ReusedLayouts(self.siblings)
        for name, archive in archives.items():
            stem, is_main = stem_of(name), name == main
            if archive.version == 2:
                self.games.append(reused.game(name, archive, is_main, pop2_tree.open_dat))
            elif stem != _LEVELS and stem in self.siblings.loose_folders:
                self._add_with_loose(TreeLocation(name, self.siblings, stem, is_main), archive)
            else:
                self.games.append(reused.game(name, archive, is_main, pop1_tree.open_dat))
            self.files.append(name)

    def _add_with_loose(self, location: TreeLocation, archive: Archive) -> None:
        loose = self.siblings.loose_names(location.stem)
        self.games.append(pop1_tree.open_dat(location, archive, loose))
        self.loose_files += loose.values()
        if len(every := self.siblings.all_loose_names(location.stem)) > len(loose):
            self._note_hidden(location.file, [every[key] for key in every if key not in loose])

    def _note_hidden(self, dat: str, names: Sequence[str]) -> None:
        """It is usual for a mod to hide the files of its base."""
        if own := [name for name in names if not self.siblings.host_files.is_from_base(name)]:
            message = f"it hides {counted(len(own), 'loose file')}, as it does in SDLPoP"
            self.problems.append(Problem("note", dat, f"{message} ({own[0]})"))

    def add_loose_folders(self) -> None:
        """Those that have no DAT file."""
        for stem in self.siblings.loose_folders:
            name = f"{stem}.DAT"
            is_alone = stem != _LEVELS and name not in self.siblings.by_base_name
            if is_alone and self.siblings.loose_names(stem):
                self._add_with_loose(TreeLocation(name, self.siblings, stem), pop1_tree.NO_DAT)

    @cached_property
    def unpacked_levels(self) -> dict[int, str]:
        """The files in LEVELS/, or else in the folder itself, by ID."""
        names = [
            *self.siblings.host_files.files(),
            *self.siblings.all_loose_names(_LEVELS).values(),
        ]
        levels = (name for name in names if is_resource_name(name, POP1_LEVELS))
        return {int(stem_of(name).removeprefix("RES")): name for name in levels}

    def add_unpacked_levels(self) -> None:
        """SDLPoP reads those that LEVELS.DAT lacks. One that does not open hides them all."""
        packed = self.siblings.by_base_name.get(_PACKED_LEVELS, "")
        stored = self.siblings.resources(_PACKED_LEVELS)
        hidden = []
        for id_, name in self.unpacked_levels.items():
            if id_ in stored or (packed and not stored):
                hidden.append(name)
            else:
                self._add(name, _LEVELS, lambda at, data: open_bare_level(at, data, POP1_LEVELS))
        self._note_hidden(packed, hidden)

    def add_settings(self) -> None:
        host_files = self.siblings.host_files
        files = settings.SettingsFiles(host_files)
        own = [name for name in (files.exe, files.ini) if name]
        if not own and not (host_files.has_base and self.games):
            return
        self.files += own
        view = files.view()
        root = folder_of({"settings.json": view})
        self.games.append(Game("pop1-settings", "settings", root, settings.SCHEMAS))

    def add_saves(self, is_pop2: bool) -> None:
        for base in _SAVES:
            name = self.siblings.by_base_name.get(base)
            if name and (is_pop2 or pop2.is_save(name, self.siblings.read(base))):
                self.problems.append(Problem("note", name, "left out: popfs reads only PoP1's"))
            elif name:
                self._add(name, "", open_save)

    def _add(
        self, name: str, stem: str, opener: Callable[[TreeLocation, bytes], Game | None]
    ) -> None:
        try:
            data = self.siblings.host_files.read(name)
            if (game := opener(TreeLocation(name, self.siblings, stem), data)) is None:
                raise Invalid(f"its {len(data):,} bytes are not what the name promises")
            self.games.append(game)
            self.files.append(name)
        except PopfsError as error:
            self.problems.append(Problem("error", name, f"left out: {error.cause}"))
