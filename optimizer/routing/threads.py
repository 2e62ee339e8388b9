"""Long work in parts, on all cores. The kernels release the interpreter lock."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..progress import task

Result = TypeVar("Result")

_MOST_THREADS = 8  # each holds work space of its own


def in_parts(name: str, count: int, step: int, work: Callable[[slice], Result]) -> list[Result]:
    """The results of `work` on each slice of so many items, in order.

    Ctrl-C is heard between parts, so each should take a second at most. Only the main thread
    spreads its work: the others are a search's jobs, which fill the cores already.
    """
    if count <= step:
        return [work(slice(0, count))] if count else []
    parts = [slice(first, min(first + step, count)) for first in range(0, count, step)]
    spread = threading.current_thread() is threading.main_thread()
    pool, results = ThreadPoolExecutor(min(cores(), _MOST_THREADS) if spread else 1), []
    try:
        with task(name) as this:
            this.share = 0.0
            for result in pool.map(work, parts):
                results.append(result)
                this.share = len(results) / len(parts)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def cores() -> int:
    """How many cores this process may use."""
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1
