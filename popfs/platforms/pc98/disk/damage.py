"""What is wrong with a disk's container and file system."""

from collections.abc import Collection

from popfs.platforms.base import Problem
from popfs.platforms.pc98.disk.containers import Container
from popfs.platforms.pc98.disk.filesystem import DiskFileSystem

_MOST_LISTED = 8


def _listed(items: Collection[object]) -> str:
    shown = ", ".join(map(str, list(items)[:_MOST_LISTED]))
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED} more"


def sectors(numbers: Collection[int]) -> str:
    return f"sector{'s' * (len(numbers) > 1)} {_listed(sorted(numbers))}"


def container_problems(container: Container) -> list[Problem]:
    found = []
    if lacking := container.lacking:
        found.append(Problem("warning", "", f"the disk image lacks {sectors(lacking)}"))
    if flagged := container.flagged:
        found.append(Problem("warning", "", f"a read error is recorded for {sectors(flagged)}"))
    return found


def overwritten(system: DiskFileSystem, disk: bytes) -> list[str]:
    """A warning if the next state took free sectors that a file which is still damaged may need."""
    if not system.damaged or not (after := DiskFileSystem(disk)).damaged:
        return []
    taken = [n for n in system.free_sectors() if n in after.claims and system.holds_data(n)]
    if not taken:
        return []
    return [
        f"no blank sector was left, so this overwrote {sectors(taken)}, perhaps the rest of "
        f"{_listed(after.damaged)}; `popfs undo` brings that back"
    ]


def file_system_problems(system: DiskFileSystem) -> list[Problem]:
    found = []
    shared = {
        name: sectors_shared
        for name, entry in system.entries.items()
        if (sectors_shared := {sector for sector in entry.chain if system.claims[sector] > 1})
    }
    for name, entry in system.entries.items():
        place = f"raw/{name}"
        if fault := system.fault(entry):
            remedy = "it is left out until a good copy is saved under its name"
            found.append(Problem("error", place, f"{fault}; {remedy}"))
        if own := shared.get(name):
            others = [
                other for other in shared if other != name and not own.isdisjoint(shared[other])
            ]
            message = f"it is cross-linked with {_listed(others)} at {sectors(own)}"
            found.append(Problem("error", place, message))
        if "~" in name:
            found.append(Problem("warning", place, "an earlier file has the same name"))
    if lost := system.freeable_sectors():
        message = f"lost {sectors(lost)}: in use but in no file; `popfs check --repair` frees them"
        found.append(Problem("error", "", message))
    if tails := system.possible_tails():
        message = (
            f"lost {sectors(tails)}: perhaps the rest of {_listed(system.damaged)}; "
            "`popfs check --repair` frees them only once no file's chain is damaged"
        )
        found.append(Problem("error", "", message))
    if (holes := system.free_slots()) and holes[0] < len(system.entries):
        message = f"directory slot {holes[0]} is free, and the game may miss the files after it"
        found.append(Problem("warning", "", message))
    return found
