"""Timing two implementations side by side."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison: seconds for our code and for the peer."""

    task: str
    peer: str
    ours: float
    theirs: float


def best_time(
    work: Callable[[], object],
    *,
    repeats: int = 5,
    warm_up: bool = True,
    clock: Callable[[], float] = time.process_time,
) -> float:
    """The least seconds on `clock` of `repeats` calls, after one call that compiles and fills caches."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def in_turns(*works: Callable[[], object], seconds: float = 15.0) -> list[float]:
    """The `best_time` of each work. They take turns for `seconds`, so all meet the same quiet spells."""
    best, end = [best_time(work, repeats=1) for work in works], time.monotonic() + seconds
    while time.monotonic() < end:
        best = [
            min(old, best_time(work, repeats=2, warm_up=False)) for old, work in zip(best, works, strict=True)
        ]
    return best
