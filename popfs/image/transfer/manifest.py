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
    """What was extracted to a folder, file by file."""

    files: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256 when it was last extracted or imported."""
    views: dict[str, str] = field(default_factory=dict)
    """What the image showed at that time, where that differs, as it does after reformatting."""
    colors: dict[str, bytes] = field(default_factory=dict)
    """The palette that each picture was extracted in. On disk, each palette lists its pictures."""

    def note(self, path: str, file: str, view: str) -> None:
        self.files[path] = file
        self.views.pop(path, None)
        if view != file:
            self.views[path] = view

    def save(self, folder: Path) -> None:
        palettes: dict[str, list[str]] = {}
        for path, colors in self.colors.items():
            palettes.setdefault(colors.hex(), []).append(path)
        document = {"format": FORMAT, "files": self.files, "views": self.views, "colors": palettes}
        with on_host(folder / PATH):
            (folder / ABOUT).mkdir(exist_ok=True)
            write_durably(folder / PATH, json_text(document).encode())


def load_manifest(folder: Path) -> Manifest:
    """An empty one if the folder has none."""
    if not (folder / PATH).exists():
        return Manifest()
    try:
        document = json.loads(read_host_file(folder / PATH))
        if document["format"] == FORMAT:
            palettes = dict(document.get("colors", {}))
            colors = {str(path): bytes.fromhex(key) for key in palettes for path in palettes[key]}
            return Manifest(dict(document["files"]), dict(document["views"]), colors)
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    cause = "damaged, or from a newer popfs; without it, 'import' takes every file that differs"
    raise Invalid(cause, str(folder / PATH))
