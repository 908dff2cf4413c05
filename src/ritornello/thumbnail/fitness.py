"""The fitness measure of Müller, Grosche and Jiang (section 2.4, equations 7 to 14).

A segment is a range of columns of the matrix. Each path of its family crosses all of those columns
in steps of (1, 1), (1, 2) or (2, 1), and no two paths share a row. Of the families with the highest
score, the one with the fewest cells counts, and of those the one that covers most rows.
"""

from typing import NamedTuple

import numba
import numpy as np

from ritornello.errors import InputError
from ritornello.thumbnail import kernel
from ritornello.thumbnail.similarity import validate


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


def scape_plot(
    matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None, workers: int = 1
) -> ScapePlot:
    """Measure every segment of `shortest` to `longest` frames of an (N, N) matrix.

    The arrays are (longest, N). The normalised score, which the report leaves undefined, is
    `(score - length) / cells`. Fitness is 0 unless both it and the normalised coverage are positive.
    `workers` is the number of threads, and does not change the result.
    """
    fitness, score, cells, coverage = _measure(_keys(matrix), shortest, longest, workers, best_only=False)
    return ScapePlot(fitness, score, cells.astype(int), coverage.astype(int))


def _keys(matrix: np.ndarray) -> kernel.Keys:
    return kernel.pack(validate(matrix))


def _measure(
    keys: kernel.Keys, shortest: int, longest: int | None, workers: int, *, best_only: bool
) -> np.ndarray:
    size = len(keys.cells)
    longest = size if longest is None else min(longest, size)
    if not 1 <= shortest <= longest:
        raise InputError(f"no segment of a {size}-frame matrix has from {shortest} to {longest} frames")
    if not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers is a whole number of 1 or more, not {workers!r}")
    return kernel.measure(keys, int(shortest), int(longest), best_only, workers=workers)


def best_segment(
    matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None, workers: int = 1
) -> Fittest | None:
    """The fittest segment within the bounds (of equals, the shortest, then the earliest); None at 0."""
    keys = _keys(matrix)
    fitness = _measure(keys, shortest, longest, workers, best_only=True)[0]
    row, start = divmod(int(fitness.argmax()), fitness.shape[1])
    if fitness[row, start] == 0:
        return None
    return Fittest(start, row + 1, float(fitness[row, start]), _trace(keys, start, row + 1))


def path_family(matrix: np.ndarray, start: int, length: int) -> list[np.ndarray]:
    """The optimal path family over one segment, from the top: each path is (cells, 2), row and column."""
    matrix = validate(matrix)
    if start < 0 or length < 1 or start + length > len(matrix):
        raise InputError(f"{length} frames from frame {start} do not lie within {len(matrix)} frames")
    return _trace(kernel.pack(matrix), start, length)


@numba.njit(cache=True)
def _accumulate(cells: np.ndarray, table: np.ndarray, rest: np.ndarray) -> None:
    """The plain recursion for one segment. Cell (n, m) is at `table[n + 2, m + 2]`."""
    rows, length = cells.shape
    for n in range(rows):
        table[n + 2, 2] = cells[n, 0] + rest[n]
        for m in range(1, length):
            table[n + 2, m + 2] = cells[n, m] + max(table[n + 1, m + 1], table[n + 1, m], table[n, m + 1] + 1)
        rest[n + 1] = max(rest[n], table[n + 2, length + 1])


def _trace(keys: kernel.Keys, start: int, length: int) -> list[np.ndarray]:
    cells = keys.cells[:, start : start + length].copy()
    table, rest = np.full((len(cells) + 2, length + 2), kernel.NO_PATH), np.zeros(len(cells) + 1, np.int64)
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
