"""From the energy spectrum to MFCCs (equations 1 and 2), in compiled integer arithmetic.

Arrays have one column for each frame. The hardware's accumulators are exact, and at long words
wider than 64 bits. Here each is kept as two: one for the bits that the final rounding drops, and
one for the rest.
"""

import numpy as np
from numba import njit

from ritornello.fpga.design import COEFFICIENTS, FILTERS
from ritornello.fpga.fixed.roms import Words
from ritornello.fpga.fixed.words import LOG_GUARD


@njit(cache=True)
def mel(energy: Words, rom: Words, ends: Words, shift: int, bits: int) -> tuple[Words, int]:
    """The bands, rounded once and saturated to `bits`, shape (40, frames), and how many saturated."""
    frames = energy.shape[1]
    out, low = np.zeros((FILTERS, frames), np.int64), np.empty(frames, np.int64)
    mask, top = (1 << shift) - 1, (1 << bits) - 1
    saturated = 0
    for band in range(FILTERS):
        low[:] = 1 << (shift - 1)
        for k in range(ends[band - 2] + 1 if band >= 2 else 0, ends[band] + 1):
            weight = rom[band % 2, k]
            for m in range(frames):
                out[band, m] += (energy[k, m] >> shift) * weight
                low[m] += (energy[k, m] & mask) * weight
        for m in range(frames):
            value = out[band, m] + (low[m] >> shift)
            saturated += value > top
            out[band, m] = min(value, top)
    return out, saturated


@njit(cache=True)
def logarithm(bands: Words, shifts: Words, angles: Words, offsets: Words, fraction: int) -> Words:
    """ln(band) with `fraction` fraction bits, by hyperbolic CORDIC. Bands of 0 and 1 give exactly 0.

    A band is w 2^p with w in [1/2, 1). Driving y to 0 from (x, y) = (w + 1, w - 1) turns through
    atanh(y / x), which is half of ln w.
    """
    frames = bands.shape[1]
    out = np.empty_like(bands)
    x, y, z = np.empty(frames, np.int64), np.empty(frames, np.int64), np.empty(frames, np.int64)
    precision = fraction + LOG_GUARD
    for band in range(len(bands)):
        for m in range(frames):
            value, length = bands[band, m], 0
            for step in (32, 16, 8, 4, 2, 1):
                length += step if value >> (length + step - 1) else 0
            mantissa = (value << (62 - length)) >> (62 - precision)
            x[m], y[m], z[m] = mantissa + (1 << precision), mantissa - (1 << precision), offsets[length]
        for i in range(len(shifts)):
            shift, angle = shifts[i], angles[i]
            for m in range(frames):
                below, dx, dy = y[m] < 0, y[m] >> shift, x[m] >> shift
                x[m] += dx if below else -dx
                y[m] += dy if below else -dy
                z[m] += -angle if below else angle
        for m in range(frames):
            out[band, m] = (z[m] + (1 << (LOG_GUARD - 1))) >> LOG_GUARD if bands[band, m] > 1 else 0
    return out


@njit(cache=True)
def dct(logs: Words, rom: Words, shift: int) -> Words:
    """Coefficients 1 to 20, each rounded once, shape (20, frames). Mirrored bands share a product."""
    frames = logs.shape[1]
    out, low = np.zeros((COEFFICIENTS, frames), np.int64), np.empty(frames, np.int64)
    mask = (1 << shift) - 1
    for row in range(COEFFICIENTS):
        low[:] = 1 << (shift - 1)
        for band in range(FILTERS // 2):
            weight, mirror = rom[row, band], FILTERS - 1 - band
            for m in range(frames):
                pair = logs[band, m] + (logs[mirror, m] if row % 2 else -logs[mirror, m])
                out[row, m] += (pair >> shift) * weight
                low[m] += (pair & mask) * weight
        for m in range(frames):
            out[row, m] += low[m] >> shift
    return out
