"""The record that `extract` leaves, by which `import` knows what was edited.

All digests are SHA-256. What the image *shows* at a path is the digest of that view, with a picture
given the colours that it was extracted in, so that a palette edit is no change to it.
"""

import dataclasses
import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from pathlib import Path
from typing import Any

from popfs.errors import Invalid, PopfsError, on_host
from popfs.image.about import ABOUT, json_text
from popfs.image.atomic import write_durably
from popfs.image.history.index import digest_of
from popfs.image.host import read_host_file
from popfs.media.png import with_colors
from popfs.tree import Tree, View

FORMAT = "popfs-manifest/1"
PATH = f"{ABOUT}/manifest.json"
_GIT_IGNORE = b"# The manifest describes this copy of the folder only.\nmanifest.json\n"


@lru_cache(maxsize=512)
def _fingerprint(value: object) -> str:
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if value is None or isinstance(value, int | str | Enum | range):
        return repr(value)
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, each.name) for each in dataclasses.fields(value))
    if isinstance(value, frozenset):
        value = tuple(sorted(value))
    if not isinstance(value, tuple):
        raise TypeError
    return hashlib.sha256(" ".join(map(_fingerprint, value)).encode()).hexdigest()[:32]


def fingerprint(view: View) -> str:
    """A digest of all that a view is made from, or nothing if that is not plain data."""
    with suppress(TypeError):
        return _fingerprint(view.sources)
    return ""


@dataclass
class Record:
    """One file, as it was when it was last extracted or imported."""

    file: str
    shown: str
    """What an image shows that holds this file."""
    colors: bytes | None = None
    earlier: list[str] = field(default_factory=list)
    """What an image shows that holds an earlier content of the file. "" is no such file."""
    outdated_to: str | None = None
    """What the image came to show when another file of this folder was imported."""
    is_edit: bool = False
    """Whether it may be a person's work, which `extract` could not write again."""
    turn: int = 0
    """Counts the extracts and imports of the folder, up to the one that last took this file."""
    last_seen: tuple[str, str] = ("", "")
    """A view's `fingerprint` and what it showed, which saves decoding it again."""
    cells: dict[str, "Record"] = field(default_factory=dict)
    """For a sheet, a record of each cell, by the path of its frame."""

    def look(self, tree: Tree, path: str) -> str:
        """What `tree` shows at `path`, or "" if nothing."""
        with suppress(PopfsError):
            mark = fingerprint(view := tree.view(path))
            if not mark or mark != self.last_seen[0]:
                data = tree.read(path)
                recolored = (
                    with_colors(data, self.colors) if self.colors and view.encode_from else data
                )
                self.last_seen = mark, digest_of(recolored)
            return self.last_seen[1]
        return ""

    def follows(self, *earlier: str) -> None:
        self.earlier = [each for each in dict.fromkeys(earlier) if each != self.shown]

    def succeeds(self, old: "Record | None", turn: int) -> None:
        """The file has been extracted, perhaps over an older one."""
        self.turn = turn
        if old:
            self.follows(*old.earlier, old.shown)
            self.is_edit = old.is_edit and old.shown == self.shown
        for frame, cell in self.cells.items():
            cell.succeeds(old and old.cells.get(frame), turn)


Manifest = dict[str, Record]


def next_turn(manifest: Manifest) -> int:
    return max((max(r.turn + 1, next_turn(r.cells)) for r in manifest.values()), default=1)


def _to_json(manifest: Manifest) -> dict[str, object]:
    """The keys after "colors" came later than the first release, which ignores them."""
    palettes: dict[str, list[str]] = {}
    for path, record in manifest.items():
        if record.colors:
            palettes.setdefault(record.colors.hex(), []).append(path)
    records = manifest.items()
    return {
        "files": {path: r.file for path, r in records},
        "views": {path: r.shown for path, r in records if r.shown != r.file},
        "colors": palettes,
        "earlier": {path: r.earlier for path, r in records if r.earlier},
        "outdated": {path: r.outdated_to for path, r in records if r.outdated_to is not None},
        "edits": [path for path, r in records if r.is_edit],
        "turns": {path: r.turn for path, r in records},
        "seen": {path: " ".join(r.last_seen) for path, r in records if r.last_seen[0]},
        "cells": {path: _to_json(r.cells) for path, r in records if r.cells},
    }


def _from_json(document: Any) -> Manifest:
    palettes, cells = document.get("colors", {}), document.get("cells", {})
    colors = {path: bytes.fromhex(key) for key in palettes for path in palettes[key]}
    # Without a list of edits, any file may be one.
    edits = set(document.get("edits", document["files"]))
    return {
        path: Record(
            str(digest),
            str(document["views"].get(path, digest)),
            colors.get(path),
            [*map(str, document.get("earlier", {}).get(path, ()))],
            document.get("outdated", {}).get(path),
            path in edits,
            int(document.get("turns", {}).get(path, 0)),
            document.get("seen", {}).get(path, "").partition(" ")[::2],
            _from_json(cells[path]) if path in cells else {},
        )
        for path, digest in document["files"].items()
    }


def save_manifest(folder: Path, manifest: Manifest) -> None:
    files = {folder / PATH: json_text({"format": FORMAT, **_to_json(manifest)}).encode()}
    with on_host(folder / PATH):
        if (folder / ABOUT).is_symlink():
            raise Invalid("a symbolic link, which popfs will not follow", str(folder / ABOUT))
        (folder / ABOUT).mkdir(exist_ok=True)
        if not (ignore := folder / ABOUT / ".gitignore").exists():
            files[ignore] = _GIT_IGNORE
        write_durably(files)


def load_manifest(folder: Path) -> Manifest:
    """An empty one if the folder has none."""
    if not (folder / PATH).exists():
        return {}
    with suppress(ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        document = json.loads(read_host_file(folder / PATH))
        if document["format"] == FORMAT:
            return _from_json(document)
    cause = "damaged, or from a newer popfs; without it, 'import' takes every file that differs"
    raise Invalid(cause, str(folder / PATH))
