"""From a recording to its thumbnail, by any of the five methods."""

import math
from functools import cache, partial
from pathlib import Path

import numpy as np

from ritornello import audio
from ritornello.errors import InputError
from ritornello.thumbnail import (
    bartsch_wakefield,
    chorus,
    cooper_foote,
    features,
    fitness,
    passages,
    refrain,
    repetition,
)
from ritornello.thumbnail.evaluation import Span, resize
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.settings import DEFAULT_METHOD, METHODS, Settings, Thumbnail
from ritornello.thumbnail.similarity import enhance, self_similarity

DEFAULTS = Settings()
MOST_FRAMES = 3600
MOST_FITNESS_FRAMES = 1800
"""Time and memory grow with the square of the frames, and faster for the fitness method."""
SHORTEST_EXCERPT = 2.0
LIKENESS = 0.4
"""The least `repetition.harmony` at which a passage is listed as a repeat of an excerpt."""
SILENT = "the recording is silent"
NO_REPEAT = "nothing in the recording repeats"


class Recording:
    """A recording's spectra, and what several methods or lengths would each compute from them anew."""

    def __init__(self, spectra: Spectra) -> None:
        self.spectra = spectra
        self.anything_repeats = cache(partial(repetition.anything_repeats, spectra))
        self.fitness_matrix = cache(partial(fitness_matrix, spectra))
        self.likeness = cache(lambda rate: repetition.Diagonals(repetition.harmony(spectra, rate=rate)))


def find_thumbnail(
    source: str | Path | Spectra | Recording,
    *,
    method: str = DEFAULT_METHOD,
    length: float | None = None,
    settings: Settings = DEFAULTS,
) -> Thumbnail:
    """The most representative excerpt of an audio file, of its `features.analyse`, or of a `Recording`.

    `length` is in seconds; without it each method takes its own. Silence, a recording that is too
    short, and one in which nothing repeats give a `Thumbnail` with a `reason` and no `start`. A file
    that cannot be read raises `InputError`.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if length is not None and not SHORTEST_EXCERPT <= length < math.inf:
        raise InputError(f"the length must be at least {SHORTEST_EXCERPT:g} s, not {length:g}")
    try:
        source = source if isinstance(source, Spectra | Recording) else features.analyse(source)
    except audio.SilentAudio:
        return _nothing(SILENT, settings.rate)
    recording = source if isinstance(source, Recording) else Recording(source)
    spectra = recording.spectra
    most = MOST_FITNESS_FRAMES if method == "fitness" else MOST_FRAMES
    rate = features.feature_rate(spectra.duration, frames=most, rate=settings.rate)
    if reason := obstacle(recording, method=method, length=length, settings=settings, rate=rate):
        return _nothing(reason, rate)
    if method == "chorus":
        found = chorus_candidates(spectra, settings=settings)
        return pick_chorus(found, chorus.WEIGHTS, length=length, duration=spectra.duration, rate=rate)
    if method == "refrain":
        found = refrain_candidates(spectra, settings=settings)
        return pick_refrain(found, refrain.WEIGHTS, length=length, duration=spectra.duration, rate=rate)
    run = {"fitness": _fittest, "bartsch-wakefield": _most_exact, "cooper-foote": _most_typical}[method]
    return run(recording, length, settings, rate)


def obstacle(
    spectra: Spectra | Recording, *, method: str, length: float | None, settings: Settings, rate: float
) -> str | None:
    """Why a recording has no thumbnail, or None. Left alone, every method would find one even in noise."""
    recording = spectra if isinstance(spectra, Recording) else Recording(spectra)
    spectra = recording.spectra
    if len(spectra.bands) and not spectra.bands.any():
        return SILENT
    passage = max(min(settings.shortest, length or math.inf), SHORTEST_EXCERPT)
    needed = max(2 * passage, (length or 0) * (2 if method in ("fitness", "bartsch-wakefield") else 1))
    if method in ("chorus", "refrain"):
        needed = max(needed, 2 * settings.shortest)  # it finds a whole section before it cuts one to length
    if spectra.duration < needed:
        return f"the recording is too short: it lasts {spectra.duration:.1f} s, and {needed:g} s are needed"
    tempi = settings.tempi if method == "fitness" else ()
    if recording.anything_repeats(rate=rate, seconds=passage, tempi=tempi):
        return None
    if method == "cooper-foote" and _held_sounds(spectra, rate, passage):
        return None
    return NO_REPEAT


def _held_sounds(spectra: Spectra, rate: float, seconds: float) -> bool:
    """Whether one sound lasts two passages and others differ from it, as in the report's Figure 3."""
    vectors, frames = features.spectral(spectra, rate=rate), max(round(seconds * rate), 1)
    distinct = features.unit(vectors - vectors.mean(axis=0), floor=0.3) * vectors.any(axis=1, keepdims=True)
    return bool(np.triu(repetition.Diagonals(self_similarity(distinct)).windows(frames), frames).max() > 0.95)


def _bounds(spectra: Spectra, settings: Settings) -> dict[str, float]:
    rate = features.feature_rate(spectra.duration, frames=MOST_FRAMES, rate=settings.rate)
    shortest = min(settings.shortest, spectra.duration / 3)
    return {"rate": rate, "shortest": shortest, "longest": max(settings.longest, 4 / rate)}


