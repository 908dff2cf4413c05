"""Features, and correlation-based feature selection (CFS; Hall, 2000): sections 2.3 and 3.3.

A feature is one of four statistics of a descriptor over a stretch of frames, and is named
`descriptor.statistic`. The statistics `dmean` and `dvar` are the mean and variance of the absolute
difference between successive frames.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numba
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ritornello.errors import InputError
from ritornello.solos.descriptors import NAMES
from ritornello.solos.frames import count

STATISTICS = ("mean", "var", "dmean", "dvar")
ALL = tuple(f"{name}.{statistic}" for name in NAMES for statistic in STATISTICS)
PAPER = {
    "PIC": "pitch_confidence.mean",
    "SDC": "dissonance.dvar",
    "SFL": "flux.dvar",
    "SF": "flatness.mean",
    "SC": "crest.mean",
}
CHOSEN = tuple(PAPER.values())
IMPROVEMENT = 1e-5  #: the least gain in merit that counts as progress in `best_first`


def descriptors_of(features: Sequence[str]) -> tuple[str, ...]:
    """The descriptors that these features are statistics of, each once."""
    for feature in features:
        if feature not in ALL:
            raise InputError(f"unknown feature {feature!r}: expected a name such as {CHOSEN[0]!r}")
    return tuple(dict.fromkeys(feature.split(".")[0] for feature in features))


@numba.njit(cache=True, fastmath=True)
def _moment(values: np.ndarray, starts: np.ndarray, stops: np.ndarray, variance: bool) -> np.ndarray:
    # Running sums would be quicker, but would lose a quiet window's variance after a loud passage.
    result = np.zeros(len(starts))
    for n in range(len(starts)):
        window = values[starts[n] : max(stops[n], starts[n])]
        if len(window) == 0:
            continue
        total, squares = 0.0, 0.0
        for k in range(len(window)):
            offset = window[k] - window[0]
            total += offset
            squares += offset * offset
        mean = total / len(window)
        result[n] = max(squares / len(window) - mean * mean, 0.0) if variance else window[0] + mean
    return result


def summarise(
    table: pd.DataFrame, starts: np.ndarray, stops: np.ndarray, features: Sequence[str]
) -> np.ndarray:
    """Features of the frames `starts[i]` up to `stops[i]`, cut to the table: shape (windows, features)."""
    for name in descriptors_of(features):
        if name not in table:
            raise InputError(f"the table of descriptors has no column {name!r}")
    starts, stops = (np.clip(np.asarray(edge, np.int64), 0, len(table)) for edge in (starts, stops))
    result = np.empty((len(starts), len(features)))
    for column, feature in enumerate(features):
        name, statistic = feature.split(".")
        values, ends = table[name].to_numpy(np.float64, copy=True), stops
        if statistic.startswith("d"):
            values, ends = np.abs(np.diff(values)), stops - 1
        result[:, column] = _moment(values, starts, ends, statistic.endswith("var"))
    return result


def segment_frames(table: pd.DataFrame, features: Sequence[str], *, seconds: float = 5.0) -> np.ndarray:
    """Features of the window centred on each frame, shorter at the ends: shape (frames, features)."""
    starts = np.arange(len(table)) - count(seconds) // 2
    return summarise(table, starts, starts + count(seconds), features)


def cfs(X: ArrayLike, y: ArrayLike, *, patience: int = 5, locally_predictive: bool = True) -> list[int]:
    """Return the columns of ``X`` (instances, features) that CFS selects for the classes ``y``, in order.

    A best-first search for the merit of equation 7 runs forwards, until ``patience`` expansions in a row have
    found nothing better. With ``locally_predictive``, Hall's last step then adds each feature that has more
    in common with the class than with any chosen one. The defaults are those of Weka, which the paper used.
    The result is empty if no feature says anything about the class.
    """
    relevance, redundancy = correlations(X, y)
    chosen = best_first(relevance, redundancy, patience=patience)
    if locally_predictive:
        relevance, redundancy = relevance.round(12), redundancy.round(12)
        for feature in np.argsort(-relevance, kind="stable").tolist():
            shared = redundancy[feature, chosen].max(initial=0)
            if feature not in chosen and relevance[feature] > 0 and relevance[feature] >= shared:
                chosen.append(feature)
    return sorted(chosen)


def agreed(transition: Iterable[int], random: Sequence[Iterable[int]], *, votes: int = 8) -> list[int]:
    """Return the features chosen on the transition set and on at least ``votes`` of the random sets."""
    if not 1 <= votes <= len(random):
        raise InputError(f"votes: {votes} is not between 1 and the number of random sets, {len(random)}")
    counts = Counter(feature for chosen in random for feature in set(chosen))
    return sorted(feature for feature in set(transition) if counts[feature] >= votes)


def correlations(X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return each discretised feature's symmetrical uncertainty with the class (n,), and with each (n, n)."""
    values, labels = np.asarray(X, dtype=float), np.asarray(y)
    if values.ndim != 2 or labels.shape != values.shape[:1] or not values.size:
        raise InputError(
            f"feature selection needs one class a row, not shapes {values.shape} and {labels.shape}"
        )
    if not np.isfinite(values).all():
        column = np.flatnonzero(~np.isfinite(values).all(axis=0))[0]
        raise InputError(f"feature selection needs finite values, and feature {column} has others")
    classes = _codes(labels)
    bins = [cut_points(values[:, i], classes).searchsorted(values[:, i]) for i in range(values.shape[1])]
    relevance = np.array([_uncertainty(column, classes) for column in bins])
    redundancy = np.eye(len(bins))
    informative = np.flatnonzero(relevance)  # the others have one bin, and share nothing with any feature
    if len(informative):
        redundancy[np.ix_(informative, informative)] = _uncertainties([bins[i] for i in informative])
    return relevance, redundancy


