"""Work spread over all cores, with progress."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Job], Result], jobs: Sequence[Job], progress: Progress | None = None
) -> Iterator[Result]:
    """Results in the order of the jobs, so that the outcome does not depend on the cores."""
    workers = min(core_count(), len(jobs))
    pool = None
    if workers > 1:
        # Forking is quicker and asks nothing of the caller's script, but is unsafe among threads.
        method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
        pool = ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context(method))
    try:
        for done, result in enumerate(pool.map(work, jobs) if pool else map(work, jobs), 1):
            if progress:
                progress(done, len(jobs))
            yield result
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
