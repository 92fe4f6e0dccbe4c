"""What an image says about itself: `popfs info`, and the fixed part of `.popfs/`."""

import json
from contextlib import suppress
from pathlib import Path

from popfs import limits
from popfs.image.snapshot import Snapshot
from popfs.lazy import lazy_imports
from popfs.platforms.base import Space
from popfs.tree import Node, View, folder_of

with lazy_imports():
    import shutil

ABOUT = ".popfs"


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


def describe(path: Path, snapshot: Snapshot) -> dict[str, object]:
    game = snapshot.game
    space = game.space()
    return {
        "image": str(path),
        "kind": game.kind,
        "description": game.description,
        "folders": sorted(snapshot.tree.entries("")),
        "space": space and {"total": space.total, "free": space.free},
        "details": dict(game.details()),
    }


def about_nodes(path: Path, snapshot: Snapshot) -> dict[str, Node]:
    nodes: dict[str, Node] = {
        "info.json": View((snapshot.token,), lambda: json_text(describe(path, snapshot)).encode())
    }
    if schemas := snapshot.game.schemas:
        nodes["schema"] = folder_of({name: View((), make) for name, make in schemas.items()})
    return nodes
