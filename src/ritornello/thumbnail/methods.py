"""From a recording to its thumbnail, by any of the five methods, and from there to an audio file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello import audio
from ritornello.errors import InputError
from ritornello.thumbnail import chorus, features, fitness, refrain, repetition, similarity
from ritornello.thumbnail.evaluation import Span, resize
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.refrain import Candidates
from ritornello.thumbnail.similarity import self_similarity

METHODS = ("refrain", "fitness", "bartsch-wakefield", "cooper-foote", "chorus")
DEFAULT_METHOD = "refrain"
TRAINED = {"refrain": refrain, "chorus": chorus}
"""The methods that rank candidates by trained weights."""
MOST_FRAMES = 3600
MOST_FITNESS_FRAMES = 1800
"""Time and memory grow with the square of the frames, and faster for the fitness method."""
SHORTEST_EXCERPT = 2.0
LIKENESS = 0.4
"""The least `repetition.harmony` at which a passage is listed as a repeat of an excerpt."""
SILENT = "the recording is silent"
NO_REPEAT = "nothing in the recording repeats"
_POSITIVE = "rate", "shortest", "longest", "smoothing", "lag_length", "summary_length", "latest_start"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that the paper leaves open. Times are in seconds.

    Parameters
    ----------
    rate : float
        Feature frames a second. It is lowered for a recording that would have too many frames.
    shortest, longest : float
        The bounds on a method's own length, where it chooses one.
    smoothing, tempi, transpose, keep, penalty
        For `fitness`: the length of path smoothing, the relative tempi that it tries, whether it tries all
        keys, the share of cells above the threshold, and the value of the others.
    lag_length, min_lag, latest_start : float
        For Bartsch-Wakefield: its own length, its minimum lag, and its latest start as a share of the whole.
    summary_length, summary_features, summary_tolerance
        For Cooper-Foote: its own length, "spectral" or "chroma", and the tolerance of `select_summary`.

    Examples
    --------
    >>> Settings(shortest=15, longest=40).keep
    0.15
    """

    rate: float = 2.0
    shortest: float = 10.0
    longest: float = 60.0
    smoothing: float = 6.0
    tempi: tuple[float, ...] = similarity.TEMPI
    transpose: bool = True
    keep: float = 0.15
    penalty: float = -2.0
    lag_length: float = 20.0
    min_lag: float = 20.0
    latest_start: float = 0.75
    summary_length: float = 30.0
    summary_features: str = "spectral"
    summary_tolerance: float = 0.01

    def __post_init__(self) -> None:
        object.__setattr__(self, "tempi", tuple(self.tempi))  # YAML gives a list, and settings are keys
        for name in _POSITIVE:
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be a positive number, not {getattr(self, name)}")
        if self.shortest > self.longest:
            raise InputError(f"shortest, {self.shortest:g} s, exceeds longest, {self.longest:g} s")
        if not 0 <= self.summary_tolerance <= 1:
            raise InputError(f"summary_tolerance must be from 0 to 1, not {self.summary_tolerance}")
        if self.summary_features not in ("spectral", "chroma"):
            raise InputError(f"summary_features must be spectral or chroma, not {self.summary_features!r}")


class Thumbnail(NamedTuple):
    """An excerpt in seconds, with the method's own score for it.

    Attributes
    ----------
    start, end, score : float or None
        They are None where there is no thumbnail.
    repeats : list of (start, end)
        Every occurrence in order, the excerpt among them.
    rate : float
        The feature frames a second that were used.
    reason : str or None
        Why there is no thumbnail.

    Examples
    --------
    >>> Thumbnail(60.0, 80.0, 0.7, [(60.0, 80.0), (120.0, 140.0)], 2.0).span
    (60.0, 80.0)
    """

    start: float | None
    end: float | None
    score: float | None
    repeats: list[tuple[float, float]]
    rate: float
    reason: str | None = None

    @property
    def span(self) -> tuple[float, float] | None:
        """Start and end, or None."""
        return None if self.start is None or self.end is None else (self.start, self.end)


DEFAULTS = Settings()


class Recording:
    """A recording's spectra, and what several methods or lengths would each compute from them anew."""

    def __init__(self, source: str | Path | Spectra) -> None:
        self.spectra = spectra = source if isinstance(source, Spectra) else features.analyse(source)
        self.anything_repeats = cache(partial(repetition.anything_repeats, spectra))
        self.fitness_matrix = cache(partial(fitness_matrix, spectra))
        self.harmony = cache(lambda rate: repetition.Diagonals(repetition.harmony(spectra, rate=rate)))


Input = str | Path | Spectra | Recording


