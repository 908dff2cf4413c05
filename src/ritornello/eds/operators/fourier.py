"""Magnitude spectra of eight rows at a time. Fourier transforms are the largest part of a search's time.

A real row of even length is read as a complex row of half the length, transformed by Stockham's algorithm
in passes of radix 4, 2, 3 and 5, and untangled. Other lengths go to SciPy.
"""

from functools import lru_cache

import numba
import numpy as np
import scipy.fft

from ritornello.eds.operators.lanes import (
    LANES,
    add,
    conjugate,
    gather,
    interleave,
    load,
    magnitudes,
    scale,
    scatter,
    store,
    sub,
    turn,
)
from ritornello.eds.operators.registry import Array

_LONGEST = 1 << 17  # beyond this, eight rows no longer fit in the processor's caches
_compiled = numba.njit(cache=True, error_model="numpy")


def spectra(x: Array, size: int) -> Array:
    """``abs(rfft(x, size))`` along the last axis of a float32 array."""
    plan = _plan(size)
    if plan is None:
        return np.abs(scipy.fft.rfft(x, size))
    x, out = x[..., :size], np.empty((*x.shape[:-1], size // 2 + 1), np.float32)
    # Frames that are a view are contiguous within each signal: if there are enough, that saves a copy.
    framed = x.ndim == 3 and x.shape[1] >= 4 * LANES and not x.flags.c_contiguous
    for source, target in zip(x, out, strict=True) if framed else [(x, out)]:
        _spectra(
            np.ascontiguousarray(source).reshape(-1, x.shape[-1]), target.reshape(-1, size // 2 + 1), *plan
        )
    return out


@lru_cache(maxsize=128)
def _plan(size: int) -> tuple[Array, Array] | None:
    """The radices, and the cosine and sine of each multiple of 2 pi / size."""
    if size % 2 or not 8 <= size <= _LONGEST:
        return None
    radices, rest = [], size // 2
    for radix in (4, 2, 3, 5):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    if rest != 1:
        return None
    angles = 2 * np.pi * np.arange(size) / size
    return np.array(radices), np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32)


@_compiled
def _twiddled(x: Array, angles: Array, index: int) -> Array:
    return add(scale(x, angles[index, 0]), scale(turn(x), angles[index, 1]))


@_compiled
def _pass(x: Array, y: Array, radix: int, stride: int, angles: Array) -> None:
    """One pass from x to y. The product of the earlier radices is `stride`."""
    gap = len(x) // radix
    for start in range(0, gap, stride):
        w = 2 * start
        for q in range(stride):
            i, o = start + q, radix * start + q
            a, b = load(x, i), load(x, i + gap)
            if radix == 4:
                c, d = load(x, i + 2 * gap), load(x, i + 3 * gap)
                even, odd, left, right = add(a, c), add(b, d), sub(a, c), turn(sub(b, d))
                store(y, o, add(even, odd))
                store(y, o + stride, _twiddled(add(left, right), angles, w))
                store(y, o + 2 * stride, _twiddled(sub(even, odd), angles, 2 * w))
                store(y, o + 3 * stride, _twiddled(sub(left, right), angles, 3 * w))
            elif radix == 2:
                store(y, o, add(a, b))
                store(y, o + stride, _twiddled(sub(a, b), angles, w))
            elif radix == 3:
                c = load(x, i + 2 * gap)
                left, right = sub(a, scale(add(b, c), 0.5)), scale(turn(sub(b, c)), 0.8660254037844386)
                store(y, o, add(a, add(b, c)))
                store(y, o + stride, _twiddled(add(left, right), angles, w))
                store(y, o + 2 * stride, _twiddled(sub(left, right), angles, 2 * w))
            else:
                c, d, e = load(x, i + 2 * gap), load(x, i + 3 * gap), load(x, i + 4 * gap)
                outer, inner, far, near = add(b, e), add(c, d), turn(sub(b, e)), turn(sub(c, d))
                store(y, o, add(a, add(outer, inner)))
                for j in (1, 2):
                    one, two = j * 2 * gap, 2 * j * 2 * gap  # the angles j and 2j fifths of a turn
                    left = add(a, add(scale(outer, angles[one, 0]), scale(inner, angles[two, 0])))
                    right = add(scale(far, angles[one, 1]), scale(near, angles[two, 1]))
                    store(y, o + j * stride, _twiddled(add(left, right), angles, j * w))
                    store(y, o + (5 - j) * stride, _twiddled(sub(left, right), angles, (5 - j) * w))


@_compiled
def _spectra(rows: Array, out: Array, radices: Array, angles: Array) -> None:
    half, length = len(angles) // 2, rows.shape[1]
    # Two buffers of `half` vectors, which begin on a cache line.
    room = np.empty((2 * half + 1) * 2 * LANES, np.float32)
    skip = (64 - np.intp(room.ctypes.data) % 64) % 64 // 4
    x, y = room[skip : skip + 4 * half * LANES].reshape(2, half, 2 * LANES)
    for first in range(0, len(rows), LANES):
        last, pairs = len(rows) - 1, length // 2
        sources, targets = _starts(first, last, length), _starts(first, last, half + 1)
        for i in range(pairs):
            store(x, i, gather(rows, sources, 2 * i))
        if pairs < half:
            x[pairs:] = 0
            for lane in range(LANES if length % 2 else 0):
                x[pairs, 2 * lane] = rows[min(first + lane, last), length - 1]
        stride = 1
        for radix in radices:
            _pass(x, y, radix, stride, angles)
            x, y, stride = y, x, stride * radix
        for k in range(0, half // 2 + 1, 2):
            rising, falling = interleave(_bins(x, k, angles), _bins(x, k + 1, angles))
            scatter(out, targets, k, rising)
            scatter(out, targets, half - k - 1, falling)


@_compiled
def _starts(first: int, last: int, length: int) -> tuple[int, ...]:
    """Where each lane's row begins. Spare lanes repeat the last row."""
    a, b, c, d, e, f, g, h = np.minimum(np.arange(first, first + LANES), last) * length
    return a, b, c, d, e, f, g, h


@_compiled
def _bins(x: Array, k: int, angles: Array) -> Array:
    """The magnitudes of the real rows' bins k and len(x) - k, which come from the same two points of x."""
    a, b = load(x, k), conjugate(load(x, len(x) - k if k else 0))
    even, odd = add(a, b), _twiddled(turn(sub(a, b)), angles, k)
    return scale(magnitudes(add(even, odd), sub(even, odd)), 0.5)
