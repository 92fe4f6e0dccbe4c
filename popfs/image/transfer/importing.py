"""Taking the edited files of a folder into an image, as one save.

1. The edited files go into the folder's own state of the game, by the rule for every save.
2. `merge` brings that state into the image.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from popfs.errors import Invalid, NotFound, PopfsError
from popfs.image.extracted.edits import FolderEdits
from popfs.image.extracted.files import MAY_BE_NEWER, REPLACES, Shown, exact_paths, named, target_of
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.opening import folder_lock, open_folder
from popfs.image.live import LiveImage
from popfs.image.merge import Keys, Merged, Side, has_place_for, merge, values_at
from popfs.image.overwritten import overwritten_parts
from popfs.image.progress import ShowProgress, untracked
from popfs.image.save_rule import PUT_STORES_IT
from popfs.image.timeline import Step, Timeline
from popfs.image.units import is_raw, is_settings, overlaps_any, unit_at
from popfs.text import counted, listed
from popfs.tree.findings import worst_first

_ALL = "'import --all' takes it"


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str]
    """The files that changed the image."""
    differing: list[str]
    """Those that differ from the image and were left out."""
    warnings: list[str]
    refused: dict[str, PopfsError] = field(default_factory=dict)


def _merge_into_image(
    folder: ExtractedFolder, edits: FolderEdits, take_all: bool, track: ShowProgress
) -> Merged:
    base, theirs, tree = folder.game, edits.outcome.snapshot, folder.game.tree
    if base is folder.image:
        taken = {each.path: {Side.THEIRS} for each in edits.written}
        return Merged(replace(edits.outcome, warnings=()), taken)
    if gone := [each.file for each in edits.written if not theirs.tree.find(each.path)]:
        raise Invalid("another edited file renames it; import them one at a time", gone[0])
    edited = {exact_paths(tree, each.path)[-1] for each in edits.edited}

    def takes(path: str, side: Side) -> bool:
        if take_all or (path in edited and not is_settings(tree, path)):
            return True
        # A raw file can hold other units, which only the image has changed.
        return side is not Side.OURS and not (side is Side.BOTH and is_raw(tree, path))

    def is_behind(path: str, keys: Keys, value: object) -> bool:
        """An earlier content of the folder's is the newer if someone has gone back to it."""
        if edits.is_watched or not folder.once_had(path, keys, value):
            return False
        unit, own = unit_at(tree, path), values_at(tree, path).get(keys)
        is_edit = overlaps_any(unit, folder.edited_units())
        left = edits.image_past.replaced_by_saves(unit, or_undo=not is_edit)
        return all(values_at(then.tree, path).get(keys) != own for then in left)

    paths = folder.paths_for(edits.in_question)
    return merge(base, folder.image, theirs, paths, takes, is_behind, track)


def _report_stored(folder: ExtractedFolder, edits: FolderEdits, merged: Merged) -> list[str]:
    """Returns the files whose content went into the image."""
    written, base = set(edits.written), folder.game
    past = Timeline([Step(lambda: base, edits.outcome.changes)], folder.states.timeline())
    by_resource: dict[str, list[Shown]] = {}
    for each in edits.in_question:
        by_resource.setdefault(each.unit.resource, []).append(each)
    stored: dict[Shown, set[Side]] = {}
    for path, sides in sorted(merged.taken.items()):
        unit = unit_at(folder.game.tree, path)
        files = [each for each in by_resource[unit.resource] if unit.overlaps(each.unit)]
        last = [change.through for change in past.changes_to(unit)[:1]]
        newest = max(files, key=lambda each: (each.file in last, folder.is_edit(each)))
        for each in [each for each in files if each in written] or [newest]:
            stored.setdefault(each, set()).update(sides)
    # An edit that took work back in the folder does so again in each image that has that work.
    for file, path, _, _ in stored if folder.game is not folder.image else ():
        if folder.image.tree.find(path):
            own = target_of(folder.game.tree, file)
            found = overwritten_parts(folder.image, merged.outcome.snapshot, path, past, own)
            edits.warnings += (f"{file}: {warning}" for warning in found)
    edits.warn((each for each in stored if stored[each] & {Side.BOTH, Side.OURS}), REPLACES)
    behind = [each for each in stored if Side.NEITHER in stored[each]]
    cells = (each for each in behind if each.is_cell and folder.is_edit(each))
    edits.warn(cells, "was stored again: the image lacked this earlier edit")
    why = "the image had what an earlier 'extract' gave; 'popfs undo' takes this import back"
    unedited = (each for each in behind if not folder.is_edit(each))
    edits.warn(unedited, f"was stored, though it was not edited here: {why}")
    return [*named(stored)]