def best_first(relevance: np.ndarray, redundancy: np.ndarray, *, patience: int = 5) -> list[int]:
    """Return the subset of most merit (equation 7) that a forward best-first search finds."""
    if patience < 1:
        raise InputError(f"patience: {patience} is not 1 or more")
    candidates, own = np.flatnonzero(relevance).tolist(), redundancy.diagonal()
    best: tuple[int, ...] = ()
    best_merit, stale = 0.0, 0
    queue, seen = [(0.0, best)], {best}
    while queue and stale < patience:
        _, parent = heapq.heappop(queue)
        stale += 1
        # Equation 7 for the parent with each feature added. Rounding makes equal merits tie on any machine.
        rows = list(parent)
        shared = redundancy[np.ix_(rows, rows)].sum() + 2 * redundancy[rows].sum(axis=0)
        merits = ((relevance[rows].sum() + relevance) / np.sqrt(shared + own)).round(12).tolist()
        for feature in candidates:
            if feature not in parent and (child := tuple(sorted((*parent, feature)))) not in seen:
                seen.add(child)
                heapq.heappush(queue, (-merits[feature], child))
                if merits[feature] > best_merit + IMPROVEMENT:
                    best, best_merit, stale = child, merits[feature], 0
    return list(best)


def symmetrical_uncertainty(x: ArrayLike, y: ArrayLike) -> float:
    """Equation 8, for two discrete variables: 0 if they are independent, 1 if either decides the other."""
    return _uncertainty(_codes(x), _codes(y))


def cut_points(values: ArrayLike, y: ArrayLike) -> np.ndarray:
    """Return the ascending thresholds that discretise a feature, by Fayyad and Irani's rule.

    An interval is cut where that leaves least class entropy, if the gain pays for describing the cut. As in
    Weka's CFS, a cut is described as one of the places between distinct values.
    """
    order = np.argsort(values, kind="stable")
    ordered, classes = np.asarray(values, dtype=float)[order], _codes(y)[order]
    # Row i counts the classes of the first i instances.
    counts = np.vstack([np.zeros(classes.max() + 1), np.eye(classes.max() + 1)[classes].cumsum(axis=0)])
    cuts, intervals = [], [(0, len(ordered))]
    while intervals:
        low, high = intervals.pop()
        places = low + 1 + np.flatnonzero(np.diff(ordered[low:high]) > 0)
        if not len(places):
            continue
        left, right = counts[places] - counts[low], counts[high] - counts[places]
        remaining = ((places - low) * _entropy(left) + (high - places) * _entropy(right)) / (high - low)
        best = int(np.argmin(remaining.round(12)))
        parts = np.array([left[best] + right[best], left[best], right[best]])
        entropy, present = _entropy(parts), np.count_nonzero(parts, axis=1)
        delta = math.log2(3 ** int(present[0]) - 2) - (present * entropy * [1, -1, -1]).sum()
        if entropy[0] - remaining[best] > (math.log2(len(places)) + delta) / (high - low) + 1e-12:
            place = int(places[best])
            cuts.append((ordered[place - 1] + ordered[place]) / 2)
            intervals += [(low, place), (place, high)]
    return np.sort(cuts)


def _codes(values: ArrayLike) -> np.ndarray:
    return np.unique(np.asarray(values), return_inverse=True)[1]


def _entropy(counts: np.ndarray) -> np.ndarray:
    """Bits, along the last axis."""
    shares = counts / counts.sum(axis=-1, keepdims=True)
    return -xlogy(shares, shares).sum(axis=-1) / math.log(2)


def _uncertainty(x: np.ndarray, y: np.ndarray) -> float:
    if not (x.any() and y.any()):
        return 0.0
    apart = _entropy(np.bincount(x)) + _entropy(np.bincount(y))
    return max(float(2 * (apart - _entropy(np.bincount(x * (y.max() + 1) + y))) / apart), 0.0)


def _uncertainties(columns: Sequence[np.ndarray]) -> np.ndarray:
    """`_uncertainty` of every pair of columns of codes, none of which is constant."""
    firsts = np.cumsum([0, *(column.max() + 1 for column in columns)])
    marks = np.zeros((len(columns[0]), firsts[-1]))
    np.put_along_axis(marks, np.transpose(columns) + firsts[:-1], 1, axis=1)
    shares = marks.T @ marks / len(marks)  # one block for each pair: its joint distribution
    joint = np.add.reduceat(np.add.reduceat(-xlogy(shares, shares), firsts[:-1]), firsts[:-1], axis=1)
    apart = np.add.outer(joint.diagonal(), joint.diagonal())
    return np.maximum(2 * (apart - joint) / apart, 0.0)
