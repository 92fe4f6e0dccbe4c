"""Taking the edited files of a folder into an image, as one save.

1. The edited files go into the folder's own state of the game, by the rule for every save.
2. `merge` brings that state into the image.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from popfs.errors import Invalid, NotFound, PopfsError
from popfs.image import save_rule
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.merge import Merged, Side, merge
from popfs.image.progress import ShowProgress, untracked
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.timeline import Step, Timeline
from popfs.image.transfer.folder_files import (
    REPLACES,
    Shown,
    exact_paths,
    files_in,
    named,
    save_order,
    shown_by,
    target_of,
    why_unsavable,
)
from popfs.image.transfer.folder_state import FolderState
from popfs.image.transfer.opening import opened_folder, recall_history
from popfs.image.units import COLORS, differs, overlaps_any, unit_at
from popfs.media.png import compressed
from popfs.text import counted, listed
from popfs.tree import View


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str] = field(default_factory=list)
    """The files that changed the image."""
    differing: list[str] = field(default_factory=list)
    """Those that differ from the image and were left out."""
    warnings: list[str] = field(default_factory=list)


class _Import:
    def __init__(self, folder: FolderState, image: LiveImage, track: ShowProgress) -> None:
        self.result = Imported()
        self._folder, self._image, self._track = folder, image, track
        self._edited: dict[str, bytes] = {}
        self._written: list[Shown] = []
        """The units that the edited files have changed in the folder's state."""

    def _warn(self, units: Iterable[Shown], predicate: str) -> None:
        self.result.warnings += (f"{name} {predicate}" for name in named(units).values())

    def find_edits(self) -> Timeline:
        """Returns the past against which they are saved."""
        folder, image, known = self._folder, self._folder.image, self._folder.manifest.files
        for file in files_in(folder.root, image.tree):
            why = why_unsavable(image, file)
            if why and file not in known:
                if not image.tree.find(target_of(image.tree, file)):
                    self.result.warnings.append(f"{file} is left out: {why}")
            elif digest_of(data := folder.read(file)) != known.get(file):
                if why:
                    self.result.warnings.append(f"{file} is left out: {why}")
                else:
                    self._edited[file] = data
        unknown = {file: data for file, data in self._edited.items() if file not in known}
        missing = [f for f in folder.files if not folder.game.tree.find(target_of(image.tree, f))]
        if unknown or missing or not folder.differing(image, folder.files):
            self.result.warnings += folder.follow_image({*unknown, *missing})
        folder.files += unknown
        for file in unknown:
            folder.note_colors(file)
        # A picture may have been painted in colours that only the image has had.
        recolorings = [change.step for change in self._image.timeline().changes_to(COLORS)]
        befores = [lambda: image, *(step.before for step in recolorings)]
        colors = Timeline([Step(before, {COLORS: ""}) for before in befores])
        return folder.timeline(recall_history(folder, self._image, unknown), colors)

    def save_edits(self, past: Timeline) -> Outcome:
        folder, base = self._folder, self._folder.game
        outcome, self._written = Outcome(base), []

        def write(file: str) -> None:
            nonlocal outcome
            now, path = outcome.snapshot, target_of(base.tree, file)
            so_far = [Step(lambda: base, outcome.changes, is_same_copy=True)] * (now is not base)
            colors = folder.extracted_colors(file)
            saved = save_rule.save(
                now, path, self._edited[file], Timeline(so_far, past), extracted_in=colors
            )
            units = [
                u for u in shown_by(now.tree, [file]) if unit_at(now.tree, u.path) in saved.changes
            ]
            self._refuse_rivals(units, now, saved.snapshot)
            self._written += units
            outcome = outcome.followed_by(saved, file)

        files = sorted(self._edited, key=lambda f: save_order(base.tree, target_of(base.tree, f)))
        as_room_allows(write, files, self._track)
        return outcome

    def _refuse_rivals(self, units: list[Shown], before: Snapshot, after: Snapshot) -> None:
        own = {unit_at(before.tree, unit.path).resource: unit for unit in units}
        for earlier in self._written if own else ():
            resource = unit_at(self._folder.game.tree, earlier.path).resource
            if resource in own and differs(before.tree, after.tree, earlier.path):
                both = f"{earlier.file} and {own[resource].file} are both edited views"
                raise Invalid(f"{both} of {resource}; keep one")

    def merge(self, edits: Outcome, take_all: bool) -> Merged:
        folder, base, theirs = self._folder, self._folder.game, edits.snapshot
        manifest, tree = folder.manifest, base.tree
        for file, data in self._edited.items():
            manifest.files[file] = digest_of(data)
        whole = [unit for unit in shown_by(tree, self._edited) if not unit.is_cell]
        overwritten = [
            unit
            for unit in shown_by(tree, [f for f in folder.files if f in manifest.edits])
            if unit.path in manifest.edits[unit.file] and unit not in self._written
        ]
        overwritten += [unit for unit in whole if unit not in self._written]
        if names := named(u for u in overwritten if differs(tree, theirs.tree, u.path)):
            what = listed([*names.values()])
            self.result.warnings.append(f"this import changed what the image shows at {what}")
        for file, path, _ in (*whole, *self._written):
            manifest.edits[file] = [*dict.fromkeys([*manifest.edits.get(file, ()), path])]
        edited = {exact_paths(tree, unit.path)[-1] for unit in (*whole, *self._written)}
        paths = folder.paths_for(shown_by(tree, folder.files))
        if base is folder.image:
            taken = (exact_paths(tree, unit.path)[-1] for unit in self._written)
            return Merged(Outcome(theirs, (), edits.changes), {p: {Side.THEIRS} for p in taken})
        if gone := [unit.file for unit in self._written if not theirs.tree.find(unit.path)]:
            raise Invalid("another edited file renames it; import them one at a time", gone[0])

        def takes(path: str, side: Side) -> bool:
            view = theirs.tree.find(path)
            is_edited = path in edited and not (isinstance(view, View) and view.is_settings)
            is_raw = isinstance(view, View) and view.is_raw
            # A raw file can hold other units, which only the image has changed.
            return (
                take_all
                or is_edited
                or (side is not Side.OURS and not (side is Side.BOTH and is_raw))
            )

        return merge(base, folder.image, theirs, paths, takes, folder.once_had, self._track)

    def report(self, merged: Merged, take_all: bool) -> bool:
        """Once the folder has its new state. Returns whether the image now has all of it."""
        folder, tree, result = self._folder, self._folder.game.tree, merged.outcome.snapshot
        edits, shown = folder.manifest.edits, shown_by(tree, folder.files)
        written, holders = set(self._written), dict[str, Shown]()
        ranked = sorted(shown, key=lambda u: (u in written, u.path in edits.get(u.file, ())))
        for unit in (*ranked, *self._written):
            holders |= dict.fromkeys(exact_paths(tree, unit.path), unit)
            holders[unit.path] = unit
        by_unit = {unit_at(tree, path): unit for path, unit in holders.items() if unit in written}
        stored = {
            by_unit.get(unit_at(tree, path), holders[path]): sides
            for path, sides in merged.taken.items()
        }
        self.result.paths = [*named(stored)]
        self._warn(
            (
                u
                for u, sides in stored.items()
                if Side.BOTH in sides
                or (Side.OURS in sides and u.file in self._edited and not take_all)
            ),
            REPLACES,
        )
        self._warn(
            (unit for unit, sides in stored.items() if unit.is_cell and Side.NEITHER in sides),
            "was stored again: the image lacked this earlier edit",
        )
        taken = [unit_at(tree, path) for path in merged.taken if not _is_settings(result, path)]
        left_out = [
            unit
            for unit in folder.differing(result, folder.files)
            if not overlaps_any(unit_at(tree, unit.path), taken)
        ]
        self.result.differing = [*named(left_out)]
        why = "it differs from the image, which may be the newer"
        self._warn(left_out, f"is left out: {why}; 'import --all' takes it")
        if take_all:
            why = "it would take back what this folder's other files have saved"
            self._warn(self._outdated(), f"is left out: {why}; {save_rule.PUT_STORES_IT}")
        return not left_out

    def _outdated(self) -> list[Shown]:
        """The units of unedited files that the folder's state has otherwise."""
        folder, found = self._folder, []
        for file in (file for file in folder.files if file not in self._edited):
            with suppress(PopfsError):
                units, data = shown_by(folder.game.tree, [file]), folder.read(file)
                if data != compressed(folder.game.tree.read(target_of(folder.game.tree, file))):
                    same = set(folder.shown_in(folder.game, units, data))
                    found += [unit for unit in units if unit not in same]
        return found


def _is_settings(game: Snapshot, path: str) -> bool:
    return isinstance(view := game.tree.find(path), View) and view.is_settings


def import_folder(
    image: LiveImage, root: Path, take_all: bool = False, track: ShowProgress = untracked
) -> Imported:
    """Stores every edit or, if one is refused, none. Deleting a file deletes nothing."""
    if not root.is_dir():
        raise NotFound("no such folder", str(root))
    with image.saving(), opened_folder(root, image, may_forget=take_all) as folder:
        work = _Import(folder, image, track)
        result, past = work.result, work.find_edits()
        edits = work.save_edits(past)
        merged = work.merge(edits, take_all)
        folder.move_to(edits.snapshot, edits.changes)
        if work.report(merged, take_all):
            folder.move_to(merged.outcome.snapshot, {})
        what = result.paths[0] if len(result.paths) == 1 else counted(len(result.paths), "file")
        saved = image.store(f"import {what}", merged.outcome)
        result.warnings = [*dict.fromkeys([*edits.warnings, *saved.warnings, *result.warnings])]
        try:
            folder.save()
        except PopfsError as error:
            result.warnings.append(f"{error}; another import would take the same files again")
    return result
