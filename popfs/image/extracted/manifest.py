"""`.popfs/manifest.json`: what an extracted folder remembers of its files and its states."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from popfs.errors import Invalid, on_host
from popfs.image.about import ABOUT
from popfs.image.atomic import write_durably
from popfs.image.history.index import are_sound_changes
from popfs.image.host import read_host_file

FORMAT, FIRST_FORMAT = "popfs-manifest/2", "popfs-manifest/1"
PATH, STATES = f"{ABOUT}/manifest.json", f"{ABOUT}/states"
_GIT_IGNORES = {
    f"{ABOUT}/.gitignore": b"# The manifest describes only this copy.\nmanifest.json\n",
    f"{STATES}/.gitignore": b"# These are copies of the game, for this folder only.\n*\n",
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


def save_manifest(root: Path, manifest: Manifest, states: Mapping[Path, bytes]) -> None:
    """`states` are the new files of `states/` that it names."""
    with on_host(root / PATH):
        for folder in (root / ABOUT, root / STATES):
            if folder.is_symlink():
                raise Invalid("a symbolic link, which popfs will not follow", str(folder))
            folder.mkdir(exist_ok=True)
        ignores = {root / n: text for n, text in _GIT_IGNORES.items() if not (root / n).exists()}
        write_durably({**states, **ignores})
        write_durably({root / PATH: json.dumps({"format": FORMAT, **vars(manifest)}).encode()})
