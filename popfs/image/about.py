"""What an image says about itself: `popfs info`, `README.txt` and the fixed part of `.popfs/`."""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

from popfs import limits
from popfs.image.readme import readme_text
from popfs.image.snapshot import Snapshot
from popfs.image.source import Source
from popfs.lazy import lazy_imports
from popfs.levels.registry import LEVEL_FORMATS, LevelFormat
from popfs.platforms.base import Space
from popfs.tree import Folder, Node, View, folder_of

with lazy_imports():
    import shutil

    from popfs.levels import blank

ABOUT = ".popfs"
README = "README.txt"
PROBLEMS = "PROBLEMS.txt"
"""A mount or a watched folder has it, while a refused save has not been mended."""


def json_text(document: object) -> str:
    """ASCII only, so that no text from an image can reach a terminal as a control character."""
    return json.dumps(document, indent=2) + "\n"


def space_of(path: Path, snapshot: Snapshot) -> Space:
    """The container's own room or, where it can grow, what the host and the limits allow."""
    if space := snapshot.game.space():
        return space
    used = len(snapshot.host_files.read(snapshot.name)) if snapshot.name else 0
    free = 0
    with suppress(OSError):
        free = min(shutil.disk_usage(path).free, limits.IMAGE_BYTES - used)
    return Space(used + free, free, 1024)


def top_folders(snapshot: Snapshot) -> list[str]:
    entries = snapshot.tree.entries("")
    return sorted(name for name, node in entries.items() if isinstance(node, Folder))


def describe(source: Source, snapshot: Snapshot) -> dict[str, object]:
    game = snapshot.game
    space = game.space()
    return {
        "image": str(source.path),
        "base": source.base and str(source.base.path),
        "kind": game.kind,
        "description": game.description,
        "folders": top_folders(snapshot),
        "space": space and {"total": space.total, "free": space.free},
        "details": dict(game.details()),
    }


def _blank_level(format_: LevelFormat) -> bytes:
    return blank.blank_text(format_.codec())


def about_nodes(source: Source, snapshot: Snapshot) -> dict[str, Node]:
    nodes: dict[str, Node] = {
        "info.json": View((snapshot.token,), lambda: json_text(describe(source, snapshot)).encode())
    }
    if schemas := snapshot.game.schemas:
        nodes["schema"] = folder_of({name: View((), make) for name, make in schemas.items()})
    for name, format_ in LEVEL_FORMATS.items():
        if f"{name}.json" in schemas:
            nodes["blank-level.json"] = View((name,), partial(_blank_level, format_), is_json=True)
    return nodes


def added_to_root(source: Source, snapshot: Snapshot) -> dict[str, Node]:
    """What popfs adds to the top of a game's own tree. None of it can be saved."""
    top = snapshot.tree.laid_out("")
    folders = [name for name, node in top.items() if isinstance(node, Folder)]
    text = readme_text(snapshot.game.description, folders, top.keys() - folders)
    return {
        README: View((text,), lambda: text, len(text)),
        ABOUT: Folder(lambda: about_nodes(source, snapshot), derived=True),
    }
