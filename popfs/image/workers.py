"""Spreading work over the machine's cores, where the system can fork."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

A = TypeVar("A")
R = TypeVar("R")

_MOST_WORKERS = 4
_BATCH = 16
_FEWEST_ITEMS = 200

_job: Callable[[Any], Any]


def _start_worker(job: Callable[[Any], Any]) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run(item: Any) -> Any:
    return _job(item)


def mapped(job: Callable[[A], R], items: Sequence[A]) -> Iterator[R]:
    """As `map`. The job may run in another process, so it must return all that it learns."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    if cores < 2 or len(items) < _FEWEST_ITEMS:
        yield from map(job, items)
        return
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(cores, _MOST_WORKERS), context, _start_worker, (job,))
    try:
        yield from pool.map(_run, items, chunksize=_BATCH)
    finally:
        pool.shutdown(cancel_futures=True)
