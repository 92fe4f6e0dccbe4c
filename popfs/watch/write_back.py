"""From the image to the folder: writing the files whose views have changed."""

import os
import sys
import time
from collections.abc import Collection, Container, Sequence
from contextlib import suppress
from pathlib import Path

from popfs.errors import Busy, Held, PopfsError, at, on_host
from popfs.image.about import ABOUT, README
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.history.index import digest_of
from popfs.image.live import LiveImage, LoadedImage
from popfs.image.timeline import ANOTHER_PROGRAM, UNDO
from popfs.image.transfer.extracting import make_folders, matching
from popfs.image.units import colors_of
from popfs.media.png import compressed
from popfs.tree import Folder, Link, Node, Unit, View, read_piece, split
from popfs.tree.cache import Sources
from popfs.watch.records import Records
from popfs.watch.replacing import Replacer, content_of
from popfs.watch.reporting import FolderJournal

RETRY_SECONDS = 1.0
_SLOW_RETRY_SECONDS = 10.0


def chosen(loaded: LoadedImage, patterns: Sequence[str]) -> dict[str, Node]:
    """The nodes that the folder is to have. A pattern may have ceased to match."""
    game, nodes = loaded.snapshot.tree, dict[str, Node]()
    for pattern in patterns:
        with suppress(PopfsError):
            for start in matching(loaded.tree, pattern):
                nodes |= (game if start and game.find(start) else loaded.tree).walk(start)
    if not patterns:
        for name, top in game.entries("").items():
            if not (isinstance(top, Folder) and top.has_links):
                nodes |= (e for e in game.walk(name) if not _is_recording(e[1]))
        nodes[README] = loaded.tree.node(README)
    nodes |= loaded.tree.walk(ABOUT)
    return {path: node for path, node in nodes.items() if not isinstance(node, Folder)}


def _is_recording(node: Node) -> bool:
    return isinstance(node, View) and node.is_recording


