"""The spectral descriptors of EDS I §1.3. Each takes a spectrum, or a signal whose spectrum is taken."""

from collections.abc import Callable

import numpy as np

from ritornello.eds.functions.types import Axis, Shape
from ritornello.eds.operators import kernels, logarithms
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.maths import LOG_FLOOR, ratio
from ritornello.eds.operators.registry import Array, Kernel, operator
from ritornello.eds.operators.rules import Mismatch, reduces

ROLLOFF_SHARE = 0.85


def _descriptor(name: str, value: str, cost: float) -> Callable[[Kernel], Kernel]:
    return operator(name, reduces(value, along="f"), family="descriptors", cost=cost, on_spectrum=True)


def _weighted(x: Array, weights: Array, *, start: int = 0, squared: bool = False) -> Array:
    """The weighted sum of the magnitudes, or of their squares, from bin `start` on."""
    return by_row(kernels.bands, x, np.array([start]), np.array([0, len(weights)]), weights, squared)[..., 0]


@_descriptor("SpectralCentroid", "f", 0.9)
def centroid(x: Array, *, axis: Axis) -> Array:
    """Mean frequency, weighted by magnitude."""
    return by_row(kernels.position_moments, x)[..., 0] * axis.step


@_descriptor("SpectralSpread", "f", 0.9)
def spread(x: Array, *, axis: Axis) -> Array:
    """Standard deviation of frequency, weighted by magnitude."""
    return np.sqrt(by_row(kernels.position_moments, x)[..., 1]) * axis.step


@_descriptor("SpectralSkewness", "a", 0.9)
def skewness(x: Array) -> Array:
    """Third standardised moment of frequency."""
    moments = by_row(kernels.position_moments, x)
    return ratio(moments[..., 2], moments[..., 1] ** 1.5)


@_descriptor("SpectralKurtosis", "a", 0.9)
def kurtosis(x: Array) -> Array:
    """Fourth standardised moment of frequency."""
    moments = by_row(kernels.position_moments, x)
    return ratio(moments[..., 3], moments[..., 1] ** 2)


@_descriptor("SpectralFlatness", "a", 1.8)
def flatness(x: Array) -> Array:
    """Geometric over arithmetic mean of the magnitudes."""
    means = by_row(logarithms.means, x)
    mean, geometric = means[..., 0], np.exp2(means[..., 1])
    # The logarithm's floor lifts the geometric mean of a frame that is all but silent.
    return np.where(mean <= LOG_FLOOR, 0, np.minimum(geometric / mean, 1))


@_descriptor("SpectralRolloff", "f", 0.8)
def rolloff(x: Array, *, axis: Axis) -> Array:
    """The frequency below which 85% of the energy lies."""
    energy = by_row(kernels.energy, x)
    found = by_row(kernels.rolloff, x, ROLLOFF_SHARE * energy.ravel()) * axis.step
    return np.where(np.isfinite(energy), found, np.nan)


@_descriptor("SpectralDecrease", "a", 0.9)
def decrease(x: Array) -> Array:
    """The sum of (x[k] - x[0]) / k over the sum of x[k], for k from 1."""
    weights = 1 / np.arange(1, x.shape[-1])
    slope = _weighted(x, weights, start=1) - np.abs(x[..., 0]) * weights.sum()
    return ratio(slope, _weighted(x, np.ones(len(weights)), start=1))


@_descriptor("Hfc", "a", 0.5)
def high_frequency_content(x: Array) -> Array:
    """High-frequency content: the energy of each bin times its index, summed."""
    return _weighted(x, np.arange(x.shape[-1], dtype=np.float64), squared=True)


@_descriptor("HighFrequencyRatio", "a", 0.6)
def high_frequency_ratio(x: Array) -> Array:
    """The share of the energy that lies in the upper half of the bins."""
    half = x.shape[-1] // 2
    upper = _weighted(x, np.ones(x.shape[-1] - half), start=half, squared=True)
    return ratio(upper, by_row(kernels.energy, x))


def _flux_rule(x: Shape) -> Shape:
    if not x.type.axes.endswith("tf"):
        raise Mismatch("frames in time, or their spectra")
    frames = x.axes[-2]
    return Shape((*x.axes[:-2], frames._replace(length=max(1, frames.length - 1))), "a")


@operator("SpectralFlux", _flux_rule, family="descriptors", cost=0.8, on_spectrum=True)
def flux(x: Array) -> Array:
    """Euclidean distance from each frame's spectrum to the next."""
    change = np.diff(x, axis=-2) if x.shape[-2] > 1 else np.zeros_like(x)
    return np.sqrt(by_row(kernels.energy, change))
