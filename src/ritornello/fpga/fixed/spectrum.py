"""From samples to the energy spectrum, in compiled integer arithmetic.

A function `..._block` reads one block of frames, fills the block `out`, and returns how many words it
saturated. Its namesake takes any number of frames, with one column for each, and returns the words too.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.fpga import blocks
from ritornello.fpga.blocks import helper, kernel
from ritornello.fpga.design import BINS, FRAME, HOP
from ritornello.fpga.fixed.roms import Words
from ritornello.fpga.lanes import load, outside, products, shift_down, wide
from ritornello.simd import LANES, spread, store

Short = NDArray[np.int32]

POSITIONS = np.array([int(f"{k:09b}"[::-1], 2) for k in range(BINS)])
"""Where each bin stands in the FFT's bit-reversed output."""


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


def cut(samples: Short, first: int, count: int) -> Short:
    """`count` overlapping frames from frame `first` on, shape (512, count)."""
    return sliding_window_view(samples, FRAME)[::HOP][first : first + count].T.copy()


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


def window(frames: Short, rom: Words, shift: int, bits: int) -> tuple[Short, int]:
    out = blocks.empty(FRAME, dtype=np.int32)
    return blocks.apply(window_block, frames.astype(np.int32), rom, shift, bits, out=out)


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
    for n in range(
        BINS
    ):  # The first rank is not halved: window weights 256 apart sum to 1, so it gains nothing.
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


def fft(frames: Short, twiddles: tuple[Words, ...], fraction: int, bits: int) -> tuple[Short, Short, int]:
    data, out = (blocks.empty(rows, dtype=np.int32) for rows in (2 * FRAME, FRAME))
    bins, saturated = blocks.apply(
        fft_block, frames.astype(np.int32), twiddles, fraction, bits, data, out=out
    )
    return bins[0::2].copy(), bins[1::2].copy(), saturated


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


def energy(real: Short, imag: Short, shift: int, bits: int) -> tuple[Words, int]:
    bins = np.stack([real, imag], axis=1, dtype=np.int32).reshape(FRAME, -1)
    return blocks.apply(energy_block, bins, shift, bits, out=blocks.empty(BINS))
