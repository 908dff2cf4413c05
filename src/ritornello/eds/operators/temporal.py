"""Framing, differences, envelopes and correlations, with the constant signals to correlate with."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ritornello.eds.functions.types import MAX_AXES, Axis, Shape
from ritornello.eds.operators import kernels
from ritornello.eds.operators.fourier import correlations
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import Mismatch, keeps, last_axis, reduces
from ritornello.eds.operators.spectral import fast_length, fft_cost

LONGEST = 1 << 24
CONSTANT_LENGTH = 1024


def _usual_window(axis: Axis) -> tuple[float, float]:
    return max(4, min(64, axis.length / 32)), min(8192, axis.length / 4)


def _split_rule(x: Shape, size: int, hop: int | None = None) -> Shape:
    """EDS II §4.1.3: the last axis T becomes TT, the frames and then the points of one frame."""
    axis = last_axis(x)
    if len(x.axes) == MAX_AXES:
        raise Mismatch(f"data with fewer than {MAX_AXES} axes")
    size = min(size, axis.length)
    hop = hop or size
    frames = Axis(
        axis.dimension, (axis.length - size) // hop + 1, 1 if axis.dimension == "V" else axis.step * hop
    )
    return Shape((*x.axes[:-1], frames, axis._replace(length=size)), x.value)


@operator(
    "Split",
    _split_rule,
    Parameter("size", 1024, 1, LONGEST, _usual_window, "samples", True),
    Parameter("hop", None, 1, LONGEST, None, "samples", True),
    family="framing",
    cost=0.1,
)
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


@operator(
    "Envelope",
    keeps(),
    Parameter("width", 100, 1, LONGEST, lambda axis: (4, min(2048, axis.length / 4)), "samples", True),
    family="temporal",
    cost=1.8,
    aliases=("Enveloppe",),
)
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


@operator(
    "Sine",
    _constant_rule,
    Parameter("frequency", 440, 1e-3, 1e6, lambda axis: (0.005 / axis.step, 0.45 / axis.step), "Hz"),
    family="constants",
    inputs=0,
)
def sine(frequency: Array | float, *, axis: Axis) -> Array:
    """A fixed reference: 1024 samples of a sine."""
    return np.sin(2 * np.pi * axis.step * np.arange(CONSTANT_LENGTH)[None] * frequency)
