"""Compiled inner loops. Each reads float32 rows, sums in float64, and treats every row on its own.

Logarithms and powers are series that vectorise, which NumPy's float32 ones hardly do without AVX-512.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types

from ritornello.eds.operators.registry import Array
from ritornello.simd import intrinsic

# Sums may be reordered so that they vectorise, but infinities and NaN keep their meaning.
_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
_exact = numba.njit(cache=True, error_model="numpy")


def by_row(kernel: Callable[..., Array], x: Array, *arguments: Any) -> Array:
    """Run a kernel for (rows, length) arrays along the last axis of `x`."""
    result = kernel(np.ascontiguousarray(x).reshape(-1, x.shape[-1]), *arguments)
    return result.reshape(x.shape[:-1] + result.shape[1:])


@_compiled
def total(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += x[row, i]
        out[row] = running
    return out


@_compiled
def energy(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += np.float64(x[row, i]) ** 2
        out[row] = running
    return out


@_compiled
def moments(x: Array) -> Array:
    """The second, third and fourth central moments of the values: (rows, 3)."""
    out = np.empty((len(x), 3))
    length = x.shape[1]
    for row in range(len(x)):
        running = second = third = fourth = 0.0
        for i in range(length):
            running += x[row, i]
        mean = running / length
        for i in range(length):
            gap = x[row, i] - mean
            square = gap * gap
            second += square
            third += square * gap
            fourth += square * square
        out[row, 0], out[row, 1], out[row, 2] = second / length, third / length, fourth / length
    return out


@_compiled
def position_moments(x: Array) -> Array:
    """Mean and central moments 2 to 4 of the index, weighted by magnitude: (rows, 4), 0 for silence."""
    out = np.zeros((len(x), 4))
    index = np.arange(x.shape[1]).astype(np.float64)
    for row in range(len(x)):
        mass = first = second = third = fourth = 0.0
        for i in range(x.shape[1]):
            mass += abs(x[row, i])
            first += abs(x[row, i]) * index[i]
        if mass == 0:
            continue
        mean = first / mass
        for i in range(x.shape[1]):
            gap = index[i] - mean
            term = abs(x[row, i]) * gap * gap
            second += term
            third += term * gap
            fourth += term * gap * gap
        out[row, 0], out[row, 1], out[row, 2], out[row, 3] = mean, second / mass, third / mass, fourth / mass
    return out


@_compiled
def bands(x: Array, starts: Array, offsets: Array, weights: Array, squared: bool) -> Array:
    """Weighted sums: band b weighs the points from starts[b] on by weights[offsets[b]:offsets[b + 1]]."""
    out = np.empty((len(x), len(starts)))
    for row in range(len(x)):
        for band in range(len(starts)):
            gains = weights[offsets[band] : offsets[band + 1]]
            part = x[row, starts[band] : starts[band] + len(gains)]
            running = 0.0
            if squared:
                for i in range(len(gains)):
                    running += gains[i] * np.float64(part[i]) ** 2
            else:
                for i in range(len(gains)):
                    running += gains[i] * abs(part[i])
            out[row, band] = running
    return out


@_exact
def rolloff(x: Array, targets: Array) -> Array:
    """The first index at which the running sum of squares reaches the row's target."""
    out = np.zeros(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += np.float64(x[row, i]) ** 2
            if running >= targets[row] or i == x.shape[1] - 1:
                out[row] = i
                break
    return out


@_exact
def crossings(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        count = 0
        for i in range(x.shape[1] - 1):
            count += (x[row, i] < 0) != (x[row, i + 1] < 0)
        out[row] = count
    return out


@_exact
def running_sum(x: Array) -> Array:
    out = np.empty_like(x)
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += x[row, i]
            out[row, i] = running
    return out


@_exact
def envelope(x: Array, width: int) -> Array:
    """The mean magnitude of the last `width` points, or of all points so far while there are fewer."""
    out = np.empty_like(x)
    for row in range(len(x)):
        running = 0.0
        for i in range(min(width, x.shape[1])):
            running += abs(x[row, i])
            out[row, i] = running / (i + 1)
        entering, leaving, target, scale = x[row, width:], x[row], out[row, width:], 1 / width
        for i in range(len(entering)):
            running += np.float64(abs(entering[i])) - abs(leaving[i])
            target[i] = abs(running) * scale
    return out


@_exact
def highest_peaks(x: Array, count: int) -> Array:
    """Heights and indices of the highest local maxima, highest first: (rows, 2, count), padded with 0."""
    out = np.zeros((len(x), 2, count))
    for row in range(len(x)):
        heights, places, found, floor = out[row, 0], out[row, 1], 0, -np.inf
        for i in range(1, x.shape[1] - 1):
            value = x[row, i]
            if value > floor and value > x[row, i - 1] and value >= x[row, i + 1]:
                slot = min(found, count - 1)
                while slot > 0 and heights[slot - 1] < value:
                    heights[slot], places[slot] = heights[slot - 1], places[slot - 1]
                    slot -= 1
                heights[slot], places[slot] = value, i
                found += 1
                if found >= count:
                    floor = heights[count - 1]
    return out


@_exact
def largest_bits(bits: Array) -> Array:
    """The largest magnitude, from float32 seen as int32: these order alike, NaN on top, and vectorise."""
    out = np.empty(len(bits), np.int32)
    for row in range(len(bits)):
        largest = np.int32(0)
        for i in range(bits.shape[1]):
            largest = max(largest, np.int32(bits[row, i] & 0x7FFFFFFF))
        out[row] = largest
    return out


def peak(x: Array) -> Array:
    """The largest magnitude along the last axis."""
    return by_row(largest_bits, x.view(np.int32)).view(np.float32)


@_exact
def peak_counts(x: Array, reach: int) -> Array:
    """How many inner points rise above the one before, and have none above them within `reach` points."""
    out, length = np.empty(len(x)), x.shape[1]
    one, other = np.empty(length + 2 * reach, x.dtype), np.empty(length + 2 * reach, x.dtype)
    for row in range(len(x)):
        highest, spare, values, middle = one, other, x[row], one[reach:]
        for i in range(reach):
            highest[i] = middle[length + i] = -np.inf
        for i in range(length):
            middle[i] = values[i]
        width = 1  # highest[i] is the maximum of this many points from i on
        while width <= 2 * reach:
            step = min(width, 2 * reach + 1 - width)
            width += step
            _larger(highest, highest[step:], spare[: len(spare) - width + 1])
            highest, spare = spare, highest
        count = 0
        for i in range(length - 2):
            count += (values[i + 1] == highest[i + 1]) & (values[i + 1] > values[i])
        out[row] = count
    return out


@_exact
def _larger(x: Array, y: Array, out: Array) -> None:
    for i in range(len(out)):
        a, b = x[i], y[i]
        out[i] = a if a > b else b


LOG_FLOOR = 1e-12

_fused = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})

