"""A fourth method: rank the passages between section boundaries by how much each is like a refrain.

Every pair of likely boundaries is a candidate. It is described by the `CUES` below, a weighted sum of
which gives it a probability of being the refrain. The thumbnail is the candidate with the highest
expected overlap under those probabilities. `ranking` learns the weights.
"""

from typing import NamedTuple

import numpy as np

from ritornello.thumbnail import features, repetition
from ritornello.thumbnail.evaluation import f_measures
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.repetition import Diagonals

CUES = {
    "harmony": 0.5,  # its chords and melody return
    "detail": 0.5,  # so do its words and sounds
    "repeats": 1.0,  # it returns often
    "weakest": 0.5,  # all of it returns, not only a part
    "edges": 0.5,  # what surrounds it does not
    "loudness": 0.5,  # it is loud
    "rise": 0.25,  # and louder than what leads up to it
    "opening": 0.5,  # it starts on a clear boundary
    "closing": 0.5,  # and ends on one
    "unbroken": 0.25,  # with none inside
    "delay": 0.25,  # it is not what the song begins with
    "length": 0.25,  # it explains more of the song
    "usual": 0.5,  # and lasts about as long as eight bars
}
"""Each cue with its weight before any learning. All point the way that a refrain should."""
PRIOR = np.array(list(CUES.values()))
WEIGHTS = np.array([0.40, 0.45, 0.95, 0.33, 0.41, 0.49, 0.23, 0.42, 0.39, 0.19, 0.29, 0.27, 0.45])
"""Learnt from the `songs` corpus. The thumbnail notebook learns them again and compares."""


class Candidates(NamedTuple):
    """A song's candidates: `spans` (n, 2) in seconds, and `cues` (n, len(CUES)) standardised within the song.

    `families` holds, for each, the (occurrences, 2) spans of itself and its repeats in order.
    """

    spans: np.ndarray
    cues: np.ndarray
    families: list[np.ndarray]


NO_CANDIDATES = Candidates(np.zeros((0, 2)), np.zeros((0, len(CUES))), [])


def candidates(spectra: Spectra, *, rate: float, shortest: float, longest: float) -> Candidates:
    """Describe every passage of `shortest` to `longest` seconds between two boundaries that has a repeat."""
    matrices = repetition.harmony(spectra, rate=rate), repetition.detail(spectra, rate=rate)
    harmony, detail = (Diagonals(matrix) for matrix in matrices)
    both = Diagonals((matrices[0] + matrices[1]) / 2)
    level = features.loudness(spectra, rate=rate)
    levels = np.concatenate([[0], np.cumsum(level)])
    curve = novelty(spectra, both, rate=rate)
    near = sliding_max(curve, max(round(rate / 2), 1))
    reach = max(round(4 * rate), 1)

    def describe(start: int, length: int, others: np.ndarray) -> list[float]:
        every = np.append(others, start)
        loud = (levels[every + length] - levels[every]).mean() / length
        lead = np.maximum(every - 2 * reach, 0)
        before = (levels[every] - levels[lead]).sum() / (every - lead).sum()
        parts = [both.mean(start, others, length * k // 4, length * (k + 1) // 4).mean() for k in range(4)]
        outside = both.mean(start, others, -reach, 0) + both.mean(start, others, length, length + reach)
        return [
            harmony.mean(start, others, 0, length).mean(),
            detail.mean(start, others, 0, length).mean(),
            np.log(min(len(every), 4)),
            min(parts),
            parts[0] + parts[-1] - outside.mean(),
            loud,
            loud - before,
            near[every].mean(),
            near[every + length].mean(),
            -curve[start + length // 4 : start + length - length // 4].max(),
            min(every.min() / rate, 30),
            np.log(length),
            -(np.log(length / rate / 20) ** 2),
        ]

    spans, cues, families = [], [], []
    cuts = boundaries(curve, rate=rate)
    for start in cuts:
        lengths = cuts - start
        for length in lengths[(lengths >= max(shortest * rate, 4)) & (lengths <= longest * rate)]:
            others = repetition.occurrences(both.profile(start, length), start, length)
            if len(others):
                spans.append((start, start + length))
                cues.append(describe(start, length, others))
                families.append((np.sort(np.append(others, start))[:, None] + np.array([0, length])) / rate)
    return Candidates(np.array(spans) / rate, standard(np.array(cues)), families) if spans else NO_CANDIDATES


def novelty(spectra: Spectra, likeness: Diagonals, *, rate: float) -> np.ndarray:
    """(frames + 1,) how much the 4 s after each frame edge differ from the 4 s before it.

    Half is a change of sound (timbre and loudness), half a change in which passages the music matches.
    """
    reach = max(round(4 * rate), 1)
    sound = np.column_stack(
        [standard(features.timbre(spectra, rate=rate)), 2 * standard(features.loudness(spectra, rate=rate))]
    )
    totals = np.cumsum(np.pad(sound, ((reach + 1, reach), (0, 0)), mode="edge"), axis=0)
    change = np.linalg.norm(totals[2 * reach :] - 2 * totals[reach:-reach] + totals[: -2 * reach], axis=1)
    matches = np.pad(np.maximum(likeness.windows(reach), 0) ** 2, reach)
    structure = np.linalg.norm(matches[reach:, reach:] - matches[:-reach, :-reach], axis=1)
    return np.clip(standard(change), -3, 3) + np.clip(standard(structure), -3, 3)


def boundaries(curve: np.ndarray, *, rate: float) -> np.ndarray:
    """The frame edges where novelty is highest for a second either way, and both ends of the recording."""
    peaks = np.flatnonzero(curve == sliding_max(curve, max(round(rate), 1)))
    return np.union1d(peaks[np.diff(peaks, prepend=-2) > 1], [0, len(curve) - 1])


def probabilities(cues: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(n,) the softmax of the weighted cues."""
    scores = cues @ weights
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def choose(found: Candidates, weights: np.ndarray) -> tuple[int, float]:
    """The index of the candidate with the highest expected F-measure, and that expectation."""
    chances = probabilities(found.cues, weights)
    likely = np.argsort(-chances, kind="stable")[:200]
    expected = np.zeros(len(likely))
    for index in likely:
        expected += chances[index] * f_measures(found.spans[likely], found.families[index]).max(axis=1)
    return int(likely[expected.argmax()]), float(expected.max() / chances[likely].sum())


def standard(values: np.ndarray) -> np.ndarray:
    """Each column less its mean, over its deviation."""
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-6)


def sliding_max(values: np.ndarray, reach: int) -> np.ndarray:
    """The greatest value within `reach` of each."""
    padded = np.pad(values, reach, mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1)
