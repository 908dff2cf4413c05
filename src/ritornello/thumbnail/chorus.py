"""The trained method `chorus`: of all excerpts, the one that is expected to overlap the chorus most.

A weighted sum of its features (`CUES`) gives each candidate passage a probability of being the chorus. An
excerpt is then judged against all of them, so that doubt about where the chorus starts or ends costs little.

Candidates also begin on bar lines, but no beat is tracked. A bar is the period at which the notes repeat,
found from all its multiples at once, so ten frames a second are enough. It may come out as two bars or as
half of one, which does no harm to phrases of 4, 8 or 16.
"""

from functools import partial

import numpy as np

from ritornello.thumbnail import features, refrain, repetition
from ritornello.thumbnail.evaluation import Span, best_overlap, f_measures
from ritornello.thumbnail.features import FRAME_RATE, Spectra, sliding_max
from ritornello.thumbnail.refrain import Candidates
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
"""The features, each of a passage together with all its repeats: a chorus is likelier if this holds."""
WEIGHTS = np.array([0.36, 0.22, 0.27, 0.26, 0.27, 0.46, 0.11, 0.22, 0.10, 0.23, 0.22, 0.10, 0.14])
"""Trained on `songs` and the first 60 of `pop909`. The notebook `thumbnail_trained` trains them again."""
SHARPNESS = 15.0
"""Of the target in training: see `ranking`."""
TRUST = 1.5
"""The weights are multiplied by this. Training spreads its target over near misses, which flattens them."""
LIKELY = 120
"""How many of the most probable passages are weighed."""
EARLIER = 0.003
"""The share of its expected overlap that an excerpt of a fixed length gives up to start earlier."""
BARS = np.geomspace(2.2, 4.4, 500)
"""The lengths of a bar that are tried, in seconds."""
MULTIPLES = np.array([0.25, 0.5, 1, 1, 2, 2, 3, 4, 4, 6, 8, 8, 12, 16])
"""Of a bar, at which the music should resemble itself. Those that stand twice count twice."""


def bar_length(spectra: Spectra) -> float:
    """The seconds in a bar."""
    levels = np.hstack([features.levels(spectra.pitches), features.levels(spectra.bands)])
    moving = features.unit(levels - features.moving_mean(levels, FRAME_RATE), floor=0.1)
    size = 1 << int(len(moving) + BARS[-1] * MULTIPLES.max() * FRAME_RATE).bit_length()
    power = (np.abs(np.fft.rfft(moving, size, axis=0)) ** 2).sum(axis=1)
    similarity = np.fft.irfft(power, 8 * size)  # at eight times the frame rate
    lags = np.rint(np.outer(BARS, MULTIPLES) * 8 * FRAME_RATE).astype(int)
    return float(BARS[similarity[lags].sum(axis=1).argmax()])


def downbeats(spectra: Spectra, bar: float, *, rate: float) -> np.ndarray:
    """(frames + 1,) how much the harmony changes at each frame edge, and a whole number of bars from it."""
    low = features.unit(features.levels(spectra.pitches[:, :36]).reshape(-1, 3, 12).sum(axis=1))
    change = features.change(low, round(bar * FRAME_RATE / 2))
    step = round(FRAME_RATE / rate)
    edges = np.arange(0, len(change), step)[:, None] + bar * FRAME_RATE * np.arange(-4, 5)
    return np.interp(edges, np.arange(len(change)), change, change.mean(), change.mean()).mean(axis=1)


def _on_bars(spectra: Spectra, cuts: np.ndarray, rate: float) -> list[tuple[int, int]]:
    """Starts and lengths in frames: 1, 2, 4, 8... bars from any bar line or boundary, or up to a boundary."""
    bar = bar_length(spectra)
    strength = downbeats(spectra, bar, rate=rate)
    lines = np.flatnonzero(strength == sliding_max(strength, max(round(0.4 * bar * rate), 1)))
    lengths = np.rint(bar * rate * 2.0 ** np.arange(6)).astype(int)
    return [(start, length) for length in lengths for start in (*cuts, *lines, *(cuts - length))]


