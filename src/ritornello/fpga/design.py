"""The definitions that every implementation shares: frames, filters, units and timing.

They are those of Schmidt, West and Kim (2009, sections 3 and 4). Where the paper is silent, the choice is
stated here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil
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
FLOOR = {"magnitude": 1e-10, "energy": 1e-20}
"""The least argument of the logarithm, 200 dB below a spectral magnitude of 1."""


def floor(spectrum: Spectrum) -> float:
    """The floor of the logarithm on this kind of spectrum."""
    if spectrum not in FLOOR:
        raise InputError(f"the spectrum must be 'magnitude' or 'energy', not {spectrum!r}")
    return FLOOR[spectrum]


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

    All implementations use the same units: full scale is 1, the DFT is not divided by its length, and the
    logarithm is the natural one. S stands for |X| or |X|². A silent frame has MFCCs, centroid and rolloff 0.

    Parameters
    ----------
    mfcc : ndarray, shape (frames, 20)
        Coefficients 1 to 20 (equations 1 and 2).
    centroid : ndarray, shape (frames,)
        In Hz (equation 3).
    flux : ndarray, shape (frames,)
        In units of S² (equation 4). The first frame is compared with silence.
    rolloff : ndarray, shape (frames,)
        In Hz: the first bin at which the running sum of S reaches 85% of the total (equation 5).
    rate : int
        The sample rate in Hz.

    Examples
    --------
    >>> from ritornello import fpga
    >>> found = fpga.features(np.zeros(1024), rate=16000)
    >>> found.times.tolist(), found[1:].matrix().shape
    ([0.016, 0.032, 0.048], (2, 23))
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


def chunks(blocks: Iterable[NDArray], *, frames: int = 4096) -> Iterator[tuple[NDArray, int]]:
    """Regroup mono blocks of any sizes into pairs of samples and a number of frames to drop.

    Flux is the only feature with a memory, of one frame. So each chunk after the first begins
    with the last frame of the one before; with that frame dropped, the features of the chunks
    are those of the whole signal. A chunk has at most `frames` new frames.
    """
    held, repeated = np.empty(0, np.float32), 0
    for block in blocks:
        held = np.concatenate([held, block])
        while frame_count(len(held)) >= frames + repeated:
            last = (frames + repeated - 1) * HOP
            yield held[: last + FRAME], repeated
            held, repeated = held[last:], 1
    if not repeated:
        checked(held)
    if frame_count(len(held)) > repeated:
        yield held, repeated


@dataclass(frozen=True, kw_only=True)
class Timing:
    """latency: cycles until the first frame is out. engines: how many work at once. clock: in Hz."""

    latency: int
    engines: int = 1
    clock: float = 80e6

    def __post_init__(self) -> None:
        if not (self.latency >= 0 and self.engines >= 1 and self.clock > 0):
            raise InputError(f"{self} needs a latency of 0 or more, an engine and a positive clock")

    def cycles(self, frames: int) -> int:
        """Cycles until so many frames are out."""
        return self.latency + (ceil(frames / self.engines) - 1) * FRAME if frames > 0 else 0

    def clip(self, seconds: float, *, rate: int) -> float:
        """Seconds to process a clip. The paper's figures count a frame for every hop that is begun."""
        return self.cycles(ceil(seconds * rate / HOP)) / self.clock

    def row(self, *, rate: int) -> dict[str, float]:
        """The cells of one row of Table 1 or 3, in the units that their names end with."""
        return {
            "first_frame_us": 1e6 * self.cycles(1) / self.clock,
            "later_frames_us": 1e6 * FRAME / self.engines / self.clock,
            "three_seconds_ms": 1e3 * self.clip(3, rate=rate),
            "thirty_seconds_ms": 1e3 * self.clip(30, rate=rate),
        }


def as_printed(value: float) -> str:
    """A time as Tables 1 and 3 print it: four digits, of which a leading 0 is one."""
    return f"{value:.{max(0, 4 - len(str(int(value))))}f}"
