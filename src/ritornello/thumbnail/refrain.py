"""The trained method `refrain`: rank the passages between section boundaries by how like a refrain each is.

Every pair of likely boundaries is a candidate. It is described by the features below, a weighted sum of which
gives it a probability of being the refrain. The thumbnail is the candidate with the highest expected overlap
under those probabilities. `ranking` trains the weights, and `chorus` builds on the functions here.

In this package's names, `cues` are a candidate's features, and `likeness` is similarity.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ritornello.thumbnail import features, repetition
from ritornello.thumbnail.evaluation import best_overlap
from ritornello.thumbnail.features import Spectra, sliding_max, standard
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
"""Each feature with its prior weight. All point the way that a refrain should."""
PRIOR = np.array(list(CUES.values()))
WEIGHTS = np.array([0.40, 0.45, 0.95, 0.33, 0.41, 0.49, 0.23, 0.42, 0.39, 0.19, 0.29, 0.27, 0.45])
"""Trained on the `songs` corpus. The notebook `thumbnail_trained` trains them again and compares."""
Passage = tuple[int, int, np.ndarray]
"""In frames: a start, a length, and the starts of the repeats."""


class Candidates(NamedTuple):
    """A song's candidates: `spans` (n, 2) in seconds, and features `cues` (n, 13), standardised by song.

    `families` holds, for each, the (occurrences, 2) spans of itself and its repeats in order.
    """

    spans: np.ndarray
    cues: np.ndarray
    families: list[np.ndarray]


NO_CANDIDATES = Candidates(np.zeros((0, 2)), np.zeros((0, len(CUES))), [])


def candidates(spectra: Spectra, *, rate: float, shortest: float, longest: float) -> Candidates:
    """Describe every passage of `shortest` to `longest` seconds between two boundaries that has a repeat."""
    matrices = repetition.harmony(spectra, rate=rate), repetition.detail(spectra, rate=rate)
    harmony, detail, both = map(Diagonals, (*matrices, (matrices[0] + matrices[1]) / 2))
    levels = np.concatenate([[0], np.cumsum(features.loudness(spectra, rate=rate))])
    curve = novelty(spectra, both, rate=rate)
    near, reach = sliding_max(curve, max(round(rate / 2), 1)), max(round(4 * rate), 1)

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

    found = repeated(both, boundaries(curve, rate=rate), shortest * rate, longest * rate)
    return collect(found, np.array([describe(*one) for one in found]), rate) if found else NO_CANDIDATES


def repeated(
    similarity: Diagonals, cuts: np.ndarray, shortest: float, longest: float, more: Iterable[tuple] = ()
) -> list[Passage]:
    """The passages of `shortest` to `longest` frames that have a repeat, in order.

    They run from one of `cuts` to another, or are among `more`, which are pairs of start and length.
    """
    return [
        (start, length, others)
        for start, length in sorted({*more, *((first, last - first) for first in cuts for last in cuts)})
        if max(shortest, 4) <= length <= longest and 0 <= start <= similarity.size - length
        if len(others := repetition.occurrences(similarity.profile(start, length), start, length))
    ]


def collect(found: list[Passage], cues: np.ndarray, rate: float) -> Candidates:
    """Passages and their raw features as `Candidates`."""
    spans = np.array([(start, start + length) for start, length, _ in found])
    families = [np.sort(np.append(others, start))[:, None] + [0, length] for start, length, others in found]
    return Candidates(spans / rate, standard(cues), [family / rate for family in families])


def novelty(spectra: Spectra, likeness: Diagonals, *, rate: float) -> np.ndarray:
    """(frames + 1,) how much the 4 s after each frame edge differ from the 4 s before it.

    Half is a change of sound (timbre and loudness), half a change in which passages the music matches.
    """
    reach = max(round(4 * rate), 1)
    timbre, loudness = features.timbre(spectra, rate=rate), features.loudness(spectra, rate=rate)
    change = features.change(np.column_stack([standard(timbre), 2 * standard(loudness)]), reach)
    matches = np.pad(np.maximum(likeness.windows(reach), 0) ** 2, reach)
    structure = np.linalg.norm(matches[reach:, reach:] - matches[:-reach, :-reach], axis=1)
    return np.clip(standard(change), -3, 3) + np.clip(standard(structure), -3, 3)


def boundaries(curve: np.ndarray, *, rate: float) -> np.ndarray:
    """The frame edges where novelty is highest for a second either way, and both ends of the recording."""
    peaks = np.flatnonzero(curve == sliding_max(curve, max(round(rate), 1)))
    return np.union1d(peaks[np.diff(peaks, prepend=-2) > 1], [0, len(curve) - 1])


def probabilities(cues: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(n,) the softmax of the weighted features."""
    scores = cues @ weights
    odds = np.exp(scores - scores.max())
    return odds / odds.sum()


def choose(found: Candidates, weights: np.ndarray) -> tuple[int, float]:
    """The index of the candidate with the highest expected F-measure, and that expectation."""
    chances = probabilities(found.cues, weights)
    likely = np.argsort(-chances, kind="stable")[:200]
    expected = sum(chances[n] * best_overlap(found.spans[likely], found.families[n]) for n in likely)
    return int(likely[expected.argmax()]), float(expected.max() / chances[likely].sum())  # type: ignore[union-attr]
