"""Operators along the last axis: statistics, framing, differences, envelopes, correlations and windows."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ritornello.eds.operators import kernels
from ritornello.eds.operators.fourier import correlations
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.maths import ratio
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import MAX_AXES, Axis, Mismatch, Shape, keeps, last_axis, reduces
from ritornello.eds.operators.spectral import fast_length, fft_cost

LONGEST = 1 << 24
CONSTANT_LENGTH = 1024


@operator("Sum", reduces(), family="statistics", cost=0.3)
def total(x: Array) -> Array:
    """Sum."""
    return by_row(kernels.total, x)


@operator("Mean", reduces(), family="statistics", cost=0.3)
def mean(x: Array) -> Array:
    """Mean."""
    return total(x) / x.shape[-1]


@operator("Variance", reduces(), family="statistics", cost=0.6, aliases=("Var",))
def variance(x: Array) -> Array:
    """Mean squared distance from the mean."""
    return by_row(kernels.moments, x)[..., 0]


@operator("Std", reduces(), family="statistics", cost=0.6)
def deviation(x: Array) -> Array:
    """Standard deviation."""
    return np.sqrt(variance(x))


@operator("Skewness", reduces("a"), family="statistics", cost=0.6)
def skewness(x: Array) -> Array:
    """Third standardised moment."""
    moments = by_row(kernels.moments, x)
    return ratio(moments[..., 1], moments[..., 0] ** 1.5)


@operator("Kurtosis", reduces("a"), family="statistics", cost=0.6)
def kurtosis(x: Array) -> Array:
    """Fourth standardised moment (3 for a Gaussian)."""
    moments = by_row(kernels.moments, x)
    return ratio(moments[..., 2], moments[..., 0] ** 2)


@operator("Min", reduces(), family="statistics", cost=0.3)
def minimum(x: Array) -> Array:
    """Smallest value."""
    return x.min(axis=-1)


@operator("Max", reduces(), family="statistics", cost=0.3)
def maximum(x: Array) -> Array:
    """Largest value."""
    return x.max(axis=-1)


@operator("Range", reduces(), family="statistics", cost=0.5)
def extent(x: Array) -> Array:
    """Largest minus smallest value."""
    return np.ptp(x, axis=-1)


_PERCENT = Parameter("percent", 90, 0, 100, lambda _: (5, 99), whole=True)


@operator("Percentile", reduces(), _PERCENT, family="statistics", cost=2.0)
def percentile(x: Array, percent: int) -> Array:
    """The value that this share lies below, interpolated linearly."""
    below, remainder = divmod((x.shape[-1] - 1) * percent, 100)
    parted = np.partition(x, below, axis=-1)  # one pivot is vectorised in NumPy; two are not
    low = parted[..., below].astype(np.float64)
    return low + (parted[..., below + 1 :].min(axis=-1) - low) * remainder / 100 if remainder else low


@operator("Median", reduces(), family="statistics", cost=2.0)
def median(x: Array) -> Array:
    """Median."""
    return percentile(x, 50)


@operator("Energy", reduces(), family="statistics", cost=0.3)
def energy(x: Array) -> Array:
    """Sum of squares."""
    return by_row(kernels.energy, x)


@operator("Rms", reduces(), family="statistics", cost=0.3)
def rms(x: Array) -> Array:
    """Root of the mean square."""
    return np.sqrt(energy(x) / x.shape[-1])


@operator("Crest", reduces("a"), family="statistics", cost=0.7)
def crest(x: Array) -> Array:
    """Largest magnitude over the root mean square."""
    return ratio(kernels.peak(x), rms(x))


def _usual_window(axis: Axis) -> tuple[float, float]:
    return max(4, min(64, axis.length / 32)), min(8192, axis.length / 4)


def _split_rule(x: Shape, size: int, hop: int | None = None) -> Shape:
    """EDS II §4.1.3: the last axis T becomes TT, the frames and then the points of one frame."""
    axis = last_axis(x)
    if len(x.axes) == MAX_AXES:
        raise Mismatch(f"data with fewer than {MAX_AXES} axes")
    size = min(size, axis.length)
    hop = hop or size
    step = 1 if axis.dimension == "V" else axis.step * hop
    frames = Axis(axis.dimension, (axis.length - size) // hop + 1, step)
    return Shape((*x.axes[:-1], frames, axis._replace(length=size)), x.value)


_SIZE = Parameter("size", 1024, 1, LONGEST, _usual_window, "samples", True)
_HOP = Parameter("hop", None, 1, LONGEST, None, "samples", True)


@operator("Split", _split_rule, _SIZE, _HOP, family="framing", cost=0.1)
def split(x: Array, size: int, hop: int | None = None) -> Array:
    """Whole frames of `size` points, end to end or every `hop` points; shorter data is one frame."""
    size = min(size, x.shape[-1])
    if hop is None:
        return x[..., : x.shape[-1] // size * size].reshape(*x.shape[:-1], -1, size)
    return sliding_window_view(x, size, axis=-1)[..., ::hop, :].copy()


def _transpose_rule(x: Shape) -> Shape:
    if len(x.axes) < 2:
        raise Mismatch("data with two axes")
    return Shape((*x.axes[:-2], x.axes[-1], x.axes[-2]), x.value)


@operator("Transpose", _transpose_rule, family="framing", cost=1.2)
def transpose(x: Array) -> Array:
    """The last two axes swapped, so that the next operator follows each band through time."""
    return x.swapaxes(-1, -2).copy()


def _derivation_rule(x: Shape) -> Shape:
    axis = last_axis(x)
    return Shape((*x.axes[:-1], axis._replace(length=max(1, axis.length - 1))), x.value)


@operator("Derivation", _derivation_rule, family="temporal", cost=0.5, aliases=("Deriv",))
def derivation(x: Array) -> Array:
    """Differences between neighbours."""
    return np.diff(x, axis=-1) if x.shape[-1] > 1 else np.zeros_like(x)


@operator("Integration", keeps(), family="temporal", cost=1.0)
def integration(x: Array) -> Array:
    """Running sum."""
    return by_row(kernels.running_sum, x)


_WIDTH = Parameter("width", 100, 1, LONGEST, lambda axis: (4, min(2048, axis.length / 4)), "samples", True)


@operator("Envelope", keeps(), _WIDTH, family="temporal", cost=1.8, aliases=("Enveloppe",))
def envelope(x: Array, width: int) -> Array:
    """Mean magnitude of the last `width` points."""
    return by_row(kernels.envelope, x, width)


@operator("Zcr", reduces("a"), family="temporal", cost=0.4, aliases=("ZeroCrossingRate",))
def zero_crossing_rate(x: Array) -> Array:
    """The share of neighbours that lie on opposite sides of zero."""
    return by_row(kernels.crossings, x) / max(1, x.shape[-1] - 1)


@operator("Autocorrelation", keeps("a"), family="temporal", cost=lambda axis: 4.5 * fft_cost(axis))
def autocorrelation(x: Array) -> Array:
    """The sum of x[i + lag] x[i], for each lag from 0."""
    return correlations(x, x, 2 * fast_length(x.shape[-1]))


def _correlation_rule(x: Shape, y: Shape) -> Shape:
    axis = last_axis(x)
    if y.type.axes not in (axis.dimension, x.type.axes):
        raise Mismatch("a second argument with the axes of the first, or with its last axis alone")
    outer = x.axes[:-1]
    if len(y.axes) > 1:
        outer = tuple(a._replace(length=min(a.length, b.length)) for a, b in zip(outer, y.axes, strict=False))
    return Shape((*outer, axis), "a")


@operator("Correlation", _correlation_rule, family="temporal", inputs=2, cost=lambda axis: 5 * fft_cost(axis))
def correlation(x: Array, y: Array) -> Array:
    """The sum of x[i + lag] y[i], for each lag from 0."""
    length = x.shape[-1]
    if y.ndim == x.ndim:
        outer = (slice(None), *(slice(min(a, b)) for a, b in zip(x.shape[1:-1], y.shape[1:-1], strict=True)))
        x, y = x[outer], y[outer]
    else:
        y = y.reshape((len(y),) + (1,) * (x.ndim - 2) + (-1,))
    y = y[..., :length]
    return correlations(x, y, 2 * fast_length((length + y.shape[-1]) // 2))


def _constant_rule(signal: Shape, *_: float) -> Shape:
    return Shape((signal.axes[0]._replace(length=CONSTANT_LENGTH),), "a")


@operator("Constant_Signal", _constant_rule, family="constants", inputs=0, aliases=("Chirp",))
def chirp() -> Array:
    """A fixed reference: 1024 samples that sweep from 0 Hz to half the sample rate."""
    return np.sin(np.pi * np.arange(CONSTANT_LENGTH) ** 2 / (2 * CONSTANT_LENGTH))[None]


_FREQUENCY = Parameter("frequency", 440, 1e-3, 1e6, lambda axis: (0.005 / axis.step, 0.45 / axis.step), "Hz")


@operator("Sine", _constant_rule, _FREQUENCY, family="constants", inputs=0)
def sine(frequency: Array | float, *, axis: Axis) -> Array:
    """A fixed reference: 1024 samples of a sine."""
    return np.sin(2 * np.pi * axis.step * np.arange(CONSTANT_LENGTH)[None] * frequency)


@lru_cache(maxsize=32)
def _window(shape: Callable[[int], Array], length: int) -> Array:
    return shape(length).astype(np.float32)


@operator("Hann", keeps(), family="windows", cost=0.5, aliases=("Hanning",))
def hann(x: Array) -> Array:
    """Times a Hann window."""
    return x * _window(np.hanning, x.shape[-1])


@operator("Hamming", keeps(), family="windows", cost=0.5)
def hamming(x: Array) -> Array:
    """Times a Hamming window."""
    return x * _window(np.hamming, x.shape[-1])


@operator("Blackman", keeps(), family="windows", cost=0.5)
def blackman(x: Array) -> Array:
    """Times a Blackman window."""
    return x * _window(np.blackman, x.shape[-1])


@operator("Bartlett", keeps(), family="windows", cost=0.5)
def bartlett(x: Array) -> Array:
    """Times a triangular window."""
    return x * _window(np.bartlett, x.shape[-1])
