"""Timing and reporting shared by the benchmarks."""

import os
import sys
import time
import tracemalloc
from collections.abc import Callable

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of `work` over several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def traced_megabytes(work: Callable[[], object]) -> float:
    """The most memory that `work` holds, even if too little to show in that of the process."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(work: str, value: float, unit: str, *, under: float = 0, over: float = 0) -> None:
    """Print one figure, beside its target if it has one."""
    verdict = ""
    if under or over:
        met = value < under if under else value >= over
        target = f"under {under:g}" if under else f"at least {over:g}"
        verdict = f"target {target}: {'met' if met else 'MISSED'}"
    print(f"{work:<64}{value:>10.4g} {unit:<6}{verdict}", flush=True)
