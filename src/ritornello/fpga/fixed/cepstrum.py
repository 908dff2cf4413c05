"""From the energy spectrum to MFCCs (equations 1 and 2), in compiled integer arithmetic.

Functions come in pairs, as in `spectrum`. The hardware's accumulators are exact, and at long words wider
than 64 bits. Here each is kept as two: one for the low LIMB bits of what it multiplies, and one for the rest.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from ritornello.fpga import blocks
from ritornello.fpga.blocks import kernel
from ritornello.fpga.design import COEFFICIENTS, FILTERS
from ritornello.fpga.fixed.roms import Words
from ritornello.fpga.fixed.shape import LIMB, MASK
from ritornello.fpga.fixed.spectrum import saturate
from ritornello.fpga.fixed.words import LOG_GUARD
from ritornello.fpga.lanes import load, outside, shift_down, wide
from ritornello.simd import LANES, spread, store


@kernel
def mel_block(energy: Words, rom: Words, ends: Words, shift: int, bits: int, out: Words) -> int:
    """The 40 bands, rounded once and saturated to `bits`."""
    top, seen = (1 << bits) - 1, spread(0)
    for band in range(FILTERS):
        high, low = spread(0), spread(1 << (shift - 1))
        for k in range(ends[band - 2] + 1 if band >= 2 else 0, ends[band] + 1):
            value, weight = load(energy, k), np.int32(rom[band & 1, np.uint64(k)])
            high, low = high + wide(shift_down(value, LIMB)) * weight, low + (value & MASK) * weight
        value = (high << (LIMB - shift)) + shift_down(low, shift)
        seen = seen | value
        store(out, band, value)
    return saturate(out, np.int64(0), top) if outside(seen, top) else 0


def mel(energy: Words, rom: Words, ends: Words, shift: int, bits: int) -> tuple[Words, int]:
    return blocks.apply(mel_block, energy.astype(np.int64), rom, ends, shift, bits, out=blocks.empty(FILTERS))


@kernel
def logarithm_block(
    bands: Words, shifts: Words, angles: Words, offsets: Words, fraction: int, work: Words, out: Words
) -> None:
    """ln(band) with `fraction` fraction bits, by hyperbolic CORDIC. Bands of 0 and 1 give exactly 0.

    A band is w 2^p with w in [1/2, 1). Driving y to 0 from (x, y) = (w + 1, w - 1) turns through
    atanh(y / x), which is half of ln w. `work` is a block like `bands`.
    """
    precision, turned = fraction + LOG_GUARD, 0
    for band in range(len(bands)):
        for m in range(LANES):
            spare = leading_zeros(bands[band, m] | 1)  # type: ignore[call-arg, var-annotated]
            work[band, m] = (bands[band, m] << (spare - 2)) >> (62 - precision)
            out[band, m] = offsets[64 - spare]
    for i in range(len(shifts)):
        turned += angles[i]
    for band in range(len(bands)):
        x, y, back = load(work, band) + (1 << precision), load(work, band) - (1 << precision), spread(0)
        for i in range(len(shifts)):
            below = y < 0  # -1 or 0, so that (v ^ below) - below is -v or v
            dx, dy = shift_down(y ^ below, shifts[i]), shift_down(x, shifts[i]) ^ below
            x, y, back = x + below - dx, y + below - dy, back + (below & angles[i])
        z = load(out, band) + turned - back - back
        store(out, band, ((z + (1 << (LOG_GUARD - 1))) >> LOG_GUARD) & (spread(1) < load(bands, band)))


def logarithm(bands: Words, shifts: Words, angles: Words, offsets: Words, fraction: int) -> Words:
    work, out = blocks.empty(2, len(bands))
    return blocks.apply(
        logarithm_block, bands.astype(np.int64), shifts, angles, offsets, fraction, work, out=out
    )[0]


@kernel
def dct_block(logs: Words, rom: Words, shift: int, out: Words) -> None:
    """Coefficients 1 to 20, each rounded once. Mirrored bands share a product."""
    for row in range(COEFFICIENTS):
        high, low = spread(0), spread(1 << (shift - 1))
        for band in range(FILTERS // 2):
            own, mirrored = load(logs, band), load(logs, FILTERS - 1 - band)
            pair, weight = own + mirrored if row & 1 else own - mirrored, np.int32(rom[row, band])
            high, low = high + wide(shift_down(pair, LIMB)) * weight, low + (pair & MASK) * weight
        store(out, row, (high << (LIMB - shift)) + (low >> shift))


def dct(logs: Words, rom: Words, shift: int) -> Words:
    return blocks.apply(dct_block, logs.astype(np.int64), rom, shift, out=blocks.empty(COEFFICIENTS))[0]
