"""The features of `reference` in single precision, eight frames at once with SIMD."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design, simd
from ritornello.fpga.design import BINS, FILTERS, FRAME, RATE, ROLLOFF_SHARE, Features, Spectrum
from ritornello.fpga.simd import cut, delayed, helper, kernel, load, sqrt
from ritornello.simd import LANES, spread, store

LOUDEST = 1e6
"""Past about this many times full scale, the flux of the energy spectrum leaves single precision."""


class _Tables(NamedTuple):
    window: NDArray  # halved, for `_spectrum`
    turns: NDArray  # (512, 2): the real and imaginary part of exp(-2 pi j n / 512)
    places: NDArray  # (257,): the row of each bin's real part after `_transform`; bin 256 is bin 0
    filters: NDArray
    spans: NDArray  # (40, 2): each filter's first bin, and the bin after its last


@lru_cache(maxsize=8)
def _tables(rate: int) -> tuple[_Tables, NDArray[np.float32]]:
    angles, filters = -2 * np.pi * np.arange(FRAME) / FRAME, design.mel_filters(rate)
    tables = _Tables(
        window=(design.hann() / 2).astype(np.float32),
        turns=np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32),
        places=2 * np.append(np.arange(BINS).reshape(4, 4, 4, 4).T, 0),
        filters=filters.astype(np.float32),
        spans=np.array([np.flatnonzero(row)[[0, -1]] + [0, 1] for row in filters]),
    )
    return tables, np.ascontiguousarray(design.dct_matrix().T, dtype=np.float32)


@helper
def _turned(real: Any, imag: Any, turns: NDArray, n: int) -> tuple[Any, Any]:
    c, s = turns[np.uint64(n), 0], turns[np.uint64(n), 1]
    return real * c - imag * s, real * s + imag * c


@helper
def _transform(data: NDArray, turns: NDArray) -> None:
    """The DFT of 256 complex values in place, by radix 4. Rows alternate real and imaginary parts."""
    for span in (512, 128, 32, 8):
        quarter, step = span // 4, FRAME // span
        for start in range(0, FRAME, span):
            for n in range(0, quarter, 2):
                i, j, k, m = start + n, start + n + quarter, start + n + 2 * quarter, start + n + 3 * quarter
                ar, ai = load(data, i) + load(data, k), load(data, i + 1) + load(data, k + 1)
                cr, ci = load(data, i) - load(data, k), load(data, i + 1) - load(data, k + 1)
                br, bi = load(data, j) + load(data, m), load(data, j + 1) + load(data, m + 1)
                dr, di = load(data, j) - load(data, m), load(data, j + 1) - load(data, m + 1)
                store(data, i, ar + br)
                store(data, i + 1, ai + bi)
                for row, (real, imag) in (
                    (j, _turned(cr + di, ci - dr, turns, n * step)),
                    (k, _turned(ar - br, ai - bi, turns, 2 * n * step)),
                    (m, _turned(cr - di, ci + dr, turns, 3 * n * step)),
                ):
                    store(data, row, real)
                    store(data, row + 1, imag)


@helper
def _spectrum(data: NDArray, tables: _Tables, root: bool, values: NDArray) -> None:
    """Bins 0 to 256 of a block of frames. Pairs of samples are transformed as complex values, then parted."""
    for n in range(FRAME):
        store(data, n, load(data, n) * tables.window[n])
    _transform(data, tables.turns)
    for k in range(BINS // 2 + 1):
        i, j = tables.places[k], tables.places[BINS - k]
        ar, ai, br, bi = load(data, i), load(data, i + 1), load(data, j), load(data, j + 1)
        even_r, even_i = ar + br, ai - bi
        odd_r, odd_i = _turned(ai + bi, br - ar, tables.turns, k)
        for row, real, imag in (
            (k, even_r + odd_r, even_i + odd_i),
            (BINS - k, even_r - odd_r, even_i - odd_i),
        ):
            energy = real * real + imag * imag
            store(values, row, sqrt(energy) if root else energy)


@kernel
def _describe(
    samples: NDArray, count: int, tables: _Tables, root: bool, work: tuple[NDArray, ...], out: NDArray
) -> None:
    """Fill `out`, shape (44, blocks, LANES), with the bands, total, moment, flux and rolloff's bin."""
    data, values, before = work
    zero, stride = spread(np.float32(0)), out.shape[1]
    for block in range(stride):
        cut(samples, block * LANES, count - block * LANES, data)
        _spectrum(data, tables, root, values)
        for band in range(FILTERS):
            total = zero
            for k in range(tables.spans[band, 0], tables.spans[band, 1]):
                total = total + load(values, k) * tables.filters[band, k]
            store(out, band * stride + block, total)
        total = moment = flux = running = edge = zero
        for k in range(BINS):
            value = load(values, k)
            step = value - delayed(value, before[k])
            total, moment, flux = total + value, moment + value * k, flux + step * step
            before[k] = values[k, LANES - 1]
        for k in range(BINS - 1):
            running = running + load(values, k)
            edge = edge - (running < total * ROLLOFF_SHARE)
        for row, value in enumerate((total, moment, flux, edge)):
            store(out, (FILTERS + row) * stride + block, value)


def features(samples: NDArray, *, rate: int = RATE, spectrum: Spectrum = "magnitude") -> Features:
    """The MFCCs, centroid, flux and rolloff of each frame, in single precision.

    Parameters
    ----------
    samples : ndarray of float, shape (n,)
        Mono audio with full scale at 1, of at least 512 samples.
    rate : int
        The sample rate in Hz, which places the mel filters.
    spectrum : {"magnitude", "energy"}
        What the features read: |X| as in the paper's equations, or |X|² as in its hardware.

    Returns
    -------
    Features
        Of float32, for frames of 512 samples that are 256 apart. Nothing is padded.

    Examples
    --------
    >>> tone = 0.5 * np.cos(2 * np.pi * 1000 * np.arange(1024) / 16000)
    >>> found = features(tone, rate=16000)
    >>> found.mfcc.shape, round(float(found.centroid[0]))
    ((3, 20), 1000)
    """
    least = np.float32(design.floor(spectrum))
    samples = design.checked(samples)
    if (peak := float(max(samples.max(), -samples.min()))) > LOUDEST:
        raise InputError(f"the samples reach {peak:.3g}, but full scale is 1")
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    (tables, cosines), count = _tables(rate), design.frame_count(len(samples))
    data, values = (simd.empty(rows, dtype=np.float32) for rows in (FRAME, BINS + 1))
    out = simd.empty(FILTERS + 4, simd.block_count(count), dtype=np.float32)
    work = data, values, np.zeros(BINS, np.float32)
    _describe(samples, count, tables, spectrum == "magnitude", work, out)
    mel, (total, moment, flux, edge) = np.split(out.reshape(len(out), -1)[:, :count], [FILTERS])
    log, hertz = np.log(np.maximum(mel, least, out=mel), out=mel), np.float32(rate / FRAME)
    log -= log[0].copy()
    centroid = np.divide(moment, total, out=np.zeros_like(total), where=total > 0) * hertz
    return Features(log.T @ cosines, centroid, flux.copy(), edge * hertz, rate)
