"""Centroid, flux and rolloff (equations 3 to 5) of the energy spectrum, in compiled integer arithmetic.

`energy` has shape (256, frames) throughout.
"""

from fractions import Fraction

import numpy as np
from numba import njit

from ritornello.fpga.design import BINS, ROLLOFF_SHARE
from ritornello.fpga.fixed.roms import Words

SHARE, WHOLE = Fraction(str(ROLLOFF_SHARE)).as_integer_ratio()
"""85% as 17 / 20, so that the rolloff's comparison is exact and takes only shifts and additions."""
LIMB = 24


@njit(cache=True)
def centroid(energy: Words, bits: int) -> Words:
    """The mean bin over 256, as a fraction of `bits` bits, rounded down. Silence gives 0.

    The divider is a linear CORDIC: each step drives the residual towards 0, and the sign that it
    leaves is the next bit of the quotient.
    """
    frames = energy.shape[1]
    total, residual = np.zeros(frames, np.int64), np.zeros(frames, np.int64)
    for k in range(BINS):
        for m in range(frames):
            total[m] += energy[k, m]
            residual[m] += k * energy[k, m]
    out = np.zeros(frames, np.int64)
    for _ in range(bits):
        for m in range(frames):
            divisor = BINS * total[m]
            residual[m] = 2 * residual[m] + (divisor if residual[m] < 0 else -divisor)
            out[m] = 2 * out[m] + (residual[m] >= 0 and divisor > 0)
    return out


@njit(cache=True)
def flux(energy: Words, before: Words, shift: int, bits: int) -> tuple[Words, int]:
    """The exact sum of squared changes, rounded down and saturated to `bits`, and how many saturated.

    `before`, shape (256,), is the delay line: the frame before the first. The sum takes up to 104
    bits, so it is kept in three limbs.
    """
    frames = energy.shape[1]
    high, middle, low = np.zeros(frames, np.int64), np.zeros(frames, np.int64), np.zeros(frames, np.int64)
    change = np.empty(frames, np.int64)
    mask = (1 << LIMB) - 1
    for k in range(BINS):
        change[0] = abs(energy[k, 0] - before[k])
        for m in range(frames - 1):
            change[m + 1] = abs(energy[k, m + 1] - energy[k, m])
        for m in range(frames):
            upper, lower = (change[m] >> LIMB) & mask, change[m] & mask
            high[m] += upper * upper
            middle[m] += 2 * upper * lower
            low[m] += lower * lower
    out = np.empty(frames, np.int64)
    split, exact = 2 * LIMB, bits + shift
    saturated = 0
    for m in range(frames):
        carried = middle[m] + (low[m] >> LIMB)
        upper, lower = high[m] + (carried >> LIMB), (carried & mask) << LIMB | low[m] & mask
        if (upper >> (exact - split)) if exact >= split else (upper | lower >> exact):
            out[m] = (1 << bits) - 1
            saturated += 1
        elif shift >= split:
            out[m] = upper >> (shift - split)
        elif shift >= 0:
            out[m] = upper << (split - shift) | lower >> shift
        else:
            out[m] = (upper << split | lower) << -shift
    return out, saturated


@njit(cache=True)
def rolloff(energy: Words) -> Words:
    """The first bin at which the running sum reaches 85% of the total: the count of bins short of it."""
    frames = energy.shape[1]
    total, running, out = np.zeros(frames, np.int64), np.zeros(frames, np.int64), np.zeros(frames, np.int64)
    for k in range(BINS):
        for m in range(frames):
            total[m] += energy[k, m]
    for k in range(BINS):
        for m in range(frames):
            running[m] += energy[k, m]
            out[m] += WHOLE * running[m] < SHARE * total[m]
    return out
