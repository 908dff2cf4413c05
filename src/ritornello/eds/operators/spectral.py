"""Spectral descriptors (EDS I §1.3), filters, peak picking, the Fourier transform, mel bands and MFCCs.

A descriptor takes a spectrum, or a signal whose spectrum is taken. Filters are causal Butterworth filters
that start from rest, of order 4 unless a last argument lowers it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import scipy.fft

from ritornello.eds.operators import kernels
from ritornello.eds.operators.fourier import spectra
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.maths import LOG_FLOOR, ratio
from ritornello.eds.operators.registry import Array, Kernel, Parameter, operator
from ritornello.eds.operators.rules import INVERSE, Axis, Mismatch, Shape, keeps, last_axis, lists, reduces
from ritornello.eds.operators.simd import cascade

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
    means = by_row(kernels.means, x)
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


# A cut-off is held within these shares of the rate of the data that is filtered.
LOWEST, HIGHEST = 1e-5, 0.499
ORDER = 4

_IN_TIME = keeps(along="t")
_CUTOFF = Parameter("cutoff", 1000, 1e-3, 1e6, lambda axis: (0.004 / axis.step, 0.45 / axis.step), "Hz")
_ORDER = Parameter("order", None, 1, ORDER, whole=True)


def _design(cutoff: Array | float, order: int, step: float, high: bool) -> Array:
    """Sections by the bilinear transform: a real pole if the order is odd, and then the pole pairs."""
    k = np.tan(np.pi * np.clip(np.asarray(cutoff, dtype=np.float64).ravel() * step, LOWEST, HIGHEST))
    one, sign, sections = np.ones_like(k), -1 if high else 1, []
    if order % 2:
        sections.append([(1 if high else k) / (1 + k), sign * one, 0 * one, (k - 1) / (1 + k), 0 * one])
    for pair in reversed(range(order // 2)):
        damping = 2 * np.sin(np.pi * (2 * pair + 1) / (2 * order))
        scale = 1 / (1 + damping * k + k * k)
        poles = [2 * (k * k - 1) * scale, (1 - damping * k + k * k) * scale]
        sections.append([scale if high else k * k * scale, 2 * sign * one, one, *poles])
    return np.array(sections).transpose(2, 0, 1)


_constant_design = lru_cache(maxsize=64)(_design)


def _filter(x: Array, order: int, axis: Axis, *edges: tuple[Array | float, bool]) -> Array:
    """Apply a filter for each edge: a cut-off, for all signals or for each, and whether it is a high-pass."""
    parts = [
        (_design if isinstance(cutoff, np.ndarray) else _constant_design)(cutoff, order, axis.step, high)  # type: ignore[arg-type]
        for cutoff, high in edges
    ]
    return cascade(x, np.concatenate(np.broadcast_arrays(*parts), axis=1))


@operator("LpFilter", _IN_TIME, _CUTOFF, _ORDER, family="filters", cost=2.2, aliases=("Lp",))
def low_pass(x: Array, cutoff: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """Low-pass filter."""
    return _filter(x, order, axis, (cutoff, False))


@operator("HpFilter", _IN_TIME, _CUTOFF, _ORDER, family="filters", cost=2.2, aliases=("Hp",))
def high_pass(x: Array, cutoff: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """High-pass filter."""
    return _filter(x, order, axis, (cutoff, True))


_EDGES = replace(_CUTOFF, name="low", default=500), replace(_CUTOFF, name="high", default=2000)


@operator("MpFilter", _IN_TIME, *_EDGES, _ORDER, family="filters", cost=4.4, aliases=("Mp", "BpFilter"))
def band_pass(x: Array, low: Array | float, high: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """Band-pass filter: a high-pass at `low`, then a low-pass at `high`."""
    return _filter(x, order, axis, (low, True), (high, False))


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


operator("Centroid", reduces("axis"), family="positions", cost=0.9)(centroid)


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


MFCC_BANDS = 40


@lru_cache(maxsize=4096)
def fast_length(length: int) -> int:
    """The first number from `length` on that has no prime factor above 5.

    This is part of the meaning of ``Fft``, so it does not follow what SciPy finds fast on the day.
    """
    powers = range(length.bit_length() + 1)
    odd = [3**i * 5**j for i in powers for j in powers if 3**i * 5**j < 2 * length]
    return min(factor << (-(-length // factor) - 1).bit_length() for factor in odd)


def fft_cost(axis: Axis) -> float:
    """Nanoseconds for each point of a transform."""
    return max(3.5, 0.32 * math.log2(axis.length))


def _fft_rule(x: Shape, size: int | None = None) -> Shape:
    """EDS II §4.1.3: time becomes frequency, and frequency time."""
    axis = last_axis(x, "tf")
    size = size or fast_length(axis.length)
    bins = Axis(INVERSE[axis.dimension], size // 2 + 1, 1 / (size * axis.step))
    return Shape((*x.axes[:-1], bins), x.value)


_SIZE = Parameter("size", None, 2, 1 << 22, None, "samples", True)


@operator("Fft", _fft_rule, _SIZE, family="spectral", cost=fft_cost, aliases=("Spectrum",))
def fft(x: Array, size: int | None = None) -> Array:
    """One-sided magnitude spectrum, unscaled, of `size` points or padded to the next fast length."""
    return spectra(x, size or fast_length(x.shape[-1]))


@lru_cache(maxsize=64)
def _mel_triangles(axis: Axis, count: int) -> tuple[Array, Array, Array]:
    """Triangles of height 1, evenly spaced in mels up to the last bin, as `kernels.bands` takes them."""
    hertz = np.arange(axis.length) * axis.step
    edges = 700 * np.expm1(np.linspace(0, np.log1p(hertz[-1] / 700), count + 2))
    starts, stops = np.searchsorted(hertz, edges[:-2], "right"), np.searchsorted(hertz, edges[2:])
    weights = [np.interp(hertz[starts[b] : stops[b]], edges[b : b + 3], [0, 1, 0]) for b in range(count)]
    return starts, np.cumsum([0, *map(len, weights)]), np.concatenate(weights)


_band_operator = partial(operator, family="bands", on_spectrum=True)
_BANDS = Parameter("count", 24, 1, 256, lambda axis: (4, min(40, axis.length / 4)), whole=True)


@_band_operator("MelBands", lists("a", along="f"), _BANDS, cost=1.2)
def mel_bands(x: Array, count: int, *, axis: Axis) -> Array:
    """Energy in triangular bands that are evenly spaced in mels."""
    return by_row(kernels.bands, x, *_mel_triangles(axis, count), True)


_COEFFICIENTS = Parameter("count", 13, 1, MFCC_BANDS - 1, lambda _: (2, 20), whole=True)


@_band_operator("Mfcc", lists("a", along="f"), _COEFFICIENTS, cost=lambda axis: 1.2 + 800 / axis.length)
def mfcc(x: Array, count: int, *, axis: Axis) -> Array:
    """Cepstral coefficients 1 to `count` of the log energy in 40 mel bands."""
    levels = np.log10(np.maximum(mel_bands(x, MFCC_BANDS, axis=axis), LOG_FLOOR))
    return scipy.fft.dct(levels, norm="ortho")[..., 1 : count + 1]
