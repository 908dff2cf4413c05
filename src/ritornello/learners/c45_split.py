"""How C4.5 (release 8) chooses one split among numeric attributes, with the constants of Weka's J48."""

import numba
import numpy as np
from numpy.typing import NDArray

TIE = 1e-6
"""Scores closer than this are equal, and the earlier candidate wins."""


@numba.njit(cache=True)
def _best_cut(
    values: NDArray,
    order: NDArray,
    labels: NDArray,
    counts: NDArray,
    n_log_n: NDArray,
    least: float,
    resolution: float,
) -> tuple[float, int]:
    """The corrected information gain in bits of one attribute's best cut, and the cases below it."""
    n = len(order)
    below, above = np.zeros_like(counts), counts.copy()
    purity = n_log_n[counts].sum()  # the sum of c log c over the class counts of both sides
    before = n_log_n[n] - purity
    best, size, candidates = 0.0, 0, 0
    for i in range(1, n):
        label = labels[order[i - 1]]
        purity += n_log_n[below[label] + 1] - n_log_n[below[label]]
        purity += n_log_n[above[label] - 1] - n_log_n[above[label]]
        below[label] += 1
        above[label] -= 1
        if min(i, n - i) > least - TIE and values[order[i - 1]] + resolution < values[order[i]]:
            candidates += 1
            gain = (before - (n_log_n[i] + n_log_n[n - i] - purity)) / n
            if gain > best + TIE:
                best, size = gain, i
    if candidates == 0:
        return 0.0, 0
    # The MDL correction: naming one of the candidate cuts costs log2(candidates) bits.
    return best - np.log2(candidates) / n, size


@numba.njit(cache=True)
def best_split(
    columns: NDArray,
    orders: NDArray,
    labels: NDArray,
    counts: NDArray,
    n_log_n: NDArray,
    min_leaf: int,
    resolution: float,
) -> tuple[int, int]:
    """The attribute to split on and the number of cases below the cut, or (-1, 0) for a leaf.

    columns: (attributes, all cases). orders: (attributes, the node's cases), sorted by each
    attribute. labels: class numbers of all cases. counts: the node's cases by class.
    n_log_n: n log2 n for every n up to the number of all cases.

    Each attribute offers its cut of highest gain. Of those whose gain is at least the average,
    the one with the highest gain ratio wins.
    """
    attributes, n = orders.shape
    if n < 2 * min_leaf or counts.max() == n:
        return -1, 0
    least = max(float(min_leaf), min(25.0, 0.1 * n / len(counts)))
    gains, sizes = np.zeros(attributes), np.zeros(attributes, np.int64)
    for a in range(attributes):
        gains[a], sizes[a] = _best_cut(columns[a], orders[a], labels, counts, n_log_n, least, resolution)
    useful = np.flatnonzero(gains > TIE)
    if len(useful) == 0:
        return -1, 0
    average = gains[useful].mean()
    winner, size, best = -1, 0, 0.0
    for u in useful:
        ratio = gains[u] * n / (n_log_n[n] - n_log_n[sizes[u]] - n_log_n[n - sizes[u]])
        if gains[u] >= average - 1e-3 and ratio > best + TIE:
            winner, size, best = int(u), int(sizes[u]), ratio
    return winner, size
