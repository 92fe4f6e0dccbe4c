"""Taking the edited files of a folder into an image, as one save.

A file is taken if it has been edited since the manifest was written, or if the image still shows an
earlier content of it. Any other file that differs is named, because the image may be the newer.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from popfs import limits
from popfs.errors import Invalid, NotFound, PopfsError, at, on_host
from popfs.image.about import README
from popfs.image.editors import is_editors_own
from popfs.image.history.index import digest_of
from popfs.image.host import read_host_file
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.image.series import SaveSeries
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.transfer import sheets
from popfs.image.transfer.earlier import EarlierStates
from popfs.image.transfer.manifest import Manifest, Record, load_manifest, next_turn, save_manifest
from popfs.media.png import colors_of
from popfs.text import counted, listed
from popfs.tree import Folder, SaveOrder, View, join, split

_PUT_STORES_IT = "'popfs put' stores it all the same"


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str] = field(default_factory=list)
    """The files that changed the image."""
    differing: list[str] = field(default_factory=list)
    """Those that differ from the image and were left out."""
    warnings: list[str] = field(default_factory=list)


@dataclass
class _File:
    """A file of the folder that could be saved."""

    path: str
    target: str
    """Its path in the tree, with a link followed."""
    data: bytes
    record: Record
    shown_before: str
    is_known: bool
    newness: int
    """Its record's turn, or this import's if it has been edited since.
    Of two views of one resource the newer wins, and equally new ones must agree."""
    is_taken: bool = False

    def is_held_by(self, snapshot: Snapshot) -> bool:
        return snapshot.holds(self.target, self.data, self.record.colors)


def _files_in(root: Path, snapshot: Snapshot, folder: str = "") -> Iterator[str]:
    tree = snapshot.tree
    with on_host(root / folder):
        entries = sorted(os.scandir(root / folder), key=lambda entry: entry.name)
    for entry in entries:
        path = join(folder, entry.name)
        is_our_link = entry.is_symlink() and tree.resolve(path) != path
        if entry.name.startswith(".") or path == README or is_our_link:
            continue
        if entry.is_dir() and isinstance(tree.find(path), Folder):
            yield from _files_in(root, snapshot, path)
        elif tree.find(path) or not is_editors_own(entry.name):
            yield path


def _why_unsavable(snapshot: Snapshot, path: str) -> str | None:
    if isinstance(view := snapshot.tree.find(path), View):
        return None if view.encode else "it is read-only"
    folder, name = split(path)
    names = snapshot.stored_names(folder)
    return names.why_invalid(name) if names else "the image has no such file"


class _Import:
    def __init__(self, root: Path, image: LiveImage, manifest: Manifest, take_all: bool) -> None:
        self.result = Imported()
        self._before = before = image.version.snapshot
        self._earlier = EarlierStates(image)
        self._take_all = take_all
        self._manifest = manifest
        self._turn = next_turn(manifest)
        found = (self._read(root, path) for path in _files_in(root, before))
        self.files = [file for file in found if file]
        for file in self.files:
            file.is_taken = self._is_wanted(file)

    def _read(self, root: Path, path: str) -> _File | None:
        tree, known = self._before.tree, self._manifest.get(path)
        target = path if "\\" in path else tree.resolve(path)
        if why := _why_unsavable(self._before, target):
            is_edited = known and known.file != digest_of(
                read_host_file(root / path, limits.FILE_BYTES)
            )
            if is_edited or not (known or tree.find(target)):
                self.result.warnings.append(f"{path} is left out: {why}")
            return None
        data = read_host_file(root / path, limits.FILE_BYTES)
        record = known or Record("", "")
        shown = record.look(tree, target)
        if not known:
            record.file = record.shown = shown
            if shown and tree.view(target).encode_from:
                record.colors = colors_of(tree.read(target))
        newness = self._turn if digest_of(data) != record.file else record.turn
        return _File(path, target, data, record, shown, bool(known), newness)

    def _is_wanted(self, file: _File) -> bool:
        record, shown, digest = file.record, file.shown_before, digest_of(file.data)
        is_edited = file.newness == self._turn
        is_unexplained = shown not in (record.outdated_to, *record.earlier)
        may_be_old = not file.is_known if is_edited else is_unexplained and shown != record.shown
        if may_be_old and self._is_old(file):
            return False
        if is_edited:
            if shown not in (record.shown, digest, *record.earlier) and not record.cells:
                self.result.warnings.append(
                    f"{file.path} replaces changes made in the image since it was extracted"
                )
            return True
        if shown == record.shown:
            return False
        if shown == record.outdated_to:
            if self._take_all:
                self.result.warnings.append(
                    f"{file.path} is left out: it would take back what this folder's other files "
                    f"have saved; {_PUT_STORES_IT}"
                )
            return False
        return self._take_all or shown in record.earlier

    def _is_old(self, file: _File) -> bool:
        """Where the manifest does not tell: whether another file's save has made this one old."""
        before, record = self._before, file.record
        view = before.tree.find(file.target)
        then = self._earlier.that_showed(file.target, file.data)
        if not (then and isinstance(view, View)) or file.is_held_by(before):
            return False
        for other in self.files:
            its_view = before.tree.find(other.target)
            is_rival = isinstance(its_view, View) and view.overlaps(its_view)
            if is_rival and other.is_held_by(before) and not other.is_held_by(then):
                why = f"it is what the image showed before {other.path} was saved"
                self.result.warnings.append(f"{file.path} is left out: {why}; {_PUT_STORES_IT}")
                if not file.is_known:
                    record.file = digest_of(file.data)
                    record.shown = record.look(then.tree, file.target)
                    record.cells = sheets.cells_of(then.tree.view(file.target))
                record.outdated_to = file.shown_before
                return True
        return False

    def _rank(self, file: _File) -> tuple[int, bool, SaveOrder]:
        """Raw files come first, so that a view which agrees with one changes nothing."""
        view = self._before.tree.find(file.target)
        if isinstance(view, View):
            return file.newness, not view.is_raw, view.order
        return file.newness, True, SaveOrder.NEW_FILE

    def apply(self, track: ShowProgress) -> Snapshot:
        snapshot, series = self._before, SaveSeries(self._before)

        def write(file: _File) -> None:
            nonlocal snapshot
            snapshot = self._write(snapshot, series, file)

        as_room_allows(write, sorted((f for f in self.files if f.is_taken), key=self._rank), track)
        return snapshot

    def _write(self, snapshot: Snapshot, series: SaveSeries, file: _File) -> Snapshot:
        record, view = file.record, self._before.tree.find(file.target)
        data, colors, cells = file.data, record.colors, record.cells
        warnings: list[str] = []
        if isinstance(view, View) and view.also_shows:
            # Taking a sheet that was not edited is what `--all` is for, and then all of it counts.
            is_whole = self._take_all and file.newness != self._turn
            known = sheets.following(cells, sheets.cells_of(view)) if is_whole else cells
            with at(file.target):
                data, colors, cells, warnings = sheets.merged(view, data, colors, known)
        saved = file.target, data, colors
        outcome, is_stale, replaces = series.write(snapshot, *saved)
        for other in self.files if replaces else ():
            if other.is_taken and other.target in replaces and other.newness == file.newness:
                resource = max(snapshot.tree.view(each.target).resource for each in (file, other))
                both = f"{other.path} and {file.path} are both edited views of {resource}"
                raise Invalid(f"{both}; keep one")
        if outcome.snapshot is not snapshot:
            series.note(*saved)
            self.result.paths.append(file.path)
        self.result.warnings += [f"{file.path}: {each}" for each in (*warnings, *outcome.warnings)]
        shown = file.shown_before if is_stale else record.look(outcome.snapshot.tree, file.target)
        file.record = replace(record, file=digest_of(file.data), shown=shown, is_edit=True)
        file.record.cells = cells
        file.record.turn = record.turn if is_stale else file.newness
        file.record.follows(*record.earlier, record.shown, file.shown_before)
        file.is_taken = not is_stale
        return outcome.snapshot

    def review(self, after: Snapshot) -> None:
        """Note what the image shows now, and name the files that it does not hold."""
        outdated = []
        for file in self.files:
            record = self._manifest[file.path] = file.record
            is_untouched = after is self._before
            shown = file.shown_before if is_untouched else record.look(after.tree, file.target)
            if shown == record.shown:
                record.outdated_to = None if file.is_taken else record.outdated_to
            elif file.is_taken or file.shown_before in (record.shown, record.outdated_to):
                may_be_work = record.is_edit or not file.is_known
                if shown != record.outdated_to and may_be_work and not file.is_taken:
                    outdated.append(file.path)
                record.outdated_to = shown
            elif shown != record.outdated_to and not file.is_held_by(after):
                self.result.differing.append(file.path)
                self.result.warnings.append(
                    f"{file.path} is left out: it differs from the image, which may be the newer; "
                    "'import --all' takes it"
                )
        if outdated:
            self.result.warnings.append(
                f"this import changed what the image shows at {listed(outdated)}"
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
