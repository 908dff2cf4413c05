"""Whitened spectra of audio at 16 kHz, and multiple-pitch estimation on them.

Codecs, low sample rates and hiss change the top of a spectrum and the depth of its valleys. So a spectrum
ends at 6.4 kHz, has a floor, and is divided by its own envelope, which also takes out the equalisation.

A pitch's salience is the match of the spectrum with a comb of its harmonics. The best pitch is cancelled
from the spectrum and the search repeated, so a lone voice leaves little for the second search.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numba
import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

RATE = 16_000
SIZE = 2048  # samples of the long window, 128 ms, which resolves the notes of a chord
SHORT = 768  # and of the short one, 48 ms, which follows a vibrato
HOP = 400
BIN_HZ = RATE / SIZE
HERTZ = np.arange(820, dtype=np.float32) * BIN_HZ
LOWEST = 7  # the first bin above 50 Hz; those below hold offset, rumble and hum
FLOOR = 10**-5.8  # of a frame's power, added to each bin
BATCH = 100  # frames at a time
CANDIDATES = 98.0 * 2 ** (np.arange(54 * 6) / 72)  # Hz: G2 to C7, in sixths of a semitone
TOP = 640  # bins that the combs cover, up to 5 kHz
HARMONICS = (1, 3, 6, 10, 17)  # the edges of the groups of harmonics whose clarity is measured

_LONG_WINDOW = np.hanning(SIZE).astype(np.float32)
_SHORT_WINDOW = np.hanning(SHORT).astype(np.float32)
# The envelope is piecewise linear between these frequencies: 250 Hz apart at first, half an octave at last.
_KNOTS = 700 * (np.geomspace(1, 1 + HERTZ[-1] / 700, 9) - 1)
_HATS = np.array([np.interp(HERTZ, _KNOTS, row) for row in np.eye(len(_KNOTS))], np.float32)
_MEANS = np.ascontiguousarray((_HATS / _HATS.sum(axis=1, keepdims=True)).T)


class Spectra(NamedTuple):
    """Arrays of shape (frames, bins), but for the total, which has one value a frame."""

    total: np.ndarray  # the power before scaling
    power: np.ndarray  # as a share of the total, over the floor
    white: np.ndarray  # magnitude over its envelope


def batches(blocks: Iterable[np.ndarray], *, overlap: int) -> Iterator[np.ndarray]:
    """Frames of a stream, BATCH new ones at a time, each batch led by the `overlap` frames before it.

    New frame `i` is centred on sample `i * HOP`. Beyond its ends the signal keeps its first and last value,
    so that an offset makes no click. The batches do not depend on how the stream was divided.
    """
    span, pending = SIZE + (BATCH + overlap - 1) * HOP, None
    for block in blocks:
        if pending is None:
            pending = np.full(SIZE // 2 + overlap * HOP, block[0], np.float32)
        pending = np.concatenate([pending, block], dtype=np.float32)
        while len(pending) >= span:
            yield sliding_window_view(pending[:span], SIZE)[::HOP]
            pending = pending[BATCH * HOP :]
    if pending is not None:
        yield sliding_window_view(np.pad(pending, (0, SIZE // 2), mode="edge"), SIZE)[::HOP]


def _spectra(windowed: np.ndarray) -> Spectra:
    power = np.square(np.abs(scipy.fft.rfft(windowed, SIZE)[:, : len(HERTZ)]))
    power[:, :LOWEST] = 0
    total = power.sum(axis=1) + np.float32(1e-20)
    power /= total[:, None]
    power += np.float32(FLOOR)
    white = np.sqrt(power)
    white /= white @ _MEANS @ _HATS
    return Spectra(total, power, white)


def long_and_short(frames: np.ndarray) -> tuple[Spectra, Spectra]:
    """The spectra under the long and the short window, on the same bins."""
    frames = frames - frames.mean(axis=1, keepdims=True)
    middle = frames[:, (SIZE - SHORT) // 2 : (SIZE + SHORT) // 2]
    return _spectra(frames * _LONG_WINDOW), _spectra(middle * _SHORT_WINDOW)


def _combs() -> np.ndarray:
    """Teeth at the harmonics that fall with frequency, and hollows between them; shape (bins, pitches)."""
    number = HERTZ[:TOP, None] / CANDIDATES
    nearest = np.maximum(np.round(number), 1)
    width = np.minimum((12 + 0.004 * HERTZ[:TOP, None]) / CANDIDATES, 0.2)
    weight = (number > 0.5) * (number < 16.5) / np.sqrt(nearest)
    teeth = weight * np.exp(-0.5 * ((number - nearest) / width) ** 2)
    combs = teeth - weight * teeth.sum(axis=0) / weight.sum(axis=0)
    return (combs / np.linalg.norm(combs, axis=0)).astype(np.float32)


_COMBS = _combs()


@numba.njit(cache=True, fastmath=True)
def _cancel(rest: np.ndarray, power: np.ndarray, pitches: np.ndarray, lobe: float) -> np.ndarray:
    """Level each frame's harmonics in `rest` to the valleys beside them, and measure what was there.

    `pitches` and `lobe` are in bins. Columns: the power in the harmonics, under the first, and in all
    above 1 kHz; then the mean ratio of peak to valley in each group of harmonics.
    """
    found = np.zeros((len(rest), 2 + len(HARMONICS)), np.float32)
    for n in range(len(rest)):
        pitch = pitches[n]
        found[n, 1] = power[n, : int(0.8 * pitch)].sum()
        for group in range(len(HARMONICS) - 1):
            peaks = valleys = 1e-3
            for harmonic in range(HARMONICS[group], HARMONICS[group + 1]):
                centre = harmonic * pitch
                first, last = int(centre - pitch / 2) + 1, int(centre + pitch / 2) + 1
                if last > rest.shape[1]:
                    break
                reach = min(lobe + 0.008 * centre, 0.3 * pitch)
                low, high = int(centre - reach) + 1, int(centre + reach) + 1
                valley = (rest[n, first:low].sum() + rest[n, high:last].sum()) / (last - high + low - first)
                peak = share = 0.0
                for k in range(low, high):
                    peak, share = max(peak, rest[n, k]), share + power[n, k]
                    rest[n, k] = min(rest[n, k], valley)
                peaks, valleys = peaks + peak, valleys + valley
                found[n, 0] += share
                found[n, 2] += share * (centre > 1000 / BIN_HZ)
            found[n, 3 + group] = peaks / valleys
    return found


def pitch_features(spectra: Spectra, *, voices: int, lobe: float) -> dict[str, np.ndarray]:
    """Features of each frame's `voices` most salient pitches. `lobe` is half a peak's width in bins."""
    # A little of the spectrum's own slope is put back, so that a loud voice outranks a faint one.
    rest = np.sqrt(spectra.white * np.sqrt(np.sqrt(spectra.power)))
    rest /= rest.mean(axis=1, keepdims=True)
    found = {}
    for voice in range(1, voices + 1):
        salience = rest[:, :TOP] @ _COMBS
        best = salience.argmax(axis=1)
        found[f"salience_{voice}"] = salience[np.arange(len(best)), best]
        taken = _cancel(rest, spectra.power, CANDIDATES[best] / BIN_HZ, lobe)
        found[f"share_{voice}"] = taken[:, 0]
        if voice == 1:
            treble = spectra.power[:, int(1000 / BIN_HZ) :].sum(axis=1)
            found["pitch"] = np.log2(CANDIDATES[best] / 440)
            found["unexplained"] = np.log(np.maximum(1 - taken[:, 0], 0) + 0.003)
            found["under"] = np.log(taken[:, 1] + 0.001)
            found["treble_share"] = np.minimum(taken[:, 2] / treble, 1)
            found["leftover"] = rest[:, :TOP].std(axis=1)
            found |= {f"clarity_{h}": np.log(taken[:, 3 + n]) for n, h in enumerate(HARMONICS[:-1])}
    return found
