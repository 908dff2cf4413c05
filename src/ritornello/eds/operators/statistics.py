"""Operators that sum up the last axis in one number."""

import numpy as np

from ritornello.eds.operators import kernels
from ritornello.eds.operators.kernels import by_row
from ritornello.eds.operators.maths import ratio
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import reduces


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


@operator(
    "Percentile",
    reduces(),
    Parameter("percent", 90, 0, 100, lambda _: (5, 99), whole=True),
    family="statistics",
    cost=2.0,
)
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
