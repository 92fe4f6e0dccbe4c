"""levels/ and maps/, whichever game and whatever file the levels are in."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from popfs.levels.codec import LevelCodec
from popfs.platforms.dos_common.archive import Resource
from popfs.platforms.dos_common.dat import Dat, Slot
from popfs.platforms.dos_common.site import Neighbours, Site
from popfs.tree import Folder, Node, View

if TYPE_CHECKING:
    from popfs.levels.maps import Painter

FIRST_ID = 2000


def no_art(number: int, neighbours: Neighbours) -> "tuple[Painter | None, tuple[Hashable, ...]]":
    return None, ()


@dataclass(frozen=True, slots=True)
class LevelFormat:
    game: int
    title: str
    numbers: range
    """The first is resource 2000."""
    codec: LevelCodec
    art: "Callable[[int, Neighbours], tuple[Painter | None, tuple[Hashable, ...]]]" = no_art
    """The painter of a level's map, and all that it depends on."""

    def id_of(self, number: int) -> int:
        return FIRST_ID + number - self.numbers.start

    def number_of(self, id_: int) -> int:
        return id_ - self.id_of(0)

    def holds(self, resource: Resource) -> bool:
        return (
            self.number_of(resource.id) in self.numbers and len(resource.data) in self.codec.sizes
        )

    def numbered(self, dat: Dat, resources: Sequence[Resource]) -> list[tuple[int, str, Slot]]:
        return [(self.number_of(r.id), r.suffix, dat.slot(r)) for r in resources]

    def is_plausible(self, data: bytes) -> bool:
        """A level has no signature, but its start and most of its links name rooms."""
        level = self.codec.summary(data)
        links = [room for each in level.rooms.values() for room in each.links.values()]
        wild = sum(room not in (None, 255) and room not in level.rooms for room in links)
        has_start = level.start is not None and level.cell(level.start.place) is not None
        return has_start and wild * 4 < len(links)


def level_folders(
    site: Site, format_: LevelFormat, levels: Sequence[tuple[int, str, Slot]]
) -> dict[str, Folder]:
    """Each level comes with its number, and with a suffix such as ".2" if that is a repeat."""

    def text(slot: Slot) -> View:
        return format_.codec.view(slot.data, slot.store, slot.raw_path, depth=site.depth("levels"))

    def texts() -> dict[str, Node]:
        return {f"{number:02}{suffix}.json": text(slot) for number, suffix, slot in levels}

    def maps() -> dict[str, Node]:
        from popfs.levels.maps import map_nodes

        nodes: dict[str, Node] = {}
        for number, suffix, slot in levels:
            painter, art = format_.art(number, site.neighbours)
            summary = partial(format_.codec.summary, slot.data)
            name = f"{number:02}{suffix}"
            nodes |= map_nodes(name, (slot.data, *art), summary, painter, slot.raw_path)
        return nodes

    return {"levels": Folder(texts), "maps": Folder(maps)} if levels else {}
