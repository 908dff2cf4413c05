"""How the scape plot grows with N, what a second core adds, and how near the kernel is to its limit.

Run it as `python -m benchmarks.scape`. Times are on the wall clock, since two threads are compared with one.
"""

import time
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

from benchmarks.harness import best_time
from benchmarks.songs import song
from ritornello.thumbnail import best_segment, fitness, scape_plot, tiles
from ritornello.thumbnail.tiles import LANES, SIDE, ZERO, larger, load, store

SIZES = (200, 400, 800, 1600)
ROUNDS = 2_000_000


@numba.njit
def _bare(pool: np.ndarray, places: np.ndarray) -> None:
    """Only the recursion's arithmetic, on cells in the first-level cache: two maxima and two sums each."""
    for turn in range(ROUNDS):
        new, even, wide, tall = (
            places[turn & 7],
            places[turn + 2 & 7],
            places[turn + 4 & 7],
            places[turn + 5 & 7],
        )
        for lane in range(0, LANES, SIDE):
            keys = larger(load(pool, even + lane), load(pool, wide + lane))
            store(pool, new + lane, larger(keys, load(pool, tall + lane) + 1) + turn)


def _seconds(work: Callable[[], object], repeats: int) -> float:
    return best_time(work, repeats=repeats, warm_up=False, clock=time.perf_counter)


def _cells(matrix: np.ndarray) -> int:
    """How many cells of the recursion the whole scape plot computes."""
    size = len(matrix)
    task, memory = fitness._task(fitness.pack(matrix), 1, size, False), tiles.scratch(size, size)
    record, result = np.zeros(1), np.zeros(4 * size * size)
    return sum(tiles.measure_band(task, memory, start, record, result) for start in range(0, size, SIDE))


def main() -> None:
    pool = np.full(9 * LANES, ZERO)
    bare = partial(_bare, pool[-pool.ctypes.data % 64 // 8 :], np.arange(8) * LANES)
    print(
        f"The bare arithmetic does {ROUNDS * LANES / _seconds(bare, 4) / 1e9:.1f} billion cells a second.\n"
    )
    print("| N | Plot (s) | On two cores (s) | Best segment (s) | Cells computed (%) | Billion a second |")
    print("|---:" * 6 + "|")
    for size in SIZES:
        matrix, repeats = song(size), 5 if size <= 400 else 1
        cells = _cells(matrix)
        one, two = (_seconds(partial(scape_plot, matrix, workers=count), repeats) for count in (1, 2))
        best, defined = (
            _seconds(partial(best_segment, matrix), repeats),
            size**2 * (size + 1) * (size + 2) / 6,
        )
        work = f"{100 * cells / defined:.0f} | {cells / one / 1e9:.1f}"
        print(f"| {size} | {one:.3f} | {two:.3f} | {best:.3f} | {work} |")


if __name__ == "__main__":
    main()
