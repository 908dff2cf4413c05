"""The detector's view of sound: frames at 16 kHz, and spectra that keep only what any record keeps.

Codecs, low sample rates and hiss change the top of a spectrum and the depth of its valleys. So a spectrum
ends at 6.4 kHz, has a floor, and is divided by its own envelope, which also takes out the equalisation.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

RATE = 16_000
SIZE = 2048  # samples of the long window, 128 ms, which parts the notes of a chord
SHORT = 768  # and of the short one, 48 ms, which follows a vibrato
HOP = 400
BIN_HZ = RATE / SIZE
HERTZ = np.arange(820, dtype=np.float32) * BIN_HZ
LOWEST = 7  # the first bin above 50 Hz; those below hold offset, rumble and hum
FLOOR = 10**-5.8  # of a frame's power, added to each bin
BATCH = 100  # frames at a time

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


def both(frames: np.ndarray) -> tuple[Spectra, Spectra]:
    """The spectra under the long and the short window, on the same bins."""
    frames = frames - frames.mean(axis=1, keepdims=True)
    middle = frames[:, (SIZE - SHORT) // 2 : (SIZE + SHORT) // 2]
    return _spectra(frames * _LONG_WINDOW), _spectra(middle * _SHORT_WINDOW)


def bands(edges: Iterable[float]) -> np.ndarray:
    """The matrix (bins, bands) that averages a spectrum between successive frequencies in Hz."""
    limits = np.array(list(edges))
    inside = (limits[:-1] <= HERTZ[:, None]) & (limits[1:] > HERTZ[:, None])
    return (inside / inside.sum(axis=0)).astype(np.float32)
