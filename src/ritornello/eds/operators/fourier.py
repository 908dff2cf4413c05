"""Spectra and correlations of eight rows at a time. Fourier transforms are the largest part of a search.

A real row of even length is read as a complex row of half the length, transformed in place by decimation
in frequency, in passes of radix 2, 4, 3 and 5, and untangled. The passes go depth first, so that most of
them stay in the processor's nearest cache. Other lengths go to SciPy.
"""

from functools import lru_cache

import numpy as np
import scipy.fft

from ritornello.eds.operators import simd
from ritornello.eds.operators.registry import Array
from ritornello.eds.operators.simd import as_rows, borrow, compiled, conjugate, load, rotate, turn
from ritornello.simd import LANES, store

_LONGEST = 1 << 17  # beyond this, eight rows no longer fit in the processor's caches
_NEAR = 400  # complex points of eight rows that fit in the nearest cache
_COS_1, _COS_2, _SIN_1, _SIN_2 = (float(f(j * 2 * np.pi / 5)) for f in (np.cos, np.sin) for j in (1, 2))
_SIN_THIRD = 0.75**0.5


def spectra(x: Array, size: int) -> Array:
    """``abs(rfft(x, size))`` along the last axis of a float32 array."""
    plan = _plan(size)
    if plan is None:
        return np.abs(scipy.fft.rfft(x, size))
    out = np.empty((*x.shape[:-1], size // 2 + 1), np.float32)
    _spectra(as_rows(x[..., :size]), as_rows(out), *borrow(size, size // 2 + 1), *plan)
    return out


def correlations(x: Array, y: Array, size: int) -> Array:
    """The circular correlation of rows, padded to `size`, at as many lags as `x` has points."""
    plan = _plan(size)
    if plan is None or not x.dtype == y.dtype == np.float32:
        spectrum = scipy.fft.rfft(x, size)
        product = spectrum * (spectrum if y is x else scipy.fft.rfft(y, size)).conj()
        return scipy.fft.irfft(product, size, overwrite_x=True)[..., : x.shape[-1]].copy()
    out, rows = np.empty(x.shape, np.float32), as_rows(x)
    others = rows if y is x else as_rows(np.broadcast_to(y, (*x.shape[:-1], y.shape[-1])))
    _correlations(rows, others, y is x, as_rows(out), *borrow(size, 0 if y is x else size, size), *plan)
    return out


@lru_cache(maxsize=128)
def _plan(size: int) -> tuple[Array, Array, Array] | None:
    """The passes, their angles after those that untangle, and the place where each bin ends up.

    A pass is a radix, the gap between the points of a butterfly, its first angle, and a range of points.
    """
    if size % 2 or not 8 <= size <= _LONGEST:
        return None
    half = rest = size // 2
    radices: list[int] = []
    for radix in (5, 3, 4, 2):
        while rest % radix == 0:
            radices.insert(0, radix)
            rest //= radix
    if rest != 1:
        return None
    passes: list[tuple[int, ...]] = []
    turns, places, length, span = [np.arange(half // 2 + 1) / size], np.zeros(1, np.int32), half, half
    for radix in radices:
        gap, angle = length // radix, sum(map(len, turns))
        span = length if span > _NEAR else span
        passes += [(radix, gap, angle, start, start + span) for start in range(0, half, span)]
        turns.append(np.outer(np.arange(gap), np.arange(1, radix)).ravel() / length)
        places = np.add.outer(gap * np.arange(radix, dtype=np.int32), places).ravel()
        length = gap
    passes.sort(key=lambda one: one[3])
    angles = np.exp(2j * np.pi * np.concatenate(turns)).astype(np.complex64)
    return np.array(passes), angles, np.append(places, places[:1])


@compiled
def _transform(x: Array, passes: Array, angles: Array) -> None:
    for n in range(len(passes)):
        radix, gap, angle, start, stop = passes[n, 0], passes[n, 1], passes[n, 2], passes[n, 3], passes[n, 4]
        i, j = start, 0
        for _ in range((stop - start) // radix):
            a, b, w = load(x, i), load(x, i + gap), angle + j * (radix - 1)
            if radix == 5:
                c, d, e = load(x, i + 2 * gap), load(x, i + 3 * gap), load(x, i + 4 * gap)
                outer, inner, far, near = b + e, c + d, b - e, c - d
                store(x, i, a + (outer + inner))
                left, right = a + outer * _COS_1 + inner * _COS_2, turn(far * _SIN_1 + near * _SIN_2)
                b, e = left + right, left - right
                left, right = a + outer * _COS_2 + inner * _COS_1, turn(far * _SIN_2 - near * _SIN_1)
                store(x, i + gap, rotate(b, angles, w))
                store(x, i + 4 * gap, rotate(e, angles, w + 3))
                store(x, i + 2 * gap, rotate(left + right, angles, w + 1))
                store(x, i + 3 * gap, rotate(left - right, angles, w + 2))
            elif radix == 4:
                c, d = load(x, i + 2 * gap), load(x, i + 3 * gap)
                even, odd, left, right = a + c, b + d, a - c, turn(b - d)
                store(x, i, even + odd)
                store(x, i + gap, rotate(left + right, angles, w))
                store(x, i + 2 * gap, rotate(even - odd, angles, w + 1))
                store(x, i + 3 * gap, rotate(left - right, angles, w + 2))
            elif radix == 3:
                c = load(x, i + 2 * gap)
                left, right = a - (b + c) * 0.5, turn((b - c) * _SIN_THIRD)
                store(x, i, a + (b + c))
                store(x, i + gap, rotate(left + right, angles, w))
                store(x, i + 2 * gap, rotate(left - right, angles, w + 1))
            else:
                store(x, i, a + b)
                store(x, i + gap, rotate(a - b, angles, w))
            i, j = i + 1, j + 1
            if j == gap:
                i, j = i + (radix - 1) * gap, 0


@compiled
def _forward(rows: Array, first: int, x: Array, passes: Array, angles: Array) -> None:
    simd.read(rows, first, np.intp(0), rows.shape[1], x)
    padding = x[rows.shape[1] :]
    for point in range(len(padding)):
        for lane in range(LANES):
            padding[point, lane] = 0
    _transform(x, passes, angles)


@compiled
def _bins(a: Array, b: Array, angles: Array, k: int) -> tuple[Array, Array]:
    """The real rows' bin k, and the conjugate of bin half - k, from the same two bins of the complex rows."""
    even, odd = a + conjugate(b), rotate(turn(a - conjugate(b)), angles, k)
    return (even + odd) * 0.5, (even - odd) * 0.5


@compiled
def _spectra(
    rows: Array, out: Array, x: Array, y: Array, passes: Array, angles: Array, places: Array
) -> None:
    half = len(x) // 2
    for first in range(0, len(rows), LANES):
        _forward(rows, first, x, passes, angles)
        for k in range(half // 2 + 1):
            low, high = _bins(load(x, places[k]), load(x, places[half - k]), angles, k)
            simd.store_magnitude(y, k, low)
            simd.store_magnitude(y, half - k, high)
        simd.write(out, first, np.intp(0), half + 1, y)


@compiled
def _correlations(
    rows: Array,
    others: Array,
    same: bool,
    out: Array,
    x: Array,
    y: Array,
    z: Array,
    passes: Array,
    angles: Array,
    places: Array,
) -> None:
    half = len(x) // 2
    for first in range(0, len(rows), LANES):
        _forward(rows, first, x, passes, angles)
        if not same:
            _forward(others, first, y, passes, angles)
        for k in range(half // 2 + 1):
            a, b = _bins(load(x, places[k]), load(x, places[half - k]), angles, k)
            c, d = (a, b) if same else _bins(load(y, places[k]), load(y, places[half - k]), angles, k)
            low, high = simd.times_conjugate(a, c), simd.times_conjugate(b, d)
            # Tangled again, and in reverse order, which makes the next transform an inverse one.
            even, odd = low + high, turn(conjugate(rotate(conjugate(low - high), angles, k)))
            store(z, k, conjugate(even + odd))
            store(z, half - k if k else 0, even - odd)
        _transform(z, passes, angles)
        for k in range((out.shape[1] + 1) // 2):
            store(x, k, load(z, places[k]) * (0.5 / half))
        simd.write(out, first, np.intp(0), out.shape[1], x)