def find_thumbnail(
    source: Input, *, method: str = DEFAULT_METHOD, length: float | None = None, settings: Settings = DEFAULTS
) -> Thumbnail:
    """Find the most representative excerpt of a recording, and where it repeats.

    Parameters
    ----------
    source : str, Path, Spectra or Recording
        An audio file, or its `features.analyse`. A file that cannot be read raises `InputError`.
    method : {"refrain", "chorus", "fitness", "bartsch-wakefield", "cooper-foote"}
    length : float, optional
        The excerpt's length in seconds, 2 or more. Without it, each method takes its own.
    settings : Settings

    Returns
    -------
    Thumbnail
        For silence, or music that is too short or never repeats, it has a `reason` and no `start`.

    Examples
    --------
    Of three tones in a row, the longest is the most typical:

    >>> from ritornello import audio
    >>> hertz = np.repeat([1000, 500, 2000], np.multiply([30, 40, 30], 8000))
    >>> audio.write(Path("tones.wav"), 0.5 * np.sin(2 * np.pi * hertz * np.arange(len(hertz)) / 8000), 8000)
    >>> find_thumbnail("tones.wav", method="cooper-foote", length=40).span
    (30.0, 70.0)
    >>> find_thumbnail("tones.wav").reason
    'nothing in the recording repeats'
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if length is not None and not SHORTEST_EXCERPT <= length < math.inf:
        raise InputError(f"the length must be at least {SHORTEST_EXCERPT:g} s, not {length:g}")
    try:
        recording = source if isinstance(source, Recording) else Recording(source)
    except audio.SilentAudio:
        return _nothing(SILENT, settings.rate)
    spectra = recording.spectra
    most = MOST_FITNESS_FRAMES if method == "fitness" else MOST_FRAMES
    rate = features.feature_rate(spectra.duration, frames=most, rate=settings.rate)
    if reason := obstacle(recording, method=method, length=length, settings=settings, rate=rate):
        return _nothing(reason, rate)
    if method in TRAINED:
        found, weights = candidates(method, spectra, settings=settings), TRAINED[method].WEIGHTS
        return pick(method, found, weights, length=length, duration=spectra.duration, rate=rate)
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
    if method in TRAINED:
        needed = max(needed, 2 * settings.shortest)  # it finds a whole section before it cuts one to length
    if spectra.duration < needed:
        return f"the recording is too short: it lasts {spectra.duration:.1f} s, and {needed:g} s are needed"
    tempi = settings.tempi if method == "fitness" else ()
    found = recording.anything_repeats(rate=rate, seconds=passage, tempi=tempi)
    return None if found or (method == "cooper-foote" and _held_sounds(spectra, rate, passage)) else NO_REPEAT


def _held_sounds(spectra: Spectra, rate: float, seconds: float) -> bool:
    """Whether one sound lasts two passages and others differ from it, as in the paper's Figure 3."""
    vectors, frames = features.spectral(spectra, rate=rate), max(round(seconds * rate), 1)
    distinct = features.unit(vectors - vectors.mean(axis=0), floor=0.3) * vectors.any(axis=1, keepdims=True)
    return bool(np.triu(repetition.Diagonals(self_similarity(distinct)).windows(frames), frames).max() > 0.95)


def candidates(method: str, spectra: Spectra, *, settings: Settings = DEFAULTS, **more: bool) -> Candidates:
    """The candidates of a trained method, which do not depend on its weights. `chorus` also takes `bars`."""
    rate = features.feature_rate(spectra.duration, frames=MOST_FRAMES, rate=settings.rate)
    shortest, longest = min(settings.shortest, spectra.duration / 3), max(settings.longest, 4 / rate)
    return TRAINED[method].candidates(spectra, rate=rate, shortest=shortest, longest=longest, **more)


def pick(
    method: str, found: Candidates, weights: np.ndarray, *, length: float | None, duration: float, rate: float
) -> Thumbnail:
    """A trained method's thumbnail under given weights. At a fixed length, `refrain` keeps its start."""
    if not found.families:
        return _nothing(NO_REPEAT, rate)
    if method == "refrain":
        index, expected = refrain.choose(found, weights)
        return _answer(found.spans[index], expected, found.families[index], length, duration, rate)
    span, expected, family = chorus.choose(found, weights, length=length, duration=duration, rate=rate)
    return _answer(span, expected, family, length, duration, rate)


refrain_candidates, pick_refrain = partial(candidates, "refrain"), partial(pick, "refrain")
chorus_candidates, pick_chorus = partial(candidates, "chorus"), partial(pick, "chorus")


