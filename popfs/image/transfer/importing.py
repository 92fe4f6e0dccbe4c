"""Taking the edited files of a folder into an image, as one save.

1. The edited files go into the folder's own state of the game, by the rule for every save.
2. `merge` brings that state into the image.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from popfs.errors import Invalid, NoRoom, NotFound, PopfsError
from popfs.image.extracted.files import (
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
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.opening import folder_lock, open_folder, recall_history
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.merge import Keys, Merged, Side, merge, values_at
from popfs.image.overwritten import overwritten_frames, overwritten_parts
from popfs.image.progress import ShowProgress, untracked
from popfs.image.save_rule import PUT_STORES_IT, save
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.timeline import Step, Timeline
from popfs.image.units import COLORS, differs, is_raw, is_settings, overlaps_any, unit_at
from popfs.text import counted, listed

_MAY_BE_NEWER = "is left out: it differs from the image, which may be the newer"
_ALL = "'import --all' takes it"


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str] = field(default_factory=list)
    """The files that changed the image."""
    differing: list[str] = field(default_factory=list)
    """Those that differ from the image and were left out."""
    warnings: list[str] = field(default_factory=list)


def _is_same_kind(one: Snapshot, other: Snapshot) -> bool:
    """Otherwise the image has the folder's files converted, or lacks them, and cannot stand in."""
    return one.game.kind == other.game.kind


