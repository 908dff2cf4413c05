"""A song as the two learnt methods hear it: its candidates, which any weights can then rank."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello.annotations import Segment
from ritornello.runtime import memo
from ritornello.thumbnail import evaluation, features, methods, passages, ranking, refrain
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.settings import Settings, Thumbnail

Labellings = Sequence[Sequence[Segment]]


class Heard(NamedTuple):
    """A song's candidates under `method`, which is "chorus" or "refrain"."""

    method: str
    duration: float
    rate: float
    candidates: refrain.Candidates

    def pick(self, weights: np.ndarray, length: float | None = None) -> Thumbnail:
        """The thumbnail under `weights`. With no length, or 0, it has the method's own."""
        pick = methods.pick_chorus if self.method == "chorus" else methods.pick_refrain
        return pick(self.candidates, weights, length=length or None, duration=self.duration, rate=self.rate)

    def example(self, references: Labellings, artist: str, weight: float = 1.0) -> ranking.Example:
        """The song as the method learns from it."""
        found = self.candidates
        return ranking.Example(found.cues, evaluation.grades(found.spans, references), artist, weight)


def spectra_of(path: Path) -> Spectra:
    """A file's spectra, which all steps and all settings share."""
    return memo.cached(features.analyse)(path)


def heard(spectra: Spectra, method: str, settings: Settings, bars: bool = True) -> Heard:
    """All that a method knows of a song before it has weights. Only the chorus has a use for `bars`."""
    rate = features.feature_rate(spectra.duration, frames=methods.MOST_FRAMES, rate=settings.rate)
    if methods.obstacle(spectra, method=method, length=None, settings=settings, rate=rate):
        found = passages.NONE if method == "chorus" else refrain.NO_CANDIDATES
    elif method == "chorus":
        found = methods.chorus_candidates(spectra, settings=settings, bars=bars)
    else:
        found = methods.refrain_candidates(spectra, settings=settings)
    return Heard(method, spectra.duration, rate, found)


def hear(path: Path, method: str, settings: Settings, bars: bool = True) -> Heard:
    """`heard` of a file."""
    return heard(spectra_of(path), method, settings, bars)
