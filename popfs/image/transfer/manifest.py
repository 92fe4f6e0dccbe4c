"""What an extracted folder remembers: `.popfs/manifest.json`, and the files in `.popfs/states/`.

`states/` keeps the game's own files for the folder's state and its earlier ones, in the form of the
undo history. The manifest names them by their SHA-256, and is written last.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from popfs.errors import Invalid, NotFound, PopfsError, on_host
from popfs.image.about import ABOUT
from popfs.image.atomic import write_durably
from popfs.image.history.index import HistoryIndex, are_sound_changes
from popfs.image.history.versions import Versions
from popfs.image.host import read_host_file
from popfs.image.snapshot import Snapshot
from popfs.layers.replaced import ReplacedFiles
from popfs.tree import Cache

FORMAT, FIRST_FORMAT = "popfs-manifest/2", "popfs-manifest/1"
PATH, _STATES = f"{ABOUT}/manifest.json", f"{ABOUT}/states"
_GIT_IGNORES = {
    f"{ABOUT}/.gitignore": b"# The manifest describes only this copy.\nmanifest.json\n",
    f"{_STATES}/.gitignore": b"# These are copies of the game, for this folder only.\n*\n",
}


@dataclass
class Manifest:
    """The JSON file's keys. Digests are SHA-256."""

    files: dict[str, str] = field(default_factory=dict)
    """The digest of each file when it was last extracted or imported."""
    unfinished: list[str] = field(default_factory=list)
    """The files that an `extract` is about to write."""
    edits: dict[str, list[str]] = field(default_factory=dict)
    """The files that are a person's work, each with the paths of the units that it changed."""
    outdated: list[str] = field(default_factory=list)
    """The files whose unit has changed in the folder's state since they were written."""
    colors: dict[str, str] = field(default_factory=dict)
    """The colours that each picture was extracted in, in hexadecimal."""
    earlier: dict[str, list[str]] = field(default_factory=dict)
    """By path in the tree, digests of what the folder's earlier states had there."""
    earlier_views: dict[str, list[str]] = field(default_factory=dict)
    """The same from a manifest of the first format: a digest, colours and the path of a view."""
    name: str = ""
    """The image's own file in `game`, unless it is a whole folder."""
    game: dict[str, str] = field(default_factory=dict)
    """The folder's state: the digest of each of the game's files."""
    has_base: bool = False
    from_base: list[str] = field(default_factory=list)
    steps: list[dict[str, Any]] = field(default_factory=list)
    """Newest first. Each has its "changes", and the "files" of the state before where that differs
    from the next newer one."""
    sizes: dict[str, int] = field(default_factory=dict)
    bases: dict[str, str] = field(default_factory=dict)
    """These two describe `states/`, as in the undo history."""

    def is_sound(self) -> bool:
        tables = self.files, self.colors, self.game, self.bases, *(s["files"] for s in self.steps)
        lists = dict(enumerate((self.unfinished, self.outdated, self.from_base, [self.name])))
        digests = (*self.sizes, *(text for table in tables for text in table.values()))
        return (
            all(re.fullmatch("([0-9a-f]{2})*", text) for text in digests)
            and all(type(size) is int for size in self.sizes.values())
            and all(map(are_sound_changes, (self.edits, self.earlier, self.earlier_views, lists)))
            and all(are_sound_changes(step["changes"]) for step in self.steps)
            and self.sizes.keys() >= {*self.bases, *self.bases.values()}
        )


@contextmanager
def reading(root: Path) -> Iterator[None]:
    """Make any failure of the block a message about the manifest."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        cause = "damaged, or from a newer popfs; without it, 'import' takes every file that differs"
        raise Invalid(cause, str(root / PATH)) from None


def load_manifest(root: Path) -> Manifest | dict[str, Any]:
    """One of the first format comes as its JSON value. Without a file, it is empty."""
    if not (root / PATH).exists():
        return Manifest()
    with reading(root):
        document: dict[str, Any] = json.loads(read_host_file(root / PATH))
        if (format_ := document.pop("format")) == FIRST_FORMAT:
            return document
        if format_ != FORMAT or not (manifest := Manifest(**document)).is_sound():
            raise ValueError
        return manifest


def save_manifest(
    root: Path, manifest: Manifest, contents: Mapping[str, tuple[str, bytes]]
) -> None:
    """`contents` has, by digest, the name and bytes of each game file that `states/` may lack."""
    versions, index = Versions(root / _STATES), HistoryIndex([], {}, manifest.sizes, manifest.bases)
    states = manifest.game, *(step["files"] for step in manifest.steps)
    needed = {digest for files in states for digest in files.values() if digest}
    new: dict[Path, bytes] = {}
    for digest in needed & contents.keys() - index.sizes.keys():
        name, data = contents[digest]
        like = (files[name] for files in states if files.get(name) in index.sizes)
        new |= versions.pack(name, data, digest, next(like, ""), index)
    needed |= {index.bases[digest] for digest in needed & index.bases.keys()}
    index.sizes = manifest.sizes = {d: size for d, size in index.sizes.items() if d in needed}
    index.bases = manifest.bases = {d: base for d, base in index.bases.items() if d in needed}
    with on_host(root / PATH):
        for folder in (root / ABOUT, root / _STATES):
            if folder.is_symlink():
                raise Invalid("a symbolic link, which popfs will not follow", str(folder))
            folder.mkdir(exist_ok=True)
        write_durably(
            new | {root / n: t for n, t in _GIT_IGNORES.items() if not (root / n).exists()}
        )
        write_durably({root / PATH: json.dumps({"format": FORMAT, **vars(manifest)}).encode()})
    versions.remove_unlisted(index)


class _KeptFiles(ReplacedFiles):
    """A state's files. It knows which came from a base, since that decides where a save goes."""

    def __init__(self, files: Mapping[str, bytes], manifest: Manifest) -> None:
        super().__init__(None, files)
        self._has_base, self._from_base = manifest.has_base, set(manifest.from_base)

    @property
    def has_base(self) -> bool:
        return self._has_base

    def is_from_base(self, name: str) -> bool:
        return name in self._from_base


def open_state(
    root: Path,
    manifest: Manifest,
    files: Mapping[str, str],
    at_hand: Mapping[str, tuple[str, bytes]],
) -> Snapshot:
    """The game whose files have these digests. Those `at_hand` need not be unpacked."""
    versions, index = Versions(root / _STATES), HistoryIndex([], {}, manifest.sizes, manifest.bases)
    with suppress(PopfsError):
        contents = {
            name: at_hand[digest][1] if digest in at_hand else versions.read(digest, index)
            for name, digest in files.items()
            if digest
        }
        return Snapshot(_KeptFiles(contents, manifest), manifest.name or None, Cache())
    cause = "missing or damaged; without manifest.json, 'import' takes every file that differs"
    raise NotFound(cause, str(root / _STATES))
