"""The paper's analysis frames (section 3.2): 8192 samples every 4096, at 44.1 kHz.

Frame `i` is centred on sample `i * HOP`, so its time is `i * STEP` seconds.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

RATE = 44100
SIZE = 8192
HOP = 4096
STEP = HOP / RATE
BIN_HZ = RATE / SIZE
FREQUENCIES = np.arange(SIZE // 2 + 1) * BIN_HZ
BATCH = 32  # frames at a time: enough for the vectorised FFT, few enough to stay in the cache


def blackman_harris_62(size: int) -> np.ndarray:
    """Harris's three-term window with side lobes at -62 dB, scaled so that a unit sine peaks at 1."""
    phase = 2 * np.pi * np.arange(size) / (size - 1)
    window = 0.44959 - 0.49364 * np.cos(phase) + 0.05677 * np.cos(2 * phase)
    return 2 * window / window.sum()


WINDOW = blackman_harris_62(SIZE).astype(np.float32)


def count(seconds: float) -> int:
    """The whole number of frames nearest to a duration."""
    return round(seconds / STEP)


def batches(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Cut a stream of mono blocks of any lengths into arrays of shape (at most BATCH, SIZE).

    A signal of `n` samples gives `1 + n // HOP` frames, with zeros before and after it. The batches
    do not depend on how the stream was divided.
    """
    span = SIZE + (BATCH - 1) * HOP
    padding = np.zeros(SIZE // 2, np.float32)
    pending = padding
    for block in blocks:
        pending = np.concatenate([pending, np.asarray(block, np.float32)])
        while len(pending) >= span:
            yield sliding_window_view(pending[:span], SIZE)[::HOP]
            pending = pending[BATCH * HOP :]
    yield sliding_window_view(np.concatenate([pending, padding]), SIZE)[::HOP]


def magnitudes(frames: np.ndarray) -> np.ndarray:
    """Magnitude spectra, shape (frames, 4097), of frames of shape (frames, 8192)."""
    return np.abs(scipy.fft.rfft(frames * WINDOW, overwrite_x=True))
