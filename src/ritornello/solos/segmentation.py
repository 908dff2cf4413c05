"""From features and decision values to labelled segments.

The paper finds boundary candidates where the features change (section 2.2, Figure 4), and labels what lies
between them by a vote (section 2.3, Figure 5). The Viterbi decoder is an alternative to both steps.
`states` is always a boolean array with one entry a frame, true for solo.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from scipy import ndimage

from ritornello.annotations import Segment
from ritornello.solos.features import summarise
from ritornello.solos.frames import STEP, count

SOLO, NON_SOLO = "solo", "non-solo"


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


def morphological_filter(states: np.ndarray, *, seconds: float) -> np.ndarray:
    """A closing, which fills gaps shorter than `seconds`, then an opening, which drops such solos."""
    size = count(seconds) | 1
    padded = np.pad(states.astype(np.uint8), size, mode="edge")
    return ndimage.grey_opening(ndimage.grey_closing(padded, size), size)[size:-size].astype(bool)


def vote(states: np.ndarray, boundaries: np.ndarray) -> np.ndarray:
    """Give each stretch between adjacent boundaries its majority; a tie is no solo (Figure 5)."""
    edges = np.unique([0, *boundaries, len(states)])
    lengths = np.diff(edges)
    return np.repeat(np.add.reduceat(states.astype(int), edges[:-1]) > lengths / 2, lengths)


@numba.njit(cache=True)
def _best_path(gains: np.ndarray, penalty: float) -> np.ndarray:
    # With two states, only the gap between the best paths that end in each matters.
    gap = np.empty(len(gains))
    carried = 0.0
    for n in range(len(gains)):
        gap[n] = carried + gains[n]
        carried = min(max(gap[n], -penalty), penalty)
    states = gap > 0
    for n in range(len(gains) - 2, -1, -1):
        if abs(gap[n]) <= penalty:
            states[n] = states[n + 1]
    return states


def viterbi(log_odds: np.ndarray, *, penalty: float) -> np.ndarray:
    """The states that maximise log probability, integrated over seconds, less `penalty` a change.

    A solo inside a tutti is kept when its log odds times its seconds exceed twice the penalty, so
    confident short phrases survive and doubtful long ones do not.
    """
    return _best_path(np.asarray(log_odds, np.float64) * STEP, float(penalty))


def to_segments(states: np.ndarray, *, duration: float | None = None) -> list[Segment]:
    """Merge runs of equal states into segments that cover 0 to `duration` seconds.

    A change lies halfway between two frames. The duration defaults to the end of the last frame.
    """
    end = (len(states) - 0.5) * STEP if duration is None else duration
    firsts = [0, *(int(n) for n in np.flatnonzero(np.diff(states)) + 1 if (n - 0.5) * STEP < end)]
    times = [0.0, *(float((n - 0.5) * STEP) for n in firsts[1:]), float(end)]
    labels = [SOLO if states[first] else NON_SOLO for first in firsts]
    return list(map(Segment, times, times[1:], labels))


def to_states(segments: Sequence[Segment], frames: int) -> np.ndarray:
    """Whether the centre of each of `frames` frames lies in a solo segment."""
    times = np.arange(frames) * STEP
    states = np.zeros(frames, bool)
    for start, end, label in segments:
        if label == SOLO:
            states[np.searchsorted(times, start) : np.searchsorted(times, end)] = True
    return states
