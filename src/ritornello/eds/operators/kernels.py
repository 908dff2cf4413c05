"""Compiled inner loops. Each reads float32 rows, sums in float64, and treats every row on its own."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ritornello.eds.operators.recursion import cascade
from ritornello.eds.operators.registry import Array

# Sums may be reordered so that they vectorise, but infinities and NaN keep their meaning.
_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
_exact = numba.njit(cache=True, error_model="numpy")


def by_row(kernel: Callable[..., Array], x: Array, *arguments: Any) -> Array:
    """Run a kernel for (rows, length) arrays along the last axis of `x`."""
    result = kernel(np.ascontiguousarray(x).reshape(-1, x.shape[-1]), *arguments)
    return result.reshape(x.shape[:-1] + result.shape[1:])


@_compiled
def total(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += x[row, i]
        out[row] = running
    return out


@_compiled
def energy(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += np.float64(x[row, i]) ** 2
        out[row] = running
    return out


@_compiled
def moments(x: Array) -> Array:
    """The second, third and fourth central moments of the values: (rows, 3)."""
    out = np.empty((len(x), 3))
    length = x.shape[1]
    for row in range(len(x)):
        running = second = third = fourth = 0.0
        for i in range(length):
            running += x[row, i]
        mean = running / length
        for i in range(length):
            gap = x[row, i] - mean
            square = gap * gap
            second += square
            third += square * gap
            fourth += square * square
        out[row, 0], out[row, 1], out[row, 2] = second / length, third / length, fourth / length
    return out


@_compiled
def position_moments(x: Array) -> Array:
    """Mean and central moments 2 to 4 of the index, weighted by magnitude: (rows, 4), 0 for silence."""
    out = np.zeros((len(x), 4))
    index = np.arange(x.shape[1]).astype(np.float64)
    for row in range(len(x)):
        mass = first = second = third = fourth = 0.0
        for i in range(x.shape[1]):
            mass += abs(x[row, i])
            first += abs(x[row, i]) * index[i]
        if mass == 0:
            continue
        mean = first / mass
        for i in range(x.shape[1]):
            gap = index[i] - mean
            term = abs(x[row, i]) * gap * gap
            second += term
            third += term * gap
            fourth += term * gap * gap
        out[row, 0], out[row, 1], out[row, 2], out[row, 3] = mean, second / mass, third / mass, fourth / mass
    return out


@_compiled
def bands(x: Array, starts: Array, offsets: Array, weights: Array, squared: bool) -> Array:
    """Weighted sums: band b weighs the points from starts[b] on by weights[offsets[b]:offsets[b + 1]]."""
    out = np.empty((len(x), len(starts)))
    for row in range(len(x)):
        for band in range(len(starts)):
            gains = weights[offsets[band] : offsets[band + 1]]
            part = x[row, starts[band] : starts[band] + len(gains)]
            running = 0.0
            if squared:
                for i in range(len(gains)):
                    running += gains[i] * np.float64(part[i]) ** 2
            else:
                for i in range(len(gains)):
                    running += gains[i] * abs(part[i])
            out[row, band] = running
    return out


@_exact
def rolloff(x: Array, targets: Array) -> Array:
    """The first index at which the running sum of squares reaches the row's target."""
    out = np.zeros(len(x))
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += np.float64(x[row, i]) ** 2
            if running >= targets[row] or i == x.shape[1] - 1:
                out[row] = i
                break
    return out


@_exact
def crossings(x: Array) -> Array:
    out = np.empty(len(x))
    for row in range(len(x)):
        count = 0
        for i in range(x.shape[1] - 1):
            count += (x[row, i] < 0) != (x[row, i + 1] < 0)
        out[row] = count
    return out


@_exact
def running_sum(x: Array) -> Array:
    out = np.empty_like(x)
    for row in range(len(x)):
        running = 0.0
        for i in range(x.shape[1]):
            running += x[row, i]
            out[row, i] = running
    return out


@_exact
def envelope(x: Array, width: int) -> Array:
    """The mean magnitude of the last `width` points, or of all points so far while there are fewer."""
    out = np.empty_like(x)
    for row in range(len(x)):
        running = 0.0
        for i in range(min(width, x.shape[1])):
            running += abs(x[row, i])
            out[row, i] = running / (i + 1)
        entering, leaving, target, scale = x[row, width:], x[row], out[row, width:], 1 / width
        for i in range(len(entering)):
            running += np.float64(abs(entering[i])) - abs(leaving[i])
            target[i] = abs(running) * scale
    return out


@_exact
def highest_peaks(x: Array, count: int) -> Array:
    """Heights and indices of the highest local maxima, highest first: (rows, 2, count), padded with 0."""
    out = np.zeros((len(x), 2, count))
    for row in range(len(x)):
        heights, places, found, floor = out[row, 0], out[row, 1], 0, -np.inf
        for i in range(1, x.shape[1] - 1):
            value = x[row, i]
            if value > floor and value > x[row, i - 1] and value >= x[row, i + 1]:
                slot = min(found, count - 1)
                while slot > 0 and heights[slot - 1] < value:
                    heights[slot], places[slot] = heights[slot - 1], places[slot - 1]
                    slot -= 1
                heights[slot], places[slot] = value, i
                found += 1
                if found >= count:
                    floor = heights[count - 1]
    return out


@_exact
def largest_bits(bits: Array) -> Array:
    """The largest magnitude, from float32 seen as int32: these order alike, NaN on top, and vectorise."""
    out = np.empty(len(bits), np.int32)
    for row in range(len(bits)):
        largest = np.int32(0)
        for i in range(bits.shape[1]):
            largest = max(largest, np.int32(bits[row, i] & 0x7FFFFFFF))
        out[row] = largest
    return out


def peak(x: Array) -> Array:
    """The largest magnitude along the last axis."""
    return by_row(largest_bits, x.view(np.int32)).view(np.float32)


@_exact
def peak_counts(x: Array, reach: int) -> Array:
    """How many inner points rise above the one before, and have none above them within `reach` points."""
    out, length = np.empty(len(x)), x.shape[1]
    one, other = np.empty(length + 2 * reach, x.dtype), np.empty(length + 2 * reach, x.dtype)
    for row in range(len(x)):
        highest, spare, values, middle = one, other, x[row], one[reach:]
        for i in range(reach):
            highest[i] = middle[length + i] = -np.inf
        for i in range(length):
            middle[i] = values[i]
        width = 1  # highest[i] is the maximum of this many points from i on
        while width <= 2 * reach:
            step = min(width, 2 * reach + 1 - width)
            width += step
            _larger(highest, highest[step:], spare[: len(spare) - width + 1])
            highest, spare = spare, highest
        count = 0
        for i in range(length - 2):
            count += (values[i + 1] == highest[i + 1]) & (values[i + 1] > values[i])
        out[row] = count
    return out


@_exact
def _larger(x: Array, y: Array, out: Array) -> None:
    for i in range(len(out)):
        a, b = x[i], y[i]
        out[i] = a if a > b else b


def butterworth(x: Array, designs: Array, sign: float) -> Array:
    """Filter each row by (1 + sign / z)⁴ and then by two pole pairs.

    `designs` is (rows, 5): the gain, then a1 and a2 of each pair.
    """
    sections = np.empty((len(x), 2, 5))
    sections[:, :, :3] = 1, 2 * sign, 1
    sections[:, 0, 0], sections[:, :, 3:] = designs[:, 0], designs[:, 1:].reshape(-1, 2, 2)
    return cascade(x, sections)
