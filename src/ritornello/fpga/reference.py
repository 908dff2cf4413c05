"""The features in double precision, against which the other implementations are measured.

Here are equations 1 to 5 of Schmidt, West and Kim (2009), the same features by librosa, and the summary of a
track that section 5.1 classifies.
"""

from typing import NamedTuple

import librosa
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design
from ritornello.fpga.design import (
    BINS,
    COEFFICIENTS,
    FILTERS,
    FRAME,
    HOP,
    RATE,
    ROLLOFF_SHARE,
    Features,
    Spectrum,
)


class Stages(NamedTuple):
    """The values on the way to the MFCCs, one row a frame."""

    windowed: NDArray[np.float64]  # (frames, 512)
    fft: NDArray[np.complex128]  # (frames, 256)
    spectrum: NDArray[np.float64]  # (frames, 256), |X| or |X|²
    mel: NDArray[np.float64]  # (frames, 40)
    log: NDArray[np.float64]  # (frames, 40), equation 2


def stages(samples: NDArray, *, rate: int = RATE, spectrum: Spectrum = "magnitude") -> Stages:
    """Every stage of equation 2 for mono float samples, shape (n,), at `rate` Hz."""
    least = design.floor(spectrum)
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


def librosa_features(samples: NDArray, *, rate: int = RATE) -> Features:
    """The four features of mono float samples, shape (n,), at `rate` Hz, from one shared STFT.

    librosa stands in for the paper's second toolkit, M2K. Only the framing and the numbers of filters and
    coefficients are the paper's. The rest are librosa's own conventions: Slaney's mel scale with filters of
    equal area on the energy spectrum, decibels held within 80 of the clip's peak, an orthonormal DCT, and 257
    bins. So these MFCCs are on another scale than those of `features`.
    """
    magnitude = np.abs(librosa.stft(design.checked(samples), n_fft=FRAME, hop_length=HOP, center=False))
    mel = librosa.feature.melspectrogram(S=magnitude**2, sr=rate, n_mels=FILTERS)
    mfcc = librosa.feature.mfcc(S=librosa.power_to_db(mel), n_mfcc=COEFFICIENTS + 1)[1:]
    centroid = librosa.feature.spectral_centroid(S=magnitude, sr=rate)[0]
    flux = (np.diff(magnitude, axis=1, prepend=np.float32(0)) ** 2).sum(axis=0)
    rolloff = librosa.feature.spectral_rolloff(S=magnitude, sr=rate, roll_percent=ROLLOFF_SHARE)[0]
    return Features(mfcc.T, centroid, flux, rolloff, rate)


def flattened_gaussian(frames: NDArray) -> NDArray[np.float64]:
    """The mean, then the upper triangle of the sample covariance row by row, diagonal included.

    frames: shape (n, d). The result has d + d (d + 1) / 2 values: 230 for 20 MFCCs.
    """
    frames = np.asarray(frames, dtype=np.float64)
    if frames.ndim != 2 or len(frames) < 2:
        raise InputError(f"a covariance needs at least two frames, shape (n, d), not {frames.shape}")
    covariance = np.atleast_2d(np.cov(frames, rowvar=False))
    return np.concatenate([frames.mean(axis=0), covariance[np.triu_indices_from(covariance)]])
