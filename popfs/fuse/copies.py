"""Telling which saves belong to one copy: those of one process, without a long pause."""

import time

from popfs.image.series import SaveSeries

PAUSE_SECONDS = 3.0


class Copies:
    """The series of saves that each process is in the middle of."""

    def __init__(self) -> None:
        self._series: dict[int, tuple[SaveSeries, float]] = {}

    def of(self, pid: int) -> SaveSeries | None:
        """Asking counts as a sign that the copy goes on."""
        self.forget_finished()
        if pid not in self._series:
            return None
        self.extend(pid, series := self._series[pid][0])
        return series

    def extend(self, pid: int, series: SaveSeries) -> None:
        self._series[pid] = series, time.monotonic() + PAUSE_SECONDS

    def forget_finished(self) -> None:
        now = time.monotonic()
        self._series = {pid: held for pid, held in self._series.items() if held[1] > now}
