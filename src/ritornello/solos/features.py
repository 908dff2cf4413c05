"""Features: the four statistics of a descriptor over a stretch of frames (sections 2.3 and 3.3).

A feature is named `descriptor.statistic`. The statistics `dmean` and `dvar` are the mean and variance
of the absolute difference between successive frames.
"""

from collections.abc import Sequence

import numba
import numpy as np
import pandas as pd

from ritornello.errors import InputError
from ritornello.solos.descriptors import NAMES
from ritornello.solos.frames import count

STATISTICS = ("mean", "var", "dmean", "dvar")
ALL = tuple(f"{name}.{statistic}" for name in NAMES for statistic in STATISTICS)
PAPER = {
    "PIC": "pitch_confidence.mean",
    "SDC": "dissonance.dvar",
    "SFL": "flux.dvar",
    "SF": "flatness.mean",
    "SC": "crest.mean",
}
CHOSEN = tuple(PAPER.values())


def descriptors_of(features: Sequence[str]) -> tuple[str, ...]:
    """The descriptors that these features are statistics of, each once."""
    for feature in features:
        if feature not in ALL:
            raise InputError(f"unknown feature {feature!r}: expected a name such as {CHOSEN[0]!r}")
    return tuple(dict.fromkeys(feature.split(".")[0] for feature in features))


@numba.njit(cache=True, fastmath=True)
def _moment(values: np.ndarray, starts: np.ndarray, stops: np.ndarray, variance: bool) -> np.ndarray:
    # Running sums would be quicker, but would lose a quiet window's variance after a loud passage.
    result = np.zeros(len(starts))
    for n in range(len(starts)):
        window = values[starts[n] : max(stops[n], starts[n])]
        if len(window) == 0:
            continue
        total, squares = 0.0, 0.0
        for k in range(len(window)):
            offset = window[k] - window[0]
            total += offset
            squares += offset * offset
        mean = total / len(window)
        result[n] = max(squares / len(window) - mean * mean, 0.0) if variance else window[0] + mean
    return result


def summarise(
    table: pd.DataFrame, starts: np.ndarray, stops: np.ndarray, features: Sequence[str]
) -> np.ndarray:
    """Features of the frames `starts[i]` up to `stops[i]`, cut to the table: shape (windows, features)."""
    for name in descriptors_of(features):
        if name not in table:
            raise InputError(f"the table of descriptors has no column {name!r}")
    starts, stops = (np.clip(np.asarray(edge, np.int64), 0, len(table)) for edge in (starts, stops))
    result = np.empty((len(starts), len(features)))
    for column, feature in enumerate(features):
        name, statistic = feature.split(".")
        values, ends = table[name].to_numpy(np.float64, copy=True), stops
        if statistic.startswith("d"):
            values, ends = np.abs(np.diff(values)), stops - 1
        result[:, column] = _moment(values, starts, ends, statistic.endswith("var"))
    return result


def segment_frames(table: pd.DataFrame, features: Sequence[str], *, seconds: float = 5.0) -> np.ndarray:
    """Features of the window centred on each frame, shorter at the ends: shape (frames, features)."""
    starts = np.arange(len(table)) - count(seconds) // 2
    return summarise(table, starts, starts + count(seconds), features)
