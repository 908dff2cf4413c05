"""From a decision for each frame to labelled segments: the paper's way (section 2.3), and Viterbi's.

`states` is always a boolean array with one entry a frame, true for solo.
"""

from collections.abc import Sequence
from itertools import pairwise

import numba
import numpy as np
from scipy import ndimage

from ritornello.annotations import Segment
from ritornello.solos.frames import STEP, count

SOLO, NON_SOLO = "solo", "non-solo"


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
    # With two states, only the lead of the best path ending in solo over the other one matters.
    lead = np.empty(len(gains))
    carried = 0.0
    for n in range(len(gains)):
        lead[n] = carried + gains[n]
        carried = min(max(lead[n], -penalty), penalty)
    states = lead > 0
    for n in range(len(gains) - 2, -1, -1):
        if abs(lead[n]) <= penalty:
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
    return [
        Segment(start, stop, SOLO if states[first] else NON_SOLO)
        for first, (start, stop) in zip(firsts, pairwise(times), strict=True)
    ]


def to_states(segments: Sequence[Segment], frames: int) -> np.ndarray:
    """Whether the centre of each of `frames` frames lies in a solo segment."""
    times = np.arange(frames) * STEP
    states = np.zeros(frames, bool)
    for start, end, label in segments:
        if label == SOLO:
            states[np.searchsorted(times, start) : np.searchsorted(times, end)] = True
    return states
