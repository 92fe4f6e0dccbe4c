"""Files on a mount that are not in the image: warning of them, and keeping them at unmount."""

import os
import stat
import time
from pathlib import Path

from popfs.fuse.inodes import Inode
from popfs.fuse.journal import Journal
from popfs.fuse.namespace import Namespace
from popfs.fuse.saving import Saver
from popfs.image.atomic import write_durably
from popfs.image.editors import is_editors_own
from popfs.image.history.state_folder import make_private, state_folder
from popfs.tree import split

_LINGER_SECONDS = 1.5


class UnsavedFiles:
    """Warns of scratch files, and copies them to the state folder at unmount."""

    def __init__(self, names: Namespace, saver: Saver, journal: Journal) -> None:
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(4).hex()}"
        self.places = [
            state_folder(names.image.path) / "unsaved" / stamp,
            Path(os.environ.get("TMPDIR") or "/tmp", f"popfs-unsaved-{stamp}"),
        ]
        """Where `rescue` will try to put them, in turn."""
        self._names = names
        self._saver = saver
        self._journal = journal
        self._first_seen: dict[tuple[Inode, str], float | None] = {}

    async def warn(self, at_once: bool = False) -> None:
        now = time.monotonic()
        idle = [(inode, inode.path) for inode in self._names.scratch if not inode.writing.writers]
        self._first_seen = {key: self._first_seen.get(key, now) for key in idle}
        for (inode, path), since in list(self._first_seen.items()):
            if since is None or is_editors_own(split(path)[1]):
                continue
            if at_once or now - since > _LINGER_SECONDS:
                self._first_seen[inode, path] = None
                message = f"{path}: this scratch file is not in the image: {await self._why(path)}"
                self._journal.record("warning", message)
                self._journal.notify("popfs did not store a file", message)

    async def _why(self, path: str) -> str:
        folder, name = split(path)
        if names := await self._saver.stored_names(folder):
            return names.why_invalid(name) or "an empty file cannot be stored"
        return "only the names that this folder already had are saved"

    def files(self) -> dict[str, bytes]:
        """Scratch files, unfinished drafts, and refused saves that were not made good."""
        inodes = [i for i in self._names.scratch | self._names.drafting if stat.S_ISREG(i.mode)]
        files = {inode.path: data for inode in inodes if (data := inode.own_bytes())}
        rejected = self._journal.rejected
        return files | {f".popfs/rejected/{p}": rejected[p] for p in self._journal.unresolved}

    def rescue(self) -> None:
        if not (files := self.files()):
            return
        for place in self.places:
            try:
                for path, data in files.items():
                    make_private((place / path).parent)
                    write_durably(place / path, data)
            except OSError as error:
                self._journal.record("warning", f"{place}: {error.strerror}")
            else:
                self._journal.record("note", f"files that are not in the image are now in {place}")
                return
