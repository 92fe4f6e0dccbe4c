"""For something dropped on popfs's icon: the image that it means, and the folder to edit it in."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from popfs.errors import Invalid, PopfsError, at, on_host
from popfs.image.about import ABOUT
from popfs.image.atomic import write_durably
from popfs.image.host import is_within, read_host_file
from popfs.image.source import MODS_FOLDER, Source

SUFFIX = ".popfs"
_RECORD = f"{ABOUT}/dropped.json"
_PROGRAMS = (".exe", ".com", ".bat", ".ini")
"""These are no images, so in a game one stands for its folder."""
_MAY_NEED_BASE = (".zip", ".bps", ".ips")
_SIGNS_OF_A_GAME = {"prince.exe", "prince.dat", "sdlpop.ini", "mod.ini"}
"""Opening a folder would not tell: one stray DAT file makes a game of the Downloads folder."""


class Record(NamedTuple):
    """What a folder NAME.popfs was made for. The paths are real."""

    image: Path
    base: Path | None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _record_in(folder: Path) -> Record | None:
    with suppress(PopfsError, ValueError, TypeError, LookupError, RecursionError):
        paths = json.loads(read_host_file(folder / _RECORD))
        base = _real(folder / paths["base"]) if paths["base"] else None
        return Record(_real(folder / paths["image"]), base)
    return None


def _write_record(folder: Path, record: Record) -> None:
    def spelled(path: Path) -> str:
        """Relative if it is near, so that the game and the folder can be moved together."""
        return os.path.relpath(path, folder) if is_within(path, folder.parent) else str(path)

    paths = {name: path and spelled(path) for name, path in record._asdict().items()}
    with on_host(folder):
        (folder / ABOUT).mkdir(parents=True, exist_ok=True)
        write_durably({folder / _RECORD: json.dumps(paths).encode()})


def image_of(dropped: Path) -> Path:
    """The real path of the image. A folder NAME.popfs stands for its own, which may be gone."""
    path = _real(dropped)
    with on_host(dropped):
        path.stat()
    if record := _record_in(path):
        return record.image
    if any((folder / _RECORD).exists() for folder in path.parents):
        raise Invalid("this is one of the files to edit; drop the game itself", str(dropped))
    is_program = path.is_file() and path.suffix.lower() in _PROGRAMS
    return path.parent if is_program and is_game_folder(path.parent) else path


def may_need_base(image: Path) -> bool:
    return image.is_dir() or image.suffix.lower() in _MAY_NEED_BASE


def is_game_folder(folder: Path) -> bool:
    with suppress(OSError):
        return not _SIGNS_OF_A_GAME.isdisjoint(map(str.lower, os.listdir(folder)))
    return False


def _name(image: Path) -> str:
    return (image.name if image.is_dir() else image.stem) or "game"


def folders_of(image: Path) -> Iterator[Path]:
    """With a user's copies. One may be further up than a new one would go, if games were moved."""
    for parent in dict.fromkeys((*image.parents, Path.home())):
        with suppress(OSError):
            for folder in sorted(parent.glob(f"*{SUFFIX}"), key=lambda f: (len(f.name), f.name)):
                if (record := _record_in(folder)) and record.image == image:
                    yield folder


def earlier_folder(image: Path) -> Path | None:
    """The first with a name that popfs gives. Any other is a backup, or was put aside."""
    own = re.compile(rf"{re.escape(_name(image))}(-[1-9][0-9]{{0,2}})?\{SUFFIX}", re.IGNORECASE)
    return next((folder for folder in folders_of(image) if own.fullmatch(folder.name)), None)


def as_folder(dropped: Path) -> Path | None:
    """Its real path, if it is a folder that a drop has made, under any name."""
    return _real(dropped) if _record_in(dropped) else None


def base_in(folder: Path | None) -> Path | None:
    """The base that was named for the folder's image before, if it is still there."""
    base = record.base if folder and (record := _record_in(folder)) else None
    return base if base and base.exists() else None


def _new_folders(source: Source) -> Iterator[Path]:
    """A free name beside the outermost game or mods/ around the image, and one at home."""
    image, own = source.path, [each.path for each in source.with_bases()]
    around = [f for f in image.parents if f in own or f.name.lower() == MODS_FOLDER]
    around += filter(is_game_folder, image.parents)
    outermost = min([image, *around], key=lambda path: len(path.parts))
    for parent in (*outermost.parents[:1], Path.home()):
        names = (_name(image) + (f"-{n}" if n > 1 else "") + SUFFIX for n in count(1))
        yield next(parent / name for name in names if not os.path.lexists(parent / name))


def opened(image: Path, base: Path | None) -> Source:
    with at(str(image)):
        (source := Source.open(image, base)).game()
    return source


def attach(folder: Path, image: Path, base: Path | None) -> None:
    if _record_in(folder) != (record := Record(image, base)):
        _write_record(folder, record)


def new_folder(source: Source, base: Path | None) -> Path:
    """Makes a NAME.popfs, which remembers the image and `base`."""
    record = Record(source.path, base)
    *preferred, last = _new_folders(source)
    for folder in preferred:
        with suppress(PopfsError):
            _write_record(folder, record)
            return folder
    _write_record(last, record)
    return last
