"""Refreshing the image just before a program reads a writable file.

One that read an outdated view would save it back, over another program's change.
"""

import time
from collections.abc import Awaitable, Callable

import trio

_TRUST_SECONDS = 0.05
_PATIENCE_SECONDS = 0.5
"""A refresh may have to wait for another process's save, and a reader must not."""


class RefreshBeforeRead:
    """Picks up other programs' changes before a writable file is read."""

    def __init__(self, refresh: Callable[[], Awaitable[None]]) -> None:
        self._refresh = refresh
        self._wanted = trio.Event()
        self._done = trio.Event()
        self._last_reader = 0, 0.0

    async def before_read(self, reader: int) -> None:
        """A program that reads many files triggers a refresh only now and then."""
        last, until = self._last_reader
        if reader != last or time.monotonic() > until:
            self._wanted.set()
            with trio.move_on_after(_PATIENCE_SECONDS):
                await self._done.wait()
            self._last_reader = reader, time.monotonic() + _TRUST_SECONDS

    async def run(self) -> None:
        while True:
            await self._wanted.wait()
            done, self._done, self._wanted = self._done, trio.Event(), trio.Event()
            with trio.CancelScope(shield=True):
                await self._refresh()
            done.set()
