"""Each stage of the engine in compiled integer arithmetic.

A function `..._block` reads one block of frames (see `fpga.simd`) and fills the block `out`. If its stage can
saturate, it returns how many words did. The hardware's accumulators are exact, and at long words wider than
64 bits. Here each is kept as two: one for the low LIMB bits of what it multiplies, and one for the rest.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from ritornello.fpga.design import BINS, COEFFICIENTS, FILTERS, FRAME
from ritornello.fpga.fixed.words import LOG_GUARD, SHARE, WHOLE, Words
from ritornello.fpga.simd import delayed, helper, kernel, lane, load, outside, products, shift_down, wide
from ritornello.simd import LANES, spread, store

Short = NDArray[np.int32]

POSITIONS = np.array([int(f"{k:09b}"[::-1], 2) for k in range(BINS)])
"""Where each bin stands in the FFT's bit-reversed output."""
LIMB = 24
"""Long words are multiplied in two parts, of which the lower has so many bits."""
MASK = (1 << LIMB) - 1


def convert(samples: NDArray[np.floating], bits: int) -> tuple[Short, int]:
    """The analogue-to-digital converter: floats with full scale at 1 to the nearest signed words."""
    out, scale = np.empty(len(samples), np.int32), samples.dtype.type(1 << (bits - 1))
    return out, _convert(samples, scale, scale - 1, out)


@kernel
def _convert(samples: NDArray[np.floating], scale: float, top: float, out: Short) -> int:
    clipped = 0
    for n in range(len(samples)):
        nearest = np.rint(samples[n] * scale)
        kept = min(max(nearest, -scale), top)
        clipped += kept != nearest
        out[n] = np.int32(kept)
    return clipped


@helper
def saturate(block: NDArray, low: int, high: int) -> int:
    """Hold a block's words within bounds, and count those that were not.

    That is seldom needed, so a stage only gathers the bits of its words, and calls this if one is too high.
    """
    saturated = 0
    for n in range(len(block)):
        for m in range(LANES):
            if not low <= block[n, m] <= high:
                block[n, m] = low if block[n, m] < low else high
                saturated += 1
    return saturated


@kernel
def window_block(frames: Short, rom: Words, shift: int, bits: int, out: Short) -> int:
    """Multiply by the window, round and saturate to `bits`. 512 rows."""
    up, down = max(-shift, 0), max(shift, 0)
    first, half, limit = min(down, 32), (1 << down) >> 1, 1 << (bits - 1)
    seen = zero = spread(np.int32(0))
    for n in range(FRAME):
        value = products(load(frames, n), rom[n] << up, zero, 0, half, first) >> (down - first)
        seen = seen | (value + limit)
        store(out, n, value)
    return saturate(out, -limit, limit - 1) if outside(seen, 2 * limit - 1) else 0


@helper
def _butterfly(a: Any, b: Any) -> tuple[Any, Any]:
    """Half of a + b and of a - b, rounded to odd: unbiased, free in hardware, and never out of range."""
    total = a + b
    half, odd = total >> 1, total & 1
    return half | odd, (half - b) | odd


@helper
def _rotate(
    data: Short, row: int, real: Any, imag: Any, rom: Words, n: int, fraction: int, limit: int
) -> Any:
    """Store a value times twiddle `n` from `row` on. Returns the bits of its parts, counted from -limit."""
    if n > 0:
        c, s, half = rom[n, 0], rom[n, 1], 1 << (fraction - 1)
        real, imag = products(real, c, imag, -s, half, fraction), products(real, s, imag, c, half, fraction)
    store(data, row, real)
    store(data, row + 1, imag)
    return (real + limit) | (imag + limit)


@kernel
def fft_block(
    frames: Short, twiddles: tuple[Words, ...], fraction: int, bits: int, data: Short, out: Short
) -> int:
    """Bins 0 to 255 of the DFT over 256. `data` is 1,024 rows to work in.

    There and in `out`, rows alternate real and imaginary parts. Radix 2², decimation in frequency: four
    times two ranks of butterflies and one of twiddles with `fraction` fraction bits, then a ninth rank.
    """
    limit, saturated = 1 << (bits - 1), 0
    seen = zero = spread(np.int32(0))
    # The first rank is not halved: window weights 256 apart sum to 1, so it gains nothing.
    for n in range(BINS):
        a, b = load(frames, n) + load(frames, n + BINS), load(frames, n) - load(frames, n + BINS)
        seen = seen | (a + limit) | (b + limit)
        store(out, n, a)
        store(out, n + BINS, b)
    if outside(seen, 2 * limit - 1):
        saturated += saturate(out, -limit, limit - 1)
    for rom in twiddles:
        quarter, seen = len(rom) // 4, zero
        for start in range(0, FRAME, len(rom)):
            for n in range(quarter):
                i = 2 * (start + n)
                j, k, m = i + 2 * quarter, i + 4 * quarter, i + 6 * quarter
                if len(rom) == FRAME:
                    ar, br, cr, dr = load(out, n), load(out, j // 2), load(out, k // 2), load(out, m // 2)
                    ai = bi = ci = di = zero
                else:
                    ar, cr = _butterfly(load(data, i), load(data, k))
                    br, dr = _butterfly(load(data, j), load(data, m))
                    ai, ci = _butterfly(load(data, i + 1), load(data, k + 1))
                    bi, di = _butterfly(load(data, j + 1), load(data, m + 1))
                (ar, br), (ai, bi) = _butterfly(ar, br), _butterfly(ai, bi)
                (cr, di), (dr, ci) = _butterfly(cr, di), _butterfly(ci, dr)  # c and -j d
                turning = n > 0  # At 0, each quarter's twiddle is 1.
                seen = seen | _rotate(data, i, ar, ai, rom, 0, fraction, limit)
                seen = seen | _rotate(data, j, br, bi, rom, turning * (n + quarter), fraction, limit)
                seen = seen | _rotate(data, k, cr, ci, rom, turning * (n + 2 * quarter), fraction, limit)
                seen = seen | _rotate(data, m, di, dr, rom, turning * (n + 3 * quarter), fraction, limit)
        if outside(seen, 2 * limit - 1):
            saturated += saturate(data, -limit, limit - 1)
    for n in range(FRAME):
        i = 2 * POSITIONS[n >> 1] + (n & 1)
        store(out, n, _butterfly(load(data, i), load(data, i + 2))[0])
    return saturated


@kernel
def energy_block(bins: Short, shift: int, bits: int, out: Words) -> int:
    """The sum of the two squares, rounded and saturated to `bits`. 256 rows."""
    up, down = max(-shift, 0), max(shift, 0)
    half, top, seen = (1 << down) >> 1, (1 << bits) - 1, spread(0)
    for k in range(BINS):
        x, y = wide(load(bins, 2 * k)), wide(load(bins, 2 * k + 1))
        value = shift_down(((x * x + y * y) << up) + half, down)
        seen = seen | value
        store(out, k, value)
    return saturate(out, np.int64(0), top) if outside(seen, top) else 0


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