def chorus_candidates(
    spectra: Spectra, *, settings: Settings = DEFAULTS, bars: bool = True
) -> refrain.Candidates:
    """The chorus method's candidates. Without `bars`, only those that run from boundary to boundary."""
    return passages.describe(spectra, bars=bars, **_bounds(spectra, settings))


def pick_chorus(
    found: refrain.Candidates, weights: np.ndarray, *, length: float | None, duration: float, rate: float
) -> Thumbnail:
    """The chorus under given weights."""
    if not found.families:
        return _nothing(NO_REPEAT, rate)
    return _answer(
        *chorus.choose(found, weights, length=length, duration=duration, rate=rate), length, duration, rate
    )


def refrain_candidates(spectra: Spectra, *, settings: Settings = DEFAULTS) -> refrain.Candidates:
    """The refrain method's candidates, which do not depend on its weights."""
    return refrain.candidates(spectra, **_bounds(spectra, settings))


def pick_refrain(
    found: refrain.Candidates, weights: np.ndarray, *, length: float | None, duration: float, rate: float
) -> Thumbnail:
    """The refrain under given weights. At a fixed length, the excerpt begins where the refrain does."""
    if not found.families:
        return _nothing(NO_REPEAT, rate)
    index, expected = refrain.choose(found, weights)
    family = [(start, end) for start, end in found.families[index]]
    return _answer(tuple(found.spans[index]), expected, family, length, duration, rate)


def fitness_matrix(spectra: Spectra, *, rate: float, settings: Settings = DEFAULTS) -> np.ndarray:
    """The enhanced (frames, frames) matrix of a recording."""
    return enhance(
        features.chroma(spectra, rate=rate),
        length=max(round(settings.smoothing * rate), 2),
        tempi=settings.tempi,
        transpose=settings.transpose,
        keep=settings.keep,
        penalty=settings.penalty,
    )


def _fittest(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    spectra = recording.spectra
    if length is None:
        shortest = math.ceil(settings.shortest * rate)
        longest = max(math.floor(settings.longest * rate), shortest)
    else:
        shortest = longest = max(round(length * rate), 1)
    matrix = recording.fitness_matrix(rate=rate, settings=settings)
    best = fitness.best_segment(matrix, shortest=shortest, longest=longest)
    if best is None:
        return _nothing(NO_REPEAT, rate)
    span = resize((best.start / rate, (best.start + best.length) / rate), length, spectra.duration)
    family = [(path[0, 0] / rate, (path[-1, 0] + 1) / rate) for path in best.paths]
    return _answer(span, best.fitness, family, None, spectra.duration, rate)


def _most_exact(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    chroma = features.chroma(recording.spectra, rate=rate, smoothing=1.0)
    sounding = np.flatnonzero(chroma.any(axis=1))  # silence at either end is no part of the song
    if len(sounding) < 2:
        return _nothing(NO_REPEAT, rate)
    matrix = self_similarity(chroma[sounding[0] : sounding[-1] + 1])
    length = length or min(settings.lag_length, len(matrix) / rate / 2)
    frames = max(min(round(length * rate), len(matrix) // 2), 1)
    lags = bartsch_wakefield.time_lag(matrix, np.full(frames, 1 / frames))
    min_lag = max(frames, min(round(settings.min_lag * rate), len(matrix) // 4))
    best = bartsch_wakefield.select(
        lags, min_lag=min_lag, latest_start=int(settings.latest_start * len(matrix))
    )
    if best is None or lags[best] <= 0:
        return _nothing(NO_REPEAT, rate)
    return _with_repeats(recording, sounding[0] + best[0], lags[best], length, rate)


def _most_typical(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    spectra = recording.spectra
    length = length or min(settings.summary_length, spectra.duration / 2)
    describe = features.spectral if settings.summary_features == "spectral" else features.chroma
    matrix = self_similarity(describe(spectra, rate=rate))
    scores = cooper_foote.summary_score(matrix, max(min(round(length * rate), len(matrix)), 1))
    start = cooper_foote.select(scores, tolerance=settings.summary_tolerance)
    return _with_repeats(recording, start, scores[start], length, rate)


def _with_repeats(recording: Recording, start: int, score: float, length: float, rate: float) -> Thumbnail:
    """Complete the answer of a method that finds an excerpt but not its repeats."""
    likeness = recording.likeness(rate)
    frames = max(min(round(length * rate), likeness.size - start), 1)
    profile = likeness.profile(start, frames)
    others = [other for other in repetition.occurrences(profile, start, frames) if profile[other] > LIKENESS]
    family = [(other / rate, other / rate + length) for other in others]
    score = min(score, 1.0)  # a mean of cosines can round to just over 1
    return _answer(
        (start / rate, start / rate + length), score, family, length, recording.spectra.duration, rate
    )


def _answer(
    span: Span, score: float, family: list[Span], length: float | None, duration: float, rate: float
) -> Thumbnail:
    """Cut every occurrence to `length`, and drop those that then lie mostly within one already kept."""
    kept: list[Span] = []
    for occurrence in [span, *family]:
        start, end = resize(occurrence, length, duration)
        if all(min(end, stop) - max(start, begin) < (end - start) / 2 for begin, stop in kept):
            kept.append((round(float(start), 3), round(float(end), 3)))
    return Thumbnail(*kept[0], float(score), sorted(kept), rate)


def _nothing(reason: str, rate: float) -> Thumbnail:
    return Thumbnail(None, None, None, [], rate, reason)