_LN_2, _LOG10_2 = math.log(2), math.log10(2)
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_ROOT_HALF_32 = int(np.float32(0.5**0.5).view(np.int32))
_C = 2 / math.log(10)
_STRETCH = 1024
_ONE = 1023 << 52
_WHOLE = 1.5 * 2**52  # added to a small number, it leaves the nearest whole number in the last bits
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))


@intrinsic
def _recast(_: Any, x: Any) -> Any:
    """The bits of a float as a whole number of the same width, or the reverse."""
    other = getattr(types, f"{'int' if isinstance(x, types.Float) else 'float'}{x.bitwidth}")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(other))

    return other(x), emit


@_fused
def _log2(x: float) -> float:
    """For x > 0: the exponent, and the series of artanh for a mantissa between the roots of 1/2 and 2."""
    bits = _recast(x) + (_ONE - _ROOT_HALF)
    exponent = _recast(((bits >> 52) & 2047) + _WHOLE_BITS) - (_WHOLE + 1023)
    mantissa = _recast((bits & ((1 << 52) - 1)) + _ROOT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    series = (1 + t * (1 / 3)) + t * t * ((1 / 5 + t * (1 / 7)) + t * t * (1 / 9 + t * (1 / 11)))
    return exponent + s * (2 / _LN_2) * series if x < np.inf else x


@_fused
def _exp2(x: float) -> float:
    """For x between -1000 and 1000: a whole power of 2, times Taylor's series for the rest."""
    shifted = x + _WHOLE
    r = (x - (shifted - _WHOLE)) * _LN_2
    t = r * r
    tail = (1 / 24 + r * (1 / 120)) + t * ((1 / 720 + r * (1 / 5040)) + t * (1 / 40320))
    return ((1 + r) + t * ((1 / 2 + r * (1 / 6)) + t * tail)) * _recast((_recast(shifted) << 52) + _ONE)


@_fused
def _floored(x: float) -> float:
    magnitude = np.float64(abs(x))
    return LOG_FLOOR if magnitude < LOG_FLOOR else magnitude


@_fused
def log10(x: Array, out: Array) -> None:
    """The logarithm of each magnitude of a flat array, or of LOG_FLOOR if that is more.

    This is `_log2` in float32, which is good to two units in the last place and three times as fast.
    """
    single = np.float32
    for i in range(len(x)):
        magnitude = single(LOG_FLOOR) if abs(x[i]) < single(LOG_FLOOR) else abs(x[i])
        exponent = np.int32(np.int32(_recast(magnitude) - _ROOT_HALF_32) >> 23)
        mantissa = _recast(np.int32(_recast(magnitude) - (exponent << 23)))
        s = (mantissa - single(1)) / (mantissa + single(1))
        t = s * s
        series = (single(_C / 3) + t * single(_C / 5)) + t * t * (single(_C / 7) + t * single(_C / 9))
        level = single(exponent) * single(_LOG10_2) + s * (single(_C) + t * series)
        out[i] = level if magnitude < single(np.inf) else magnitude


@_fused
def power(x: Array, exponents: Array, out: Array) -> None:
    """The magnitudes of each row raised to the row's exponent, which is finite and not 0."""
    levels = np.empty(_STRETCH)  # two short loops overlap their rounds better than one long one
    for row in range(len(x)):
        exponent = exponents[row]
        for start in range(0, x.shape[1], _STRETCH):
            source, target = x[row, start : start + _STRETCH], out[row, start:]
            for i in range(len(source)):
                magnitude = np.float64(abs(source[i]))
                levels[i] = exponent * (-np.inf if magnitude == 0 else _log2(magnitude))
            for i in range(len(source)):
                level = -200.0 if levels[i] < -200 else levels[i]  # both are beyond float32, and NaN passes
                target[i] = _exp2(200.0 if level > 200 else level)


@_compiled
def means(x: Array) -> Array:
    """The mean of each row's magnitudes, and the mean of their floored `log2`: (rows, 2)."""
    out = np.empty((len(x), 2))
    length, quarter = x.shape[1], x.shape[1] // 4
    for row in range(len(x)):
        a, b, c, d = x[row], x[row, quarter:], x[row, 2 * quarter :], x[row, 3 * quarter :]
        total = logs = 0.0
        for i in range(quarter):  # a product of four fits in float64, and saves three logarithms
            total += np.float64(abs(a[i])) + abs(b[i]) + abs(c[i]) + abs(d[i])
            logs += _log2(_floored(a[i]) * _floored(b[i]) * _floored(c[i]) * _floored(d[i]))
        for i in range(4 * quarter, length):
            total += abs(a[i])
            logs += _log2(_floored(a[i]))
        out[row, 0], out[row, 1] = total / length, logs / length
    return out
