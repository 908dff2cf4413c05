"""Equations 1 to 5 of Schmidt, West and Kim (2009) in double precision: the yardstick of every other path."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design
from ritornello.fpga.design import BINS, FRAME, HOP, RATE, Features, Spectrum

FLOOR = {"magnitude": 1e-10, "energy": 1e-20}
"""The least argument of the logarithm, 200 dB below a spectral magnitude of 1."""


class Stages(NamedTuple):
    """The values on the way to the MFCCs, one row a frame."""

    windowed: NDArray[np.float64]  # (frames, 512)
    fft: NDArray[np.complex128]  # (frames, 256)
    spectrum: NDArray[np.float64]  # (frames, 256), |X| or |X|²
    mel: NDArray[np.float64]  # (frames, 40)
    log: NDArray[np.float64]  # (frames, 40), equation 2


def floor(spectrum: Spectrum) -> float:
    """The floor of the logarithm on this kind of spectrum."""
    if spectrum not in FLOOR:
        raise InputError(f"the spectrum must be 'magnitude' or 'energy', not {spectrum!r}")
    return FLOOR[spectrum]


def stages(samples: NDArray, *, rate: int = RATE, spectrum: Spectrum = "magnitude") -> Stages:
    """Every stage of equation 2 for mono float samples, shape (n,), at `rate` Hz."""
    least = floor(spectrum)
    windowed = sliding_window_view(design.checked(samples), FRAME)[::HOP] * design.hann()
    fft = np.fft.rfft(windowed)[:, :BINS]
    energy = fft.real**2 + fft.imag**2
    values = energy if spectrum == "energy" else np.sqrt(energy)
    mel = values @ design.mel_filters(rate).T
    return Stages(windowed, fft, values, mel, np.log(np.maximum(mel, least)))


def features(samples: NDArray, *, rate: int = RATE, spectrum: Spectrum = "magnitude") -> Features:
    """The four features of mono float samples, shape (n,), at `rate` Hz."""
    return from_stages(stages(samples, rate=rate, spectrum=spectrum), rate=rate)


def mfcc(staged: Stages) -> NDArray[np.float64]:
    """Equation 1."""
    # The cosines sum to 0, so taking one band off all the others changes nothing but makes silence exactly 0.
    return (staged.log - staged.log[:, :1]) @ design.dct_matrix().T


def from_stages(staged: Stages, *, rate: int) -> Features:
    """Equations 1, 3, 4 and 5."""
    values, hertz = staged.spectrum, design.frequencies(rate)
    running = values.cumsum(axis=1)
    total = running[:, -1]
    centroid = np.divide(values @ hertz, total, out=np.zeros_like(total), where=total > 0)
    flux = (np.diff(values, axis=0, prepend=0) ** 2).sum(axis=1)
    rolloff = hertz[(running >= design.ROLLOFF_SHARE * total[:, None]).argmax(axis=1)]
    return Features(mfcc(staged), centroid, flux, rolloff, rate)
