"""Logarithms and powers as series that vectorise, which NumPy's float32 ones hardly do without AVX-512."""

import math
from typing import Any

import numba
import numpy as np
from numba import types

from ritornello.eds.operators.lanes import intrinsic
from ritornello.eds.operators.registry import Array

LOG_FLOOR = 1e-12

_fused = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
_summing = numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})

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


@_summing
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
