"""The tree of a Mac file. A level keeps its size, so a save changes bytes in place."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from popfs.errors import Invalid, TooLarge
from popfs.levels.pop1 import MAC
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos_common.foreign import level_warnings, why_foreign
from popfs.platforms.mac.fork import LEVEL_SIZE, Resource
from popfs.tree import Edit, Folder, Node, folder_of, raw_view

_FIRST_ID = 2000
_LEVEL_COUNT = 16


def _names(resources: Sequence[Resource]) -> dict[str, Resource]:
    """File names for raw/. A repeated ID is told apart as res2001.2.bin."""
    seen: Counter[int] = Counter()
    names = {}
    for resource in resources:
        seen[resource.id] += 1
        repeat = f".{seen[resource.id]}" if seen[resource.id] > 1 else ""
        names[f"res{resource.id}{repeat}.bin"] = resource
    return names


def _numbers(resources: Sequence[Resource]) -> Sequence[int]:
    """No document gives the IDs. Unless they are those of DOS, their order numbers the levels."""
    numbers = [resource.id - _FIRST_ID for resource in resources]
    like_dos = len(set(numbers) & set(range(_LEVEL_COUNT))) == len(numbers)
    return numbers if like_dos else range(len(resources))


def open_levels(
    file: str, data: bytes, wrapper: str, resources: Sequence[Resource], shared: Collection[int]
) -> Game:
    """`shared` holds the starts of the resources whose bytes overlap another's."""
    names = _names(resources)
    levels = {
        f"{number:02}": (f"raw/{name}", resource)
        for number, (name, resource) in zip(_numbers(resources), names.items(), strict=True)
        if resource.size == LEVEL_SIZE
    }

    def store(resource: Resource, new: bytes) -> Edit:
        if len(new) != resource.size:
            error = TooLarge if len(new) > resource.size else Invalid
            cause = f"this resource must keep its {resource.size:,} bytes, not {len(new):,}"
            raise error("; ".join(filter(None, (cause, why_foreign(new, MAC.name)))))
        if resource.start in shared and new != data[resource.span]:
            raise Invalid("this resource overlaps another, which a save would damage")
        warnings = level_warnings(data[resource.span], new, MAC.name)
        return Edit(file, data[: resource.start] + new + data[resource.span.stop :], warnings)

    def raws() -> dict[str, Node]:
        return {
            name: raw_view(f"raw/{name}", data[resource.span], partial(store, resource))
            for name, resource in names.items()
        }

    def texts() -> dict[str, Node]:
        return {
            f"{number}.json": MAC.view(data[resource.span], partial(store, resource), path)
            for number, (path, resource) in levels.items()
        }

    def maps() -> dict[str, Node]:
        from popfs.levels.maps import map_nodes

        nodes: dict[str, Node] = {}
        for number, (path, resource) in levels.items():
            stored = data[resource.span]
            nodes |= map_nodes(number, (stored,), partial(MAC.summary, stored), resource=path)
        return nodes

    def problems() -> list[Problem]:
        found = []
        for name, resource in names.items():
            if resource.size != LEVEL_SIZE:
                cause = f"a level has {LEVEL_SIZE:,} bytes, not {resource.size:,}"
                found.append(Problem("error", f"raw/{name}", cause))
            if resource.start in shared:
                found.append(Problem("error", f"raw/{name}", "it overlaps another resource"))
        return found

    views = {"levels": Folder(texts), "maps": Folder(maps)} if levels else {}
    return Game(
        "mac-levels",
        f"Prince of Persia levels for the Mac ({wrapper})",
        folder_of({"raw": Folder(raws), **views}),
        schemas=MAC.schemas,
        details=lambda: {"container": wrapper, "levels": len(levels)},
        problems=problems,
    )
