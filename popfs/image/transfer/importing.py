"""Taking the edited files of a folder into an image, as one save.

A file is taken if it has been edited since the manifest was written, or if the image still shows an
earlier content of it. Any other file that differs is named, because the image may be the newer.
"""

from dataclasses import dataclass, field
from pathlib import Path

from popfs.errors import Invalid, NotFound, PopfsError
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.image.series import SaveSeries
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.transfer.earlier import EarlierStates
from popfs.image.transfer.folder_files import FolderFile, FolderReader, named
from popfs.image.transfer.manifest import Manifest, load_manifest, next_turn, save_manifest
from popfs.text import counted, listed
from popfs.tree import SaveOrder, View

_PUT_STORES_IT = "'popfs put' stores it all the same"


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str] = field(default_factory=list)
    """The files that changed the image."""
    differing: list[str] = field(default_factory=list)
    """Those that differ from the image and were left out."""
    warnings: list[str] = field(default_factory=list)


class _Import:
    def __init__(self, root: Path, image: LiveImage, manifest: Manifest, take_all: bool) -> None:
        self.result = Imported()
        self._before = before = image.loaded.snapshot
        self._earlier = EarlierStates(image)
        self._take_all = take_all
        self._turn = next_turn(manifest)
        reader = FolderReader(before, manifest)
        self.files = reader.files(root)
        self.result.warnings += reader.warnings
        self._concerns: dict[str, list[FolderFile]] = {}
        for file in self.files:
            file.newness = self._turn if file.digest != file.record.file else file.record.turn
            file.is_taken = self._is_wanted(file)

    def _warn(self, file: FolderFile, predicate: str) -> None:
        self._concerns.setdefault(predicate, []).append(file)

    def _is_wanted(self, file: FolderFile) -> bool:
        record, shown = file.record, file.shown_before
        is_edited = file.newness == self._turn
        is_unexplained = shown not in (record.outdated_to, *record.earlier)
        may_be_old = not file.is_known if is_edited else is_unexplained and shown != record.shown
        if may_be_old and self._is_old(file):
            return False
        if is_edited:
            if shown not in (record.shown, *record.earlier) and not file.is_held_by(self._before):
                self._warn(file, "replaces changes made in the image since it was extracted")
            return True
        if shown == record.shown:
            return False
        if shown == record.outdated_to:
            if self._take_all:
                why = "it would take back what this folder's other files have saved"
                self._warn(file, f"is left out: {why}; {_PUT_STORES_IT}")
            return False
        return self._take_all or shown in record.earlier

    def _is_old(self, file: FolderFile) -> bool:
        """Where the manifest does not tell: whether another file's save has made this one old."""
        before, record = self._before, file.record
        view = before.tree.find(file.target)
        then = file.state_that_showed(self._earlier)
        if not (then and isinstance(view, View)) or file.is_held_by(before):
            return False
        for other in self.files:
            its_view = before.tree.find(other.target)
            is_rival = isinstance(its_view, View) and view.overlaps(its_view)
            if is_rival and other.is_held_by(before) and not other.is_held_by(then):
                why = f"it is what the image showed before {other.path} was saved"
                self._warn(file, f"is left out: {why}; {_PUT_STORES_IT}")
                if not file.is_known:
                    record.file, record.shown = file.digest, record.look(then.tree, file.target)
                record.outdated_to = file.shown_before
                return True
        return False

    def _rank(self, file: FolderFile) -> tuple[int, bool, SaveOrder]:
        """Raw files come first, so that a view which agrees with one changes nothing."""
        view = self._before.tree.find(file.target)
        if isinstance(view, View):
            return file.newness, not view.is_raw, view.order
        return file.newness, True, SaveOrder.NEW_FILE

    def apply(self, track: ShowProgress) -> Snapshot:
        snapshot, series = self._before, SaveSeries(self._before)

        def write(file: FolderFile) -> None:
            nonlocal snapshot
            snapshot = self._write(snapshot, series, file)

        as_room_allows(write, sorted((f for f in self.files if f.is_taken), key=self._rank), track)
        return snapshot

    def _write(self, snapshot: Snapshot, series: SaveSeries, file: FolderFile) -> Snapshot:
        record, saved = file.record, file.as_saved()
        outcome, is_stale, replaces = series.write(snapshot, *saved, file.name)
        for other in self.files if replaces else ():
            if other.is_taken and other.name in replaces and other.newness == file.newness:
                resource = max(snapshot.tree.view(each.target).resource for each in (file, other))
                both = f"{other.path} and {file.path} are both edited views of {resource}"
                raise Invalid(f"{both}; keep one")
        if outcome.snapshot is not snapshot:
            series.note(*saved, file.name)
            if file.path not in self.result.paths:
                self.result.paths.append(file.path)
            if file.is_cell and file.newness != self._turn:
                self._warn(file, "is stored too, though not painted since the last import")
        self.result.warnings += [f"{file.name}: {warning}" for warning in outcome.warnings]
        earlier = *record.earlier, record.shown, file.shown_before
        # When a sheet is stored whole, its cells' records no longer hold.
        record.file, record.is_edit, record.cells = file.digest, True, {}
        record.shown = (
            file.shown_before if is_stale else record.look(outcome.snapshot.tree, file.target)
        )
        record.turn = record.turn if is_stale else file.newness
        record.follows(*earlier)
        file.is_taken = not is_stale
        return outcome.snapshot

    def review(self, after: Snapshot) -> None:
        """Note what the image shows now, and name the files that it does not hold."""
        outdated, differing = [], []
        for file in self.files:
            record, is_untouched = file.record, after is self._before
            shown = file.shown_before if is_untouched else record.look(after.tree, file.target)
            if shown == record.shown:
                record.outdated_to = None if file.is_taken else record.outdated_to
            elif file.is_taken or file.shown_before in (record.shown, record.outdated_to):
                may_be_work = record.is_edit or not file.is_known
                if shown != record.outdated_to and may_be_work and not file.is_taken:
                    outdated.append(file)
                record.outdated_to = shown
            elif shown != record.outdated_to and not file.is_held_by(after):
                differing.append(file)
                why = "it differs from the image, which may be the newer"
                self._warn(file, f"is left out: {why}; 'import --all' takes it")
        self.result.differing = list(named(differing))
        for predicate, files in self._concerns.items():
            self.result.warnings += [f"{name} {predicate}" for name in named(files).values()]
        if outdated:
            self.result.warnings.append(
                f"this import changed what the image shows at {listed(list(named(outdated)))}"
            )


def import_folder(
    image: LiveImage, root: Path, take_all: bool = False, track: ShowProgress = untracked
) -> Imported:
    """Stores every edit or, if one is refused, none. Deleting a file deletes nothing."""
    if not root.is_dir():
        raise NotFound("no such folder", str(root))
    try:
        manifest = load_manifest(root)
    except Invalid:
        if not take_all:
            raise
        manifest = {}
    with image.saving():
        work = _Import(root, image, manifest, take_all)
        after, result = work.apply(track), work.result
        work.review(after)
        what = result.paths[0] if len(result.paths) == 1 else counted(len(result.paths), "file")
        result.warnings += image.store(f"import {what}", Outcome(after)).warnings
    try:
        save_manifest(root, manifest)
    except PopfsError as error:
        result.warnings.append(f"{error}; another import would take the same files again")
    return result
