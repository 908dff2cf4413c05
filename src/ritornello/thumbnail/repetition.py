"""Where a passage returns at the same tempo, and whether anything does.

The inner products of section 2.1 are high for any two frames of one song, so only their rank means
anything. Here the local mean is taken out of each feature first. What is left is how the music moves,
and its correlation is near 0 for unrelated passages and near 1 for a repeat, in any recording.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ritornello.thumbnail import features
from ritornello.thumbnail.features import FRAME_RATE, Spectra

Frames = int | np.ndarray
"""One number of frames, or one for each of several passages."""
STEADY = 0.02
"""Chroma that moves less than this from its local mean is a held sound, and correlates with nothing."""
TRANSPOSED = 0.85
"""The weight of a transposed match: there are eleven chances of one by accident."""


class Diagonals:
    """Means along the diagonals of a matrix, each in constant time."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.size = len(matrix)
        self._sums = np.zeros((self.size + 1, matrix.shape[1] + 1), np.float32)
        for n, row in enumerate(matrix):
            self._sums[n + 1, 1:] = self._sums[n, :-1] + row

    def profile(self, start: int, length: int) -> np.ndarray:
        """(N - length + 1,) the similarity of `length` frames from `start` to as many from each frame."""
        return (self._sums[start + length, length:] - self._sums[start, :-length]) / length

    def windows(self, length: int) -> np.ndarray:
        """The `profile` of every start, as rows."""
        return (self._sums[length:, length:] - self._sums[:-length, :-length]) / length

    def mean(self, start: Frames, others: np.ndarray, first: Frames, stop: Frames) -> np.ndarray:
        """The similarity of frames `start + first : start + stop` to the same around each of `others`.

        Frames beyond the recording count as 0.
        """
        low = np.maximum(first, -np.minimum(start, others))
        high = np.minimum(stop, self.size - np.maximum(start, others))
        total = self._sums[start + high, others + high] - self._sums[start + low, others + low]
        return total / (stop - first)


def _movement(spectra: Spectra, rate: float) -> np.ndarray:
    chroma = features.chroma(spectra, rate=rate, smoothing=1.0)
    moving = chroma - features.moving_mean(chroma, max(round(8 * rate), 4))
    moving -= moving.mean(axis=1, keepdims=True)
    return (features.unit(moving, floor=STEADY) * chroma.any(axis=1, keepdims=True)).astype(np.float32)


def _along(matrix: np.ndarray, reach: int) -> np.ndarray:
    """The mean of the cells within `reach` of each cell along its diagonal."""
    total = matrix.copy()
    for step in range(1, reach + 1):
        total[step:, step:] += matrix[:-step, :-step]
        total[:-step, :-step] += matrix[step:, step:]
    return total / (2 * reach + 1)


def harmony(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames, frames) how alike the chroma moves over 4 s, in the best of the twelve transpositions."""
    moving, reach = _movement(spectra, rate), max(round(2 * rate), 1)
    best = _along(moving @ moving.T, reach)
    for semitones in range(1, 12):
        np.maximum(best, TRANSPOSED * _along(moving @ np.roll(moving, semitones, axis=1).T, reach), out=best)
    return best


def melody(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames, frames) how alike the upper notes move over 4 s, up to three semitones higher or lower."""
    tune, reach = features.tune(spectra, rate=rate).astype(np.float32), max(round(2 * rate), 1)
    best = _along(tune @ tune.T, reach)
    for semitones in (1, 2, 3):
        moved = 0.9 * _along(tune @ np.roll(tune, semitones, axis=1).T, reach)
        best = np.maximum(best, np.maximum(moved, moved.T))
    return best


def detail(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames, frames) how alike the timbre moves over 4 s, compared ten times a second.

    Verses share their chords, but only a refrain also shares its words, which show in this fast
    movement. It matches only when aligned to a tenth of a second, so each cell takes the best such offset.
    """
    fine = features.timbre(spectra, rate=FRAME_RATE, smoothing=0)
    fine -= features.moving_mean(fine, 2 * FRAME_RATE)
    fine = features.unit(fine / np.maximum(fine.std(axis=0), 0.5), floor=1.0).astype(np.float32)
    step = round(FRAME_RATE / rate)
    frames = len(fine) // step
    padded = np.pad(fine, ((step // 2, step), (0, 0)))
    stacked = fine[: frames * step].reshape(frames, -1) / step
    best = np.full((frames, frames), -1, np.float32)
    for offset in range(step):
        shifted = padded[offset : offset + frames * step].reshape(frames, -1)
        np.maximum(best, _along(stacked @ shifted.T, max(round(2 * rate), 1)), out=best)
    return best


def occurrences(profile: np.ndarray, start: int, length: int, *, share: float = 0.7) -> np.ndarray:
    """The starts of a passage's repeats, best first, given its `Diagonals.profile`.

    They overlap by a tenth at most, and match at least `share` as well as the best of them.
    """
    left = profile.copy()
    gap = length - length // 10
    found: list[int] = []
    while True:
        left[max(start - gap + 1, 0) : start + gap] = -np.inf
        start = int(left.argmax())
        if left[start] <= 0 or (found and left[start] < share * profile[found[0]]):
            return np.array(found, int)
        found.append(start)


def anything_repeats(spectra: Spectra, *, rate: float, seconds: float, tempi: Sequence[float] = ()) -> bool:
    """Whether two separate passages of `seconds`, or of twice that, move alike beyond chance.

    Their chroma must correlate at 0.7 over 10 s; less will do for a longer passage, and more is asked of
    a shorter one. Noise reaches about 0.3 and a random melody 0.5. A slow random sequence of a few chords
    can pass, because some of it does come round again. Relative tempi are tried across the span of `tempi`.
    """
    moving = _movement(spectra, rate)
    steps = np.round(np.log([1.0, *tempi]) / np.log(1.03))
    nearest_first = sorted(np.arange(min(steps), max(steps) + 1), key=abs)
    for semitones, tempo in product(range(12), 1.03 ** np.array(nearest_first)):
        columns = np.arange(0.5, len(moving), tempo).astype(int)
        weight = TRANSPOSED if semitones or tempo != 1 else 1.0
        similarity = Diagonals(moving @ np.roll(moving[columns], semitones, axis=1).T)
        for passage in (seconds, 2 * seconds):
            length = max(round(passage * rate), 2)
            matches = similarity.windows(length)
            later = columns[: matches.shape[1]] >= np.arange(len(matches))[:, None] + length
            if weight * matches.max(where=later, initial=0) >= min(0.7 * (10 / passage) ** 0.35, 0.9):
                return True
    return False
