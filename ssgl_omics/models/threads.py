"""Runs independent fits on threads. The kernels release the GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import nullcontext
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ssgl_omics.design.memory import available_memory
from ssgl_omics.errors import InputError
from ssgl_omics.solver.cancel import stop_signal
from ssgl_omics.support.progress import progress

T = TypeVar("T")


_libraries = cache(ThreadpoolController)  # Finding the loaded libraries is slow.


def one_blas_thread() -> Any:
    """Return a context in which BLAS uses one thread.

    Its own threads would compete with ours, and the rounding of its sums depends on their number.
    """
    return nullcontext() if stop_signal.get() else _libraries().limit(limits=1, user_api="blas")


def count_threads(n_jobs: int | None) -> int:
    """Count as scikit-learn does: None is one thread, -1 every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of threads, or -1 for all cores: {n_jobs!r}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(n_jobs) if n_jobs > 0 else max((cores or 1) + 1 + int(n_jobs), 1)


def run_all(
    tasks: Sequence[Callable[[], T]], n_jobs: int | None, label: str | None, bytes_each: int = 1
) -> list[T]:
    """Return the tasks' results in order. An error or Ctrl-C stops the others promptly.

    If a task takes `bytes_each` of memory, only as many run at once as there is room for.
    """
    threads = count_threads(n_jobs)
    if stop_signal.get() is not None:  # This call is itself a task, so it starts no threads.
        return [task() for task in tasks]
    threads = max(min(threads, int(available_memory() / bytes_each)), 1)
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=stop_signal.set, initargs=(stop,))
    try:
        with one_blas_thread(), progress(label, len(tasks)) as update:
            futures = [pool.submit(task) for task in tasks]
            while True:
                done, waiting = wait(futures, timeout=0.2, return_when=FIRST_EXCEPTION)
                results = [future.result() for future in futures if future in done]
                if not waiting:
                    return results
                update(len(done))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
