"""The real-valued definitions that every feature path shares (Schmidt, West and Kim 2009, section 3).

The reference, the fast float path, the fixed-point model and the hardware all start from these
tables. Where the paper is silent, the choice is stated here.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import InputError

RATE = 22050
"""The default sample rate in Hz, at which a frame lasts the 23 ms of section 5.1."""
FRAME = 512
HOP = 256
BINS = 256
"""Bins 0 to 255 are used: 0 Hz is kept and the Nyquist bin is dropped."""
FILTERS = 40
COEFFICIENTS = 20
ROLLOFF_SHARE = 0.85
COLUMNS = (*(f"mfcc_{c}" for c in range(1, COEFFICIENTS + 1)), "centroid", "flux", "rolloff")

Spectrum = Literal["magnitude", "energy"]
"""Equations 2 to 5 read |X|; the paper's hardware reads |X|² to avoid a square root."""


def hann() -> NDArray[np.float64]:
    """The periodic Hann window, shape (512,), from 0 at sample 0 to exactly 1 at sample 256."""
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(FRAME) / FRAME)


def frequencies(rate: int = RATE) -> NDArray[np.float64]:
    """F[k] of equation 3: the frequency of each bin in Hz, shape (256,)."""
    return np.arange(BINS, dtype=np.float64) * (rate / FRAME)


def mel_filters(rate: int = RATE) -> NDArray[np.float64]:
    """The filters f_b[k] of equation 2, shape (40, 256), with weights in [0, 1].

    They are triangles of height 1 whose corners are evenly spaced on the scale
    2595 log10(1 + f / 700), from 0 Hz to half the rate. Each reaches from its lower neighbour's
    peak to its upper neighbour's, so a bin feeds at most two filters, and those are adjacent.

    Raises InputError at a rate so high that a filter falls between two bins.
    """
    if not rate > 0:
        raise InputError(f"the sample rate must be positive, not {rate}")
    corners = 700 * np.expm1(np.linspace(0, np.log1p(rate / 2 / 700), FILTERS + 2))
    filters = np.array([np.interp(frequencies(rate), corners[b : b + 3], [0, 1, 0]) for b in range(FILTERS)])
    if not filters.any(axis=1).all():
        raise InputError(f"at {rate} Hz a mel filter falls between two bins: resample to 48000 Hz or less")
    return filters


def dct_matrix() -> NDArray[np.float64]:
    """The cosines of equation 1, shape (20, 40), unnormalised.

    Row 0 is coefficient 1. Every row sums to 0, so a change of gain leaves the MFCCs alone.
    """
    c, b = np.arange(1, COEFFICIENTS + 1), np.arange(1, FILTERS + 1)
    return np.cos(np.outer(c, b - 0.5) * np.pi / FILTERS)


def frame_count(samples: int) -> int:
    """How many whole frames fit into so many samples. Nothing is padded."""
    return max(0, (samples - FRAME) // HOP + 1)


def checked(samples: NDArray) -> NDArray:
    """Return `samples` if they are finite mono floats that fill a frame; else raise InputError."""
    samples = np.asarray(samples)
    if samples.ndim != 1:
        raise InputError(f"the samples must be mono, of shape (n,), not {samples.shape}")
    if samples.dtype.kind != "f":
        raise InputError(f"the samples must be floats with full scale at 1, not {samples.dtype}")
    if len(samples) < FRAME:
        raise InputError(f"too short: {len(samples)} samples, and one frame needs {FRAME}")
    if not np.isfinite(samples).all():
        raise InputError("the samples hold NaN or infinity")
    return samples


@dataclass(frozen=True, eq=False)
class Features:
    """The four features of every frame. Frame m covers samples 256 m to 256 m + 511.

    All paths use the same units: full scale is 1, the DFT is not divided by its length, and the
    logarithm is the natural one. With S for |X| or |X|²:

    mfcc: shape (frames, 20), coefficients 1 to 20 (equations 1 and 2).
    centroid: shape (frames,), in Hz (equation 3).
    flux: shape (frames,), in units of S² (equation 4). The first frame is compared with silence.
    rolloff: shape (frames,), in Hz: the first bin at which the running sum of S reaches 85% of
        the total (equation 5).
    rate: the sample rate in Hz.

    A silent frame has MFCCs, centroid and rolloff 0.
    """

    mfcc: NDArray[np.floating]
    centroid: NDArray[np.floating]
    flux: NDArray[np.floating]
    rolloff: NDArray[np.floating]
    rate: int

    def __len__(self) -> int:
        return len(self.centroid)

    def __getitem__(self, frames: slice) -> "Features":
        return Features(
            self.mfcc[frames], self.centroid[frames], self.flux[frames], self.rolloff[frames], self.rate
        )

    @property
    def times(self) -> NDArray[np.float64]:
        """The centre of each frame in seconds, shape (frames,)."""
        return (np.arange(len(self)) * HOP + FRAME / 2) / self.rate

    def matrix(self) -> NDArray[np.floating]:
        """All features side by side in the order of COLUMNS, shape (frames, 23)."""
        return np.column_stack([self.mfcc, self.centroid, self.flux, self.rolloff])
