"""The parts of one mount, put together, and its upkeep between requests."""

import os
from collections.abc import Callable
from pathlib import Path

import trio

from popfs.errors import PopfsError
from popfs.fuse import control
from popfs.fuse.drafts import Drafts
from popfs.fuse.inodes import Inode
from popfs.fuse.namespace import Namespace
from popfs.fuse.options import MountOptions
from popfs.fuse.reading import ContentReader
from popfs.fuse.refresh_before_read import RefreshBeforeRead
from popfs.fuse.renaming import Renamer, is_savable
from popfs.fuse.saving import Saver
from popfs.fuse.unsaved_files import UnsavedFiles
from popfs.fuse.watchers import InotifyTrigger
from popfs.image.about import PROBLEMS, describe, json_text, space_of
from popfs.image.journal import Journal, placed
from popfs.image.live import LiveImage
from popfs.image.notifications import QUIET_SECONDS, Notifier, find_notifier

_TICK_SECONDS = 0.25


class Filesystem:
    """One mount: holds its parts, and answers `status` and `sync`."""

    def __init__(
        self,
        image: LiveImage,
        mountpoint: Path,
        options: MountOptions,
        journal: Journal,
        forget_attributes: Callable[[int], None],
    ) -> None:
        self.image = image
        self.mountpoint = mountpoint
        self.options = options
        self.journal = journal
        self.names = Namespace(image, journal, options, forget_attributes)
        self.reader = ContentReader(self.names)
        self.saver = Saver(self.names, journal)
        self.renamer = Renamer(self.names, self.reader, self.saver, journal)
        self.drafts = Drafts(
            self.names, self.reader, self.saver, journal, self.renamer.await_deletions
        )
        self.unsaved_files = UnsavedFiles(self.names, self.saver, journal)
        self.inotify = InotifyTrigger(self.names, mountpoint)
        self.refresh_before_read = RefreshBeforeRead(self.refresh)
        self.notifier = Notifier(find_notifier(mountpoint))
        journal.notify = self.notifier.add
        journal.on_problems_changed = lambda: self.names.announce(PROBLEMS)
        image.warn = journal.warn
        self._trouble = ""
        self._foreign_changes = 0
        if not options.read_only:
            image.back_up_external_changes()

    async def refresh(self) -> None:
        """Show what other programs have done to the image."""
        async with self.saver.lock:
            trouble = ""
            try:
                await self.saver.on_image(self.image.refresh)
            except PopfsError as error:
                trouble = f"{error}; the mount shows it as it was, and refuses saves"
            if trouble and trouble != self._trouble:
                self.journal.warn(trouble)
            self._trouble = trouble
            if self.image.loaded.foreign_changes != self._foreign_changes:
                self._foreign_changes = self.image.loaded.foreign_changes
                self.journal.record("note", "another program changed the image")
                game = self.image.loaded.snapshot.game
                for problem in await trio.to_thread.run_sync(game.problems):
                    self.journal.once("note" if problem.severity == "note" else "warning", problem)

    async def refresh_for(self, inode: Inode, reader: int) -> None:
        # A slow save is not waited for: it began with a refresh of its own.
        if is_savable(inode.node) and not (self.options.read_only or self.saver.is_encoding):
            await self.refresh_before_read.before_read(reader)

    async def keep_up(self) -> None:
        while True:
            await trio.sleep(_TICK_SECONDS)
            # A step that has begun must end, or the mount's picture of the image would be wrong.
            with trio.CancelScope(shield=True):
                self.names.invalidate_again()
                await self.refresh()
                if self.names.hidden:
                    await self.renamer.expire()
                await self.unsaved_files.warn()
                if not self.saver.lock.locked():
                    self.saver.copies.forget_finished()

    async def send_notifications(self) -> None:
        while self.notifier.program:
            await trio.sleep(QUIET_SECONDS / 2)
            if self.notifier.is_due():
                await trio.to_thread.run_sync(self.notifier.send, abandon_on_cancel=True)
        await trio.sleep_forever()

    async def sync(self) -> None:
        await self.drafts.settle()
        await self.renamer.expire(everything=True)
        await self.refresh()
        await self.unsaved_files.warn(at_once=True)

    async def shut_down(self, unmounted: bool) -> None:
        try:
            if unmounted:
                await self.drafts.release_closed()
            await self.renamer.expire(everything=True)
            await self.refresh()
        finally:
            self.unsaved_files.rescue(self.unsaved_files.files())

    async def answer(self, request: str) -> bytes:
        """The content of a control file."""
        if request == control.STATUS:
            return json_text(await self._status()).encode()
        if request == control.SETTLE:
            await self.drafts.settle()
            await self.renamer.await_deletions()
            await self.refresh()
            return b"{}"
        await self.sync()
        unreported, self.saver.unreported = self.saver.unreported, {}
        answer = {
            "failures": [placed(path, failure.error) for path, failure in unreported.items()],
            "untold": not all(failure.close_failed for failure in unreported.values()),
            "pid": os.getpid(),
        }
        if request == control.RESCUE:
            files = self.unsaved_files.files()
            places, lost = await trio.to_thread.run_sync(self.unsaved_files.rescue, files)
            answer |= {"rescued_to": [*map(str, places)], "lost": lost}
        return json_text(answer).encode()

    async def _status(self) -> dict[str, object]:
        await self.drafts.settle()
        image, loaded = self.image, self.names.loaded
        snapshot = loaded.snapshot
        about = await trio.to_thread.run_sync(describe, loaded.source, snapshot)
        space = await trio.to_thread.run_sync(space_of, image.path, snapshot)
        history = ""
        if not self.options.read_only:
            history = await trio.to_thread.run_sync(image.history.trouble)
        return {
            **{key: about[key] for key in ("image", "base", "kind", "description")},
            "mountpoint": str(self.mountpoint),
            "read_only": self.options.read_only,
            "pid": os.getpid(),
            "space": {"total": space.total, "free": space.free},
            "trouble": [text for text in (self._trouble, history) if text],
            "saves": list(self.journal.recent["saved"]),
            "refusals": list(self.journal.recent["refused"]),
            "warnings": list(self.journal.recent["warning"]),
            "scratch": sorted(inode.path for inode in self.names.scratch),
        }
