"""The slow steps of the experiment, in the units in which they are cached."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello import audio
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map
from ritornello.thumbnail import evaluation, features, methods, ranking, refrain
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.settings import METHODS, Settings, Thumbnail

OWN = 0
"""In tables, the length that stands for each method's own."""

Forms = Mapping[str, tuple[str, Settings]]
"""Methods with their settings, by the name under which they are shown."""
Answers = dict[tuple[float, str], Thumbnail]
"""One song's thumbnails, by length and name."""


class Described(NamedTuple):
    """A song's length in seconds and its refrain candidates."""

    duration: float
    rate: float
    candidates: refrain.Candidates

    def pick(self, weights: np.ndarray, length: float = OWN) -> Thumbnail:
        """The refrain under `weights`."""
        return methods.pick_refrain(
            self.candidates, weights, length=length or None, duration=self.duration, rate=self.rate
        )


def spectra_of(path: Path) -> Spectra:
    """A file's spectra, which all steps and all settings share."""
    return memo.cached(features.analyse)(path)


def _describe(spectra: Spectra, settings: Settings) -> Described:
    rate = features.feature_rate(spectra.duration, frames=methods.MOST_FRAMES, rate=settings.rate)
    reason = methods.obstacle(spectra, method="refrain", length=None, settings=settings, rate=rate)
    found = refrain.NO_CANDIDATES if reason else methods.refrain_candidates(spectra, settings=settings)
    return Described(spectra.duration, rate, found)


def describe(path: Path, settings: Settings) -> Described:
    """All that the refrain method knows of a song before it has weights."""
    return _describe(spectra_of(path), settings)


def learn_folds(examples: list[ranking.Example], penalties: Sequence[float]) -> dict[str | None, np.ndarray]:
    """The weights learnt without each artist, and under None those learnt from all."""
    artists = list(dict.fromkeys(example.group for example in examples))
    folds = parallel_map(partial(ranking.learn_without, examples=examples, penalties=penalties), artists)
    weights: dict[str | None, np.ndarray] = {None: ranking.learn(examples, penalties=penalties).weights}
    return weights | {artist: fold.weights for artist, fold in zip(artists, folds, strict=True)}


def answer(path: Path, forms: Forms, lengths: Sequence[float]) -> Answers:
    """A song's thumbnails in each form, at each length."""
    find = partial(methods.find_thumbnail, methods.Recording(spectra_of(path)))
    return {
        (length, name): find(method=method, length=length or None, settings=settings)
        for name, (method, settings) in forms.items()
        for length in lengths
    }


def timed(path: Path, settings: Settings) -> dict[str, float]:
    """The processor seconds that each method takes on a song's spectra, at its own length."""
    spectra, seconds = spectra_of(path), {}
    for method in METHODS:
        began = time.process_time()
        methods.find_thumbnail(spectra, method=method, settings=settings)
        seconds[method] = time.process_time() - began
    return seconds


def refrains(job: tuple[Path, np.ndarray], settings: Settings, lengths: Sequence[float]) -> Answers:
    """The refrain of the job's file under the job's weights, at each length."""
    described = memo.cached(describe)(job[0], settings)
    return {(length, "refrain"): described.pick(job[1], length) for length in lengths}


def disturbed(
    job: tuple[Path, np.ndarray, np.ndarray],
    forms: Forms,
    settings: Settings,
    *,
    gain: float = 0,
    delay: float = 0,
) -> dict[str, Thumbnail]:
    """The thumbnails at their own lengths, after `gain` decibels and `delay` seconds of silence.

    A job is a file, the refrain's weights and the chorus's.
    """
    samples, rate = audio.load(job[0], rate=features.SAMPLE_RATE)
    spectra = features.from_blocks([np.zeros(round(delay * rate)), samples * 10 ** (gain / 20)])
    described, found = _describe(spectra, settings), methods.chorus_candidates(spectra, settings=settings)
    ours = methods.pick_chorus(found, job[2], length=None, duration=described.duration, rate=described.rate)
    return {"chorus": ours, "refrain": described.pick(job[1])} | {
        name: methods.find_thumbnail(spectra, method=method, settings=chosen)
        for name, (method, chosen) in forms.items()
    }


def example(described: Described, references: Sequence[Sequence], artist: str) -> ranking.Example:
    """A song as the refrain method learns from it."""
    found = described.candidates
    return ranking.Example(found.cues, evaluation.grades(found.spans, references), artist)
