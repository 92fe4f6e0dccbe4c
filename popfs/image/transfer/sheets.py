"""A sheet in an extracted folder, taken apart so that each of its cells counts as a file.

Otherwise painting one frame would store them all, and take back those that have changed elsewhere.
"""

from contextlib import suppress
from functools import cached_property

from popfs.errors import PopfsError, at
from popfs.image.snapshot import Snapshot
from popfs.image.transfer.earlier import EarlierStates
from popfs.image.transfer.manifest import Record
from popfs.lazy import lazy_imports
from popfs.media.picture import Picture
from popfs.media.png import colors_of, write_png
from popfs.tree import Tree

with lazy_imports():
    from popfs.media import frame_sheet, frame_sheet_import


class SheetFile:
    """The file `data`, which was read from the sheet at `path` when that had `colors`."""

    def __init__(self, tree: Tree, path: str, data: bytes, colors: bytes | None) -> None:
        sheet = tree.view(path).meaning
        assert isinstance(sheet, frame_sheet.FrameSheet)
        self.frames = sheet.frames
        self.warnings: list[str] = []
        self._tree, self._path, self._sheet = tree, path, sheet
        self._data, self._colors = data, colors or b""
        self._unchanged_in: dict[Snapshot, set[str]] = {}

    @cached_property
    def changed(self) -> dict[str, Picture]:
        """The cells that differ from the tree's frames."""
        with at(self._path):
            found = frame_sheet_import.changed_frames(self._sheet, self._data, self._colors)
        self.warnings = found[1]
        return found[0]

    def digests(self) -> dict[str, str]:
        with at(self._path):
            return frame_sheet_import.cell_digests(self._sheet, self._data)

    def png(self, frame: str) -> bytes:
        """A cell as the frame's own file, in the tree's colours."""
        if frame in self.changed:
            return write_png(self.changed[frame], self.frames[frame].palette)
        return self._tree.read(frame)

    def state_that_showed(self, frame: str, earlier: EarlierStates) -> Snapshot | None:
        """An earlier state whose frame is this cell, in the size and colours that it had then."""
        for state in earlier.differing_at(self._path):
            if state not in self._unchanged_in:
                self._unchanged_in[state] = set()
                with suppress(PopfsError):
                    then = SheetFile(state.tree, self._path, self._data, None)
                    self._unchanged_in[state] = then.frames.keys() - then.changed.keys()
            if frame in self._unchanged_in[state]:
                return state
        return None

    def new_record(self, frame: str, digest: str) -> Record:
        """For a cell with this digest that holds what the tree shows."""
        record = Record(digest, "")
        record.shown = record.look(self._tree, frame)
        record.colors = colors_of(self._tree.read(frame)) if record.shown else None
        return record

    def is_painted(self, old_digest: str, new_digest: str) -> bool:
        return not frame_sheet_import.is_same_cell(old_digest, new_digest)
