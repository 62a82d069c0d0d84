"""Runs GIL-free kernels on threads: to share work, and to let Ctrl-C through."""

import itertools
import os
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fastarchive_kernels.arrays import Ints

from .checks import as_count

Result = TypeVar("Result")

# From this many values, work is worth a thread: to share it, or to stay open to Ctrl-C.
THREADED_VALUES = 250_000
NEVER_STOP = np.zeros(1, np.int64)
# On some platforms a wait without a timeout cannot be interrupted.
_POLL_SECONDS = 0.1


def as_workers(workers: int) -> int:
    """The number of threads to use, where -1 means one for each core."""
    if type(workers) is int and workers > 0:
        return workers
    count = as_count(workers, "workers", least=-1)
    if count == 0:
        raise ValueError("workers must be at least 1, or -1 for all cores, not 0")
    if count > 0:
        return count
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parts(work: Callable[[int, int], Result], size: int, workers: int) -> list[Result]:
    """Call `work(start, stop)` on up to `workers` parts of `range(size)` at once."""
    parts = min(workers, size)
    if parts <= 1:
        return [work(0, size)]
    from concurrent.futures import ThreadPoolExecutor  # Slow to import, and rarely needed.

    bounds = itertools.pairwise(size * part // parts for part in range(parts + 1))
    with ThreadPoolExecutor(parts) as pool:
        return list(pool.map(lambda part: work(*part), bounds))


def interruptibly(work: Callable[[Ints], Result]) -> Result:
    """Call `work(stop)` on another thread, so that this one can take Ctrl-C and raise `stop`.

    Python handles a signal only between instructions, never inside a kernel.
    """
    if threading.current_thread() is not threading.main_thread():
        return work(NEVER_STOP)
    stop = np.zeros(1, np.int64)
    results: list[Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work(stop))
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="fastarchive", daemon=True)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(_POLL_SECONDS)
    finally:
        stop[0] = 1
    if errors:
        raise errors.pop()
    return results.pop()
