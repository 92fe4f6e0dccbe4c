"""Importing a sheet frame by frame, so that its old frames do not take back newer ones."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from popfs.errors import PopfsError
from popfs.image.transfer.manifest import Cells
from popfs.lazy import lazy_imports
from popfs.media.picture import Picture
from popfs.media.png import colors_of, write_png
from popfs.tree import View

with lazy_imports():
    from popfs.media import frame_sheet, frame_sheet_import


class MergedSheet(NamedTuple):
    """The image's sheet with a file's frames on it, as a PNG file in the colours `colors`."""

    data: bytes
    colors: bytes | None
    cells: Cells
    warnings: list[str]


def _digest(sheet: frame_sheet.FrameSheet, picture: Picture) -> str:
    """Without the empty margin, in which a cell cannot show where its frame ends."""
    blank, width = bytes((sheet.blank,)), picture.width
    starts = range(0, len(picture.pixels), width or 1)
    rows = [picture.pixels[at : at + width].rstrip(blank).hex() for at in starts]
    text = " ".join(reversed(rows) if sheet.growth.is_upward else rows).rstrip()
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _stored(sheet: frame_sheet.FrameSheet, path: str) -> str:
    try:
        return _digest(sheet, sheet.frames[path].decode())
    except PopfsError:
        return ""


def cells_of(view: View) -> Cells:
    """For the file that `view` gives. There are none unless it is a sheet."""
    if not (view.also_shows and isinstance(sheet := view.meaning, frame_sheet.FrameSheet)):
        return {}
    return {path: [_stored(sheet, path)] for path in sheet.frames}


def following(old: Cells, new: Cells) -> Cells:
    return {
        path: [*(digest for digest in old.get(path, ()) if digest not in digests), *digests]
        for path, digests in new.items()
    }


def _giving(picture: Picture) -> Callable[[], Picture]:
    return lambda: picture


def merged(view: View, data: bytes, colors: bytes | None, cells: Cells) -> MergedSheet:
    """Take the frames that were painted, and those of which the image has an earlier content."""
    sheet = view.meaning
    assert isinstance(sheet, frame_sheet.FrameSheet)
    changed, warnings = frame_sheet_import.changed_frames(sheet, data, colors or b"")
    frames, stored = dict(sheet.frames), cells_of(view)
    cells = stored | cells
    in_file = stored | {path: [_digest(sheet, picture)] for path, picture in changed.items()}
    for path, picture in changed.items():
        if stored[path][0] not in cells[path]:
            if in_file[path] == cells[path][-1:]:
                continue
            warnings.append(f"it replaces changes made to {path} since it was extracted")
        frames[path] = replace(
            frames[path], width=picture.width, height=picture.height, decode=_giving(picture)
        )
    result = replace(sheet, frames=frames)
    file = write_png(result.draw(result.grid), result.palette)
    return MergedSheet(file, colors_of(file), following(cells, in_file), warnings)
