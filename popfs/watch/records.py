"""What a watched folder remembers of its files. `import` and `extract` may change that too."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from popfs.errors import Invalid, PopfsError, on_host
from popfs.image.about import ABOUT
from popfs.image.extracted import manifest
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.extracted.opening import folder_lock, open_folder
from popfs.image.extracted.originals import add_to_originals, originals
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage
from popfs.tree import View
from popfs.watch.keeping import Keeper
from popfs.watch.replacing import content_of
from popfs.watch.scanning import Stamp, stamp_of

DRAWN = f"{ABOUT}/drawn"
"""The digests of the read-only files that were written since the manifest, in case of a kill."""
_NEVER_READ = -1, -1, -1


class Records:
    """The digests from the folder's manifest, and the way to open and save the rest of it."""

    def __init__(self, root: Path, image: LiveImage, keeper: Keeper) -> None:
        self._root, self._image, self._keeper = root, image, keeper
        self.digests: dict[str, str] = {}
        """Of each file when it was last written or stored. One that differs is an edit."""
        self.originals: dict[str, str] = {}
        """Of each file as popfs last wrote it. One that differs is a person's work."""
        self.unsaved: dict[str, str] = {}
        """What has been written since the manifest was saved."""
        self.changed_by_others: set[str] = set()
        self._stamp: Stamp | None = _NEVER_READ

    def _present_stamp(self) -> Stamp | None:
        with suppress(OSError):
            return stamp_of(os.stat(f"{self._root}/{manifest.PATH}"))
        return None

    def is_outdated(self) -> bool:
        return self._present_stamp() != self._stamp

    def note_written(self, file: str, digest: str) -> None:
        self.digests[file] = self.originals[file] = self.unsaved[file] = digest

    def announce(self, file: str, data: bytes) -> None:
        """Before a file is written while the manifest is closed."""
        with on_host(DRAWN), open(self._root / DRAWN, "ab") as drawn:
            drawn.write(f"{digest_of(data)}  {file}\n".encode())

    def recall_announced(self) -> None:
        with suppress(PopfsError):
            for line in (content_of(self._root / DRAWN) or b"").splitlines():
                digest, _, file = line.decode(errors="replace").partition("  ")
                view = self._image.loaded.tree.find(file)
                is_drawn = isinstance(view, View) and not view.encode
                if is_drawn and digest_of(content_of(self._root / file)) == digest:
                    self.note_written(file, digest)
        with on_host(DRAWN):
            if (self._root / DRAWN).is_symlink():
                (self._root / DRAWN).unlink()

    @contextmanager
    def opened(self) -> Iterator[ExtractedFolder]:
        """The folder beside the image as it is now. Other popfs commands wait meanwhile."""
        with folder_lock(self._root), self._image.saving():
            folder = open_folder(self._root, self._image)
            if not folder.is_same_kind(folder.image):
                cause = f"it holds another kind of game ({folder.game.game.description})"
                raise Invalid(f"{cause}; use a new folder", str(self._root))
            if self.is_outdated():
                self._stamp, self.originals = self._present_stamp(), originals(self._root)
                self.originals |= self.unsaved
                now = folder.manifest.files | self.unsaved
                self.changed_by_others |= {file for file, _ in now.items() ^ self.digests.items()}
                self.digests = now
            folder.manifest.files = self.digests.copy()
            self._keeper.look_at(folder)
            yield folder

    def save(self, folder: ExtractedFolder) -> None:
        """Inside `opened`."""
        folder.manifest.files |= self.unsaved
        self.digests = folder.manifest.files.copy()
        folder.save()
        self._stamp = self._present_stamp()
        if self.unsaved:
            add_to_originals(self._root, self.unsaved)
            self.unsaved = {}
            with suppress(OSError):
                (self._root / DRAWN).unlink()

    def forget(self, file: str, folder: ExtractedFolder | None) -> None:
        """The image no longer has it."""
        for table in self.digests, self.unsaved, folder.manifest.files if folder else {}:
            table.pop(file, None)
