"""Replacing a file that an editor may save at any instant, and never destroying what it saved.

The old file is not deleted but moved to `.popfs/displaced/`, under a name that tells what it should
hold. It is looked at then, and once more a few seconds later or at the next start. If it holds
anything else, it goes back or to `.popfs/kept/`.
"""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote

from popfs import limits
from popfs.errors import Busy, Held, PopfsError, on_host
from popfs.image import atomic
from popfs.image.about import ABOUT
from popfs.image.history.index import digest_of
from popfs.image.host import read_host_file
from popfs.image.processes import is_being_written
from popfs.image.transfer.extracting import make_folders

DISPLACED, KEPT = f"{ABOUT}/displaced", f"{ABOUT}/kept"
_SECOND_LOOK_SECONDS = 3.0


def _short_digest(data: bytes | None) -> str:
    return digest_of(data)[:12]


def content_of(path: Path) -> bytes | None:
    """None if there is no such file."""
    return read_host_file(path, limits.FILE_BYTES) if os.path.exists(path) else None


class Replacer:
    """Writes the files of the folder `root`."""

    def __init__(self, root: Path, warn: Callable[[str], None]) -> None:
        self._root, self._folder, self._warn = root, root / DISPLACED, warn
        self._second_looks = dict.fromkeys(self._folder.iterdir(), 0.0)

    def keep(self, file: str, data: bytes) -> str:
        """Copy a person's work to where popfs never deletes it. Returns that path."""
        path = PurePosixPath(file)
        kept = f"{KEPT}/{path.with_stem(f'{path.stem}.{_short_digest(data)}')}"
        with on_host(self._root / kept):
            make_folders(self._root, [kept])
            atomic.write_durably({self._root / kept: data})
        return kept

    def replace(self, file: str, old: bytes | None, new: bytes | None) -> None:
        """None is no file. Raises `Busy` if the file no longer holds `old`, and `Held`."""
        path = self._root / file
        with on_host(file):
            atomic.when_not_held(path, partial(self._replace, file, old, new), patience=0)

    def _replace(self, file: str, old: bytes | None, new: bytes | None) -> None:
        path, temporary = self._root / file, self._folder / "new"
        if path.is_symlink():
            # What it points at stays as it is.
            path.unlink()
            old = None
        elif old is not None and is_being_written(path):
            raise Held(f"another program has {path.name} open for writing")
        if new is not None:
            # A kill can leave this name as a second link to a file of the folder.
            temporary.unlink(missing_ok=True)
            temporary.write_bytes(new)
        if old is None:
            return None if new is None else atomic.rename_to_new(temporary, path)
        label = f"{_short_digest(old)}-{_short_digest(new)}-{quote(file, safe='')}"
        aside, spare = (self._folder / f"{os.urandom(4).hex()}-{label}" for _ in range(2))
        self._second_looks |= dict.fromkeys([aside, spare], time.monotonic() + _SECOND_LOOK_SECONDS)
        if new is None:
            os.rename(path, aside)
        else:
            with suppress(OSError):
                shutil.copymode(path, temporary)
            os.rename(temporary, aside)
            atomic.swap(aside, path, spare)
        if is_being_written(aside) or content_of(aside) != old:
            if new is None:
                atomic.rename_to_new(aside, path)
            elif content_of(path) == new:
                atomic.swap(aside, path, spare)
            raise Busy("another program has saved it", file)
        return None

    def look_again(self, at_all: bool = False) -> None:
        """Delete the displaced files that nobody has written to, and keep the others."""
        now = time.monotonic()
        for path in [path for path, when in self._second_looks.items() if at_all or when <= now]:
            self._second_looks[path] = now + _SECOND_LOOK_SECONDS
            with suppress(PopfsError, OSError):
                if not is_being_written(path):
                    self._clear(path)
                    del self._second_looks[path]

    def _clear(self, path: Path) -> None:
        *expected, label = path.name.split("-", 3)
        data = content_of(path)
        if data and len(expected) == 3 and _short_digest(data) not in expected:
            file = unquote(label)
            kept = self.keep(PurePosixPath(file.replace("\\", "/")).name or "file", data)
            self._warn(
                f"{file} was saved just as popfs replaced it, so the game does not have that "
                f"save; it is in {kept}. Save it again"
            )
        path.unlink(missing_ok=True)
