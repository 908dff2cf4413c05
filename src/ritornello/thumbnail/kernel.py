"""The optimal path family of every segment (equations 7 to 10), exactly and fast.

The plain recursion for one segment, with `S` cut down to the segment's columns, is

    rest[n]    = max(rest[n - 1], open[n - 1, last])            best family that ends above row n
    open[n, 0] = S[n, 0] + rest[n]                              a path begins
    open[n, m] = S[n, m] + max(open[n - 1, m - 1], open[n - 1, m - 2], open[n - 2, m - 1])

Five ideas make it fast.

**Keys.** A family's score, number of cells and coverage are packed into one integer, so that `+`
adds all three and `max` prefers the higher score, then the fewer cells, then the wider coverage.
Nothing is backtracked, ties have one answer, and no sum is ever rounded.

**Tiles.** The 64 segments with one of 8 consecutive starts and one of 8 consecutive ends read nearly the
same cells. They go through the recursion side by side, each in a lane of the vector unit (`tiles.py`).

**First paths.** A family's first path adds to a `rest` of 0, whatever the segment's end. So one
recursion for each start finds the first paths of all its segments. A path whose key is not positive is
in no optimal family, since the family without it has a higher key. The recursion above is therefore needed
only between the first and the last row where a positive path ends, and only if a second path fits there.

**Pruning.** Two cheap recursions serve a whole tile, on keys rounded up to 32 bits, with paths free to
begin at any of its starts and to stop at any of its ends. `behind` bounds what comes before a cell and
`ahead` the rest, and the cell is skipped unless their sum is positive. For short segments they bound one
path, so a skipped cell lies on no positive path. For long ones they bound a whole family, less the key
of a family that the lane is known to have (the best one made of first paths), so a skipped cell lies in no
family as good as that. Either way every cell of an optimal family survives, and each maximum stays the same.

**The record.** Where only the fittest segment is wanted, whole tiles are skipped. Coverage cannot exceed
the rows that there are, so to equal the best fitness so far, a segment needs some normalised score `toll`:
`score - toll * cells >= length`. `ahead`, with `toll` taken from every cell, bounds the left side for every
family of the tile. A tile that may tie with the record is measured, so the order of work changes no answer.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ritornello.errors import InputError
from ritornello.thumbnail import tiles
from ritornello.thumbnail.vectors import SIDE

LANES = tiles.LANES
NO_PATH = tiles.NO_PATH
MOST_FRAMES = 4095


class Keys(NamedTuple):
    """A matrix as integers: `key = (score / quantum) << 2 * bits  -  cells << bits  +  coverage`.

    `cells[n, m]` is the key of a path of that one cell. A step that jumps a row covers it too, and
    so adds 1.
    """

    cells: np.ndarray
    bits: int
    quantum: float


def pack(matrix: np.ndarray) -> Keys:
    """Round a matrix to the finest power of two at which no sum of keys can overflow.

    For values within [-2, 2] that is 2**-31 at 400 frames and 2**-25 at 2000. It is the only rounding.
    """
    size = len(matrix)
    if size > MOST_FRAMES:
        raise InputError(
            f"path families are limited to {MOST_FRAMES} frames, not {size}: lower the feature rate"
        )
    bits = size.bit_length()
    # A cell that costs more than all others can earn is in no optimal family, however much more it costs.
    matrix = np.maximum(matrix, -size * max(matrix.max(), 1.0))
    largest = int(np.ceil(np.log2(max(np.abs(matrix).max(), 1.0))))
    quantum = 2.0 ** (3 * bits + largest - 59)
    scores = np.rint(matrix / quantum).astype(np.int64)
    return Keys(np.ascontiguousarray((scores << 2 * bits) - (1 << bits) + 1), bits, quantum)


def measure(keys: Keys, shortest: int, longest: int, best_only: bool, *, workers: int = 1) -> np.ndarray:
    """(4, longest, N): each segment's fitness, score, cells and coverage at `[:, length - 1, start]`.

    Segments outside the bounds on length stay 0. With `best_only`, so may those that cannot be the fittest.
    """
    return measure_and_count(keys, shortest, longest, best_only, workers=workers)[0]


def measure_and_count(
    keys: Keys, shortest: int, longest: int, best_only: bool, *, workers: int = 1
) -> tuple[np.ndarray, int]:
    """`measure` on `workers` threads, and how many cells of the recursion it computed."""
    task = _task(keys, int(shortest), int(longest), bool(best_only))
    result, record = np.zeros((4, longest, task.size)), np.zeros(1)
    starts = np.arange(0, task.size - shortest + 1, SIDE)
    if best_only:  # frames that resemble many others come first, since they tend to set a high record
        mass = np.cumsum(np.maximum(task.bounds, 0).reshape(task.size, -1).sum(axis=0))
        span = min(max(task.size // 8, shortest), longest)
        starts = starts[np.argsort(mass[starts] - mass[np.minimum(starts + span, task.size - 1)])]
    waiting = iter(starts.tolist())

    def work(_: int) -> int:
        # Threads write to separate segments. If one overwrites the other's record, less is skipped.
        memory = tiles.scratch(task.size, task.longest)
        return sum(tiles.measure_band(task, memory, start, record, result.ravel()) for start in waiting)

    if workers == 1:
        return result, work(0)
    with ThreadPoolExecutor(workers) as pool:
        try:
            return result, sum(pool.map(work, range(workers)))
        finally:
            list(waiting)  # after an interrupt, leave the threads nothing more to take


def _task(keys: Keys, shortest: int, longest: int, best_only: bool) -> tiles.Task:
    size, bits = len(keys.cells), keys.bits
    cells = np.full((size, size + -size % SIDE), min(keys.cells.min(), 0))
    cells[:, :size] = keys.cells
    bounds = (((cells + (1 << bits)) >> 32) + 1).astype(np.int32)
    unit = 2.0 ** (2 * bits - 32) / keys.quantum
    frames = np.arange(SIDE)
    fees = (-unit * np.concatenate([0 * frames, frames[::-1], frames])).astype(np.int32)
    highest = float(((keys.cells.max() >> 2 * bits) + 1) * keys.quantum)
    arrays = cells.ravel(), bounds.ravel(), fees
    return tiles.Task(
        *arrays, size, cells.shape[1], bits, keys.quantum, unit, highest, shortest, longest, best_only
    )
