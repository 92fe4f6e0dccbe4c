"""The tree of a Mac file. A level keeps its size, so a save changes bytes in place."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from popfs.errors import Invalid, TooLarge
from popfs.lazy import lazy_imports
from popfs.levels.folders import StoredLevel, level_folders
from popfs.platforms.base import Game, Problem
from popfs.platforms.dos.formats.misplaced_levels import level_warnings, why_foreign
from popfs.platforms.mac.formats.fork import LEVEL_SIZE, ForkResource
from popfs.platforms.mac.formats.levels import MAC
from popfs.tree import Edit, StoredResource, folder_of

with lazy_imports():
    from popfs.platforms.dos.pop1.formats import rules

_FIRST_ID = 2000
_LEVEL_COUNT = 16


def _names(resources: Sequence[ForkResource]) -> dict[str, ForkResource]:
    """File names for raw/. A repeated ID is told apart as res2001.2.bin."""
    seen: Counter[int] = Counter()
    names = {}
    for resource in resources:
        seen[resource.id] += 1
        repeat = f".{seen[resource.id]}" if seen[resource.id] > 1 else ""
        names[f"res{resource.id}{repeat}.bin"] = resource
    return names


def _numbers(resources: Sequence[ForkResource]) -> Sequence[int]:
    """No document gives the IDs. Unless they are those of DOS, their order numbers the levels."""
    numbers = [resource.id - _FIRST_ID for resource in resources]
    like_dos = len(set(numbers) & set(range(_LEVEL_COUNT))) == len(numbers)
    return numbers if like_dos else range(len(resources))


def _level(number: int, resource: StoredResource) -> StoredLevel:
    return StoredLevel(f"{number:02}", MAC, resource, rules=lambda: rules.rules(number))


def open_levels(
    file: str, data: bytes, wrapper: str, resources: Sequence[ForkResource], shared: Collection[int]
) -> Game:
    """`shared` holds the starts of the resources whose bytes overlap another's."""
    names = _names(resources)

    def store(resource: ForkResource, new: bytes) -> Edit:
        if len(new) != resource.size:
            error = TooLarge if len(new) > resource.size else Invalid
            cause = f"this resource must keep its {resource.size:,} bytes, not {len(new):,}"
            raise error("; ".join(filter(None, (cause, why_foreign(new, MAC.name)))))
        if resource.start in shared and new != data[resource.span]:
            raise Invalid("this resource overlaps another, which a save would damage")
        warnings = level_warnings(data[resource.span], new, MAC.name)
        return Edit(file, data[: resource.start] + new + data[resource.span.stop :], warnings)

    stored = {
        name: StoredResource(f"raw/{name}", data[resource.span], partial(store, resource))
        for name, resource in names.items()
    }
    levels = [
        _level(number, resource)
        for number, resource in zip(_numbers(resources), stored.values(), strict=True)
        if len(resource.stored) == LEVEL_SIZE
    ]

    def problems() -> list[Problem]:
        found = []
        for name, resource in names.items():
            if resource.size != LEVEL_SIZE:
                cause = f"a level has {LEVEL_SIZE:,} bytes, not {resource.size:,}"
                found.append(Problem("error", f"raw/{name}", cause))
            if resource.start in shared:
                found.append(Problem("error", f"raw/{name}", "it overlaps another resource"))
        return found

    raw = folder_of({name: resource.raw_view() for name, resource in stored.items()})
    views = level_folders(lambda: levels) if levels else {}
    return Game(
        "mac-levels",
        f"Prince of Persia levels for the Mac ({wrapper})",
        folder_of({"raw": raw, **views}),
        schemas=MAC.schemas,
        details=lambda: {"container": wrapper, "levels": len(levels)},
        problems=problems,
    )
