"""Saving a folder's edited files into its own state of the game, by the rule for every save."""

from collections.abc import Iterable, Mapping

from popfs.errors import Invalid, NoRoom, PopfsError
from popfs.image.extracted.files import (
    MAY_BE_NEWER,
    REPLACES,
    Shown,
    files_in,
    named,
    save_order,
    shown_by,
    target_of,
    why_unsavable,
)
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.opening import recall_past
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.overwritten import frames_warning, overwritten_frames, overwritten_parts
from popfs.image.progress import ShowProgress
from popfs.image.save_rule import PUT_STORES_IT, save
from popfs.image.snapshot import Outcome, Snapshot, as_room_allows
from popfs.image.timeline import Step, Timeline
from popfs.image.units import COLORS, differs, is_raw
from popfs.text import listed


class FolderEdits:
    """Finds and saves the edits. The folder keeps its old state, and `outcome` has the new one.

    `watch` finds the edits itself, and gives them as `watched`. One of those that cannot be saved
    goes into `refused`, and does not stop the others.
    """

    def __init__(
        self,
        folder: ExtractedFolder,
        image: LiveImage,
        track: ShowProgress,
        watched: Mapping[str, bytes] | None = None,
    ) -> None:
        self._folder, self._track = folder, track
        self.is_watched = watched is not None
        self.refused: dict[str, PopfsError] = {}
        self.image_past = image.timeline()
        self.warnings: list[str] = []
        self.files = self._read_edited() if watched is None else dict(watched)
        self.written: list[Shown] = []
        """The units that those files have changed."""
        unknown = [file for file in self.files if file not in folder.manifest.files]
        apart = {each.file for each in folder.differing(folder.image, folder.files)}
        self._catch_up(unknown, is_apart=bool(apart))
        try:
            self.outcome = self._save_all(recall_past(folder, image, unknown))
        except NoRoom:
            self._make_room()
            self.outcome = self._save_all(0, is_last_try=True)
        self.files = {file: data for file, data in self.files.items() if file not in self.refused}
        resources = {unit.resource for unit in self.outcome.changes}
        self.in_question = [
            each
            for each in folder.shown(folder.files)
            if each.file in apart
            or each.file in self.files
            or each.unit.resource in resources
            # A save may move any raw file.
            or (resources and is_raw(folder.game.tree, each.path))
        ]
        """All that can differ between the old state, the new one and the image."""
        files = dict.fromkeys(each.file for each in self.in_question)
        self.changed = folder.differing(self.outcome.snapshot, files)
        self.edited = [*self.written, *(u for u in folder.shown(self.files) if not u.is_cell)]
        self._warn_of_unknown([each for each in self.written if each.file in unknown])
        self._note_in_manifest()

    def warn(self, units: Iterable[Shown], predicate: str) -> None:
        self.warnings += (f"{name} {predicate}" for name in named(units).values())

    def _read_edited(self) -> dict[str, bytes]:
        folder, image, known = self._folder, self._folder.image, self._folder.manifest.files
        edited = {}
        for file in files_in(folder.root, image.tree):
            why = why_unsavable(image, file)
            if why and file not in known:
                if not image.tree.find(target_of(image.tree, file)):
                    self.warnings.append(f"{file} is left out: {why}")
            elif digest_of(data := folder.read(file)) != known.get(file):
                if why:
                    self.warnings.append(f"{file} is left out: {why}")
                else:
                    edited[file] = data
        return edited

    def _catch_up(self, unknown: list[str], is_apart: bool) -> None:
        """Give the folder's state the image's content for files that it knows nothing of.

        Where the two agree on all the folder's files, the image itself can be that state.
        """
        folder, image = self._folder, self._folder.image
        missing = [f for f in folder.files if not folder.game.tree.find(target_of(image.tree, f))]
        if unknown or missing or (not is_apart and folder.is_same_kind(image)):
            self.warnings += folder.follow_image({*unknown, *missing})
            unedited = (file for file in missing if file not in self.files)
            self.warn(folder.not_in_state(unedited), f"{MAY_BE_NEWER}; {PUT_STORES_IT}")
        folder.files += unknown
        for file in unknown:
            folder.note_colors(file)

    def _make_room(self) -> None:
        """Room may have been made in the image since the folder was extracted."""
        folder = self._folder
        unedited = [file for file in folder.files if file not in folder.manifest.edits]
        older = [] if self.is_watched else folder.differing(folder.image, unedited)
        self.warn(older, "differs from the image, which is the newer; extract it again")
        self.warnings += folder.follow_image(set(unedited))

    def _save_all(self, recalled_steps: int, is_last_try: bool = False) -> Outcome:
        folder, base = self._folder, self._folder.game
        outcome, self.written = Outcome(base), []
        # A picture may have been painted in colours that only the image has had.
        recolorings = (change.step.before for change in self.image_past.changes_to(COLORS))
        colors = [Step(before, {COLORS: ""}) for before in (lambda: folder.image, *recolorings)]
        past = folder.states.timeline(recalled_steps, Timeline(colors))

        def save_one(file: str) -> None:
            nonlocal outcome
            now, so_far = outcome.snapshot, Step(lambda: base, outcome.changes, is_same_copy=True)
            path, data = target_of(base.tree, file), self.files[file]
            timeline = past if now is base else Timeline([so_far], past)
            saved = save(now, path, data, timeline, extracted_in=folder.extracted_colors(file))
            units = [each for each in shown_by(now.tree, [file]) if each.unit in saved.changes]
            self._refuse_disagreement(units, now, saved.snapshot)
            self.written += units
            outcome = outcome.followed_by(saved, file)

        def save_or_refuse(file: str) -> None:
            try:
                save_one(file)
                self.refused.pop(file, None)
            except PopfsError as error:
                self.refused[file] = error
                if isinstance(error, NoRoom) or not self.is_watched:
                    raise

        files = sorted(self.files, key=lambda f: save_order(base.tree, target_of(base.tree, f)))
        try:
            as_room_allows(save_or_refuse, files, self._track)
        except NoRoom:
            if not (self.is_watched and is_last_try):
                raise
        return outcome

    def _refuse_disagreement(self, units: list[Shown], before: Snapshot, after: Snapshot) -> None:
        files = {each.unit.resource: each.file for each in units}
        for earlier in self.written:
            resource = earlier.unit.resource
            if resource in files and differs(before.tree, after.tree, earlier.path):
                both = f"{earlier.file} and {files[resource]} are both edited views of {resource}"
                stored = (
                    f"{earlier.file} was stored. Delete {files[resource]}, and it comes back as "
                    "the game has it"
                )
                raise Invalid(f"{both}; {stored if self.is_watched else 'keep one'}")

    def _warn_of_unknown(self, units: list[Shown]) -> None:
        """The folder knows nothing of what these files overwrite, but the image's history may."""
        image, past, saved = self._folder.image, self.image_past, self.outcome.snapshot
        cells = {each.path: past.changes_to(each.unit) for each in units if each.is_cell}
        self.warnings += frames_warning(overwritten_frames(image, cells))
        for file, path, is_cell, _ in units:
            if not is_cell and image.tree.find(path):
                found = overwritten_parts(image, saved, path, past, own_file=None)
                self.warnings += (f"{file}: {warning}" for warning in found)

    def _note_in_manifest(self) -> None:
        """Record the edits, and name those of the folder's other files that they overwrite."""
        folder, saved, written = self._folder, self.outcome.snapshot, set(self.written)
        folder.note_edits(self.files, self.edited)
        self.warn((each for each in self.written if each.file in folder.outdated), REPLACES)
        unwritten = set(self.edited).intersection(self.changed) - written
        current = written | {
            u for u in unwritten if folder.shown_in(saved, [u], self.files[u.file])
        }
        overtaken = [each for each in self.changed if each not in current]
        names = [*named(filter(folder.is_edit, overtaken)).values()]
        # A watched file was made from those earlier edits, unless it has been named above.
        if names and not self.is_watched:
            self.warnings.append(
                f"this import changed what the image shows at {listed(names)}; "
                "if that had newer work, 'popfs undo' takes this import back"
            )
        folder.outdated -= {each.file for each in current}
        folder.note_outdated(overtaken)
