"""The baselines that discovered features must beat: low-level descriptors (LLDs), and MFCCs.

EDS I, section 1.3, names 15 descriptors and takes the mean and the variance of each. Here they are
expressions of the language, as in EDS II, so that an extractor can mix them with discovered ones.
"""

import numpy as np
import pandas as pd
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.signal import get_window

from ritornello.eds.functions.evaluator import evaluate_all
from ritornello.eds.functions.expression import parse
from ritornello.errors import InputError

__all__ = ["LLDS", "lld", "mfcc"]

FRAME = 250  # samples: the only frame size that the papers print for an LLD (EDS II, section 5.1.1)
_SPECTRAL = ("Centroid", "Decrease", "Flatness", "Kurtosis", "Rolloff", "Skewness", "Spread")
DESCRIPTORS = {
    "AmplitudeSignal": "Mean(Abs({}))",
    "AmplitudeFft": "Mean(Fft({}))",
    "HighFrequencyContent": "Hfc({})",
    "MaxSpectralFrequency": "MaxPos(Fft({}))",
    "RatioHighFrequency": "HighFrequencyRatio({})",
    "Rms": "Rms({})",
    **{f"Spectral{name}": f"Spectral{name}({{}})" for name in _SPECTRAL},
    "TotalEnergy": "Energy({})",
    "ZeroCrossingRate": "Zcr({})",
}
LLDS = {
    f"{statistic}({name})": parse(f"{statistic}({template.format(f'Split(Signal, {FRAME})')})")
    for name, template in DESCRIPTORS.items()
    for statistic in ("Mean", "Variance")
}


def lld(signals: ArrayLike, rate: int) -> pd.DataFrame:
    """The 30 low-level descriptors: the mean and the variance of each of 15, over frames of 250 samples.

    Parameters
    ----------
    signals : array of shape (n, samples)
    rate : int
        Samples a second.

    Returns
    -------
    pandas.DataFrame
        A row for each signal, with columns named like ``Mean(SpectralCentroid)``.

    Examples
    --------
    >>> lld(np.full((2, 1000), 0.5), 11025)["Mean(Rms)"].tolist()
    [0.5, 0.5]
    """
    return pd.DataFrame(evaluate_all(list(LLDS.values()), _batch(signals, FRAME), rate), columns=list(LLDS))


def mfcc(
    signals: ArrayLike, rate: int, *, coefficients: int = 20, bands: int = 40, frame: int = 512
) -> pd.DataFrame:
    """The mean and the standard deviation of each MFCC.

    Parameters
    ----------
    signals : array of shape (n, samples)
    rate : int
        Samples a second.
    coefficients : int
        How many, from the first on. The 0th is left out, as it is the loudness.
    bands : int
        Of the mel filter bank.
    frame : int
        Samples in a frame. Frames overlap by half.

    Returns
    -------
    pandas.DataFrame
        A row for each signal.

    Examples
    --------
    >>> list(mfcc(np.random.default_rng(0).normal(size=(2, 2000)), 11025, coefficients=2))
    ['Mean(Mfcc1)', 'Mean(Mfcc2)', 'Deviation(Mfcc1)', 'Deviation(Mfcc2)']
    """
    import librosa.filters  # slow to import, and an extractor never needs it

    if not 0 < coefficients < bands:
        raise InputError(f"{bands} mel bands give 1 to {bands - 1} coefficients, not {coefficients}")
    bank = librosa.filters.mel(sr=rate, n_fft=frame, n_mels=bands)
    rows = []
    for signal in _batch(signals, frame):
        frames = sliding_window_view(signal, frame)[:: frame // 2] * get_window("hann", frame)
        mel = np.abs(scipy.fft.rfft(frames)) ** 2 @ bank.T
        decibels = 10 * np.log10(np.maximum(mel, max(mel.max() * 1e-8, 1e-20)))  # a range of 80 dB
        cepstra = scipy.fft.dct(decibels, norm="ortho")[:, 1 : coefficients + 1]
        rows.append(np.concatenate([cepstra.mean(axis=0), cepstra.std(axis=0)]))
    names = [f"{stat}(Mfcc{k})" for stat in ("Mean", "Deviation") for k in range(1, coefficients + 1)]
    return pd.DataFrame(rows, columns=names)


def _batch(signals: ArrayLike, frame: int) -> np.ndarray:
    batch = np.asarray(signals, dtype=np.float32)
    if batch.ndim != 2 or batch.shape[1] < frame:
        raise InputError(f"signals must have the shape (n, at least {frame} samples), not {batch.shape}")
    if not np.isfinite(batch).all():
        raise InputError("signals hold samples that are not finite")
    return batch
