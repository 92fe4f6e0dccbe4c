"""Desktop notifications, for people whose editor does not tell them how a save went."""

import html
import os
import shutil
import subprocess
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from popfs.image.host import leads_into
from popfs.text import printable
from popfs.tree.findings import rank_of

QUIET_SECONDS = 0.4
_PATIENCE = 5
_LONGEST_WAIT = 30
_MOST_LINES = 3


def find_notifier(avoid: Path) -> str | None:
    """Nothing below `avoid` is looked at: a mount that looked inside itself would hang."""
    folders = (os.path.abspath(folder) for folder in os.get_exec_path())
    outside = [folder for folder in folders if not leads_into(Path(folder), avoid)]
    return shutil.which("notify-send", path=os.pathsep.join(outside))


class Notifier:
    """Gathers what comes close together into one notification. `add` is thread-safe."""

    def __init__(self, program: str | None) -> None:
        self.program = program
        self._pending: deque[tuple[float, str, str]] = deque(maxlen=10_000)

    def add(self, summary: str, body: str) -> None:
        if self.program:
            self._pending.append((time.monotonic(), summary, body))

    def is_due(self) -> bool:
        """Whether there is something to send, and no more has come for a moment."""
        if not self._pending:
            return False
        first, last = (time.monotonic() - self._pending[at][0] for at in (0, -1))
        return last >= QUIET_SECONDS or first >= _LONGEST_WAIT

    def send(self) -> None:
        """Show all that was added. This can take seconds."""
        gathered: dict[str, list[str]] = {}
        while self._pending:
            _, summary, body = self._pending.popleft()
            gathered.setdefault(summary, []).append(body)
        for summary, bodies in gathered.items():
            assert self.program
            with suppress(OSError, subprocess.TimeoutExpired):
                subprocess.run(
                    [self.program, "--app-name=popfs", "--", summary, _text(bodies)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    timeout=_PATIENCE,
                    check=False,
                )


def _text(bodies: list[str]) -> str:
    lines = [*map(printable, sorted(bodies, key=rank_of)[:_MOST_LINES])]
    if len(bodies) > _MOST_LINES:
        lines.append(f"and {len(bodies) - _MOST_LINES:,} more, in .popfs/log")
    # notify-send reads backslash escapes in the body, and the desktop reads markup.
    return html.escape("\n".join(lines), quote=False).replace("\\", "\\\\")
