"""The mount's journal, written out as the real files of a watched folder."""

import threading
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from popfs.errors import PopfsError
from popfs.image import atomic
from popfs.image.about import ABOUT, PROBLEMS
from popfs.image.journal import LOG, LOG_BYTES, MEND, PROBLEMS_HEADING, Journal, placed
from popfs.image.notifications import Notifier, find_notifier
from popfs.image.transfer.extracting import make_folders
from popfs.text import counted
from popfs.watch.replacing import Replacer, content_of

WAIT = "A save that only waits for the game needs no mending. popfs stores it once it can."
MOVE_OUT = "Rename a file that is left out, or move it out of the game's folders."
_GIVE_UP = "To give up an edit, delete its file. If the game has that file, it comes back."
_MOST_SHOWN = 5
"""Of the warnings, or the notes, that come at once. The log has all."""
_NOT_FOR_GIT = (
    b"/log",
    b"/rejected/",
    b"/kept/",
    b"/displaced/",
    b"/drawn",
    b"/info.json",
    b"/refused.json",
    b"/dropped.json",
)


def without_advice(error: PopfsError) -> str:
    """Nobody needs to save again what popfs keeps trying."""
    return str(error).removesuffix(" and save again").removesuffix("; save again")


class FolderJournal(Journal):
    """Nothing that fails to be written here stops a save, since the terminal has it too."""

    def __init__(self, root: Path, echo: TextIO | None) -> None:
        super().__init__(echo)
        self._root = root
        self._unwritten: list[str] = []
        self._shown_problems: bytes | None = b""
        self._advice: dict[str, str] = {}
        self._at_once = Counter[str]()
        self._troubles: dict[str, str] = {}
        self._notifier = Notifier(find_notifier(root))
        self._sender = threading.Thread()
        self.notify, self.on_line = self._notifier.add, self._unwritten.append

    def keep_out_of_git(self) -> None:
        path = self._root / ABOUT / ".gitignore"
        with suppress(PopfsError, OSError):
            lines = (content_of(path) or b"").splitlines()
            if missing := [line for line in _NOT_FOR_GIT if line not in lines]:
                atomic.write_durably({path: b"\n".join([*lines, *missing, b""])})

    def refuse(self, path: str, error: PopfsError, data: bytes, advice: str = MEND) -> None:
        # Unlike on a mount, an empty file stays, so it is a problem too.
        self.problems[path], self._advice[path] = placed(path, error), advice
        self.rejected.pop(path, None)
        super().refuse(path, error, data)
        try:
            if data:
                make_folders(self._root, [copy := f"{ABOUT}/rejected/{path}"])
                atomic.write_durably({self._root / copy: data})
        except (PopfsError, OSError):
            self.rejected.pop(path, None)

    def note_left_out(self, path: str, why: str) -> None:
        self.problems[path], self._advice[path] = f"{path}: left out, because {why}", MOVE_OUT

    def _show(self, kind: str, line: str) -> None:
        self._at_once[kind] += kind in ("warning", "note")
        if self._at_once[kind] <= _MOST_SHOWN:
            super()._show(kind, line)

    def trouble(self, subject: str, message: str) -> None:
        """Warn of something that popfs keeps trying, once for as long as it lasts."""
        if self._troubles.get(subject) != message:
            self._troubles[subject] = message
            self.warn(message)

    def trouble_is_over(self, subject: str, message: str = "") -> None:
        if self._troubles.pop(subject, None) and message:
            self.record("note", message)

    def write_out(self, replacer: Replacer) -> None:
        """What cannot be written now is tried again at the next call."""
        for kind, count in self._at_once.items():
            if count > _MOST_SHOWN:
                super()._show(
                    kind, f"and {counted(count - _MOST_SHOWN, f'more {kind}')}, in {LOG}\n"
                )
        self._at_once.clear()
        with suppress(PopfsError, OSError):
            self._write_problems(replacer)
        with suppress(PopfsError, OSError):
            self._write_log()
        if self._notifier.is_due() and not self._sender.is_alive():
            self._sender = threading.Thread(target=self._notifier.send, daemon=True)
            self._sender.start()

    def _write_problems(self, replacer: Replacer) -> None:
        advice = dict.fromkeys(self._advice[path] for path in self.problems)
        give_up = [_GIVE_UP] if advice.keys() - {MOVE_OUT} else []
        text = self.problems_text([*advice, *give_up]) if self.problems else None
        if text == self._shown_problems:
            return
        old = content_of(self._root / PROBLEMS)
        if old and not old.startswith(PROBLEMS_HEADING.encode()):
            if text is None:
                self._shown_problems = None
                return
            self.warn(f"your own {PROBLEMS} was moved to {replacer.keep(PROBLEMS, old)}")
        replacer.replace(PROBLEMS, old, text)
        self._shown_problems = text

    def _write_log(self) -> None:
        path = self._root / LOG
        if path.is_symlink():
            path.unlink()
        if self._unwritten or not path.exists():
            with path.open("ab") as log:
                log.write("".join(self._unwritten).encode())
                size = log.tell()
            self._unwritten.clear()
            if size > LOG_BYTES:
                newer = path.read_bytes()[-LOG_BYTES // 2 :].partition(b"\n")[2]
                atomic.write_durably({path: newer})