class WriteBack:
    """Keeps the files of the folder `root` as the image shows them, except those in `edited`."""

    def __init__(
        self,
        root: Path,
        image: LiveImage,
        patterns: Sequence[str],
        records: Records,
        journal: FolderJournal,
        replacer: Replacer,
        edited: Container[str],
    ) -> None:
        self._root, self._image, self._patterns = root, image, patterns
        self._records, self._journal, self._replacer = records, journal, replacer
        self._edited = edited
        self._loaded: LoadedImage | None = None
        self._views: dict[str, View] = {}
        """What each file is to show."""
        self._sources: dict[str, Sources] = {}
        """Those of each file that has been brought up to date."""
        self._writable: dict[str, float] = {}
        """The files to write or remove with the manifest open, and when each is due."""
        self._read_only: dict[str, float] = {}
        """Those to draw between polls, first to last."""
        self.written: set[str] = set()
        """The files that popfs itself has changed, until the scanner has told of them."""
        self.found_changed: set[str] = set()
        """Those that turned out to hold something new when they were to be replaced."""
        self.noted: set[str] = set()
        """Those that were found or made up to date."""
        self._held: set[str] = set()

    def is_due(self) -> bool:
        """Whether `catch_up` has something to do."""
        return self._loaded is not self._image.loaded or bool(self._due(self._writable))

    def _due(self, queue: dict[str, float]) -> list[str]:
        now = time.monotonic()
        # Asking is much cheaper than trying.
        for file in [file for file in self._held if 0 < queue.get(file, 0) <= now]:
            if self._replacer.is_held(file):
                self._postpone(file, queue, Held("another program has it open"))
        return [file for file, due in queue.items() if due <= now and file not in self._edited]

    def look_at(self, files: Collection[str]) -> None:
        """These may no longer show their views."""
        for file in files:
            self._sources.pop(file, None)
        if any(file in self._records.digests for file in files if file not in self._views):
            self._loaded = None
        self._enqueue([file for file in files if file in self._views])

    def _enqueue(self, files: Sequence[str]) -> None:
        """The newest change is drawn first, and in it a level's map before those of its rooms."""
        urgent = {}
        for file in sorted(files, key=lambda file: (file.count("/"), file.startswith(ABOUT))):
            view = self._views.get(file)
            self._read_only.pop(file, None)
            if view and not view.encode:
                urgent[file] = 0.0
            else:
                self._writable[file] = 0.0
        self._read_only = urgent | self._read_only

    def plan(self) -> None:
        """Find the files whose views differ in the image as it is now."""
        loaded, before = self._image.loaded, self._views
        nodes, tree = chosen(loaded, self._patterns), loaded.snapshot.tree
        # What an earlier `extract` gave is kept in step too.
        for file in self._records.digests.keys() - nodes.keys():
            if (file in before or os.path.isfile(self._root / file)) and (node := tree.find(file)):
                nodes[file] = node
        self._views = {}
        for file, node in nodes.items():
            target = tree.resolve(file) if isinstance(node, Link) else file
            if isinstance(node, Link) and target in nodes and self._is_linked(file, node):
                continue
            if isinstance(view := nodes.get(target) or tree.find(target), View):
                self._views[file] = view
        gone = self._records.digests.keys() - self._views.keys()
        changed = [
            file
            for file, view in self._views.items()
            if view.sources != self._sources.get(file)
            and (file not in before or view.sources != before[file].sources)
        ]
        self._enqueue([*changed, *gone])
        self._loaded = loaded

    def _is_linked(self, file: str, link: Link) -> bool:
        """As with `extract`, a link is a copy where the system or the disk has no links."""
        if sys.platform != "win32" and not os.path.lexists(self._root / file):
            with suppress(OSError, PopfsError):
                make_folders(self._root, [file])
                os.symlink(link.target, self._root / file)
        return os.path.islink(self._root / file)

    def catch_up(self) -> None:
        """Move the folder's state to the image's, and write the writable files that differ."""
        with self._records.opened() as folder:
            self.found_changed |= self._records.changed_by_others
            self.look_at(self._records.changed_by_others)
            self._records.changed_by_others = set()
            if self._loaded is not self._image.loaded:
                self.plan()
            self._follow_image(folder)
            files = self._due(self._writable)
            # First the manifest, so that whatever is written before a kill is known for what it is.
            folder.manifest.unfinished = [file for file in files if file in self._views]
            if files:
                self._records.save(folder)
            ready: set[str] = set()
            for file in files:
                self._try(file, self._writable, ready, folder)
            folder.manifest.unfinished = []
            self._records.save(folder)

    def _follow_image(self, folder: ExtractedFolder) -> None:
        if folder.game is folder.image:
            folder.move_to(folder.image, {}, ())
            return
        past = self._image.timeline()

        def origin(unit: Unit) -> str:
            is_undone = any(each.through == UNDO for each in past.changes_to(unit)[:1])
            return UNDO if is_undone else ANOTHER_PROGRAM

        for file in [file for file in folder.manifest.edits if file in self._edited]:
            # Its earlier edits must not hold the state back after an undo.
            del folder.manifest.edits[file]
        folder.follow_image({file for file in folder.files if file not in self._edited}, origin)

    def draw_one(self) -> bool:
        """Write the next read-only file. Returns whether there was one."""
        if self._loaded is not self._image.loaded:
            return False
        for file in self._due(self._read_only)[:1]:
            self._try(file, self._read_only, set(), None)
            return True
        return False

    def write_about(self) -> None:
        """The JSON files point at their schemas, so those are wanted from the start."""
        for file in [f for f in self._read_only if f == README or f.startswith(f"{ABOUT}/")]:
            self._try(file, self._read_only, set(), None)

    def _try(
        self, file: str, queue: dict[str, float], ready: set[str], folder: ExtractedFolder | None
    ) -> None:
        """`ready` has the folders that are known to be there."""
        try:
            if file in self._views and split(file)[0] not in ready:
                with on_host(file):
                    make_folders(self._root, [file])
                ready.add(split(file)[0])
            self._write(file, folder)
        except PopfsError as error:
            self._postpone(file, queue, error)
            return
        except Exception as error:
            self._journal.bug(error)
        del queue[file]
        self._held.discard(file)
        self._journal.trouble_is_over(f"writing {file}", f"{file} is up to date again")

    def _postpone(self, file: str, queue: dict[str, float], error: PopfsError) -> None:
        """The first failure is not told, since a virus scanner holds any new file for a moment."""
        cause, pause = error.cause, RETRY_SECONDS
        if isinstance(error, Held):
            cause = "another program has it open"
            self._held.add(file)
        if isinstance(error, Busy) and not isinstance(error, Held):
            self.found_changed.add(file)
        elif queue[file]:
            message = f"{file} is out of date, because {cause}; popfs keeps trying"
            self._journal.trouble(f"writing {file}", message)
            pause = pause if isinstance(error, Held) else _SLOW_RETRY_SECONDS
        queue[file] = time.monotonic() + pause

    def _write(self, file: str, folder: ExtractedFolder | None) -> None:
        """`folder` is open for any file but a read-only one."""
        view = self._views.get(file)
        new = self._content(file, view) if view else None
        old = content_of(self._root / file)
        is_known = old is None or digest_of(old) == self._records.digests.get(file)
        is_edit = folder and is_known and file in folder.manifest.edits
        own = (
            self._own_form(file, old, folder)
            if folder and old and is_known and old != new
            else None
        )
        if old == new and not (old and is_edit):
            self._note(file, new, folder)
        elif folder and old and is_known and (old == new or own):
            if own and own != old:
                self._rewrite(file, old, own, folder)
            folder.outdated.discard(file)
            folder.note_colors(file)
        elif not is_known and (file == README or not view):
            self._note(file, None, folder)
        elif not is_known and folder:
            raise Busy("another program has saved it", file)
        else:
            self._replace(file, old, new, folder)
        if view:
            self._sources[file] = view.sources
        else:
            self._sources.pop(file, None)

    def _replace(
        self, file: str, old: bytes | None, new: bytes | None, folder: ExtractedFolder | None
    ) -> None:
        is_work = digest_of(old) != self._records.originals.get(file)
        if file.startswith(f"{ABOUT}/"):
            # Only the blank level is of a kind that anyone would edit.
            is_work = file in self._views and self._views[file].is_json
        elif new and not folder:
            self._records.announce(file, new)
        kept = self._replacer.keep(file, old) if old and is_work else ""
        self._replacer.replace(file, old, new)
        self.written.add(file)
        self._note(file, new, folder)
        if not folder:
            if kept:
                self._journal.warn(f"{file} is read-only, and was put back; yours is in {kept}")
            return
        folder.manifest.edits.pop(file, None)
        if kept:
            now = "now shows what the game has" if new else "is no longer in the game"
            self._journal.record("note", f"{file} {now}; what you had saved is in {kept}")

    def _rewrite(self, file: str, old: bytes, own: bytes, folder: ExtractedFolder) -> None:
        """It remains a person's file, with their layout and notes."""
        kept = self._replacer.keep(file, old)
        self._replacer.replace(file, old, own)
        self.written.add(file)
        self.noted.add(file)
        self._records.digests[file] = folder.manifest.files[file] = digest_of(own)
        self._journal.record("note", f"{file} is written anew; what you had saved is in {kept}")

    def _note(self, file: str, data: bytes | None, folder: ExtractedFolder | None) -> None:
        if file.startswith(f"{ABOUT}/"):
            return
        self.noted.add(file)
        if data is None:
            self._records.forget(file, folder)
        else:
            self._records.note_written(file, digest := digest_of(data))
            if folder:
                folder.note_extracted(file, digest)

    def _own_form(self, file: str, data: bytes, folder: ExtractedFolder) -> bytes | None:
        """A person's file stays while it means what is stored, so that no editor sees it change.

        A map may come back rewritten. None is a file that has to show its view.
        """
        game = folder.image
        if file not in self._views or digest_of(data) == self._records.originals.get(file):
            return None
        if [*colors_of(self._views[file])] != folder.extracted_colors(file):
            return None
        with suppress(PopfsError):
            if (again := game.write(game.tree.resolve(file), data)).snapshot is game:
                return data if again.is_as_written else again.rewritten
        return None

    def _content(self, file: str, view: View) -> bytes | None:
        """None for a view that does not decode. Each is wanted once, so it need not be cached."""
        assert self._loaded
        try:
            with at(file):
                if view.is_json:
                    return self._loaded.tree.read(self._loaded.tree.resolve(file))
                return compressed(read_piece(content := view.decode(), 0, len(content)))
        except PopfsError as error:
            self._journal.undecodable(error)
            return None
