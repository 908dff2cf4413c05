"""The length of a bar, and where bars begin, for music at a steady tempo.

No beat is tracked. A bar is the period at which the notes repeat, found from all its multiples at once, so
ten frames a second are enough. It may come out as two bars or as half of one, which does no harm to
phrases of 4, 8 or 16.
"""

import numpy as np

from ritornello.thumbnail import features
from ritornello.thumbnail.features import FRAME_RATE, Spectra

BARS = np.geomspace(2.2, 4.4, 500)
"""The lengths that are tried, in seconds."""
MULTIPLES = np.array([0.25, 0.5, 1, 1, 2, 2, 3, 4, 4, 6, 8, 8, 12, 16])
"""Of a bar, at which the music should resemble itself. Those that stand twice count twice."""


def bar_length(spectra: Spectra) -> float:
    """The seconds in a bar."""
    levels = np.hstack([features.levels(spectra.pitches), features.levels(spectra.bands)])
    moving = features.unit(levels - features.moving_mean(levels, FRAME_RATE), floor=0.1)
    size = 1 << int(len(moving) + BARS[-1] * MULTIPLES.max() * FRAME_RATE).bit_length()
    power = (np.abs(np.fft.rfft(moving, size, axis=0)) ** 2).sum(axis=1)
    likeness = np.fft.irfft(power, 8 * size)  # at eight times the frame rate
    lags = np.rint(np.outer(BARS, MULTIPLES) * 8 * FRAME_RATE).astype(int)
    return float(BARS[likeness[lags].sum(axis=1).argmax()])


def downbeats(spectra: Spectra, bar: float, *, rate: float) -> np.ndarray:
    """(frames + 1,) how much the harmony changes at each frame edge, and a whole number of bars from it."""
    low = features.unit(features.levels(spectra.pitches[:, :36]).reshape(-1, 3, 12).sum(axis=1))
    reach = round(bar * FRAME_RATE / 2)
    totals = np.cumsum(np.pad(low, ((reach + 1, reach), (0, 0)), mode="edge"), axis=0)
    change = np.linalg.norm(totals[2 * reach :] - 2 * totals[reach:-reach] + totals[: -2 * reach], axis=1)
    step = round(FRAME_RATE / rate)
    edges = np.arange(0, len(change), step)[:, None] + bar * FRAME_RATE * np.arange(-4, 5)
    return np.interp(edges, np.arange(len(change)), change, change.mean(), change.mean()).mean(axis=1)
