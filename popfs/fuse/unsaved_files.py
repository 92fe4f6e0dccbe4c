"""Files on a mount that are not in the image: warning of them, and keeping them at unmount."""

import os
import stat
import time
from contextlib import suppress
from pathlib import Path

from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import Namespace
from popfs.fuse.prerequisites import temporary_folder
from popfs.fuse.saving import Saver
from popfs.image.atomic import write_durably
from popfs.image.editors import is_editors_own
from popfs.image.history.state_folder import make_private, state_folder
from popfs.image.journal import Journal
from popfs.tree import split

_LINGER_SECONDS = 1.5
_PAUSES = (0, 0.2, 1)


class UnsavedFiles:
    """Warns of scratch files, and copies them to the state folder at unmount."""

    def __init__(self, names: Namespace, saver: Saver, journal: Journal) -> None:
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(4).hex()}"
        self._places = [
            state_folder(names.image.path) / "unsaved" / stamp,
            temporary_folder() / f"popfs-unsaved-{stamp}",
        ]
        """Where `rescue` will try to put each file, in turn."""
        self._kept: dict[str, tuple[Path, bytes]] = {}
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
        """Scratch files, drafts, refused saves, and lost images that the history could not take."""
        inodes = [i for i in self._names.scratch | self._names.drafting if stat.S_ISREG(i.mode)]
        files = {inode.path: data for inode in inodes if (data := inode.own_bytes())}
        rejected, image = self._journal.rejected, self._names.image
        files |= {f".popfs/rejected/{p}": rejected[p] for p in self._journal.unresolved}
        for number, replaced in enumerate(image.backup.waiting if image.backup else (), 1):
            for name, data in replaced.old.items():
                files[f".popfs/replaced-{number}/{image.path.name if name == '.' else name}"] = data
        return files

    def rescue(self, files: dict[str, bytes]) -> tuple[list[Path], list[str]]:
        """Returns the folders that hold the files now, and the files that fit nowhere."""
        lost = list(files)
        for pause in _PAUSES:
            if lost:
                time.sleep(pause)
                lost = [path for path in lost if not self._keep(path, files[path])]
        places = sorted({self._kept[path][0] for path in files.keys() - lost})
        for place in places:
            self._journal.once("note", f"files that are not in the image are now in {place}")
        if lost:
            self._journal.record("warning", f"there is no room to keep {', '.join(lost)}")
        return places, lost

    def _keep(self, path: str, data: bytes) -> bool:
        if path in self._kept and self._kept[path][1] == data:
            return True
        for place in self._places:
            with suppress(OSError):
                make_private((place / path).parent)
                write_durably({place / path: data})
                self._kept[path] = place, data
                return True
        return False
