"""A folder that holds a DOS game, or a mod of one, as a single tree.

Each file lays out its own tree, with its stem after the view, and the trees are merged. So a save
rewrites just the file that it belongs to, and a file that does not open costs only itself.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from popfs import limits
from popfs.errors import Invalid, PopfsError
from popfs.lazy import lazy_imports
from popfs.platforms.base import Game, HostFiles, Problem, find_name
from popfs.platforms.dos import pop2
from popfs.platforms.dos.formats.archive import Archive
from popfs.platforms.dos.formats.index import why_no_index
from popfs.platforms.dos.pop1 import tree as pop1_tree
from popfs.platforms.dos.pop1.views.levels import LEVELS as POP1_LEVELS
from popfs.platforms.dos.pop1.views.saves import open_save
from popfs.platforms.dos.views.level_file import is_resource_name, open_bare_level
from popfs.platforms.dos.views.location import (
    DATA_FOLDER,
    SiblingFiles,
    TreeLocation,
    base_name,
    stem_of,
)
from popfs.tree import Folder, Node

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
    if not is_pop2:
        found.add_unpacked_levels()
    found.add_dats(archives, is_pop2)
    found.add_saves(is_pop2)
    games = found.games
    if not games:
        detail = f" ({found.problems[0]})" if found.problems else ""
        raise Invalid(f"the folder holds no DOS game that opens: no DAT files or levels{detail}")
    version = 2 if is_pop2 else 1
    return Game(
        f"pop{version}-folder",
        f"{_TITLES[version]} game folder (DOS)",
        _merged([game.root for game in games.values()]),
        {name: schema for game in games.values() for name, schema in game.schemas.items()},
        files=frozenset(games),
        details=lambda: {"files": sorted(games)},
        problems=lambda: found.problems + [p for game in games.values() for p in game.problems()],
        repair=lambda: [edit for game in games.values() for edit in game.repair()],
    )


def _merged(folders: Sequence[Folder]) -> Folder:
    """Of two files with one path, the first counts."""

    def entries() -> Mapping[str, Node]:
        by_name: dict[str, list[Node]] = {}
        for folder in folders:
            for name, node in folder.entries().items():
                by_name.setdefault(name, []).append(node)
        return {
            name: _merged([node for node in nodes if isinstance(node, Folder)])
            if isinstance(nodes[0], Folder)
            else nodes[0]
            for name, nodes in sorted(by_name.items())
        }

    return folders[0] if len(folders) == 1 else Folder(entries, derived=folders[0].derived)


def _has_levels(archive: Archive) -> bool:
    if archive.version == 2:
        return any(table.tag == bytes(4) for table in archive.index.tables)
    return any(map(POP1_LEVELS.holds, archive.resources))


@dataclass
class _Members:
    """The files of the folder that open, and what is wrong with the others."""

    siblings: SiblingFiles
    games: dict[str, Game] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def open_archives(self) -> dict[str, Archive]:
        siblings, archives = self.siblings, {}
        names = [name for name in siblings.names if base_name(name).endswith(".DAT")]
        limits.enforce(len(names), _MOST_DATS, "DAT files")
        count = claimed = stored = 0
        for name in names:
            if (first := siblings.by_base_name[base_name(name)]) != name:
                self.problems.append(Problem("warning", name, f"{first} is shown in its place"))
                continue
            try:
                if archive := siblings.open(name):
                    archives[name] = archive
                    count, stored = count + len(archive.resources), stored + len(archive.data)
                    claimed += sum(len(resource.data) for resource in archive.resources)
                elif base_name(name) not in _SETTINGS:
                    raise Invalid(why_no_index(siblings.host_files.read(name)))
            except PopfsError as error:
                self.problems.append(Problem("error", name, f"left out: {error.cause}"))
            limits.enforce(count, limits.TOTAL_RESOURCES, "resources")
            limits.enforce_sharing(claimed, stored)
        return archives

    def add_dats(self, archives: Mapping[str, Archive], is_pop2: bool) -> None:
        """levels/01.json is the game's own. Another file's levels go under its stem.

        That holds when the game's own does not open, or saves would go into a backup of it.
        """
        names = self.siblings.by_base_name
        levels, prince = names.get(_PACKED_LEVELS), names.get("PRINCE.DAT", "")
        has_levels = archives[prince].version == 2 if prince in archives else is_pop2
        stock = filter(None, (levels, prince if has_levels else None))
        others = (name for name, archive in archives.items() if _has_levels(archive))
        main = None if self.games else next(stock, None) or next(others, None)
        for name, archive in archives.items():
            location = TreeLocation(
                name, self.siblings, stem_of(name), has_main_levels=name == main
            )
            open_dat = pop1_tree.open_dat if archive.version == 1 else pop2_tree.open_dat
            self.games[name] = open_dat(location, archive)

    def _unpacked_levels(self) -> Iterator[str]:
        host_files = self.siblings.host_files
        data = find_name(host_files.folders(), DATA_FOLDER)
        for parent in ("", data) if data else ("",):
            if folder := find_name(host_files.folders(parent), _LEVELS):
                path = f"{parent}/{folder}" if parent else folder
                yield from (f"{path}/{name}" for name in host_files.files(path))
        yield from host_files.files()

    def add_unpacked_levels(self) -> None:
        """SDLPoP reads these only where there is no LEVELS.DAT."""
        names: dict[str, str] = {}
        for name in self._unpacked_levels():
            if is_resource_name(name, POP1_LEVELS):
                names.setdefault(base_name(name), name)
        packed = self.siblings.by_base_name.get(_PACKED_LEVELS)
        if packed and names:
            message = "it hides the unpacked levels, as it does in SDLPoP"
            self.problems.append(Problem("note", packed, message))
            return
        for name in names.values():
            self._add(
                name, _LEVELS, lambda location, data: open_bare_level(location, data, POP1_LEVELS)
            )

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
            self.games[name] = game
        except PopfsError as error:
            self.problems.append(Problem("error", name, f"left out: {error.cause}"))
