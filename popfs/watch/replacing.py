"""Replacing a file that an editor may save at any instant, and never destroying what it saved.

The old file is not deleted but moved to `.popfs/displaced/`, under a name that tells what it should
hold. It is looked at then, and once more a few seconds later or at the next start. If it holds
anything else, it goes back or to `.popfs/kept/`.
"""

import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Mapping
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


def _has_changed(displaced: Path, old: bytes) -> bool:
    """One that cannot be read now is left to the second look."""
    with suppress(PopfsError):
        return is_being_written(displaced) or content_of(displaced) != old
    return False


class Replacer:
    """Writes the files of the folder `root`."""

    def __init__(self, root: Path, warn: Callable[[str], None]) -> None:
        self._root, self._folder, self._warn = root, root / DISPLACED, warn
        self._temporary = self._folder / "new"
        self._second_looks = dict.fromkeys(self._folder.iterdir(), 0.0)

    def keep(self, file: str, data: bytes) -> str:
        """Copy a person's work to where popfs never deletes it. Returns that path."""
        path = PurePosixPath(file)
        kept = f"{KEPT}/{path.with_stem(f'{path.stem}.{_short_digest(data)}')}"
        self._write_new({kept: data})
        return kept

    def keep_folder(self, name: str, files: Mapping[str, bytes]) -> str:
        """The same for files that keep their names, so that `import` can take them."""
        self._write_new({f"{KEPT}/{name}/{file}": data for file, data in files.items()})
        return f"{KEPT}/{name}"

    def _write_new(self, files: Mapping[str, bytes]) -> None:
        with on_host(self._root / KEPT):
            make_folders(self._root, [*files])
            for file, data in files.items():
                atomic.write_durably({self._root / file: data})

    def replace(self, file: str, old: bytes | None, new: bytes | None) -> None:
        """None is no file. Raises `Busy` if the file no longer holds `old`, and `Held`."""
        path = self._root / file
        with on_host(file):
            atomic.when_not_held(path, partial(self._replace, file, path, old, new), patience=0)

    def _replace(self, file: str, path: Path, old: bytes | None, new: bytes | None) -> None:
        if os.path.islink(path):
            # What it points at stays as it is.
            path.unlink()
            old = None
        elif old is not None and self.is_held(file):
            raise Held(f"another program has {path.name} open")
        if new is not None:
            self._stage(new)
        if old is not None:
            self._displace(file, path, old, new)
        elif new is not None:
            atomic.rename_to_new(self._temporary, path)

    def _displace(self, file: str, path: Path, old: bytes, new: bytes | None) -> None:
        label = f"{_short_digest(old)}-{_short_digest(new)}-{quote(file, safe='')}"
        aside, spare = (self._folder / f"{os.urandom(4).hex()}-{label}" for _ in range(2))
        self._second_looks |= dict.fromkeys([aside, spare], time.monotonic() + _SECOND_LOOK_SECONDS)
        if new is None:
            os.rename(path, displaced := aside)
        else:
            with suppress(OSError):
                if sys.platform != "win32":
                    shutil.copymode(path, self._temporary)
            os.rename(self._temporary, aside)
            displaced = atomic.displace(aside, path, spare)
        if not _has_changed(displaced, old):
            return
        if new is None:
            atomic.rename_to_new(displaced, path)
        elif content_of(path) == new:
            atomic.displace(displaced, path, aside if displaced == spare else spare)
        raise Busy("another program has saved it", file)

    def is_held(self, file: str) -> bool:
        """Whether another program is writing the file or, on Windows, keeps it from moving."""
        path = self._root / file
        try:
            if sys.platform == "win32":
                os.rename(path, path)
        except OSError as error:
            return isinstance(error, PermissionError)
        return path.is_file() and bool(is_being_written(path))

    def _stage(self, data: bytes) -> None:
        """Never into a file that is there, which may be a second link to one of the folder's."""
        try:
            with self._temporary.open("xb") as file:
                file.write(data)
        except FileExistsError:
            self._temporary.unlink()
            self._stage(data)

    def look_again(self, at_once: bool = False) -> None:
        """Delete the displaced files that nobody has written to, and keep the others."""
        now = time.monotonic()
        for path in [path for path, when in self._second_looks.items() if at_once or when <= now]:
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
            is_plain = all(part.strip(".") for part in re.split(r"[/\\:]", file))
            kept = self.keep(file if is_plain else "file", data)
            self._warn(
                f"{file} was saved just as popfs replaced it, so the game does not have that "
                f"save; it is in {kept}. Save it again"
            )
        path.unlink(missing_ok=True)
