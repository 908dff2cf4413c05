"""Operators that act on each number, and arithmetic between two branches."""

import numpy as np

from ritornello.eds.operators import kernels
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import INVERSE, Axis, Mismatch, Shape, elementwise, keeps

LOG_FLOOR = kernels.LOG_FLOOR


def ratio(above: Array, below: Array) -> Array:
    """A quotient that is 0 where the divisor is, so that a silent frame does not spoil a whole signal."""
    return np.where(below == 0, 0, above / below)


@operator("Abs", elementwise(), family="maths", cost=0.4)
def absolute(x: Array) -> Array:
    """Magnitude."""
    return np.abs(x)


@operator("Square", elementwise(), family="maths", cost=0.4)
def square(x: Array) -> Array:
    """Square."""
    return np.square(x)


@operator("Sqrt", elementwise(), family="maths", cost=0.7)
def square_root(x: Array) -> Array:
    """Square root of the magnitude."""
    out = np.abs(x)
    return np.sqrt(out, out=out)


@operator("Log10", elementwise("a"), family="maths", cost=1.2, aliases=("Log",))
def log10(x: Array) -> Array:
    """Decimal logarithm of the magnitude, at least -12."""
    if x.dtype != np.float32:
        return np.log10(np.maximum(np.abs(x), LOG_FLOOR))
    out = np.empty(x.shape, np.float32)
    kernels.log10(x.ravel(), out.ravel())
    return out


_EXPONENT = Parameter("exponent", 3, -16, 16, lambda _: (0.2, 5))


@operator("Power", elementwise(), _EXPONENT, family="maths", cost=2.0)
def power(x: Array, exponent: Array | float) -> Array:
    """The magnitude raised to a power."""
    if x.dtype != np.float32 or np.shape(exponent) not in ((), (len(x), *[1] * (x.ndim - 1))):
        return np.abs(x) ** exponent
    exponents = np.asarray(exponent, np.float32).ravel().astype(np.float64)
    rows, out = np.ascontiguousarray(x).reshape(len(exponents), -1), np.empty(x.shape, np.float32)
    results = out.reshape(rows.shape)
    kernels.power(rows, exponents, results)
    for row in np.flatnonzero((exponents == 0) | ~np.isfinite(exponents)):
        results[row] = np.abs(rows[row]) ** exponents[row]
    return out


@operator("Rectify", elementwise(), family="maths", cost=0.5)
def rectify(x: Array) -> Array:
    """Negative values set to 0."""
    return np.maximum(x, 0)


@operator("Sign", elementwise("a"), family="maths", cost=0.8)
def sign(x: Array) -> Array:
    """-1, 0 or 1."""
    return np.sign(x)


@operator("Inverse", lambda x: Shape(x.axes, INVERSE[x.value]), family="maths", cost=0.5)
def inverse(x: Array) -> Array:
    """One divided by the value; a time becomes a frequency."""
    return 1 / x


@operator("Normalize", keeps("a"), family="maths", cost=0.9)
def normalize(x: Array) -> Array:
    """Divided by the largest magnitude."""
    peak = kernels.peak(x)[..., None]
    return x / np.where(peak == 0, 1, peak)


@operator("Center", keeps(), family="maths", cost=0.7)
def center(x: Array) -> Array:
    """The mean taken away."""
    return x - (kernels.by_row(kernels.total, x) / x.shape[-1]).astype(np.float32)[..., None]


def _common_axes(x: Shape, y: Shape) -> tuple[Axis, ...]:
    if not y.axes:
        return x.axes
    if x.type.axes != y.type.axes:
        raise Mismatch("a second argument that has the axes of the first, or is one number")
    return tuple(a._replace(length=min(a.length, b.length)) for a, b in zip(x.axes, y.axes, strict=True))


def _sum_rule(x: Shape, y: Shape) -> Shape:
    if y.value not in ("", x.value):
        raise Mismatch("values of one dimension")
    return Shape(_common_axes(x, y), x.value)


def _product_rule(x: Shape, y: Shape) -> Shape:
    dimensions = (x.value + y.value).replace("a", "")
    if dimensions in ("tt", "ff"):
        raise Mismatch("a result that is a time, a frequency or an amplitude")
    return Shape(_common_axes(x, y), dimensions if len(dimensions) == 1 else "a")


def _quotient_rule(x: Shape, y: Shape) -> Shape:
    return _product_rule(x, Shape(y.axes, INVERSE.get(y.value, "")))


def _aligned(x: Array, y: Array | float) -> tuple[Array, Array | float]:
    """Both cut to their common lengths; or `y`, if it is one number a signal, ready to broadcast."""
    if not isinstance(y, np.ndarray):
        return x, y
    if y.ndim == 1:
        return x, y.reshape((-1,) + (1,) * (x.ndim - 1))
    common = (slice(None), *(slice(min(a, b)) for a, b in zip(x.shape[1:], y.shape[1:], strict=True)))
    return x[common], y[common]


@operator("Add", _sum_rule, family="arithmetic", inputs=2, cost=0.6)
def add(x: Array, y: Array | float) -> Array:
    """Sum, point by point."""
    return np.add(*_aligned(x, y))


@operator("Subtract", _sum_rule, family="arithmetic", inputs=2, cost=0.6)
def subtract(x: Array, y: Array | float) -> Array:
    """Difference, point by point."""
    return np.subtract(*_aligned(x, y))


@operator("Multiply", _product_rule, family="arithmetic", inputs=2, cost=0.6)
def multiply(x: Array, y: Array | float) -> Array:
    """Product, point by point."""
    return np.multiply(*_aligned(x, y))


@operator("Divide", _quotient_rule, family="arithmetic", inputs=2, cost=0.6)
def divide(x: Array, y: Array | float) -> Array:
    """Quotient, point by point."""
    return np.divide(*_aligned(x, y))
