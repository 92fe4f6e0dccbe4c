"""Desktop notifications, for people whose editor does not tell them how a save went."""

import html
import os
import shutil
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from popfs.image.host import leads_into
from popfs.text import listed, printable
from popfs.tree.findings import rank_of

SAVED = "popfs saved"
"""The summary of a notification that gives way to any other."""
QUIET_SECONDS = 0.4
_PATIENCE = 15 if sys.platform == "win32" else 5
_LONGEST_WAIT = 30
_MOST_LINES = 3
# Both scripts are fixed. The text reaches them as arguments or as variables, so it is never run.
_APPLESCRIPT = (
    "on run argv",
    "display notification (item 2 of argv) with title (item 1 of argv)",
    "end run",
)
_POWERSHELL = (
    "Add-Type -AssemblyName System.Windows.Forms, System.Drawing",
    "$icon = New-Object System.Windows.Forms.NotifyIcon",
    "$icon.Icon = [System.Drawing.SystemIcons]::Information",
    "$icon.Visible = $true",
    "$icon.ShowBalloonTip(4000, $env:POPFS_SUMMARY, $env:POPFS_BODY, 'None')",
    "Start-Sleep 4",
    "$icon.Dispose()",
)
_CREATE_NO_WINDOW = 0x08000000


def find_notifier(avoid: Path) -> str | None:
    """Nothing below `avoid` is looked at: a mount that looked inside itself would hang."""
    if sys.platform == "win32":
        # By its whole path, since a search would begin in the current folder, which may be a mod.
        system = os.environ.get("SYSTEMROOT", "C:/Windows")
        return shutil.which(f"{system}/System32/WindowsPowerShell/v1.0/powershell.exe")
    name = "osascript" if sys.platform == "darwin" else "notify-send"
    folders = (os.path.abspath(folder) for folder in os.get_exec_path())
    outside = [folder for folder in folders if not leads_into(Path(folder), avoid)]
    return shutil.which(name, path=os.pathsep.join(outside))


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
        if (saved := gathered.pop(SAVED, None)) and not gathered:
            gathered[SAVED] = [listed([*dict.fromkeys(saved)], 1)]
        for summary, bodies in gathered.items():
            assert self.program
            arguments, variables = _request(summary, _text(bodies))
            with suppress(OSError, ValueError, subprocess.TimeoutExpired):
                subprocess.run(
                    [self.program, *arguments],
                    env=os.environ | variables,
                    creationflags=_CREATE_NO_WINDOW if sys.platform == "win32" else 0,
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
    return "\n".join(lines)


def _request(summary: str, body: str) -> tuple[list[str], dict[str, str]]:
    """The arguments and the environment variables for this system's notifier."""
    if sys.platform == "win32":
        arguments = ["-NoProfile", "-NonInteractive", "-Command", "; ".join(_POWERSHELL)]
        return arguments, {"POPFS_SUMMARY": summary, "POPFS_BODY": body}
    if sys.platform == "darwin":
        return [*(word for line in _APPLESCRIPT for word in ("-e", line)), "--", summary, body], {}
    # notify-send reads backslash escapes in the body, and the desktop reads markup.
    body = html.escape(body, quote=False).replace("\\", "\\\\")
    return ["--app-name=popfs", "--", summary, body], {}