def candidates(
    spectra: Spectra, *, rate: float, shortest: float, longest: float, bars: bool = True
) -> Candidates:
    """Every passage of `shortest` to `longest` seconds that has a repeat, with its features.

    Without `bars`, only those that run from boundary to boundary.
    """
    kinds = repetition.detail, repetition.melody, repetition.harmony
    matrices = [kind(spectra, rate=rate) for kind in kinds]
    detail, melody, similarity = map(Diagonals, (*matrices[:2], sum(matrices) / 3))  # type: ignore[arg-type]
    curve, size = refrain.novelty(spectra, similarity, rate=rate), similarity.size
    cuts = refrain.boundaries(curve, rate=rate)
    more = _on_bars(spectra, cuts, rate) if bars else []
    if not (found := refrain.repeated(similarity, cuts, shortest * rate, longest * rate, more)):
        return refrain.NO_CANDIDATES
    starts, lengths = np.array([one[:2] for one in found]).T
    families = [np.sort(np.append(repeats, first)) for first, _, repeats in found]
    counts, reach = np.array([len(family) for family in families]), max(round(4 * rate), 1)

    # One entry for each repeat of each passage, and one for each occurrence, which includes the passage.
    other, every = np.concatenate([one[2] for one in found]), np.concatenate(families)
    start, length = np.repeat(starts, counts - 1), np.repeat(lengths, counts - 1)
    ends, firsts = every + np.repeat(lengths, counts), np.cumsum(counts) - counts
    first_repeats = firsts - np.arange(len(found))

    def mean(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        totals, low, high = np.r_[0, np.cumsum(values)], np.maximum(low, 0), np.minimum(high, size)
        return np.add.reduceat(totals[high] - totals[low], firsts) / np.add.reduceat(high - low, firsts)

    alike = partial(similarity.mean, start, other)
    returning = [each.mean(start, other, 0, length) for each in (detail, melody)]
    near, height = sliding_max(curve, max(round(rate / 2), 1)), features.height(spectra, rate=rate)
    entering = alike(0, length // 4) - alike(-reach, 0)
    leaving = alike(3 * length // 4, length) - alike(length, length + reach)
    cues = [
        *(np.add.reduceat(each, first_repeats) / (counts - 1) for each in returning),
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
    return refrain.collect(found, np.column_stack(cues), rate)


def choose(
    found: Candidates, weights: np.ndarray, *, length: float | None, duration: float, rate: float
) -> tuple[Span, float, list[Span]]:
    """The excerpt, its expected F-measure, and its place in every occurrence of its section."""
    chances = refrain.probabilities(found.cues, TRUST * weights)
    likely = np.argsort(-chances, kind="stable")[:LIKELY]
    chances = chances[likely] / chances[likely].sum()

    def expected(excerpts: np.ndarray) -> np.ndarray:
        return chances @ [best_overlap(excerpts, found.families[index]) for index in likely]

    if length is None:
        worth = expected(found.spans[likely])
        best = likely[worth.argmax()]
        return tuple(found.spans[best]), float(worth.max()), list(map(tuple, found.families[best]))
    starts = np.arange(0, max(duration - length, 0) + 1e-9, 1 / rate)
    worth = expected(np.column_stack([starts, starts + length]))
    first = int(worth.argmax())
    while first and worth[first - 1] >= (1 - EARLIER) * worth.max():
        first -= 1
    excerpt = starts[first], starts[first] + length
    overlaps = [f_measures([excerpt], found.families[index])[0] for index in likely]
    rank = int(np.argmax(chances * [each.max() for each in overlaps]))
    begins = found.families[likely[rank]][:, 0]
    begins = begins + excerpt[0] - begins[overlaps[rank].argmax()]
    return excerpt, float(worth[first]), [(begin, begin + length) for begin in begins]
