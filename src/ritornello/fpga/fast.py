"""The features of `reference` in single precision, a cache-sized batch of frames at a time."""

from functools import lru_cache

import numba
import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design, reference
from ritornello.fpga.design import BINS, FILTERS, FRAME, HOP, RATE, ROLLOFF_SHARE, Features, Spectrum

BATCH = 128
LOUDEST = 1e6
"""Past about this many times full scale, the flux of the energy spectrum leaves single precision."""


@lru_cache(maxsize=8)
def _tables(rate: int) -> tuple[NDArray[np.float32], ...]:
    tables = design.hann(), design.frequencies(rate), design.mel_filters(rate).T, design.dct_matrix().T
    return tuple(np.ascontiguousarray(table, dtype=np.float32) for table in tables)


@numba.njit(cache=True)
def _window(samples: NDArray, window: NDArray, out: NDArray) -> None:
    for m in range(len(out)):
        frame = samples[m * HOP : m * HOP + FRAME]
        for n in range(FRAME):
            out[m, n] = frame[n] * window[n]


@numba.njit(cache=True, fastmath=True)
def _describe(
    fft: NDArray, root: bool, hertz: NDArray, previous: NDArray, values: NDArray, shape: NDArray
) -> None:
    """Fill `values` with the spectrum and `shape` with equations 3 to 5. `fft` interleaves re and im."""
    for m in range(len(fft)):
        row, pairs = values[m], fft[m]
        for k in range(BINS):
            energy = pairs[2 * k] * pairs[2 * k] + pairs[2 * k + 1] * pairs[2 * k + 1]
            row[k] = np.sqrt(energy) if root else energy
        total = moment = flux = np.float32(0)
        for k in range(BINS):
            step = row[k] - previous[k]
            total += row[k]
            moment += row[k] * hertz[k]
            flux += step * step
            previous[k] = row[k]
        edge, running = 0, row[0]
        while running < ROLLOFF_SHARE * total and edge < BINS - 1:
            edge += 1
            running += row[edge]
        shape[m, 0] = np.float64(moment) / total if total > 0 else 0.0
        shape[m, 1] = flux
        shape[m, 2] = hertz[edge]


def features(samples: NDArray, *, rate: int = RATE, spectrum: Spectrum = "magnitude") -> Features:
    """The four features, as float32, of mono float samples, shape (n,), at `rate` Hz."""
    least = np.float32(reference.floor(spectrum))
    samples = design.checked(samples)
    if (peak := float(max(samples.max(), -samples.min()))) > LOUDEST:
        raise InputError(f"the samples reach {peak:.3g}, but full scale is 1")
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    window, hertz, filters, cosines = _tables(rate)
    count = design.frame_count(len(samples))
    mel, shape = np.empty((count, FILTERS), np.float32), np.empty((count, 3), np.float32)
    frames, values = np.empty((BATCH, FRAME), np.float32), np.empty((BATCH, BINS), np.float32)
    previous = np.zeros(BINS, np.float32)
    for first in range(0, count, BATCH):
        n = min(BATCH, count - first)
        _window(samples[first * HOP :], window, frames[:n])
        fft = scipy.fft.rfft(frames[:n]).view(np.float32)
        _describe(fft, spectrum == "magnitude", hertz, previous, values, shape[first:])
        np.matmul(values[:n], filters, out=mel[first : first + n])
    log = np.log(np.maximum(mel, least, out=mel), out=mel)
    return Features((log - log[:, :1]) @ cosines, shape[:, 0], shape[:, 1], shape[:, 2], rate)