def _report_left_out(
    folder: ExtractedFolder, edits: FolderEdits, merged: Merged, differing: list[Shown]
) -> list[str]:
    """Returns the files that the image does not agree with, though nothing of them was stored."""
    tree, result = folder.game.tree, merged.outcome.snapshot.tree
    taken = [unit_at(tree, path) for path in merged.taken if not is_settings(tree, path)]
    left_out = [each for each in differing if not overlaps_any(each.unit, taken)]
    lacking = [each for each in left_out if not has_place_for(merged.outcome.snapshot, each.path)]
    edits.warn(lacking, "is left out: the image has no such frame")
    settings = [each for each in left_out if is_settings(tree, each.path)]
    whole = [each for each in left_out if each not in (*lacking, *settings)]
    edits.warn(
        filter(folder.is_edit, whole), f"{MAY_BE_NEWER}; the file has an edit of yours; {_ALL}"
    )
    edits.warn((each for each in whole if not folder.is_edit(each)), f"{MAY_BE_NEWER}; {_ALL}")
    for each in settings:
        ours, theirs = values_at(result, each.path), values_at(tree, each.path)
        keys = listed([".".join(keys) for keys in theirs if theirs[keys] != ours.get(keys)])
        edits.warnings.append(f"{keys} in {each.file} {MAY_BE_NEWER}; {_ALL}")
    return [*named(left_out)]


def import_folder(
    image: LiveImage, root: Path, take_all: bool = False, track: ShowProgress = untracked
) -> Imported:
    """Stores every edit or, if one is refused, none. Deleting a file deletes nothing."""
    if not root.is_dir():
        raise NotFound("no such folder", str(root))
    with folder_lock(root), image.saving():
        folder = open_folder(root, image, may_forget=take_all)
        edits = FolderEdits(folder, image, track)
        merged = _merge_into_image(folder, edits, take_all, track)
        paths, result = _report_stored(folder, edits, merged), merged.outcome.snapshot
        folder.move_to(edits.outcome.snapshot, edits.outcome.changes, edits.changed)
        differing = folder.differing(result, dict.fromkeys(u.file for u in edits.in_question))
        left_out = _report_left_out(folder, edits, merged, differing)
        if take_all:
            old = folder.not_in_state(file for file in folder.files if file not in edits.files)
            why = "it would take back what this folder's other files have saved"
            edits.warn(old, f"is left out: {why}; {PUT_STORES_IT}")
        if not left_out and folder.is_same_kind(result):
            folder.move_to(result, {}, differing)
        warnings = _store(image, "import", paths, edits, merged)
        try:
            folder.save()
        except PopfsError as error:
            warnings.append(f"{error}; another import would take the same files again")
    return Imported(paths, left_out, warnings)


def import_watched(
    image: LiveImage, folder: ExtractedFolder, files: Mapping[str, bytes]
) -> Imported:
    """Inside `image.saving`, store those of `files` that can be stored. The caller saves `folder`.

    Nothing else is stored, so an earlier edit that was undone stays undone.
    """
    edits = FolderEdits(folder, image, untracked, files)
    merged = _merge_into_image(folder, edits, False, untracked)
    paths = _report_stored(folder, edits, merged)
    folder.move_to(edits.outcome.snapshot, edits.outcome.changes, edits.changed)
    warnings = _store(image, "save", paths, edits, merged)
    # Of several saved views of a unit, the first made the change and the others agreed with it.
    current = edits.files.keys() - folder.outdated - {*paths} if paths else ()
    agreeing = (u for u in edits.changed if u.file in current and not u.is_cell)
    return Imported([*paths, *named(agreeing)], [], warnings, edits.refused)


def _store(
    image: LiveImage, verb: str, paths: list[str], edits: FolderEdits, merged: Merged
) -> list[str]:
    """Returns all the warnings."""
    what = paths[0] if len(paths) == 1 else counted(len(paths), "file")
    saved = image.store(f"{verb} {what}", merged.outcome)
    return worst_first([*edits.outcome.warnings, *saved.warnings, *edits.warnings])
