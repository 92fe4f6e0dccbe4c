"""Judging the changed files that a watch finds at its start. Nobody saw when they were saved."""

from collections.abc import Mapping

from popfs.errors import Invalid, PopfsError
from popfs.image.extracted.files import Shown, target_of
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.merge import values_at
from popfs.image.units import is_settings
from popfs.media.png import compressed

_CHOOSE = "Save it again to store it, or delete it and it comes back as the game has it"
_UNKNOWN = f"not stored, because popfs cannot tell whether it is newer than the game. {_CHOOSE}"
_OVERTAKEN = f"not stored, because the game has a change to it that this file lacks. {_CHOOSE}"


def doubts(folder: ExtractedFolder, files: Mapping[str, bytes]) -> dict[str, PopfsError]:
    """Those of `files` that are not known to be edits of what the game still has, and why."""
    found: dict[str, PopfsError] = {}
    for file, data in files.items():
        is_known = file in folder.manifest.files
        if not is_known and not folder.image.tree.find(target_of(folder.image.tree, file)):
            # A new file replaces nothing, but a folder with no state may be another game's.
            is_doubtful = not folder.manifest.game
        else:
            may_replace = not is_known or _is_overtaken(folder, file, data)
            is_doubtful = may_replace and not _agrees(folder, file, data)
        if is_doubtful:
            found[file] = Invalid(_OVERTAKEN if is_known else _UNKNOWN, file)
    return found


def as_in_game(folder: ExtractedFolder, file: str) -> bytes | None:
    """None if the image has no such file, or it does not decode."""
    try:
        return compressed(folder.image.tree.read(target_of(folder.image.tree, file)))
    except PopfsError:
        return None


def _agrees(folder: ExtractedFolder, file: str, data: bytes) -> bool:
    if data == as_in_game(folder, file):
        return True
    units = folder.shown([file], folder.image)
    return not units or folder.shown_in(folder.image, units, data) == units


def _is_overtaken(folder: ExtractedFolder, file: str, data: bytes) -> bool:
    """A sheet is judged by its cells and settings by their keys, since those are merged."""
    if file in folder.outdated:
        return True
    if not (changed := folder.differing(folder.image, [file])):
        return False
    if changed[0].is_cell:
        return folder.shown_in(folder.game, changed, data) != changed
    if is_settings(folder.game.tree, changed[0].path):
        return _is_key_changed_by_both(folder, changed[0], data)
    return True


def _is_key_changed_by_both(folder: ExtractedFolder, unit: Shown, data: bytes) -> bool:
    try:
        games = folder.game, folder.with_file(folder.game, unit, data), folder.image
    except PopfsError:
        return True
    old, edited, now = (values_at(game.tree, unit.path) for game in games)
    return any(
        old.get(keys) != edited.get(keys) != now.get(keys) != old.get(keys)
        for keys in old | edited | now
    )
