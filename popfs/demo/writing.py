"""Writing the sample games."""

import os
from pathlib import Path

from popfs.demo import demo_files
from popfs.errors import on_host
from popfs.image.atomic import write_durably


def write_demo(folder: Path) -> tuple[list[Path], list[Path]]:
    """Returns the games written, and those left alone because something already has their name."""
    files = demo_files()
    games = list(dict.fromkeys(folder / name.partition("/")[0] for name in files))
    kept = [game for game in games if os.path.lexists(game)]
    for name, data in files.items():
        if folder / name.partition("/")[0] not in kept:
            with on_host(path := folder / name):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_durably({path: data})
    return [game for game in games if game not in kept], kept
