"""Reading the host's files, and noticing when they change."""

from __future__ import annotations

import os
import stat
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from popfs import limits
from popfs.errors import Invalid, PopfsError, TooLarge, at, on_host
from popfs.image.atomic import is_temporary
from popfs.layers.layer import Layer
from popfs.layers.opening import SIGNATURE_BYTES, is_zip
from popfs.tree import split

# Within one tick of a coarse clock (FAT's is two seconds) a file can change and keep its stamp.
_STAMP_DOUBT_NS = 3_000_000_000
_MOST_STEPS = 1000

Stamp = tuple[int, int, int, int]
Listing = tuple[list[str], list[str]]


def _enforce_size(name: str, start: bytes, size: int) -> None:
    if is_zip(name, start):
        limits.enforce(size, limits.ZIP_BYTES, "bytes in a ZIP archive")
    else:
        limits.enforce(size, limits.IMAGE_BYTES, "bytes in one file")


def enforce_file_size(name: str, data: bytes) -> None:
    """Refuse a host file that would be too large to open."""
    with at(name):
        _enforce_size(name, data, len(data))


def read_host_file(path: Path, limit: int | None = None) -> bytes:
    """An ordinary file's bytes. A pipe or a device is refused without waiting on it.

    Without a `limit`, it has that of an image of its kind.
    """
    with at(str(path)), on_host(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Invalid("not an ordinary file")
        with path.open("rb") as file:
            if limit is None:
                _enforce_size(path.name, file.read(SIGNATURE_BYTES), status.st_size)
                file.seek(0)
            else:
                limits.enforce(status.st_size, limit, "bytes in one file")
            return file.read(status.st_size + 1)


def read_for_undo(path: Path) -> bytes:
    """A file that is to be replaced and kept, which may be too large to open."""
    try:
        return read_host_file(path, limits.UNDO_BYTES)
    except TooLarge as error:
        error.cause += ", so the history cannot keep it; move it away and try again"
        raise


def _stamp(path: Path | str) -> Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def leads_into(path: Path, avoid: Path) -> bool:
    """Whether following a path's links would enter `avoid`, found without entering it."""
    reached, ahead = Path(), list(path.parts)
    for _ in range(_MOST_STEPS):
        if not ahead:
            return False
        reached = Path(os.path.normpath(reached / ahead.pop(0)))
        if reached == avoid:
            break
        with suppress(OSError):
            ahead[:0] = reached.readlink().parts
            reached = reached.parent
    return True


def is_within(path: Path, other: Path) -> bool:
    """Whether the real path `path` is `other` or lies below it, in any spelling that works."""
    if path.is_relative_to(other):
        return True
    start = Path(*path.parts[: len(other.parts)])
    with suppress(OSError):
        return str(start).casefold() == str(other).casefold() and start.samefile(other)
    return False


def _list(folder: Path, avoid: Path | None) -> Listing:
    files, folders = [], []
    avoided_name = avoid and avoid.name
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                name = entry.name
                may_lead_in = name == avoided_name or entry.is_symlink()
                if may_lead_in and avoid and leads_into(folder / name, avoid):
                    continue
                if entry.is_file():
                    if not is_temporary(name):
                        files.append(name)
                elif entry.is_dir():
                    folders.append(name)
    except OSError:
        pass
    return sorted(files), sorted(folders)


@dataclass(slots=True, eq=False)
class _Reading:
    content: bytes | PopfsError
    stamp: Stamp | None = None
    time_ns: int = 0

    @classmethod
    def of(cls, path: Path) -> _Reading:
        now, stamp = time.time_ns(), _stamp(path)
        try:
            return cls(read_host_file(path), stamp, now)
        except PopfsError as error:
            return cls(error, stamp, now)

    def renewed(self, path: str) -> _Reading:
        """The file as it is now. That is this very reading, if it still holds."""
        stamp = _stamp(path)
        if stamp and stamp == self.stamp and self.time_ns - stamp[3] > _STAMP_DOUBT_NS:
            return self
        again = _Reading.of(Path(path))
        both_fail = isinstance(self.content, PopfsError) and isinstance(again.content, PopfsError)
        if not both_fail and again.content != self.content:
            return again
        self.stamp, self.time_ns = again.stamp, again.time_ns
        return self


class HostFolder(Layer):
    """A folder as it was when each file was first asked for.

    Nothing is listed that leads into `avoid`: a mount that looked into itself would hang.
    """

    def __init__(
        self, root: Path, avoid: Path | None = None, readings: Mapping[str, _Reading] = {}
    ) -> None:
        self.root = root
        self.avoid = avoid
        self._readings = dict(readings)
        self._listings: dict[str, Listing] = {}
        self._held = sum(map(len, self.contents().values()))
        self.edits: Mapping[str, bytes] = {}
        """What `after` was given to make this one."""
        self.modified_ns = 0
        """The newest time of the files that it has read itself."""

    @property
    def bottom(self) -> HostFolder:
        return self

    def _listing(self, folder: str) -> Listing:
        if folder not in self._listings:
            self._listings.setdefault(folder, _list(self.root / folder, self.avoid))
        return self._listings[folder]

    def files(self, folder: str = "") -> list[str]:
        return self._listing(folder)[0]

    def folders(self, folder: str = "") -> list[str]:
        return self._listing(folder)[1]

    def read(self, name: str) -> bytes:
        if name not in self._readings:
            limits.enforce(self._held, limits.FOLDER_BYTES, "bytes of game files")
            reading = self._readings.setdefault(name, _Reading.of(self.root / name))
            self._held += len(reading.content) if isinstance(reading.content, bytes) else 0
            self.modified_ns = max(self.modified_ns, reading.stamp[2] if reading.stamp else 0)
        content = self._readings[name].content
        if isinstance(content, PopfsError):
            raise content.with_traceback(None)
        return content

    def contents(self) -> dict[str, bytes]:
        """The files read so far."""
        readings = dict(self._readings).items()
        return {name: r.content for name, r in readings if isinstance(r.content, bytes)}

    def listed_folders(self) -> list[Path]:
        return [self.root / folder for folder in list(self._listings)]

    def existing(self, name: str) -> bytes | None:
        """A file's bytes, or None if there is no such file."""
        folder, file = split(name)
        reading = self._readings.get(name)
        exists = (reading and isinstance(reading.content, bytes)) or file in self.files(folder)
        return self.read(name) if exists else None

    def after(self, edits: Mapping[str, bytes]) -> HostFolder:
        readings = self._readings | {name: _Reading(data) for name, data in edits.items()}
        host_files = HostFolder(self.root, self.avoid, readings)
        host_files._listings, host_files.edits = dict(self._listings), edits
        for name in edits:
            host_files._add_to_listings(name)
        return host_files

    def _add_to_listings(self, name: str) -> None:
        folder, file = split(name)
        files, folders = self._listing(folder)
        if file in files:
            return
        self._listings[folder] = sorted([*files, file]), folders
        while folder:
            folder, child = split(folder)
            files, folders = self._listing(folder)
            self._listings[folder] = files, sorted({*folders, child})

    def changed(self) -> HostFolder | None:
        """The folder as it is now, or None if all that was read from it still holds."""
        readings, listings = dict(self._readings), dict(self._listings)
        root = str(self.root)
        now = {name: reading.renewed(f"{root}/{name}") for name, reading in readings.items()}
        if now == readings and all(
            _list(self.root / folder, self.avoid) == listing for folder, listing in listings.items()
        ):
            return None
        readable = {name: r for name, r in now.items() if isinstance(r.content, bytes)}
        return HostFolder(self.root, self.avoid, readable)
