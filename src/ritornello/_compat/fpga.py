"""What only release 1 of `fpga` offered: each fixed-point stage as a function, and `survey`.

A stage takes any number of frames, with a column for each. It returns its words and, if it can saturate, how
many did.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello import audio
from ritornello.errors import InputError
from ritornello.fpga import fixed, quantisation, reference, simd
from ritornello.fpga.design import BINS, COEFFICIENTS, FILTERS, FRAME, HOP
from ritornello.fpga.fixed import kernels
from ritornello.fpga.fixed.kernels import Short
from ritornello.fpga.fixed.words import Words
from ritornello.runtime import memo
from ritornello.simd import LANES


def apply(function: Callable[..., Any], columns: NDArray, *options: Any, out: NDArray) -> tuple[NDArray, int]:
    """Call `function(block, *options, out)` on any number of frames, shape (rows, frames), padded with zeros.

    Returns what it leaves in `out`, with one column a frame, and the sum of the counts that it returns.
    """
    frames, total = columns.shape[1], 0
    padded = np.pad(columns, [(0, 0), (0, -frames % LANES)])
    results = np.empty((len(out), padded.shape[1]), out.dtype)
    for m in range(0, frames, LANES):
        total += function(np.ascontiguousarray(padded[:, m : m + LANES]), *options, out) or 0
        results[:, m : m + LANES] = out
    return np.ascontiguousarray(results[:, :frames]), total


def cut(samples: Short, first: int, count: int) -> Short:
    """`count` overlapping frames from frame `first` on, shape (512, count)."""
    return sliding_window_view(samples, FRAME)[::HOP][first : first + count].T.copy()


def window(frames: Short, rom: Words, shift: int, bits: int) -> tuple[Short, int]:
    out = simd.empty(FRAME, dtype=np.int32)
    return apply(kernels.window_block, frames.astype(np.int32), rom, shift, bits, out=out)


def fft(frames: Short, twiddles: tuple[Words, ...], fraction: int, bits: int) -> tuple[Short, Short, int]:
    data, out = (simd.empty(rows, dtype=np.int32) for rows in (2 * FRAME, FRAME))
    bins, saturated = apply(
        kernels.fft_block, frames.astype(np.int32), twiddles, fraction, bits, data, out=out
    )
    return bins[0::2].copy(), bins[1::2].copy(), saturated


def energy(real: Short, imag: Short, shift: int, bits: int) -> tuple[Words, int]:
    bins = np.stack([real, imag], axis=1, dtype=np.int32).reshape(FRAME, -1)
    return apply(kernels.energy_block, bins, shift, bits, out=simd.empty(BINS))


def mel(energy: Words, rom: Words, ends: Words, shift: int, bits: int) -> tuple[Words, int]:
    return apply(kernels.mel_block, energy.astype(np.int64), rom, ends, shift, bits, out=simd.empty(FILTERS))


def logarithm(bands: Words, shifts: Words, angles: Words, offsets: Words, fraction: int) -> Words:
    work, out = simd.empty(2, len(bands))
    return apply(
        kernels.logarithm_block, bands.astype(np.int64), shifts, angles, offsets, fraction, work, out=out
    )[0]


def dct(logs: Words, rom: Words, shift: int) -> Words:
    return apply(kernels.dct_block, logs.astype(np.int64), rom, shift, out=simd.empty(COEFFICIENTS))[0]


def centroid(energy: Words, bits: int) -> Words:
    return apply(kernels.centroid_block, energy.astype(np.int64), bits, out=simd.empty(1))[0][0]


def flux(energy: Words, before: Words, shift: int, bits: int) -> tuple[Words, int]:
    line, frames = before.astype(np.int64), energy.shape[1]
    counts = iter([LANES] * (frames // LANES) + [frames % LANES])

    def step(block: Words, out: Words) -> int:
        return int(kernels.flux_block(block, line, next(counts), shift, bits, out))

    words, saturated = apply(step, energy.astype(np.int64), out=simd.empty(1))
    return words[0], saturated


def rolloff(energy: Words) -> Words:
    return apply(kernels.rolloff_block, energy.astype(np.int64), out=simd.empty(1))[0][0]


@dataclass(frozen=True, eq=False)
class Survey(quantisation.Errors):
    """A track's errors, and the flattened Gaussian of the MFCCs of each feature set, by name or bits."""

    gaussians: dict[str | int, NDArray[np.float64]]


def survey(
    path: Path, *, seconds: float, rate: int, bits: Sequence[int], gain_db: float, shift: int
) -> Survey:
    """Analyse the first `seconds` of a file at `rate` Hz. `shift` is in samples. The result is cached."""
    samples, _ = audio.load(path, rate=rate, duration=seconds)
    if len(samples) < (needed := shift + FRAME + HOP):
        raise InputError(f"{path}: too short: it must last at least {needed / rate:.3f} s")
    return memo.cached(_survey)(samples, rate, list(bits), gain_db, shift)


def _survey(samples: NDArray, rate: int, bits: list[int], gain_db: float, shift: int) -> Survey:
    signals = {"fixed": samples, "gain": samples * 10 ** (gain_db / 20), "shift": samples[shift:]}
    sets: dict[Any, Any] = {"librosa": reference.librosa_features(samples, rate=rate)}
    sets |= {kind: reference.features(samples, rate=rate, spectrum=kind) for kind in ("magnitude", "energy")}
    sets |= {name: fixed.extract(signal, rate=rate).features() for name, signal in signals.items()}
    sets |= {n: fixed.extract(samples, rate=rate, words=fixed.WordLengths.scaled(n)).features() for n in bits}
    gaussians = {name: reference.flattened_gaussian(features.mfcc) for name, features in sets.items()}
    return Survey(gaussians=gaussians, **vars(quantisation.measure(samples, rate=rate, bits=bits)))
