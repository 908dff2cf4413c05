"""The fitness measure of Müller, Grosche and Jiang (section 2.4, equations 7 to 14).

A segment is a range of columns of the matrix. Each path of its family crosses all of those columns
in steps of (1, 1), (1, 2) or (2, 1), and no two paths share a row. Of the families with the highest
score, the one with the fewest cells counts, and of those the one that covers most rows.

The plain recursion for one segment, with `S` cut down to the segment's columns, is

    rest[n]    = max(rest[n - 1], open[n - 1, last])            best family that ends above row n
    open[n, 0] = S[n, 0] + rest[n]                              a path begins
    open[n, m] = S[n, m] + max(open[n - 1, m - 1], open[n - 1, m - 2], open[n - 2, m - 1])

Five ideas make it fast.

**Keys.** A family's score, number of cells and coverage are packed into one integer, so that `+`
adds all three and `max` prefers the higher score, then the fewer cells, then the wider coverage.
Nothing is backtracked, ties have one answer, and no sum is ever rounded.

**Tiles.** The 64 segments with one of 8 consecutive starts and one of 8 consecutive ends read nearly the
same cells. They go through the recursion side by side, each in a SIMD lane (`tiles.py`).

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

import numba
import numpy as np

from ritornello.errors import InputError
from ritornello.thumbnail import tiles
from ritornello.thumbnail.similarity import validate
from ritornello.thumbnail.tiles import NO_PATH, SIDE

MOST_FRAMES = 4095


class ScapePlot(NamedTuple):
    """Every segment's measures, each indexed `[length - 1, start]` and 0 where there is no such segment.

    `score` is equation 9, `cells` the total length of the paths, `coverage` the size of equation 10
    in frames, and `fitness` equation 13.
    """

    fitness: np.ndarray
    score: np.ndarray
    cells: np.ndarray
    coverage: np.ndarray


class Fittest(NamedTuple):
    """The segment of equation 14, in frames, and its paths, each a (cells, 2) array of row and column."""

    start: int
    length: int
    fitness: float
    paths: list[np.ndarray]


class Keys(NamedTuple):
    """A matrix as integers: `key = (score / quantum) << 2 * bits  -  cells << bits  +  coverage`.

    `cells[n, m]` is the key of a path of that one cell. A step that jumps a row covers it too, and
    so adds 1.
    """

    cells: np.ndarray
    bits: int
    quantum: float


def scape_plot(
    matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None, workers: int = 1
) -> ScapePlot:
    """Measure the fitness of every segment of a self-similarity matrix.

    The normalised score, which the paper leaves undefined, is `(score - length) / cells`. Fitness is 0 unless
    both it and the normalised coverage are positive.

    Parameters
    ----------
    matrix : ndarray of shape (N, N)
        Self-similarity, with 1 on the diagonal and a negative penalty where nothing matches. N is up to 4095.
    shortest, longest : int
        The bounds on a segment's length, in frames.
    workers : int
        The number of threads, which does not change the result.

    Returns
    -------
    ScapePlot
        Arrays of shape (longest, N), indexed `[length - 1, start]`.

    Examples
    --------
    Four frames that are played twice:

    >>> matrix = np.where(np.tile(np.eye(4), (2, 2)), 1.0, -2.0)
    >>> float(scape_plot(matrix).fitness[4 - 1, 0])
    0.5
    """
    keys = pack(validate(matrix))
    fitness, score, cells, coverage = measure(keys, *_bounds(keys, shortest, longest), False, workers=workers)
    return ScapePlot(fitness, score, cells.astype(int), coverage.astype(int))


def _bounds(keys: Keys, shortest: int, longest: int | None) -> tuple[int, int]:
    size = len(keys.cells)
    longest = size if longest is None else min(longest, size)
    if not 1 <= shortest <= longest:
        raise InputError(f"no segment of a {size}-frame matrix has from {shortest} to {longest} frames")
    return int(shortest), int(longest)


def best_segment(
    matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None, workers: int = 1
) -> Fittest | None:
    """Find the fittest segment of a self-similarity matrix, faster than from its whole scape plot.

    Parameters
    ----------
    matrix : ndarray of shape (N, N)
        Self-similarity, with 1 on the diagonal and a negative penalty where nothing matches. N is up to 4095.
    shortest, longest : int
        The bounds on a segment's length, in frames.
    workers : int
        The number of threads, which does not change the result.

    Returns
    -------
    Fittest or None
        Of equals, the shortest and then the earliest. None if no segment has a positive fitness.

    Examples
    --------
    Four frames that are played twice:

    >>> matrix = np.where(np.tile(np.eye(4), (2, 2)), 1.0, -2.0)
    >>> best = best_segment(matrix)
    >>> best.start, best.length, best.fitness, len(best.paths)
    (0, 4, 0.5, 2)
    """
    keys = pack(validate(matrix))
    fitness = measure(keys, *_bounds(keys, shortest, longest), True, workers=workers)[0]
    row, start = divmod(int(fitness.argmax()), fitness.shape[1])
    if fitness[row, start] == 0:
        return None
    return Fittest(start, row + 1, float(fitness[row, start]), _trace(keys, start, row + 1))


def path_family(matrix: np.ndarray, start: int, length: int) -> list[np.ndarray]:
    """The optimal path family over one segment, from the top: each path is (cells, 2), row and column."""
    matrix = validate(matrix)
    if start < 0 or length < 1 or start + length > len(matrix):
        raise InputError(f"{length} frames from frame {start} do not lie within {len(matrix)} frames")
    return _trace(pack(matrix), start, length)


@numba.njit(cache=True)
def _accumulate(cells: np.ndarray, table: np.ndarray, rest: np.ndarray) -> None:
    """The plain recursion for one segment. Cell (n, m) is at `table[n + 2, m + 2]`."""
    rows, length = cells.shape
    for n in range(rows):
        table[n + 2, 2] = cells[n, 0] + rest[n]
        for m in range(1, length):
            table[n + 2, m + 2] = cells[n, m] + max(table[n + 1, m + 1], table[n + 1, m], table[n, m + 1] + 1)
        rest[n + 1] = max(rest[n], table[n + 2, length + 1])


def _trace(keys: Keys, start: int, length: int) -> list[np.ndarray]:
    cells = keys.cells[:, start : start + length].copy()
    table, rest = np.full((len(cells) + 2, length + 2), NO_PATH), np.zeros(len(cells) + 1, np.int64)
    _accumulate(cells, table, rest)

    paths = []
    n = len(cells) - 1
    while n >= 0:
        if rest[n + 1] > rest[n]:
            path = [(n, m := length - 1)]
            while m > 0:
                before = [(n - 1, m - 1, 0), (n - 1, m - 2, 0), (n - 2, m - 1, 1)]
                n, m, _ = max(before, key=lambda step: table[step[0] + 2, step[1] + 2] + step[2])
                path.append((n, m))
            paths.append(np.array(path[::-1]) + np.array([0, start]))
        n -= 1
    return paths[::-1]


def pack(matrix: np.ndarray) -> Keys:
    """Round a matrix to the finest power of two at which no sum of keys can overflow.

    For values within [-2, 2] that is 2**-31 at 400 frames and 2**-25 at 2000. It is the only rounding.
    """
    size = len(matrix)
    if size > MOST_FRAMES:
        raise InputError(f"path families are limited to {MOST_FRAMES} frames, not {size}: lower the rate")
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
    `workers` is the number of threads.
    """
    if not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers is a whole number of 1 or more, not {workers!r}")
    task = _task(keys, int(shortest), int(longest), bool(best_only))
    result, record = np.zeros((4, longest, task.size)), np.zeros(1)
    starts = np.arange(0, task.size - shortest + 1, SIDE)
    if best_only:  # frames that resemble many others come first, since they tend to set a high record
        mass = np.cumsum(np.maximum(task.bounds, 0).reshape(task.size, -1).sum(axis=0))
        span = min(max(task.size // 8, shortest), longest)
        starts = starts[np.argsort(mass[starts] - mass[np.minimum(starts + span, task.size - 1)])]
    waiting = iter(starts.tolist())

    def work(_: int) -> None:
        # Threads write to separate segments. If one overwrites the other's record, less is skipped.
        memory = tiles.scratch(task.size, task.longest)
        for start in waiting:
            tiles.measure_band(task, memory, start, record, result.ravel())

    with ThreadPoolExecutor(workers) as pool:
        try:
            list((pool.map if workers > 1 else map)(work, range(workers)))
        finally:
            list(waiting)  # after an interrupt, leave the threads nothing more to take
    return result


def _task(keys: Keys, shortest: int, longest: int, best_only: bool) -> tiles.Task:
    size, bits = len(keys.cells), keys.bits
    cells = np.full((size, size + -size % SIDE), min(keys.cells.min(), 0))
    cells[:, :size] = keys.cells
    bounds = (((cells + (1 << bits)) >> 32) + 1).astype(np.int32)
    unit = 2.0 ** (2 * bits - 32) / keys.quantum
    fees = (-unit * np.r_[np.zeros(SIDE), np.arange(SIDE)[::-1], np.arange(SIDE)]).astype(np.int32)
    highest = float(((keys.cells.max() >> 2 * bits) + 1) * keys.quantum)
    arrays = cells.ravel(), bounds.ravel(), fees
    return tiles.Task(*arrays, *cells.shape, bits, keys.quantum, unit, highest, shortest, longest, best_only)
