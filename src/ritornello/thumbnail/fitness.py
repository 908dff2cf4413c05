"""The fitness measure of Müller, Grosche and Jiang (section 2.4, equations 7 to 14).

A segment is a range of columns of the matrix. Each path of its family crosses all of those columns
in steps of (1, 1), (1, 2) or (2, 1), and no two paths share a row. Of the families with the highest
score, the one with the fewest cells counts, and of those the one that covers most rows.
"""

from typing import NamedTuple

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


def scape_plot(matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None) -> ScapePlot:
    """Measure every segment of `shortest` to `longest` frames of an (N, N) matrix.

    The arrays are (longest, N). The normalised score, which the report leaves undefined, is
    `(score - length) / cells`. Fitness is 0 unless both it and the normalised coverage are positive.
    """
    return _measure(matrix, shortest, longest, best_only=False)


def _measure(matrix: np.ndarray, shortest: int, longest: int | None, *, best_only: bool) -> ScapePlot:
    matrix = validate(matrix)
    size = len(matrix)
    longest = size if longest is None else min(longest, size)
    if not 1 <= shortest <= longest:
        raise InputError(f"no segment of a {size}-frame matrix has from {shortest} to {longest} frames")
    fitness, score, cells, coverage = kernel.measure(
        kernel.pack(matrix), int(shortest), int(longest), best_only
    )
    return ScapePlot(fitness, score, cells.astype(int), coverage.astype(int))


def best_segment(matrix: np.ndarray, *, shortest: int = 1, longest: int | None = None) -> Fittest | None:
    """The fittest segment within the bounds (of equals, the shortest, then the earliest); None at 0."""
    fitness = _measure(matrix, shortest, longest, best_only=True).fitness
    row, start = divmod(int(fitness.argmax()), fitness.shape[1])
    if fitness[row, start] == 0:
        return None
    return Fittest(start, row + 1, float(fitness[row, start]), path_family(matrix, start, row + 1))


def path_family(matrix: np.ndarray, start: int, length: int) -> list[np.ndarray]:
    """The optimal path family over one segment, from the top: each path is (cells, 2), row and column."""
    matrix = validate(matrix)
    if start < 0 or length < 1 or start + length > len(matrix):
        raise InputError(f"{length} frames from frame {start} do not lie within {len(matrix)} frames")
    cells = kernel.pack(matrix).cells[:, start : start + length]
    table = np.full((len(cells) + 2, length + 2), kernel.NO_PATH)  # cell (n, m) is at [n + 2, m + 2]
    rest = np.zeros(len(cells) + 1, np.int64)
    for n, row in enumerate(cells):
        table[n + 2, 2:] = row + np.max([table[n + 1, 1:-1], table[n + 1, :-2], table[n, 1:-1] + 1], axis=0)
        table[n + 2, 2] = row[0] + rest[n]
        rest[n + 1] = max(rest[n], table[n + 2, -1])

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
