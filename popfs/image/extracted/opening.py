"""Opening an extracted folder, which may have no state yet, as in a git clone."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from pathlib import Path

from popfs.errors import Invalid, NotFound
from popfs.image.about import ABOUT
from popfs.image.extracted.files import Shown
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.manifest import Manifest, load_manifest, reading
from popfs.image.extracted.originals import originals
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.locks import save_lock
from popfs.image.snapshot import Snapshot
from popfs.image.units import differs, overlaps_any
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.image.extracted import first_manifest


def folder_lock(root: Path) -> AbstractContextManager[None]:
    """Keeps other popfs commands out of a folder's records."""
    return save_lock(root / ABOUT) if (root / ABOUT).is_dir() else nullcontext()


def open_folder(root: Path, image: LiveImage, may_forget: bool = False) -> ExtractedFolder:
    """With `may_forget`, damaged records count as none."""
    try:
        if isinstance(found := load_manifest(root), Manifest):
            return ExtractedFolder(root, found, image.loaded.snapshot)
        with reading(root):
            return first_manifest.upgraded(root, found, image)
    except (Invalid, NotFound):
        if not may_forget:
            raise
        return ExtractedFolder(root, Manifest(), image.loaded.snapshot)


def recall_past(folder: ExtractedFolder, image: LiveImage, unknown: Collection[str]) -> int:
    """A file that popfs has no record of may be an old view of another file in the folder.

    So where one file agrees with the image and an unknown one does not, the folder gets steps from
    states in which the unknown one may be found. Returns how many.
    """
    game = folder.game
    by_resource: dict[str, set[str]] = {}
    for each in folder.shown(folder.files) if unknown else ():
        by_resource.setdefault(each.unit.resource, set()).add(each.file)
    strangers = set(unknown)
    groups = (files for files in by_resource.values() if len(files) > 1 and files & strangers)
    files = sorted({file for group in groups for file in group})
    differing = folder.not_in_state(files)
    doubtful = [each for each in differing if each.file in strangers]
    resources, others = {each.unit.resource for each in doubtful}, set(differing)
    rivals = [u for u in folder.shown(files) if u.unit.resource in resources and u not in others]
    if not rivals:
        return 0
    steps = [
        (then, [each for each in rivals if differs(then.tree, later.tree, each.path)])
        for then, later in pairwise([*image.past.first_and_newest(image.loaded.source), game])
    ]
    steps.append(_before_edits(folder, doubtful, rivals))
    for then, changed in steps:
        folder.states.add_step(then, {each.unit: each.file for each in changed}, game)
    return sum(bool(changed) for _, changed in steps)


def _before_edits(
    folder: ExtractedFolder, doubtful: list[Shown], rivals: list[Shown]
) -> tuple[Snapshot, list[Shown]]:
    """The state that unedited files show, where an edited one has already reached the image."""
    extracted = originals(folder.root)
    files = {each.file for each in (*doubtful, *rivals)} & extracted.keys()
    edited = {file for file in files if digest_of(folder.read(file)) != extracted[file]}
    newer, unedited = [each for each in rivals if each.file in edited], files - edited
    units = [each.unit for each in newer]
    old = [
        each
        for each in doubtful
        if (each.is_cell or each.file in unedited) and overlaps_any(each.unit, units)
    ]
    return folder.with_units(folder.game, old), newer if old else []
