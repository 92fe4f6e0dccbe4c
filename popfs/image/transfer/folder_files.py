"""Reading an extracted folder: its files that could be saved, each with its record."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from popfs import limits
from popfs.errors import PopfsError, on_host
from popfs.image.about import README
from popfs.image.editors import is_editors_own
from popfs.image.history.index import digest_of
from popfs.image.host import read_host_file
from popfs.image.snapshot import Snapshot
from popfs.image.transfer.earlier import EarlierStates
from popfs.image.transfer.manifest import Manifest, Record
from popfs.image.transfer.sheets import SheetFile
from popfs.media.png import colors_of
from popfs.text import listed
from popfs.tree import Folder, View, join, split


@dataclass
class FolderFile:
    """A file of the folder that could be saved, or one cell of a sheet."""

    path: str
    target: str
    """Its path in the tree, with a link followed. A cell's is that of its frame."""
    content: bytes | SheetFile
    digest: str
    record: Record
    shown_before: str
    is_known: bool
    newness: int = 0
    """Its record's turn, or this import's if it has been edited since.
    Of two views of one resource the newer wins, and equally new ones must agree."""
    is_taken: bool = False

    @property
    def is_cell(self) -> bool:
        return isinstance(self.content, SheetFile)

    @property
    def name(self) -> str:
        return f"{self.target} on {self.path}" if self.is_cell else self.path

    def as_saved(self) -> tuple[str, bytes, bytes | None]:
        """The arguments for `Snapshot.write`."""
        if isinstance(self.content, bytes):
            return self.target, self.content, self.record.colors
        return self.target, (data := self.content.png(self.target)), colors_of(data)

    def state_that_showed(self, earlier: EarlierStates) -> Snapshot | None:
        if isinstance(self.content, bytes):
            return earlier.that_showed(self.target, self.content)
        return self.content.state_that_showed(self.target, earlier)

    def is_held_by(self, snapshot: Snapshot) -> bool:
        with suppress(PopfsError):
            return snapshot.holds(*self.as_saved())
        return False


def named(files: Iterable[FolderFile]) -> dict[str, str]:
    """By path, a name for each file. A sheet's cells share one."""
    frames: dict[str, list[str]] = {}
    for file in files:
        cells = frames.setdefault(file.path, [])
        if file.is_cell:
            cells.append(file.target)
    return {path: f"{listed(on)} on {path}" if on else path for path, on in frames.items()}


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


class FolderReader:
    """Reads a folder against one state of the image, and adds new files to `manifest`."""

    def __init__(self, before: Snapshot, manifest: Manifest) -> None:
        self.warnings: list[str] = []
        self._before = before
        self._manifest = manifest

    def files(self, root: Path) -> list[FolderFile]:
        return [file for path in _files_in(root, self._before) for file in self._read(root, path)]

    def _read(self, root: Path, path: str) -> list[FolderFile]:
        tree, known = self._before.tree, self._manifest.get(path)
        target = path if "\\" in path else tree.resolve(path)
        if why := _why_unsavable(self._before, target):
            is_edited = known and known.file != digest_of(
                read_host_file(root / path, limits.FILE_BYTES)
            )
            if is_edited or not (known or tree.find(target)):
                self.warnings.append(f"{path} is left out: {why}")
            return []
        data = read_host_file(root / path, limits.FILE_BYTES)
        record = self._manifest[path] = known or Record("", "")
        shown = record.look(tree, target)
        if not known:
            record.file = record.shown = shown
            if shown and tree.view(target).encode_from:
                record.colors = colors_of(tree.read(target))
        file = FolderFile(path, target, data, digest_of(data), record, shown, bool(known))
        if shown and tree.view(target).also_shows:
            sheet = SheetFile(tree, target, data, record.colors)
            if not known or record.cells.keys() == sheet.frames.keys():
                return list(self._cells(file, sheet))
        return [file]

    def _cells(self, whole: FolderFile, sheet: SheetFile) -> Iterator[FolderFile]:
        cells, is_edited = whole.record.cells, whole.digest != whole.record.file
        digests = sheet.digests() if is_edited or not cells else {}
        changed = sheet.changed if is_edited else {}
        self.warnings += [f"{whole.path}: {warning}" for warning in sheet.warnings]
        whole.record.file = whole.digest
        for frame in sheet.frames:
            if frame not in cells:
                cells[frame] = sheet.new_record(frame, "" if frame in changed else digests[frame])
            record = cells[frame]
            digest = digests.get(frame, record.file)
            if not sheet.is_painted(record.file, digest):
                record.file = digest
            shown = record.look(self._before.tree, frame)
            yield FolderFile(whole.path, frame, sheet, digest, record, shown, whole.is_known)
