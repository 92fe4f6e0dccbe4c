"""Opening an extracted folder, which may have no state yet, as in a git clone."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from pathlib import Path

from popfs.errors import Invalid, NotFound
from popfs.image.about import ABOUT
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.manifest import Manifest, load_manifest, reading
from popfs.image.live import LiveImage
from popfs.image.locks import save_lock
from popfs.image.units import differs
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


def recall_history(folder: ExtractedFolder, image: LiveImage, unknown: Collection[str]) -> int:
    """A file that popfs has no record of may be an old view of another file in the folder.

    So where one file agrees with the image and an unknown one does not, the folder gets the image's
    earlier states as steps of its own. Returns how many.
    """
    game, states = folder.game, image.past.index().states
    by_resource: dict[str, set[str]] = {}
    for each in folder.shown(folder.files) if states and unknown else ():
        by_resource.setdefault(each.unit.resource, set()).add(each.file)
    groups = (files for files in by_resource.values() if len(files) > 1 and files & {*unknown})
    files = sorted({file for group in groups for file in group})
    differing = set(folder.not_in_state(files))
    doubtful = {each.unit.resource for each in differing if each.file in unknown}
    rivals = [
        each
        for each in folder.shown(files)
        if each.unit.resource in doubtful and each not in differing
    ]
    games = [*image.past.first_and_newest(image.loaded.source), game] if rivals else []
    count = 0
    for then, later in pairwise(games):
        changed = [each for each in rivals if differs(then.tree, later.tree, each.path)]
        folder.states.add_step(then, {each.unit: each.file for each in changed}, game)
        count += bool(changed)
    return count
