"""Boundary candidates from local changes of the features (section 2.2 and Figure 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from ritornello.solos.features import summarise
from ritornello.solos.frames import count


class Change(NamedTuple):
    """A difference function, one value a frame. It is measured from frame `margin` to `-margin`."""

    smooth: np.ndarray
    raw: np.ndarray
    margin: int


def _combine(differences: np.ndarray, weights: Sequence[float] | None) -> np.ndarray:
    deviation = differences.std(axis=0)
    standard = (differences - differences.mean(axis=0)) / np.where(deviation > 0, deviation, 1)
    return np.linalg.norm(standard, axis=1) if weights is None else np.abs(standard @ np.asarray(weights))


def change(
    table: pd.DataFrame,
    features: Sequence[str],
    *,
    window: float = 10.0,
    smoothing: float = 5.0,
    weights: Sequence[float] | None = None,
) -> Change:
    """How much the features differ between the halves of a sliding window of `window` seconds.

    Each feature's difference is averaged over `smoothing` seconds and standardised over the piece. They
    are combined by the Euclidean norm or, given `weights`, by the size of their weighted sum.
    """
    half = count(window / 2)
    if len(table) <= 2 * half:
        return Change(np.zeros(len(table)), np.zeros(len(table)), half)
    starts = np.arange(len(table) - half + 1)
    halves = summarise(table, starts, starts + half, features)
    differences = halves[half:] - halves[:-half]
    smoothed = ndimage.uniform_filter1d(differences, count(smoothing) | 1, axis=0, mode="nearest")
    smooth, raw = (np.pad(_combine(each, weights), (half, half - 1)) for each in (smoothed, differences))
    return Change(smooth, raw, half)


def threshold(values: np.ndarray, length: int) -> np.ndarray:
    """The median of the `length` values before each one; NaN until there are so many."""
    return pd.Series(values).rolling(length).median().shift(1).to_numpy()


def candidates(
    function: Change, *, level: float = 1.0, history: float = 5.0, neighbourhood: float = 2.0
) -> np.ndarray:
    """Ascending frames at which a boundary may lie (Figure 4).

    A bump is a run of frames above `level` times the median of the last `history` seconds. Its mark is
    where it rises furthest over that median, and the candidate is the largest unsmoothed value within
    `neighbourhood` seconds either side of the mark.
    """
    length, reach = max(count(history), 1), count(neighbourhood)
    median = threshold(function.smooth, length)
    excess = function.smooth - median
    bumps = (function.smooth > level * median) & (excess > 0)
    bumps[: function.margin + length] = False
    found = []
    for (bump,) in ndimage.find_objects(ndimage.label(bumps)[0]):
        mark = bump.start + int(excess[bump].argmax())
        first = max(mark - reach, 0)
        found.append(first + int(function.raw[first : mark + reach + 1].argmax()))
    return np.unique(np.array(found, dtype=int))
