"""Timing two implementations side by side."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison: seconds for our code and for the peer, and the least ratio that we aim at."""

    task: str
    peer: str
    ours: float
    theirs: float
    target: float


def best_time(work: Callable[[], object], *, repeats: int = 5, warm_up: bool = True) -> float:
    """The least CPU time of `repeats` calls, in seconds, after one call that compiles and fills caches."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
