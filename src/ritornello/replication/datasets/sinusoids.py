"""The synthetic problem of EDS: a sinusoid under louder noise in another band (EDS I §1.4, §3.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft

from ritornello.errors import InputError

LEVEL = 0.1  # the RMS of every signal


def sinus_in_noise(
    frequencies: Sequence[float] | np.ndarray,
    *,
    seed: int | Sequence[int],
    snr_db: float,
    rate: int = 11025,
    duration: float = 5.0,
    band: Sequence[float] = (1000, 2000),
) -> np.ndarray:
    """A sinusoid (the papers say "sinus") of random phase under band-limited Gaussian noise.

    The noise is cut from a longer stretch, so it is not periodic in the signal.

    Parameters
    ----------
    frequencies : sequence of float
        The sinusoid's frequency in each signal, in hertz.
    seed : int or sequence of int
        Of the phases and the noise.
    snr_db : float
        The power of the sinusoid relative to the noise, in decibels.
    rate : int
        Samples a second.
    duration : float
        In seconds.
    band : pair of float
        The noise is flat between these frequencies, in hertz.

    Returns
    -------
    ndarray of float32, shape (len(frequencies), samples)
        Each row has an RMS of 0.1.

    Examples
    --------
    >>> sinus_in_noise([440, 650], seed=0, snr_db=-20, duration=0.2).shape
    (2, 2205)
    """
    samples = round(duration * rate)
    if samples < 64 or not 0 <= band[0] < band[1] <= rate / 2:
        raise InputError(f"cannot make {duration} s of noise from {band[0]} to {band[1]} Hz at {rate} Hz")
    rng = np.random.default_rng(seed)
    size = 1 << samples.bit_length()
    first, last = (int(edge * size / rate) for edge in band)
    time = np.arange(samples) / rate
    signals = np.empty((len(frequencies), samples), dtype=np.float32)
    for row, frequency in enumerate(frequencies):
        spectrum = np.zeros(size // 2 + 1, dtype=complex)
        spectrum[first : last + 1] = rng.standard_normal(2 * (last + 1 - first)).view(complex)
        noise = scipy.fft.irfft(spectrum)[:samples]
        sinusoid = np.sqrt(2) * np.sin(2 * np.pi * (frequency * time + rng.random()))
        mixture = noise / noise.std() + 10 ** (snr_db / 20) * sinusoid
        signals[row] = LEVEL * mixture / mixture.std()
    return signals


class Sinusoids(NamedTuple):
    """Signals (n, samples), and the frequency of the sinusoid in each (n,)."""

    signals: np.ndarray
    hertz: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The keys of `signals` in params.yaml, and a seed. `learn` and `test` are the sizes of the two sets.

    Another `stream` gives other signals. Another `snr_db` changes only the level of the sinusoid:
    frequencies, phases and noise stay.
    """

    learn: int
    test: int
    rate: int
    seconds: float
    frequencies: Sequence[float]
    band: Sequence[float]
    snr_db: float
    seed: int
    stream: int = 0

    def draw(self, name: str) -> Sinusoids:
        """The "train" or the "test" set. Frequencies are uniform, and each set has noise of its own."""
        rng, index = np.random.default_rng([self.seed, self.stream + 1]), ("train", "test").index(name)
        low, high = self.frequencies
        hertz = [rng.uniform(low, high, count) for count in (self.learn, self.test)][index]
        seed = [self.seed, self.stream + 2 + index]
        signals = sinus_in_noise(
            hertz, seed=seed, snr_db=self.snr_db, rate=self.rate, duration=self.seconds, band=self.band
        )
        return Sinusoids(signals, hertz)
