"""Reading a writer's intent from the little that it shows."""

import re
from pathlib import Path

_JSON_STRING = re.compile(rb'"(?:[^"\\\n]|\\.)*+"?')


def process_of(thread: int) -> int:
    """FUSE names the calling thread, which may end long before its process closes the file."""
    try:
        return int(Path(f"/proc/{thread}/status").read_bytes().split(b"\nTgid:")[1].split()[0])
    except (OSError, IndexError):
        return thread


def was_killed(pid: int) -> bool:
    """Whether a signal is ending this process. To FUSE that looks like an ordinary close."""
    try:
        # A dying process has given up its memory by now. Asking this first also keeps us away from
        # `stat` during an exec, which holds that file's lock while it waits for our answer.
        if not Path(f"/proc/{pid}/statm").read_bytes().startswith(b"0 "):
            return False
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields[49]) & 0x7F)
    except (OSError, IndexError):
        return False


def json_looks_finished(text: bytearray) -> bool:
    """Whether no further writing could turn this text into a valid JSON object that it isn't."""
    if text[:64].lstrip()[:1].isalnum():
        return True
    if not text[-64:].rstrip().endswith(b"}") or text.count(b"{") > text.count(b"}"):
        return False
    bare = _JSON_STRING.sub(b"", text)
    return bare.count(b"{") <= bare.count(b"}")