class _Import:
    def __init__(self, folder: ExtractedFolder, image: LiveImage, track: ShowProgress) -> None:
        self.result = Imported()
        self._image_past = image.timeline()
        self._folder, self._image, self._track = folder, image, track
        self._edited: dict[str, bytes] = {}
        self._apart: set[str] = set()
        """The files whose units the folder's state and the image have differently."""
        self._written: list[Shown] = []
        """The units that the edited files have changed in the folder's state."""

    def _warn(self, units: Iterable[Shown], predicate: str) -> None:
        self.result.warnings += (f"{name} {predicate}" for name in named(units).values())

    def save_edits(self) -> Outcome:
        """The first step."""
        folder, image, known = self._folder, self._folder.image, self._folder.manifest.files
        for file in files_in(folder.root, image.tree):
            why = why_unsavable(image, file)
            if why and file not in known:
                is_edited = not image.tree.find(target_of(image.tree, file))
            elif is_edited := digest_of(data := folder.read(file)) != known.get(file):
                self._edited |= {} if why else {file: data}
            if why and is_edited:
                self.result.warnings.append(f"{file} is left out: {why}")
        unknown = [file for file in self._edited if file not in known]
        missing = [f for f in folder.files if not folder.game.tree.find(target_of(image.tree, f))]
        self._apart = {each.file for each in folder.differing(image, folder.files)}
        if unknown or missing or (not self._apart and _is_same_kind(folder.game, image)):
            self.result.warnings += folder.follow_image({*unknown, *missing})
            unedited = (file for file in missing if file not in self._edited)
            self._warn(folder.not_in_state(unedited), f"{_MAY_BE_NEWER}; {PUT_STORES_IT}")
        folder.files += unknown
        for file in unknown:
            folder.note_colors(file)
        try:
            outcome = self._write(recall_history(folder, self._image, unknown))
        except NoRoom:
            # Room may have been made in the image, which the folder's state knows nothing of.
            others = {file for file in folder.files if file not in folder.manifest.edits}
            stale = folder.differing(image, sorted(others))
            self._warn(stale, "differs from the image, which is the newer; extract it again")
            self.result.warnings += folder.follow_image(others)
            outcome = self._write(0)
        self._warn_of_unknown([each for each in self._written if each.file in unknown], outcome)
        return outcome

    def _warn_of_unknown(self, units: list[Shown], edits: Outcome) -> None:
        """The folder knows nothing of what these files overwrite, but the image's history may."""
        image, past = self._folder.image, self._image_past
        cells = {each.path: past.changes_to(each.unit) for each in units if each.is_cell}
        self.result.warnings += overwritten_frames(image, cells)
        for file, path, is_cell, _ in units:
            if not is_cell and image.tree.find(path):
                found = overwritten_parts(image, edits.snapshot, path, past, is_foreign=True)
                self.result.warnings += (f"{file}: {warning}" for warning in found)

    def _write(self, recalled: int) -> Outcome:
        folder, base = self._folder, self._folder.game
        outcome, self._written = Outcome(base), []
        # A picture may have been painted in colours that only the image has had.
        recolorings = (change.step.before for change in self._image_past.changes_to(COLORS))
        colors = [Step(before, {COLORS: ""}) for before in (lambda: folder.image, *recolorings)]
        past = folder.states.timeline(recalled, Timeline(colors))

        def write(file: str) -> None:
            nonlocal outcome
            now, so_far = outcome.snapshot, Step(lambda: base, outcome.changes, is_same_copy=True)
            path, data = target_of(base.tree, file), self._edited[file]
            timeline = past if now is base else Timeline([so_far], past)
            saved = save(now, path, data, timeline, extracted_in=folder.extracted_colors(file))
            units = shown_by(now.tree, [file])
            self._add_written([u for u in units if u.unit in saved.changes], now, saved.snapshot)
            outcome = outcome.followed_by(saved, file)

        files = sorted(self._edited, key=lambda f: save_order(base.tree, target_of(base.tree, f)))
        as_room_allows(write, files, self._track)
        return outcome

    def _add_written(self, units: list[Shown], before: Snapshot, after: Snapshot) -> None:
        files = {each.unit.resource: each.file for each in units}
        for earlier in self._written:
            resource = earlier.unit.resource
            if resource in files and differs(before.tree, after.tree, earlier.path):
                both = f"{earlier.file} and {files[resource]} are both edited views of {resource}"
                raise Invalid(f"{both}; keep one")
        self._written += units

    def merge(self, edits: Outcome, take_all: bool) -> Merged:
        """The second step. The folder then has its new state."""
        folder, base, theirs = self._folder, self._folder.game, edits.snapshot
        # Only these can differ between any two of the three states. A save may move any raw file.
        resources, written = {unit.resource for unit in edits.changes}, set(self._written)
        shown = [
            each
            for each in folder.shown(folder.files)
            if each.file in self._apart
            or each.file in self._edited
            or each.unit.resource in resources
            or (resources and is_raw(base.tree, each.path))
        ]
        files = [*dict.fromkeys(each.file for each in shown)]
        changed = folder.differing(theirs, files)
        edited = [u for u in shown if u in written or (u.file in self._edited and not u.is_cell)]
        folder.note_edits(self._edited, edited)
        self._warn((each for each in self._written if each.file in folder.outdated), REPLACES)
        agreeing = {
            each
            for each in changed
            if each in written
            or (each in edited and folder.shown_in(theirs, [each], self._edited[each.file]))
        }
        overtaken = [each for each in changed if each not in agreeing]
        if names := [*named(filter(folder.is_edit, overtaken)).values()]:
            what = listed(names)
            self.result.warnings.append(f"this import changed what the image shows at {what}")
        folder.outdated -= {each.file for each in agreeing}
        folder.note_outdated(overtaken)
        forced = {exact_paths(base.tree, u.path)[-1] for u in edited}

        def takes(path: str, side: Side) -> bool:
            if take_all or (path in forced and not is_settings(base.tree, path)):
                return True
            # A raw file can hold other units, which only the image has changed.
            return side is not Side.OURS and not (side is Side.BOTH and is_raw(base.tree, path))

        if base is folder.image:
            merged = Merged(replace(edits, warnings=()), {u.path: {Side.THEIRS} for u in written})
        elif gone := [unit.file for unit in written if not theirs.tree.find(unit.path)]:
            raise Invalid("another edited file renames it; import them one at a time", gone[0])
        else:
            paths = folder.paths_for(shown)
            merged = merge(base, folder.image, theirs, paths, takes, self._is_behind, self._track)
        self._report_stored(merged, shown)
        folder.move_to(theirs, edits.changes, changed)
        self._report_left_out(merged, files, take_all)
        return merged

    def _is_behind(self, path: str, keys: Keys, value: object) -> bool:
        """An earlier content of the folder's is the newer if someone has gone back to it."""
        folder, unit = self._folder, unit_at(self._folder.game.tree, path)
        if not folder.once_had(path, keys, value):
            return False
        own = values_at(folder.game.tree, path).get(keys)
        is_edit = overlaps_any(unit, folder.edited_units())
        left = self._image_past.replaced_by_saves(unit, or_undo=not is_edit)
        return all(values_at(then.tree, path).get(keys) != own for then in left)

    def _report_stored(self, merged: Merged, shown: list[Shown]) -> None:
        folder, written, past = self._folder, set(self._written), self._folder.states.timeline()
        by_resource: dict[str, list[Shown]] = {}
        for each in shown:
            by_resource.setdefault(each.unit.resource, []).append(each)
        stored: dict[Shown, set[Side]] = {}
        for path, sides in sorted(merged.taken.items()):
            unit = unit_at(folder.game.tree, path)
            files = [each for each in by_resource[unit.resource] if unit.overlaps(each.unit)]
            last = [change.through for change in past.changes_to(unit)[:1]]
            holder = max(files, key=lambda each: (each.file in last, folder.is_edit(each)))
            for each in [each for each in files if each in written] or [holder]:
                stored.setdefault(each, set()).update(sides)
        self.result.paths = [*named(stored)]
        self._warn((each for each in stored if stored[each] & {Side.BOTH, Side.OURS}), REPLACES)
        behind = [each for each in stored if Side.NEITHER in stored[each]]
        again = (each for each in behind if each.is_cell and folder.is_edit(each))
        self._warn(again, "was stored again: the image lacked this earlier edit")
        why = "the image had what an earlier 'extract' gave; 'popfs undo' takes this import back"
        unedited = (each for each in behind if not folder.is_edit(each))
        self._warn(unedited, f"was stored, though it was not edited here: {why}")

    def _report_left_out(self, merged: Merged, files: list[str], take_all: bool) -> None:
        folder, result = self._folder, merged.outcome.snapshot
        tree = folder.game.tree
        taken = [unit_at(tree, path) for path in merged.taken if not is_settings(tree, path)]
        differing = folder.differing(result, files)
        left_out = [each for each in differing if not overlaps_any(each.unit, taken)]
        self.result.differing = [*named(left_out)]
        for each in left_out:
            if is_settings(tree, each.path):
                ours, theirs = values_at(result.tree, each.path), values_at(tree, each.path)
                keys = listed([".".join(key) for key in theirs if theirs[key] != ours.get(key)])
                self.result.warnings.append(f"{keys} in {each.file} {_MAY_BE_NEWER}; {_ALL}")
        rest = [each for each in left_out if not is_settings(tree, each.path)]
        self._warn(filter(folder.is_edit, rest), f"{_MAY_BE_NEWER}; it holds your edit; {_ALL}")
        self._warn((each for each in rest if not folder.is_edit(each)), f"{_MAY_BE_NEWER}; {_ALL}")
        if take_all:
            why = "it would take back what this folder's other files have saved"
            unedited = [file for file in folder.files if file not in self._edited]
            self._warn(folder.not_in_state(unedited), f"is left out: {why}; {PUT_STORES_IT}")
        if not left_out and _is_same_kind(folder.game, result):
            folder.move_to(result, {}, differing)


def import_folder(
    image: LiveImage, root: Path, take_all: bool = False, track: ShowProgress = untracked
) -> Imported:
    """Stores every edit or, if one is refused, none. Deleting a file deletes nothing."""
    if not root.is_dir():
        raise NotFound("no such folder", str(root))
    with folder_lock(root), image.saving():
        folder = open_folder(root, image, may_forget=take_all)
        work = _Import(folder, image, track)
        edits, result = work.save_edits(), work.result
        merged = work.merge(edits, take_all)
        what = result.paths[0] if len(result.paths) == 1 else counted(len(result.paths), "file")
        saved = image.store(f"import {what}", merged.outcome)
        result.warnings = [*dict.fromkeys([*edits.warnings, *saved.warnings, *result.warnings])]
        try:
            folder.save()
        except PopfsError as error:
            result.warnings.append(f"{error}; another import would take the same files again")
    return result
