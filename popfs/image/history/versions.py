"""The kept versions of files. Each is named for its SHA-256, so the index is not needed to read it.

`DIGEST.gz` is a whole version. `DIGEST.from-BASE.bps.gz` is a BPS patch for `BASE.gz`, which is
always a whole one: no version depends on more than one other. The gzip header names the file.
"""

import gzip
import io
import os
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from popfs import limits
from popfs.errors import Invalid, PopfsError
from popfs.image.history.index import HistoryIndex, digest_of
from popfs.layers import bps
from popfs.layers.opening import is_zip

_GZIP = 31
_WORTH_A_PATCH = 64 * 1024


def file_name(digest: str, index: HistoryIndex) -> str:
    base = index.bases.get(digest)
    return f"{digest}.from-{base}.bps.gz" if base else f"{digest}.gz"


def _packed(name: str, data: bytes) -> bytes:
    buffer = io.BytesIO()
    with gzip.GzipFile(name, "wb", 1, buffer) as file:
        file.write(data)
    return buffer.getvalue()


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> bytes:
    """One save after another is compared with the same whole version."""
    return zlib.decompressobj(_GZIP).decompress(packed, 2 * limits.UNDO_BYTES)


class Versions:
    """The folder of kept versions."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _unpacked(self, digest: str, index: HistoryIndex) -> bytes:
        return _unpacked((self._folder / file_name(digest, index)).read_bytes())

    def read(self, digest: str, index: HistoryIndex) -> bytes:
        with suppress(OSError, zlib.error, PopfsError):
            data = self._unpacked(digest, index)
            if base := index.bases.get(digest):
                data = bps.read(data, limits.UNDO_BYTES).run(self._unpacked(base, index))
            if digest_of(data) == digest:
                return data
        path = self._folder / file_name(digest, index)
        raise Invalid(f"the kept copy {path} is missing or damaged; 'undo --to' can pick another")

    def pack(
        self, label: str, data: bytes, digest: str, previous: str, index: HistoryIndex
    ) -> dict[Path, bytes]:
        """The file that keeps `data`, if none does yet. It is entered in `index`.

        `previous` is the digest of the last kept version of the same file.
        """
        with suppress(Invalid):
            if digest in index.sizes:
                self.read(digest, index)
                return {}
        index.bases.pop(digest, None)
        base = index.bases.get(previous, previous)
        # A damaged version is mended as a whole one, because others may depend on it.
        may_be_patch = base and len(data) >= _WORTH_A_PATCH and digest not in index.sizes
        if may_be_patch and (packed := self._patch(label, data, base, index)):
            index.bases[digest] = base
        else:
            packed = _packed(label, data)
        index.sizes[digest] = len(packed)
        return {self._folder / file_name(digest, index): packed}

    def _patch(self, label: str, data: bytes, base: str, index: HistoryIndex) -> bytes | None:
        """Patches grow as a file drifts. Past their average cost, a whole version is cheaper."""
        try:
            source = self.read(base, index)
        except Invalid:
            return None
        if len(data) > len(source) * 3 // 2:
            # So much is new that the slow search for it would be in vain.
            return None
        # A saved member moves to the end of its archive, even if its size stays.
        has_moved = len(source) != len(data) or is_zip(label, data)
        patch = bps.create(source, data, find_moved=has_moved)
        with suppress(PopfsError):
            if bps.read(patch, limits.UNDO_BYTES).run(source) == data:
                packed = _packed(f"{label}.bps", patch)
                family = [base, *(digest for digest, its in index.bases.items() if its == base)]
                average = sum(index.sizes[digest] for digest in family) / len(family)
                return packed if len(packed) < min(average, index.sizes[base] / 2) else None
        return None

    def missing(self, index: HistoryIndex) -> set[str]:
        """The listed versions whose file, or whose base's, has been deleted."""
        names = set(os.listdir(self._folder)) if self._folder.is_dir() else set()
        gone = {digest for digest in index.sizes if file_name(digest, index) not in names}
        return gone | {digest for digest, base in index.bases.items() if base in gone}

    def remove_unlisted(self, index: HistoryIndex) -> None:
        listed = {file_name(digest, index) for digest in index.sizes}
        with suppress(OSError):
            for name in os.listdir(self._folder):
                if name.endswith(".gz") and name not in listed:
                    os.unlink(self._folder / name)