def fitness_matrix(spectra: Spectra, *, rate: float, settings: Settings = DEFAULTS) -> np.ndarray:
    """The enhanced self-similarity matrix that the fitness method reads.

    Parameters
    ----------
    spectra : Spectra
        From `features.analyse`.
    rate : float
        Frames a second: 10 divided by a whole number.
    settings : Settings

    Returns
    -------
    ndarray of shape (frames, frames)
        1 on the diagonal, from 0 to 1 on the paths, and `settings.penalty` elsewhere.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=10 * features.SAMPLE_RATE)
    >>> fitness_matrix(features.from_blocks([noise]), rate=2).shape
    (20, 20)
    """
    chroma, length = features.chroma(spectra, rate=rate), max(round(settings.smoothing * rate), 2)
    options = {name: getattr(settings, name) for name in ("tempi", "transpose", "keep", "penalty")}
    return similarity.enhance(chroma, length=length, **options)


def _fittest(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    shortest = math.ceil(settings.shortest * rate) if length is None else max(round(length * rate), 1)
    longest = max(math.floor(settings.longest * rate), shortest) if length is None else shortest
    matrix = recording.fitness_matrix(rate=rate, settings=settings)
    best = fitness.best_segment(matrix, shortest=shortest, longest=longest)
    if best is None:
        return _nothing(NO_REPEAT, rate)
    span = resize((best.start / rate, (best.start + best.length) / rate), length, recording.spectra.duration)
    family = [(path[0, 0] / rate, (path[-1, 0] + 1) / rate) for path in best.paths]
    return _answer(span, best.fitness, family, None, recording.spectra.duration, rate)


def _most_exact(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    chroma = features.chroma(recording.spectra, rate=rate, smoothing=1.0)
    sounding = np.flatnonzero(chroma.any(axis=1))  # silence at either end is no part of the song
    if len(sounding) < 2:
        return _nothing(NO_REPEAT, rate)
    matrix = self_similarity(chroma[sounding[0] : sounding[-1] + 1])
    length = length or min(settings.lag_length, len(matrix) / rate / 2)
    frames = max(min(round(length * rate), len(matrix) // 2), 1)
    lags = similarity.time_lag(matrix, np.full(frames, 1 / frames))
    min_lag = max(frames, min(round(settings.min_lag * rate), len(matrix) // 4))
    latest = int(settings.latest_start * len(matrix))
    best = similarity.select_repeat(lags, min_lag=min_lag, latest_start=latest)
    if best is None or lags[best] <= 0:
        return _nothing(NO_REPEAT, rate)
    return _with_repeats(recording, sounding[0] + best[0], lags[best], length, rate)


def _most_typical(recording: Recording, length: float | None, settings: Settings, rate: float) -> Thumbnail:
    length = length or min(settings.summary_length, recording.spectra.duration / 2)
    describe = features.spectral if settings.summary_features == "spectral" else features.chroma
    matrix = self_similarity(describe(recording.spectra, rate=rate))
    scores = similarity.summary_score(matrix, max(min(round(length * rate), len(matrix)), 1))
    start = similarity.select_summary(scores, tolerance=settings.summary_tolerance)
    return _with_repeats(recording, start, scores[start], length, rate)


def _with_repeats(recording: Recording, start: int, score: float, length: float, rate: float) -> Thumbnail:
    """Complete the answer of a method that finds an excerpt but not its repeats."""
    harmony, duration = recording.harmony(rate), recording.spectra.duration
    frames = max(min(round(length * rate), harmony.size - start), 1)
    profile = harmony.profile(start, frames)
    others = [other for other in repetition.occurrences(profile, start, frames) if profile[other] > LIKENESS]
    span, *family = [(first / rate, first / rate + length) for first in (start, *others)]
    return _answer(span, min(score, 1.0), family, length, duration, rate)  # a mean of cosines can pass 1


def _answer(
    span: Span, score: float, family: Iterable[Span], length: float | None, duration: float, rate: float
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


def fade(samples: np.ndarray, rate: int, *, seconds: float = 1.0) -> np.ndarray:
    """(frames, channels) audio faded in and out by half a cosine, each over at most a quarter of it."""
    frames = min(round(seconds * rate), len(samples) // 4)
    gain = np.ones(len(samples), samples.dtype)
    gain[:frames] = np.sin(np.linspace(0, np.pi / 2, frames)) ** 2
    return samples * (gain * gain[::-1])[:, None]


def write_excerpt(source: Path, start: float, end: float, target: Path) -> None:
    """Write `start` to `end` seconds of `source`, faded, at its own rate and with its own channels."""
    samples, rate = audio.excerpt(source, start, end)
    audio.write(target, fade(samples, rate), rate)
