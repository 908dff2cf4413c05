"""Centroid, flux and rolloff (equations 3 to 5) of the energy spectrum, in compiled integer arithmetic.

Functions come in pairs, as in `spectrum`. `energy` has 256 rows throughout, and `out` has one.
"""

from fractions import Fraction

import numpy as np

from ritornello.fpga import blocks
from ritornello.fpga.blocks import kernel
from ritornello.fpga.design import BINS, ROLLOFF_SHARE
from ritornello.fpga.fixed.roms import Words
from ritornello.fpga.lanes import delayed, lane, load, shift_down, wide
from ritornello.simd import LANES, spread, store

SHARE, WHOLE = Fraction(str(ROLLOFF_SHARE)).as_integer_ratio()
"""85% as 17 / 20, so that the rolloff's comparison is exact and takes only shifts and additions."""
LIMB = 24
"""Long words are multiplied in two parts, of which the lower has so many bits."""
MASK = (1 << LIMB) - 1


@kernel
def centroid_block(energy: Words, bits: int, out: Words) -> None:
    """The mean bin over 256, as a fraction of `bits` bits, rounded down. Silence gives 0.

    The divider is a linear CORDIC: each step drives the residual towards 0, and the sign that it
    leaves is the next bit of the quotient.
    """
    total = residual = quotient = spread(0)
    for k in range(BINS):  # Summed from the top, bin k is in k of the running totals.
        total, residual = total + load(energy, BINS - 1 - k), residual + total
    divisor = total * BINS
    for _ in range(bits):
        below = residual < 0
        residual = residual + residual - ((divisor ^ below) - below)
        quotient = quotient + quotient + (residual < 0) + 1
    store(out, 0, quotient & (spread(0) < total))


def centroid(energy: Words, bits: int) -> Words:
    return blocks.apply(centroid_block, energy.astype(np.int64), bits, out=blocks.empty(1))[0][0]


@kernel
def flux_block(energy: Words, before: Words, count: int, shift: int, bits: int, out: Words) -> int:
    """The exact sum of squared changes in the first `count` lanes, rounded down and saturated to `bits`.

    `before`, shape (256,), is the delay line: it holds the frame before the first, and is left with
    the last. The sum takes up to 104 bits, so it is kept in three limbs.
    """
    high = middle = low = spread(0)
    for k in range(BINS):
        change = load(energy, k) - delayed(load(energy, k), before[k])
        above, below = wide(shift_down(change, LIMB)), change & MASK
        high, middle, low = high + above * above, middle + above * below, low + below * below
        before[k] = energy[k, LANES - 1]
    carried = middle + middle + (low >> LIMB)
    high, low = high + (carried >> LIMB), (carried & MASK) << LIMB | low & MASK
    split, exact = 2 * LIMB, bits + shift
    saturated = 0
    for m in range(count):
        upper, lower = lane(high, m), lane(low, m)
        if (upper >> (exact - split)) if exact >= split else (upper | lower >> exact):
            out[0, m] = (1 << bits) - 1
            saturated += 1
        elif shift >= split:
            out[0, m] = upper >> (shift - split)
        elif shift >= 0:
            out[0, m] = upper << (split - shift) | lower >> shift
        else:
            out[0, m] = (upper << split | lower) << -shift
    return saturated


def flux(energy: Words, before: Words, shift: int, bits: int) -> tuple[Words, int]:
    line, frames = before.astype(np.int64), energy.shape[1]
    counts = iter([LANES] * (frames // LANES) + [frames % LANES])

    def step(block: Words, out: Words) -> int:
        return int(flux_block(block, line, next(counts), shift, bits, out))

    words, saturated = blocks.apply(step, energy.astype(np.int64), out=blocks.empty(1))
    return words[0], saturated


@kernel
def rolloff_block(energy: Words, out: Words) -> None:
    """The first bin at which the running sum reaches 85% of the total: the count of bins short of it."""
    total = running = short = spread(0)
    for k in range(BINS):
        total = total + load(energy, k)
    for k in range(BINS):
        running = running + load(energy, k)
        short = short - (running * WHOLE < total * SHARE)
    store(out, 0, short)


def rolloff(energy: Words) -> Words:
    return blocks.apply(rolloff_block, energy.astype(np.int64), out=blocks.empty(1))[0][0]
