"""Taking the edited files of a folder into an image, as one save."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from popfs import limits
from popfs.errors import Invalid, NoRoom, NotFound, PopfsError, on_host
from popfs.image.editors import is_editors_own
from popfs.image.history.store import digest_of
from popfs.image.host import read_host_file
from popfs.image.live import LiveImage
from popfs.image.progress import ShowProgress, untracked
from popfs.image.snapshot import Outcome, Snapshot
from popfs.image.transfer.manifest import Manifest, load_manifest
from popfs.media.png import with_colors
from popfs.text import counted
from popfs.tree import Folder, Link, SaveOrder, View, join, split


@dataclass
class Imported:
    """What an import stored, and its warnings."""

    paths: list[str]
    """The files that changed the image."""
    warnings: list[str]


def _files_in(root: Path, snapshot: Snapshot, folder: str = "") -> Iterator[str]:
    with on_host(root / folder):
        entries = sorted(os.scandir(root / folder), key=lambda entry: entry.name)
    for entry in entries:
        path = join(folder, entry.name)
        if entry.name.startswith(".") or isinstance(snapshot.tree.find(path), Link):
            continue
        if entry.is_dir() and isinstance(snapshot.tree.find(path), Folder):
            yield from _files_in(root, snapshot, path)
        elif snapshot.tree.find(path) or not is_editors_own(entry.name):
            yield path


def _shown(snapshot: Snapshot, path: str, colors: bytes | None = None) -> str | None:
    """The digest of a view. A picture is given `colors`, so that a palette edit is no change."""
    with suppress(PopfsError):
        data = snapshot.tree.read(path)
        return digest_of(with_colors(data, colors) if colors else data)
    return None


def _edited(
    root: Path, snapshot: Snapshot, manifest: Manifest, warnings: list[str]
) -> dict[str, bytes]:
    edited = {}
    for path in _files_in(root, snapshot):
        node, (folder, name) = snapshot.tree.find(path), split(path)
        if isinstance(node, View):
            why_invalid = None if node.encode else "it is read-only"
        elif names := snapshot.stored_names(folder):
            why_invalid = names.why_invalid(name)
        else:
            why_invalid = "the image has no such file"
        known = manifest.files.get(path)
        if why_invalid and not known:
            if node is None:
                warnings.append(f"{path} is left out: {why_invalid}")
            continue
        data = read_host_file(root / path, limits.FILE_BYTES)
        digest = digest_of(data)
        if digest == (known or _shown(snapshot, path)):
            manifest.files[path] = digest
            continue
        if why_invalid:
            warnings.append(f"{path} is left out: {why_invalid}")
            continue
        now = known and _shown(snapshot, path, manifest.colors.get(path))
        if known and now not in (manifest.views.get(path, known), digest):
            warnings.append(f"{path} replaces changes made in the image since it was extracted")
        edited[path] = data
    return edited


def _refuse_conflicts(
    snapshot: Snapshot, edited: dict[str, bytes], colors: Mapping[str, bytes]
) -> dict[str, bytes]:
    """Refuse two edits of one resource. A file that was only reformatted is no edit."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for path in edited:
        if isinstance(view := snapshot.tree.find(path), View) and view.resource:
            groups[view.resource][path] = view.part
    edits = dict(edited)
    for resource, parts in groups.items():
        if len(parts) > 1 and ("" in parts.values() or len(set(parts.values())) < len(parts)):
            for path in list(parts):
                if snapshot.write(path, edited[path], colors.get(path)).snapshot is snapshot:
                    del parts[path], edits[path]
            for one, other in itertools.combinations(parts, 2):
                if "" in (parts[one], parts[other]) or parts[one] == parts[other]:
                    raise Invalid(
                        f"{one} and {other} are both edited views of {resource}; keep one"
                    )
    return edits


def _rank(snapshot: Snapshot, path: str) -> SaveOrder:
    view = snapshot.tree.find(path)
    return view.order if isinstance(view, View) else SaveOrder.NEW_FILE


def _apply(
    snapshot: Snapshot,
    edits: dict[str, bytes],
    colors: Mapping[str, bytes],
    result: Imported,
    track: ShowProgress,
) -> Snapshot:
    waiting = sorted(edits, key=lambda path: _rank(snapshot, path))
    while waiting:
        # A file for which there is no room may fit once the others have shrunk.
        full: dict[str, NoRoom] = {}
        for path in track(waiting):
            try:
                outcome = snapshot.write(path, edits[path], colors.get(path))
            except NoRoom as error:
                full[path] = error
                continue
            if outcome.snapshot is not snapshot:
                result.paths.append(path)
            result.warnings += [f"{path}: {warning}" for warning in outcome.warnings]
            snapshot = outcome.snapshot
        if len(full) == len(waiting):
            raise full[waiting[0]]
        waiting = list(full)
    return snapshot


def import_folder(image: LiveImage, root: Path, track: ShowProgress = untracked) -> Imported:
    """Stores every edit or, if one is refused, none. Deleting a file deletes nothing."""
    if not root.is_dir():
        raise NotFound("no such folder", str(root))
    manifest = load_manifest(root)
    result = Imported([], [])
    edited = _edited(root, image.version.snapshot, manifest, result.warnings)

    def change(snapshot: Snapshot) -> Outcome:
        edits = _refuse_conflicts(snapshot, edited, manifest.colors)
        return Outcome(_apply(snapshot, edits, manifest.colors, result, track))

    what = next(iter(edited)) if len(edited) == 1 else counted(len(edited), "file")
    result.warnings += image.save(f"import {what}", change).warnings
    for path, data in edited.items():
        shown = _shown(image.version.snapshot, path, manifest.colors.get(path))
        manifest.note(path, digest_of(data), shown or "")
    try:
        manifest.save(root)
    except PopfsError as error:
        result.warnings.append(f"{error}; another import would take the same files again")
    return result
