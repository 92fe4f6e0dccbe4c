"""Giving a state to a folder whose manifest has the first format, which has only digests.

The folder starts from the image's state, and gets the content of each file that differs from it,
unless a newer file of the folder has outdated that one.
"""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from popfs.image.extracted.files import (
    REPLACES,
    Shown,
    exact_paths,
    named,
    shown_by,
    target_of,
)
from popfs.image.extracted.folder import ExtractedFolder, view_digest
from popfs.image.extracted.manifest import Manifest
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.image.save_rule import repeats_warning
from popfs.image.snapshot import Snapshot
from popfs.image.units import unit_at
from popfs.lazy import lazy_imports
from popfs.media.sheet_view import SheetView

with lazy_imports():
    from popfs.media import cell_digests


class _Record(NamedTuple):
    """What the first format holds of a file, or of a sheet's cell."""

    file_digest: str
    view_digest: str
    """Of the view when it last matched this file."""
    colors: str
    earlier: list[str]
    outdated_to: str | None
    """The view's digest once another file of the folder had changed it."""
    is_edit: bool
    sync_number: int


def _records(document: Any) -> dict[str, _Record]:
    colors = {path: key for key, paths in document.get("colors", {}).items() for path in paths}
    edits = set(document.get("edits", document["files"]))
    return {
        path: _Record(
            str(digest),
            str(document["views"].get(path, digest)),
            bytes.fromhex(colors.get(path, "")).hex(),
            [*map(str, document.get("earlier", {}).get(path, ()))],
            document.get("outdated", {}).get(path),
            path in edits,
            int(document.get("turns", {}).get(path, 0)),
        )
        for path, digest in document["files"].items()
    }


def _units(folder: ExtractedFolder, document: Any) -> Iterator[tuple[Shown, _Record, bool]]:
    """Each with its record, and whether it has been edited since."""
    tree, records = folder.image.tree, _records(document)
    for file in folder.files:
        path, data = target_of(tree, file), folder.read(file)
        is_edited = digest_of(data) != records[file].file_digest
        cells = _records(document.get("cells", {}).get(file, {"files": {}}))
        if isinstance(view := tree.find(path), SheetView) and cells.keys() == view.frames.keys():
            before = {frame: cell.file_digest for frame, cell in cells.items()}
            painted = cell_digests.painted_since(before, view.sheet, data) if is_edited else ()
            yield from ((u, cells[u.path], u.path in painted) for u in shown_by(tree, [file]))
        else:
            yield Shown(file, path, False, unit_at(tree, path)), records[file], is_edited


def upgraded(root: Path, document: Mapping[str, Any], image: LiveImage) -> ExtractedFolder:
    records, game = _records(document), image.loaded.snapshot
    manifest = Manifest({file: record.file_digest for file, record in records.items()})
    manifest.colors = {file: record.colors for file, record in records.items() if record.colors}
    manifest.edits = {file: [file] for file, record in records.items() if record.is_edit}
    if not manifest.is_sound():
        raise ValueError
    folder, tree = ExtractedFolder(root, manifest, game), game.tree
    past = cache(partial(image.past.first_and_newest, image.loaded.source))

    def was_shown(unit: Shown, record: _Record, games: list[Snapshot]) -> bool:
        digests = (view_digest(each.tree, unit.path, record.colors) for each in games)
        return record.view_digest in digests

    units = sorted(_units(folder, document), key=lambda each: each[1].sync_number)
    now = {unit: view_digest(tree, unit.path, record.colors) for unit, record, _ in units}
    agrees = {unit: now[unit] == record.view_digest for unit, record, _ in units}
    ahead, outdated, older, replacing = [], [], [], []
    for file in folder.files:
        manifest.edits.pop(file, None)
    for unit, record, is_edited in units:
        for digest in (*record.earlier, *[record.view_digest] * is_edited):
            entry = f"{digest} {record.colors} {unit.path}"
            manifest.earlier_views.setdefault(exact_paths(tree, unit.path)[-1], []).append(entry)
        # The first release did not record which files were edits. Those of the original are none.
        if record.is_edit and ("edits" in document or not was_shown(unit, record, past()[:1])):
            manifest.edits.setdefault(unit.file, []).append(unit.path)
        is_behind = now[unit] in record.earlier
        if agrees[unit] or (is_edited and is_behind):
            continue
        if is_edited:
            replacing.append(unit)
        elif is_behind and now[unit] != record.outdated_to:
            ahead.append(unit)
        elif record.outdated_to is not None:
            outdated.append(unit)
        elif (newer := _newer_file(unit, agrees)) and was_shown(unit, record, past()):
            outdated.append(unit)
            image.warn(f"{unit.file}: {repeats_warning(newer)}")
        else:
            older.append(unit)
    for file in {unit.file for unit in replacing}:
        same = folder.shown_in(game, [u for u in replacing if u.file == file], folder.read(file))
        replacing = [unit for unit in replacing if unit not in same]
    for name in named(replacing).values():
        image.warn(f"{name} {REPLACES}")
    changes = {unit.unit: "an earlier import" for unit in outdated}
    folder.states.add_step(folder.with_units(game, outdated), changes, game)
    # What the image has now is no earlier state of those files that are older than it.
    folder.game = folder.with_units(game, older)
    changes = {unit.unit: unit.file for unit in ahead}
    newest = folder.with_units(folder.game, ahead)
    differing = folder.differing(newest, folder.files)
    folder.note_outdated((*outdated, *(each for each in differing if each not in ahead)))
    folder.move_to(newest, changes, differing)
    return folder


def _newer_file(old: Shown, agrees: Mapping[Shown, bool]) -> str | None:
    """Another file that shows this unit, or all the parts of it, as the image does."""
    rivals = [each for each in agrees if each != old and old.unit.overlaps(each.unit)]
    same = [each for each in rivals if agrees[each] and each.unit == old.unit]
    found = rivals if all(agrees[each] for each in rivals) else same
    return found[0].file if found else None
