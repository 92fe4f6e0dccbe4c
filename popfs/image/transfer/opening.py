"""Opening an extracted folder, which may have no state yet, as in a git clone."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

from popfs.errors import Invalid, NotFound
from popfs.image.about import ABOUT
from popfs.image.live import LiveImage
from popfs.image.locks import save_lock
from popfs.image.transfer.folder_files import shown_by
from popfs.image.transfer.folder_state import FolderState
from popfs.image.transfer.manifest import Manifest, load_manifest, reading
from popfs.image.units import differs, unit_at
from popfs.lazy import lazy_imports

with lazy_imports():
    from popfs.image.transfer import first_manifest

_NEWEST_STATES = 20


@contextmanager
def opened_folder(root: Path, image: LiveImage, may_forget: bool = False) -> Iterator[FolderState]:
    """Keeps other popfs commands out of it. With `may_forget`, damaged records count as none."""
    with ExitStack() as held:
        if (root / ABOUT).is_dir():
            held.enter_context(save_lock(root / ABOUT))
        try:
            found = load_manifest(root)
            if isinstance(found, Manifest):
                folder = FolderState(root, found, image.loaded.snapshot)
            else:
                with reading(root):
                    folder = first_manifest.upgraded(root, found, image)
        except (Invalid, NotFound):
            if not may_forget:
                raise
            folder = FolderState(root, Manifest(), image.loaded.snapshot)
        yield folder


def recall_history(folder: FolderState, image: LiveImage, unknown: Mapping[str, bytes]) -> int:
    """Where one file agrees with the image and an unknown one of its unit does not, give the folder
    the image's earlier states, in which the unknown one may be found. Returns how many."""
    game, states = folder.game, image.past.index().states
    by_resource: dict[str, set[str]] = {}
    for unit in shown_by(game.tree, folder.files) if states and unknown else ():
        by_resource.setdefault(unit_at(game.tree, unit.path).resource, set()).add(unit.file)
    agreeing, doubtful = [], set()
    for file in {f for g in by_resource.values() if len(g) > 1 and g & unknown.keys() for f in g}:
        units = shown_by(game.tree, [file])
        agreeing += (same := folder.shown_in(game, units, folder.read(file)))
        if file in unknown:
            doubtful |= {unit_at(game.tree, unit.path).resource for unit in {*units} - {*same}}
    rivals = sorted(u for u in agreeing if unit_at(game.tree, u.path).resource in doubtful)
    kept = states[:1] + states[1:][-_NEWEST_STATES:] if rivals else []
    games = [*filter(None, (image.past.open(image.loaded.source, state) for state in kept)), game]
    count = 0
    for then, later in pairwise(games):
        changed = [unit for unit in rivals if differs(then.tree, later.tree, unit.path)]
        if changed:
            count += 1
            folder.game = then
            folder.move_to(later, {unit_at(game.tree, unit.path): unit.file for unit in changed})
    folder.game = game
    folder.move_to(game, {})
    return count
