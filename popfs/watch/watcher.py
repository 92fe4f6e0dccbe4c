"""Starting a watch, its loop, and stopping it. All of it runs on one thread."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from popfs.errors import Busy, Invalid, NotFound, PopfsError, on_host
from popfs.image.extracted.folder import ExtractedFolder
from popfs.image.history.index import digest_of
from popfs.image.host import is_within
from popfs.image.live import LiveImage
from popfs.image.locks import save_lock
from popfs.image.transfer.extracting import make_folders, matching
from popfs.tree import split
from popfs.watch.found_edits import as_in_game, doubts
from popfs.watch.keeping import NO_RECORD, Keeper
from popfs.watch.records import Records
from popfs.watch.replacing import DISPLACED, Replacer
from popfs.watch.reporting import FolderJournal
from popfs.watch.saves import RETRY_SECONDS, Saves
from popfs.watch.scanning import Scanner
from popfs.watch.write_back import WriteBack

POLL_SECONDS = 0.15
IMAGE_POLL_SECONDS = 0.5
LAST_DRAWING_SECONDS = 1.0


class Watcher:
    """Keeps the folder `root` and `image` in step."""

    def __init__(
        self,
        root: Path,
        image: LiveImage,
        base: str | None,
        patterns: Sequence[str],
        journal: FolderJournal,
    ) -> None:
        self._root, self._image, self._journal = root, image, journal
        self._replacer = Replacer(root, journal.warn)
        self._keeper = Keeper(root, image, base, journal, self._replacer)
        self._records = records = Records(root, image, self._keeper)
        self._scanner = Scanner(root, lambda: image.loaded.snapshot.tree)
        self._saves = Saves(root, image, records, journal)
        self._write_back = WriteBack(
            root, image, patterns, records, journal, self._replacer, self._saves.changes
        )
        self._next_poll = self._next_image_poll = self._next_catch_up = 0.0
        self._locked = os.stat(root / DISPLACED)

    def start(self, game_wins: bool) -> None:
        """Store the edits that were made meanwhile, and write the writable files."""
        self._replacer.look_again(at_once=True)
        self._records.recall_announced()
        self._keeper.may_refuse = not game_wins
        with self._records.opened() as folder:
            self._keeper.may_refuse = False
            self._records.changed_by_others.clear()
            self._saves.check(self._scanner.scan_all())
            self._judge_found_edits(folder, game_wins)
            self._write_back.plan()
        self._saves.store(at_once=True)
        self._hand_over()
        self._write_back.catch_up()
        self._write_back.write_about()
        self._journal.keep_out_of_git()
        self._journal.write_out(self._replacer)

    def _judge_found_edits(self, folder: ExtractedFolder, game_wins: bool) -> None:
        """Leave to be stored only the edits of what the game still has."""
        files = self._saves.edited()
        doubtful = doubts(folder, files)
        if doubtful and game_wins:
            self._keeper.keep_edits({file: files[file] for file in doubtful})
            for file in doubtful:
                # One that cannot be replaced now is held back.
                with suppress(PopfsError):
                    self._replacer.replace(file, files[file], new := as_in_game(folder, file))
                    del files[file]
                    if new is not None:
                        self._records.note_written(file, digest_of(new))
        elif doubtful and not folder.manifest.game:
            raise self._keeper.refusal(doubtful, NO_RECORD)
        self._saves.hold_back(files, doubtful)

    def run(self, is_stopped: Callable[[], bool]) -> None:
        while not is_stopped():
            if not self._turn():
                due = min(self._next_poll, self._saves.next_due())
                time.sleep(max(due - time.monotonic(), 0.005))
        # A copy can give a file new content and leave its size and times as they were.
        self._saves.check([*self._records.digests])
        self.settle()
        deadline = time.monotonic() + LAST_DRAWING_SECONDS
        while time.monotonic() < deadline and self._write_back.draw_one():
            pass
        self._catch_up(has_time=True)
        self._replacer.look_again(at_once=True)
        self._saves.tell_of_unstored()
        self._journal.write_out(self._replacer)

    def settle(self) -> None:
        """Store every finished save and write the writable files, without waiting for quiet."""
        self._poll_image()
        self._note(self._scanner.scan_all())
        self._saves.check(self._scanner.doubtful(at_once=True))
        self._saves.store(at_once=True)
        self._next_catch_up = 0
        self._catch_up(has_time=False)
        self._journal.write_out(self._replacer)

    def _turn(self) -> bool:
        """Returns whether there is more to do at once."""
        self._ensure_folder()
        if time.monotonic() >= self._next_poll:
            self._next_poll = time.monotonic() + POLL_SECONDS
            self._note(self._scanner.scan_some())
            self._saves.check(self._scanner.doubtful())
        if time.monotonic() >= self._next_image_poll:
            self._poll_image()
            self._replacer.look_again()
        if time.monotonic() >= self._saves.next_due():
            # The rest of a burst may be in folders whose turn has not come.
            self._note(self._scanner.scan_all())
            if time.monotonic() >= self._saves.next_due():
                self._saves.store()
                self._journal.write_out(self._replacer)
        self._catch_up(has_time=False)
        is_save_near = self._saves.next_due() < time.monotonic() + POLL_SECONDS / 2
        has_drawn = not is_save_near and self._write_back.draw_one()
        self._catch_up(has_time=not has_drawn and not is_save_near)
        self._journal.write_out(self._replacer)
        return has_drawn

    def _note(self, files: list[str]) -> None:
        if files:
            self._ensure_folder()
            written = self._write_back.written
            others = [file for file in files if file not in written]
            self._saves.check(file for file in files if file in written)
            self._saves.note_changed(others)
            written.difference_update(files)
            for file in others[-1:]:
                self._scanner.note_edit_in(split(file)[0])

    def _ensure_folder(self) -> None:
        """A copy in its place does not have the lock, so another watch may be running there."""
        with suppress(OSError):
            if os.path.samestat(os.stat(self._root / DISPLACED), self._locked):
                return
        cause = "the folder or its .popfs was deleted, moved or replaced, so watching has stopped"
        raise NotFound(f"{cause}; the game keeps what was stored", str(self._root))

    def _poll_image(self) -> None:
        self._ensure_folder()
        began = time.thread_time()
        try:
            self._image.refresh()
            self._journal.trouble_is_over("the image", "the image opens again")
        except PopfsError as error:
            self._journal.trouble("the image", f"{error}; saves wait until it opens again")
        # A game of a thousand loose files is looked at less often.
        pause = min(150 * (time.thread_time() - began), 3 * IMAGE_POLL_SECONDS)
        self._next_image_poll = time.monotonic() + max(pause, IMAGE_POLL_SECONDS)

    def _hand_over(self) -> None:
        """Tell each direction what the other has found."""
        saves, write_back = self._saves, self._write_back
        if saves.ended:
            write_back.look_at(saves.ended)
        saves.check(write_back.found_changed)
        for file in write_back.noted:
            self._scanner.note_written(file)
        for told in saves.ended, write_back.found_changed, write_back.noted:
            told.clear()

    def _catch_up(self, has_time: bool) -> None:
        """With time to spare, the manifest also learns of the files that were drawn."""
        self._hand_over()
        records = self._records
        is_due = self._write_back.is_due() or records.is_outdated() or records.changed_by_others
        if (is_due or (has_time and records.unsaved)) and time.monotonic() >= self._next_catch_up:
            try:
                self._write_back.catch_up()
                self._journal.trouble_is_over("the folder", "the folder is in step again")
            except PopfsError as error:
                self._ensure_folder()
                self._next_catch_up = time.monotonic() + RETRY_SECONDS
                message = f"the folder is out of date ({error}); popfs keeps trying"
                self._journal.trouble("the folder", message)


def _ensure_apart(root: Path, image: LiveImage) -> None:
    """Neither the game nor its base may lie where the folder has files of its own."""
    source = image.loaded.source
    games = [each.path for each in source.with_bases()]
    folders = {Path(os.path.dirname(file)) for file in source.real_paths()}
    places = [root / name for name in image.loaded.tree.entries("")]
    if any(is_within(game, root) and is_within(root, game) for game in games) or any(
        is_within(path, place) for path in (*games, *folders) for place in places
    ):
        raise Invalid("the game's own files are there; use a new folder", str(root))


@contextmanager
def watching(
    source: str,
    folder: str,
    patterns: Sequence[str],
    base: str | None,
    echo: TextIO | None,
    game_wins: bool = False,
) -> Iterator[Watcher]:
    """A watcher that has started, and is the folder's only one. `echo` gets the log."""
    root = Path(os.path.realpath(folder))
    journal = FolderJournal(root, echo)
    image = LiveImage(source, journal.undecodable, base=base, warn=journal.warn)
    _ensure_apart(root, image)
    for pattern in patterns:
        for path in matching(image.loaded.tree, pattern):
            image.loaded.tree.node(path)
    with on_host(folder):
        make_folders(root, [f"{DISPLACED}/new"])
    with ExitStack() as held:
        try:
            held.enter_context(save_lock(root / DISPLACED, patience=0))
        except Busy:
            raise Busy("another 'popfs watch' is running in this folder", folder) from None
        if reason := image.why_read_only():
            journal.warn(f"nothing can be stored, because {reason}")
        elif trouble := image.history.trouble():
            journal.warn(trouble)
        for problem in image.loaded.snapshot.game.problems():
            journal.once("note" if problem.severity == "note" else "warning", problem)
        image.back_up_external_changes()
        watcher = Watcher(root, image, base, patterns, journal)
        watcher.start(game_wins)
        yield watcher
