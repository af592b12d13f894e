"""Spreads numbered, independent runs over threads or a Dask cluster."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

T = TypeVar("T")


def threads() -> int:
    """How many threads to use: NUMBA_NUM_THREADS, or every core that this process may use."""
    if (chosen := os.environ.get("NUMBA_NUM_THREADS", "")).isdigit():
        return max(1, int(chosen))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(work: Callable[[int, int], T], count: int, client: Any = None) -> list[T]:
    """The values of `work(first, stop)` over consecutive shares of `range(count)`, in order.

    A run's result must depend on its number alone, not on its share. Threads help only where
    `work` releases the GIL; for a Dask client it must be picklable.
    """
    workers = max(1, sum(client.nthreads().values())) if client else threads()
    pieces = max(1, min(count, 4 * workers))  # several each, since runs differ in length
    firsts, stops = zip(*pairwise(count * k // pieces for k in range(pieces + 1)), strict=True)
    if client:
        return list(client.gather(client.map(work, firsts, stops, pure=False)))
    if workers == 1 or pieces == 1:
        return [work(0, count)]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, firsts, stops))
