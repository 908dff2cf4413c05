"""Operators that find where things are: extremes, peaks and the centre of mass."""

import numpy as np

from ritornello.eds.functions.types import Axis
from ritornello.eds.operators import kernels
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import lists, reduces

_COUNT = Parameter("count", 10, 1, 1000, lambda axis: (2, min(30, axis.length / 4)), whole=True)
_REACH = Parameter("reach", 10, 1, 1 << 20, lambda axis: (1, min(200, axis.length / 8)), "samples", True)


def _place(x: Array, index: Array, axis: Axis) -> Array:
    """The position of each row's point `index`, or NaN if the value there is not finite."""
    value = np.take_along_axis(x, index[..., None], axis=-1)[..., 0]
    return np.where(np.isfinite(value), index * axis.step, np.nan)


@operator("MaxPos", reduces("axis"), family="positions", cost=0.3)
def max_position(x: Array, *, axis: Axis) -> Array:
    """Where the largest value first occurs, in seconds, hertz or places."""
    return _place(x, x.argmax(axis=-1), axis)


@operator("MinPos", reduces("axis"), family="positions", cost=0.3)
def min_position(x: Array, *, axis: Axis) -> Array:
    """Where the smallest value first occurs."""
    return _place(x, x.argmin(axis=-1), axis)


@operator("Centroid", reduces("axis"), family="positions", cost=0.9)
def centroid(x: Array, *, axis: Axis) -> Array:
    """Mean position, weighted by magnitude."""
    return by_row(kernels.position_moments, x)[..., 0] * axis.step


@operator("Peaks", lists(), _COUNT, family="peaks", cost=lambda axis: 1.1 + 60 / axis.length**0.5)
def peaks(x: Array, count: int) -> Array:
    """Heights of the highest local maxima, highest first; 0 for those that are lacking."""
    return by_row(kernels.highest_peaks, x, count)[..., 0, :]


@operator("PeaksPos", lists("axis"), _COUNT, family="peaks", cost=lambda axis: 1.1 + 60 / axis.length**0.5)
def peak_positions(x: Array, count: int, *, axis: Axis) -> Array:
    """Positions of the same peaks."""
    return by_row(kernels.highest_peaks, x, count)[..., 1, :] * axis.step


@operator("NPeaks", reduces("a"), _REACH, family="peaks", cost=18.0)
def peak_count(x: Array, reach: int) -> Array:
    """How many inner points rise above the one before and are the highest within `reach` points."""
    return by_row(kernels.peak_counts, x, min(reach, x.shape[-1]))
