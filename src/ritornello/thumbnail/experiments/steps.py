"""The slow steps of the experiment, in the units in which they are cached."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ritornello import audio
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map
from ritornello.thumbnail import features, methods, ranking
from ritornello.thumbnail.experiments.hearing import hear, heard, spectra_of
from ritornello.thumbnail.settings import METHODS, Settings, Thumbnail

OWN = 0
"""In tables, the length that stands for each method's own."""

Forms = Mapping[str, tuple[str, Settings]]
"""Methods with their settings, by the name under which they are shown."""
Answers = dict[tuple[float, str], Thumbnail]
"""One song's thumbnails, by length and name."""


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
    song = memo.cached(hear)(job[0], "refrain", settings)
    return {(length, "refrain"): song.pick(job[1], length) for length in lengths}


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
    weights = {"chorus": job[2], "refrain": job[1]}
    return {method: heard(spectra, method, settings).pick(weights[method]) for method in weights} | {
        name: methods.find_thumbnail(spectra, method=method, settings=chosen)
        for name, (method, chosen) in forms.items()
    }
