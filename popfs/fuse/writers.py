"""Reading a writer's intent from the little that it shows."""

import re
import signal
from pathlib import Path

_MOST_RELATIVES = 64
_JSON_STRING = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?')


def process_of(thread: int) -> int:
    """FUSE names the calling thread, which may end long before its process closes the file."""
    try:
        return int(Path(f"/proc/{thread}/status").read_bytes().split(b"\nTgid:")[1].split()[0])
    except (OSError, IndexError):
        return thread


def _fatal_signal(pid: int) -> int:
    """The signal that is making a process close its files, or 0."""
    try:
        # A dying process has given up its memory by now. Asking this first also keeps us away from
        # `stat` during an exec, which holds that file's lock while it waits for our answer.
        if not Path(f"/proc/{pid}/statm").read_bytes().startswith(b"0 "):
            return 0
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        state, threads, status = fields[0], fields[17], fields[49]
    except (OSError, IndexError):
        return 0
    return 0 if (state, threads) == (b"Z", b"1") else int(status) & 0x7F


def _children(pid: int) -> list[int]:
    try:
        return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_bytes().split()))
    except OSError:
        return []


def is_being_killed(opener: int) -> bool:
    """Whether the close in progress is a writer's death, which FUSE shows like any other.

    A shell may open a file for the program that it starts, so its descendants count too. Not when
    they die of a closed pipe: that is how `head` stops whatever feeds it.
    """
    family = [opener]
    for pid in family:
        if _fatal_signal(pid) not in (0, 0 if pid == opener else signal.SIGPIPE):
            return True
        family += _children(pid)[: _MOST_RELATIVES - len(family)]
    return False


def json_looks_finished(text: bytearray) -> bool:
    """Whether no further writing could turn this text into a valid JSON object that it isn't."""
    first = bytes(text[:64].lstrip()[:1])
    if first.isascii() and first not in (b"", b"{", b"\0"):
        return True
    if not text[-64:].rstrip().endswith(b"}") or text.count(b"{") > text.count(b"}"):
        return False
    bare = _JSON_STRING.sub(b"", text)
    return bare.count(b"{") <= bare.count(b"}")
