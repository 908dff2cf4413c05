"""From samples to the energy spectrum, in compiled integer arithmetic.

Every array has one column for each frame, and every innermost loop runs along a row, so that the
processor's vector unit works on many frames at once. A function that can saturate also returns
how many words it saturated.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ritornello.fpga.design import BINS, FRAME, HOP
from ritornello.fpga.fixed.roms import Words

Short = NDArray[np.int32]

POSITIONS = np.array([int(f"{k:09b}"[::-1], 2) for k in range(BINS)])
"""Where each bin stands in the FFT's bit-reversed output."""


@njit(cache=True)
def convert(samples: NDArray[np.floating], bits: int) -> tuple[Short, int]:
    """The analogue-to-digital converter: floats with full scale at 1 to the nearest signed words."""
    scale = float(1 << (bits - 1))
    out = np.empty(len(samples), np.int32)
    clipped = 0
    for n in range(len(samples)):
        nearest = np.rint(samples[n] * scale)
        kept = min(max(nearest, -scale), scale - 1)
        clipped += kept != nearest
        out[n] = np.int32(kept)
    return out, clipped


@njit(cache=True)
def cut(samples: Short, first: int, count: int) -> Short:
    """`count` overlapping frames from frame `first` on, shape (512, count)."""
    out = np.empty((FRAME, count), np.int32)
    hops = samples[first * HOP : (first + count + 1) * HOP].reshape(count + 1, HOP)
    for n in range(HOP):
        for m in range(count):
            out[n, m] = hops[m, n]
        for m in range(count - 1):
            out[n + HOP, m] = out[n, m + 1]
        out[n + HOP, count - 1] = hops[count, n]
    return out


@njit(cache=True)
def window(frames: Short, rom: Words, shift: int, bits: int) -> tuple[Short, int]:
    """Multiply by the window, round and saturate to `bits`. Shape (512, frames)."""
    out = np.empty_like(frames)
    up, down = max(-shift, 0), max(shift, 0)
    half, top = (1 << down) >> 1, (1 << (bits - 1)) - 1
    saturated = 0
    for n in range(FRAME):
        weight = np.int32(rom[n] << up)
        for m in range(frames.shape[1]):
            value = (np.int64(frames[n, m]) * weight + half) >> down
            saturated += value > top
            out[n, m] = min(value, top)
    return out, saturated


@njit(inline="always")
def _halve(value: int) -> np.int32:
    """Half, rounded to odd: unbiased, free in hardware, and never out of range."""
    short = np.int32(value)
    return np.int32(short >> 1) | np.int32(short & 1)


@njit(cache=True)
def _first_butterflies(frames: Short, out: Short, top: int) -> int:
    """The first rank is not halved: window weights 256 apart sum to 1, so it gains nothing."""
    saturated = 0
    for n in range(FRAME):
        a, b = n % (FRAME // 2), n | (FRAME // 2)
        for m in range(frames.shape[1]):
            value = frames[a, m] + frames[b, m] if n == a else frames[a, m] - frames[b, m]
            kept = min(max(value, ~top), top)
            saturated += kept != value
            out[n, m] = kept
    return saturated


@njit(cache=True)
def _butterflies(data: Short, out: Short, distance: int, turning: bool) -> None:
    """One halved rank. If `turning`, the lower input of every second group is first multiplied by -j.

    Each loop writes one row of another array. With more, LLVM suspects overlap and does not vectorise.
    """
    for part in range(2):
        for n in range(FRAME):
            a, b = n & ~distance, n | distance
            turned = 1 if turning and n & (2 * distance) else 0
            other = part ^ turned
            if (n == a) != (part & turned == 1):
                for m in range(data.shape[2]):
                    out[part, n, m] = _halve(data[part, a, m] + data[other, b, m])
            else:
                for m in range(data.shape[2]):
                    out[part, n, m] = _halve(data[part, a, m] - data[other, b, m])


@njit(cache=True)
def _rotate(real: Short, imag: Short, rom: Words, fraction: int, top: int) -> int:
    half = 1 << (fraction - 1)
    saturated = 0
    for n in range(FRAME):
        c, s = np.int32(rom[n % len(rom), 0]), np.int32(rom[n % len(rom), 1])
        if c == 1 << fraction and s == 0:
            continue
        for m in range(real.shape[1]):
            x, y = np.int64(real[n, m]), np.int64(imag[n, m])
            u, v = (x * c - y * s + half) >> fraction, (x * s + y * c + half) >> fraction
            kept_u, kept_v = min(max(u, ~top), top), min(max(v, ~top), top)
            saturated += (kept_u != u) + (kept_v != v)
            real[n, m], imag[n, m] = kept_u, kept_v
    return saturated


def fft(frames: Short, twiddles: tuple[Words, ...], fraction: int, bits: int) -> tuple[Short, Short, int]:
    """Bins 0 to 255 of the DFT over 256, as real and imaginary parts of shape (256, frames).

    Radix 2², decimation in frequency: four times two ranks of butterflies and one of twiddles with
    `fraction` fraction bits, then a ninth rank of butterflies.
    """
    data, spare = np.empty((2, 2, *frames.shape), np.int32)
    top = (1 << (bits - 1)) - 1
    saturated = _first_butterflies(frames, data[0], top)
    data[1] = 0
    for rom in twiddles:
        _butterflies(data, spare, len(rom) // 4, True)
        saturated += _rotate(spare[0], spare[1], rom, fraction, top)
        _butterflies(spare, data, len(rom) // 8, False)
    return data[0, POSITIONS], data[1, POSITIONS], saturated


@njit(cache=True)
def energy(real: Short, imag: Short, shift: int, bits: int) -> tuple[Words, int]:
    """The sum of the two squares, rounded and saturated to `bits`. Shape (256, frames)."""
    out = np.empty(real.shape, np.int64)
    up, down = max(-shift, 0), max(shift, 0)
    half, top = (1 << down) >> 1, (1 << bits) - 1
    saturated = 0
    for k in range(len(real)):
        for m in range(real.shape[1]):
            x, y = np.int64(real[k, m]), np.int64(imag[k, m])
            value = int((((x * x + y * y) << up) + half) >> down)
            saturated += value > top
            out[k, m] = min(value, top)
    return out, saturated
