"""The same four features from librosa, in the place of the paper's second toolkit, M2K.

Only the framing and the numbers of filters and coefficients are ours. The rest are librosa's own
conventions: Slaney's mel scale with filters of equal area on the energy spectrum, decibels held
within 80 of the clip's peak, an orthonormal DCT, and 257 bins. So these MFCCs are on another scale
than those of `reference`, and differ from them as two toolkits' do.
"""

import librosa
import numpy as np
from numpy.typing import NDArray

from ritornello.fpga import design
from ritornello.fpga.design import COEFFICIENTS, FILTERS, FRAME, HOP, RATE, ROLLOFF_SHARE, Features


def features(samples: NDArray, *, rate: int = RATE) -> Features:
    """The four features of mono float samples, shape (n,), at `rate` Hz, from one shared STFT."""
    magnitude = np.abs(librosa.stft(design.checked(samples), n_fft=FRAME, hop_length=HOP, center=False))
    mel = librosa.feature.melspectrogram(S=magnitude**2, sr=rate, n_mels=FILTERS)
    mfcc = librosa.feature.mfcc(S=librosa.power_to_db(mel), n_mfcc=COEFFICIENTS + 1)[1:]
    centroid = librosa.feature.spectral_centroid(S=magnitude, sr=rate)[0]
    flux = (np.diff(magnitude, axis=1, prepend=np.float32(0)) ** 2).sum(axis=0)
    rolloff = librosa.feature.spectral_rolloff(S=magnitude, sr=rate, roll_percent=ROLLOFF_SHARE)[0]
    return Features(mfcc.T, centroid, flux, rolloff, rate)
