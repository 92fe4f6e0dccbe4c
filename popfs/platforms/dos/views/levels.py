"""How a DOS game numbers its levels, whatever file they are in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from popfs.lazy import lazy_imports
from popfs.levels.codec import LevelCodec
from popfs.levels.folders import StoredLevel, level_folders
from popfs.platforms.dos.formats.archive import DatResource
from popfs.platforms.dos.views.dat import DatFile
from popfs.platforms.dos.views.exchange import exchange_folders
from popfs.platforms.dos.views.location import SiblingFiles, TreeLocation
from popfs.tree import Folder, StoredResource

with lazy_imports():
    from popfs.levels import maps
    from popfs.levels.lint import rules as lint_rules

FIRST_ID = 2000


@dataclass(frozen=True, slots=True)
class GameLevels:
    """One DOS game's levels: their numbers, their codec and their art."""

    game: int
    title: str
    numbers: range
    """The first is resource 2000."""
    codec: LevelCodec
    painter: Callable[[int, SiblingFiles], maps.Painter | None] = lambda number, siblings: None
    """Finds the art for a level's maps."""
    plv_numbers: Mapping[int, int] = field(default_factory=dict)
    """The levels that PR and the editors number in another way, with their numbers there."""
    rules: Callable[[int, SiblingFiles], lint_rules.Rules | None] = lambda number, siblings: None
    """Finds how a level is played."""

    def id_of(self, number: int) -> int:
        return FIRST_ID + number - self.numbers.start

    def number_of(self, id_: int) -> int:
        return id_ - self.id_of(0)

    def plv_number(self, number: int) -> int:
        """What a PLV file's header calls a level."""
        return self.plv_numbers.get(number, number)

    def number_from_plv(self, stated: int) -> int:
        return next((own for own, other in self.plv_numbers.items() if other == stated), stated)

    def holds(self, resource: DatResource) -> bool:
        return (
            self.number_of(resource.id) in self.numbers and len(resource.data) in self.codec.sizes
        )

    def folders(
        self, location: TreeLocation, levels: Callable[[], list[tuple[int, str, StoredResource]]]
    ) -> dict[str, Folder]:
        """Each level comes with its number, and with a suffix such as ".2" if that is a repeat."""

        def numbered() -> Iterator[tuple[int, StoredLevel]]:
            for number, suffix, resource in levels():
                painter = partial(self.painter, number, location.siblings)
                rules = partial(self.rules, number, location.siblings)
                name = f"{number:02}{suffix}"
                yield number, StoredLevel(name, self.codec, resource, painter, rules)

        shared = level_folders(lambda: (level for _, level in numbered()), self.game == 1)
        return shared | exchange_folders(self.game, self.title, self.plv_number, numbered)

    def dat_folders(self, dat: DatFile, resources: Sequence[DatResource]) -> dict[str, Folder]:
        def levels() -> list[tuple[int, str, StoredResource]]:
            return [(self.number_of(r.id), r.suffix, dat.stored(r)) for r in resources]

        return self.folders(dat.location, levels) if resources else {}

    def is_plausible(self, data: bytes) -> bool:
        """A level has no signature, but its start and most of its links name rooms."""
        level = self.codec.summary(data)
        links = [room for each in level.rooms.values() for room in each.links.values()]
        wild = sum(room not in (None, 255) and room not in level.rooms for room in links)
        has_start = level.start is not None and level.cell(level.start.place) is not None
        return has_start and wild * 4 < len(links)
