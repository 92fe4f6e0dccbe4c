"""Telling which saves belong to one copy: those of one process, without a long pause."""

import time

PAUSE_SECONDS = 3.0


class Copies:
    """The saves of each process that is copying, by their numbers in the history."""

    def __init__(self) -> None:
        self._saves: dict[int, tuple[frozenset[int], float]] = {}

    def saves_of(self, pid: int) -> frozenset[int]:
        """Also restarts its timeout."""
        self.forget_finished()
        return self.add(pid) if pid in self._saves else frozenset()

    def add(self, pid: int, *numbers: int) -> frozenset[int]:
        saves = self._saves.get(pid, (frozenset(), 0))[0].union(numbers)
        self._saves[pid] = saves, time.monotonic() + PAUSE_SECONDS
        return saves

    def forget_finished(self) -> None:
        now = time.monotonic()
        self._saves = {pid: held for pid, held in self._saves.items() if held[1] > now}
