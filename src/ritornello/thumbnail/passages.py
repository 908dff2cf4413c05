"""The passages that may be a song's chorus, and the cues that describe each together with all its repeats."""

import numpy as np

from ritornello.thumbnail import features, metre, refrain, repetition
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.refrain import Candidates, sliding_max, standard
from ritornello.thumbnail.repetition import Diagonals

CUES = {
    "detail": "its words and sounds return",
    "melody": "so do its upper notes",
    "repeats": "it returns often",
    "entry": "before one of its repeats, something else is played",
    "exit": "and after one",
    "loudness": "it is loud",
    "leap": "it begins higher than what leads up to it",
    "opening": "it starts on clear boundaries",
    "closing": "and ends on them",
    "delay": "it is first heard late, up to a minute in",
    "late": "it is last heard near the end",
    "length": "it is long",
    "usual": "and lasts about 20 s",
}
NONE = Candidates(np.zeros((0, 2)), np.zeros((0, len(CUES))), [])


def _spans(spectra: Spectra, cuts: np.ndarray, rate: float, bars: bool) -> list[tuple[int, int]]:
    """Starts and lengths in frames: from boundary to boundary, and 1, 2, 4, 8... bars from any bar line."""
    found = {(first, last - first) for first in cuts for last in cuts}
    if bars:
        bar = metre.bar_length(spectra)
        strength = metre.downbeats(spectra, bar, rate=rate)
        lines = np.flatnonzero(strength == sliding_max(strength, max(round(0.4 * bar * rate), 1)))
        for length in np.rint(bar * rate * 2.0 ** np.arange(6)).astype(int):
            found |= {(start, length) for start in (*cuts, *lines, *(cuts - length))}
    return sorted(found)


def describe(
    spectra: Spectra, *, rate: float, shortest: float, longest: float, bars: bool = True
) -> Candidates:
    """Every passage of `shortest` to `longest` seconds that has a repeat, with its CUES."""
    matrices = [
        each(spectra, rate=rate) for each in (repetition.detail, repetition.melody, repetition.harmony)
    ]
    detail, melody, likeness = map(Diagonals, (*matrices[:2], sum(matrices) / 3))  # type: ignore[arg-type]
    curve, size = refrain.novelty(spectra, likeness, rate=rate), likeness.size
    found = [
        (first, frames, repeats)
        for first, frames in _spans(spectra, refrain.boundaries(curve, rate=rate), rate, bars)
        if max(shortest * rate, 4) <= frames <= longest * rate and 0 <= first <= size - frames
        if len(repeats := repetition.occurrences(likeness.profile(first, frames), first, frames))
    ]
    if not found:
        return NONE
    starts, lengths = np.array([one[:2] for one in found]).T
    families = [np.sort(np.append(repeats, first)) for first, _, repeats in found]
    counts, reach = np.array([len(family) for family in families]), max(round(4 * rate), 1)

    # One entry for each repeat of each passage, and one for each occurrence, which includes the passage.
    other, every = np.concatenate([one[2] for one in found]), np.concatenate(families)
    start, length = np.repeat(starts, counts - 1), np.repeat(lengths, counts - 1)
    ends, firsts = every + np.repeat(lengths, counts), np.cumsum(counts) - counts
    first_repeats = firsts - np.arange(len(found))

    def alike(matrix: Diagonals, first: np.ndarray | int, stop: np.ndarray | int) -> np.ndarray:
        return matrix.mean(start, other, first, stop)

    def mean(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        totals, low, high = np.r_[0, np.cumsum(values)], np.maximum(low, 0), np.minimum(high, size)
        return np.add.reduceat(totals[high] - totals[low], firsts) / np.add.reduceat(high - low, firsts)

    near, height = sliding_max(curve, max(round(rate / 2), 1)), features.height(spectra, rate=rate)
    entering = alike(likeness, 0, length // 4) - alike(likeness, -reach, 0)
    leaving = alike(likeness, 3 * length // 4, length) - alike(likeness, length, length + reach)
    cues = [
        *(np.add.reduceat(alike(each, 0, length), first_repeats) / (counts - 1) for each in (detail, melody)),
        np.log(counts),
        *(np.maximum.reduceat(each, first_repeats) for each in (entering, leaving)),
        mean(features.loudness(spectra, rate=rate), every, ends),
        mean(height, every, every + 2 * reach) - mean(height, every - 2 * reach, every),
        *(np.add.reduceat(near[edges], firsts) / counts for edges in (every, ends)),
        np.minimum(every[firsts] / rate, 60),
        np.maximum.reduceat(ends, firsts) / size,
        np.log(lengths),
        -(np.log(lengths / rate / 20) ** 2),
    ]
    return Candidates(
        np.column_stack([starts, starts + lengths]) / rate,
        standard(np.column_stack(cues)),
        [(family[:, None] + [0, frames]) / rate for family, frames in zip(families, lengths, strict=True)],
    )
