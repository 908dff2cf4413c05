"""The logic of the notebook's checks. Each returns the `passed` and `detail` of `Experiment.check`."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ritornello.thumbnail import refrain
from ritornello.thumbnail.experiments.scoring import RANDOM
from ritornello.thumbnail.settings import Settings

WEIGHTS_CORPUS, WEIGHTS_PENALTIES = "songs", [0.03, 0.3, 3.0]
"""What `refrain.WEIGHTS` were learnt from, with the default settings."""
WEIGHTS_TOLERANCE = 0.01
"""The weights are kept to two decimals, so this is one unit in their last place."""


class Outcome(TypedDict):
    """Whether a check passed, and the figure that decided it."""

    passed: bool
    detail: str


def tones(starts: pd.Series, published: float, *, tolerance: float) -> Outcome:
    """Whether the excerpt of every length starts within `tolerance` seconds of the published start."""
    off = float(np.abs(starts.to_numpy() - published).max())
    return {"passed": off <= tolerance, "detail": f"The farthest start is {off:g} s from {published:g} s."}


def _usual_candidates(settings: Settings) -> bool:
    usual = Settings()
    return all(getattr(settings, key) == getattr(usual, key) for key in ("rate", "shortest", "longest"))


def source_of_weights(p: Mapping[str, Any], settings: Settings) -> str | None:
    """The corpus of the command's weights, if a run with the parameters `p` learns them the same way."""
    same = _usual_candidates(settings)
    whole = WEIGHTS_CORPUS in p["corpora"] and p["limit"] is None
    return WEIGHTS_CORPUS if same and whole and sorted(p["penalties"]) == WEIGHTS_PENALTIES else None


def learns_the_chorus(p: Mapping[str, Any], settings: Settings) -> bool:
    """Whether a run with the parameters `p` learns the chorus's weights as the command's were."""
    same, own = _usual_candidates(settings), p["chorus"]
    whole = sorted(p["corpora"]) == ["pop909", "songs"] and (p["limit"] or 60) >= 60
    return same and whole and (own["penalty"], own["recorded_weight"], p["rendered"]) == (0.3, 3, ["pop909"])


def weights(learnt: np.ndarray, shipped: np.ndarray = refrain.WEIGHTS) -> Outcome:
    """Whether the `shipped` weights are the `learnt` ones."""
    off = float(np.abs(learnt - shipped).max())
    return {"passed": off <= WEIGHTS_TOLERANCE, "detail": f"They differ by at most {off:.3f}."}


def labels_matter(own: pd.DataFrame, swapped: pd.DataFrame, *, most_kept: float) -> Outcome:
    """Whether each method of `swapped` beats a random excerpt, and loses that lead against wrong labels."""
    swapped = swapped.dropna()
    own = own.loc[swapped.index]
    leads, left = (scores[swapped.columns].mean() - own[RANDOM].mean() for scores in (own, swapped))
    changes = "; ".join(f"{name} from {leads[name]:+.2f} to {left[name]:+z.2f}" for name in swapped)
    passed = bool(((leads > 0) & (left <= most_kept * leads)).all())
    return {"passed": passed, "detail": f"It must be positive, and keep at most {most_kept:.0%}: {changes}."}


def unmoved(overlaps: pd.Series, *, least: float) -> Outcome:
    """Whether every method's mean overlap with its undisturbed thumbnails reaches `least`."""
    lowest = float(np.min(overlaps.to_numpy()))
    return {"passed": lowest >= least, "detail": f"The lowest mean overlap is {lowest:.3f}."}


def covers(missed: pd.Series, most: float) -> Outcome:
    """Whether no case's share of misses exceeds `most`."""
    worst = float(np.max(missed.to_numpy()))
    return {"passed": worst <= most, "detail": f"The worst of {len(missed)} cases misses {worst:.1%}."}


def same_intervals(gaps: pd.Series) -> Outcome:
    """Whether the simulation's fast intervals equal the library's, but for rounding."""
    passed = bool((gaps < 1e-8).all())
    return {"passed": passed, "detail": f"Their ends agree in {(gaps < 1e-8).sum()} of {len(gaps)} cases."}
