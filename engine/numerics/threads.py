"""Spreads `nogil` kernel calls over the cores.

Numba's own `parallel=True` is not used: its fallback threading layer aborts the process when two
threads call kernels at once, and it cannot be stopped half way.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from engine.numerics.task import Task

Item = TypeVar("Item")
Output = TypeVar("Output")

_local = threading.local()


def thread_count() -> int:
    """The threads that work started from this thread may use; `WEARWISE_THREADS` caps them."""
    if getattr(_local, "serial", False):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("WEARWISE_THREADS", "")
    return max(1, int(asked) if asked.isdecimal() else cores or 1)


@contextmanager
def serial() -> Iterator[None]:
    """Keep this thread's work on this thread, because the other cores are already in use."""
    before = getattr(_local, "serial", False)
    _local.serial = True
    try:
        yield
    finally:
        _local.serial = before


def map_threads(work: Callable[[Item], Output], items: Sequence[Item], task: Task) -> list[Output]:
    """`work` for each item, in order, on all cores. `task` can stop it between items."""
    outputs: dict[int, Output] = {}
    waiting = iter(range(len(items)))
    failed = threading.Event()

    def drain() -> None:
        try:
            for index in waiting:
                if failed.is_set():
                    return
                task.check()
                outputs[index] = work(items[index])
        except BaseException:
            failed.set()
            raise

    def drain_serially() -> None:
        with serial():
            drain()

    helpers = min(thread_count(), len(items)) - 1
    if helpers < 1:
        drain()
    else:
        with ThreadPoolExecutor(helpers, thread_name_prefix="wearwise") as pool:
            futures = [pool.submit(drain_serially) for _ in range(helpers)]
            drain_serially()
            for future in futures:
                future.result()
    return [outputs[index] for index in range(len(items))]
