"""Desktop notifications, for people whose editor does not tell them how a save went."""

import html
import subprocess
import time
from collections import deque
from contextlib import suppress

import trio

from popfs.text import printable

_PATIENCE = 5
_QUIET_SECONDS = 0.4
_LONGEST_WAIT = 30
_MOST_LINES = 3


async def start(command: list[str], stdin: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return await trio.to_thread.run_sync(
        lambda: subprocess.Popen(command, stdin=stdin, stdout=quiet, stderr=quiet, cwd="/")
    )


async def wait_for(process: subprocess.Popen[bytes]) -> None:
    try:
        with trio.move_on_after(_PATIENCE):
            while process.poll() is None:
                await trio.sleep(0.01)
    finally:
        process.kill()


class Notifier:
    """Sends what comes close together as one notification. `send` is thread-safe."""

    def __init__(self, program: str | None) -> None:
        self._program = program
        self._pending: deque[tuple[float, str, str]] = deque(maxlen=10_000)

    def send(self, summary: str, body: str) -> None:
        if self._program:
            self._pending.append((time.monotonic(), summary, body))

    def _is_due(self) -> bool:
        first, last = (time.monotonic() - self._pending[at][0] for at in (0, -1))
        return last >= _QUIET_SECONDS or first >= _LONGEST_WAIT

    async def run(self) -> None:
        if not self._program:
            await trio.sleep_forever()
        while self._program:
            await trio.sleep(_QUIET_SECONDS / 2)
            if not (self._pending and self._is_due()):
                continue
            gathered: dict[str, list[str]] = {}
            while self._pending:
                _, summary, body = self._pending.popleft()
                gathered.setdefault(summary, []).append(body)
            for summary, bodies in gathered.items():
                with suppress(OSError):
                    command = [self._program, "--app-name=popfs", "--", summary, _text(bodies)]
                    await wait_for(await start(command))


def _text(bodies: list[str]) -> str:
    lines = [*map(printable, bodies[:_MOST_LINES])]
    if len(bodies) > _MOST_LINES:
        lines.append(f"and {len(bodies) - _MOST_LINES:,} more, in .popfs/log")
    # notify-send reads backslash escapes in the body, and the desktop reads markup.
    return html.escape("\n".join(lines), quote=False).replace("\\", "\\\\")
