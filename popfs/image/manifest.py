"""The record that `extract` leaves, by which `import` knows what was edited."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from popfs.errors import Invalid, on_host
from popfs.image.about import ABOUT, json_text
from popfs.image.atomic import write_durably
from popfs.image.host import read_host_file

FORMAT = "popfs-manifest/1"
PATH = f"{ABOUT}/manifest.json"


@dataclass
class Manifest:
    files: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256 when it was last extracted or imported."""
    views: dict[str, str] = field(default_factory=dict)
    """What the image showed at that time, where that differs, as it does after reformatting."""

    def note(self, path: str, file: str, view: str) -> None:
        self.files[path] = file
        self.views.pop(path, None)
        if view != file:
            self.views[path] = view

    def save(self, folder: Path) -> None:
        with on_host(folder / PATH):
            (folder / ABOUT).mkdir(exist_ok=True)
            write_durably(folder / PATH, json_text({"format": FORMAT} | vars(self)).encode())


def load_manifest(folder: Path) -> Manifest:
    """An empty one if the folder has none."""
    if not (folder / PATH).exists():
        return Manifest()
    try:
        document = json.loads(read_host_file(folder / PATH))
        if document["format"] == FORMAT:
            return Manifest(dict(document["files"]), dict(document["views"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    cause = "damaged, or from a newer popfs; without it, 'import' takes every file that differs"
    raise Invalid(cause, str(folder / PATH))
