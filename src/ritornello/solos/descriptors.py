"""The 25 descriptors of Table 1, frame by frame, from a stream of audio.

`FIVE` are the paper's own, from `salience`. It only names the other twenty, `SHAPE`: docs/solos.md lists
our definitions. All are 0 for a frame of digital silence. Its text and its Table 2 disagree about crest and
flatness, so these have two more variants, which the parameters call `readings`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import scipy.fft

from ritornello import audio
from ritornello.errors import InputError
from ritornello.solos import frames, salience
from ritornello.solos.frames import BIN_HZ, FREQUENCIES

__all__ = ["FIVE", "NAMES", "describe", "extract"]

ENERGY_BANDS = {
    "energy_low": (20, 150),
    "energy_middle_low": (150, 800),
    "energy_middle_high": (800, 4000),
    "energy_high": (4000, 20000),
}
# Zwicker's critical bands, with the lowest two halved and one more on top.
BARK_EDGES = np.array(
    [0, 50, 100, 150, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720, 2000, 2320, 2700, 3150,
     3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500, 20500]
)  # fmt: skip
ROLLOFF = 0.85
TONAL_BAND = (100, 5000)  # Hz, for pitch salience and complexity
COMPLEXITY_FLOOR = 0.005  # of full scale
BELOW_CODEC = int(np.ceil(15_000 / BIN_HZ))  # bins that an MP3 encoder keeps at the usual rates
TONAL_DECIBELS = -60.0  # the flatness at which a sound counts as wholly tonal

FIVE = ("pitch_confidence", "dissonance", "flux", "flatness", "crest")
_MOMENTS = ("centroid", "spread", "skewness", "kurtosis", "bark_spread", "bark_skewness", "bark_kurtosis")
_OTHERS = ("pitch_salience", "energy", "rms", "zero_crossing_rate", "complexity")
SHAPE = (*_MOMENTS, *_OTHERS, *ENERGY_BANDS, "hfc", "rolloff", "strong_peak", "decrease")
NAMES = FIVE + SHAPE


def _bins(low: float, high: float) -> slice:
    return slice(int(np.ceil(low / BIN_HZ)), int(np.ceil(high / BIN_HZ)))


@numba.njit(cache=True, fastmath=True)
def moments(weights: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Mean, variance, skewness and excess kurtosis of each row as a distribution: shape (4, rows)."""
    result = np.zeros((4, len(weights)))
    for n in range(len(weights)):
        total, first, second, third, fourth = 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(len(positions)):
            total += weights[n, k]
            first += weights[n, k] * positions[k]
        if total == 0:
            continue
        mean = first / total
        for k in range(len(positions)):
            offset = positions[k] - mean
            term = weights[n, k] * offset * offset
            second += term
            third += term * offset
            fourth += term * offset * offset
        variance = second / total
        result[0, n], result[1, n] = mean, variance
        if variance > 1e-12:
            result[2, n] = third / total / variance**1.5
            result[3, n] = fourth / total / variance**2 - 3
    return result


@numba.njit(cache=True)
def _rolloff(power: np.ndarray, energy: np.ndarray) -> np.ndarray:
    result = np.zeros(len(power))
    for n in range(len(power)):
        total = 0.0
        for k in range(power.shape[1]):
            total += power[n, k]
            if total >= ROLLOFF * energy[n]:
                result[n] = k * BIN_HZ
                break
    return result


@numba.njit(cache=True)
def _strong_peak(spectra: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """The highest peak over the logarithm of the ratio of its edges at half its height."""
    result = np.zeros(len(spectra))
    for n in range(len(spectra)):
        height = spectra[n, tops[n]]
        low, high = tops[n], tops[n] + 1
        while low > 0 and spectra[n, low - 1] >= height / 2:
            low -= 1
        while high < spectra.shape[1] and spectra[n, high] >= height / 2:
            high += 1
        if low > 0:
            result[n] = height / np.log10(high / low)
    return result


def _pitch_salience(spectra: np.ndarray) -> np.ndarray:
    """The largest autocorrelation of the spectrum at a harmonic spacing, over that at no lag."""
    lags = _bins(*TONAL_BAND)
    size = scipy.fft.next_fast_len(spectra.shape[1] + lags.stop, real=True)
    correlation = scipy.fft.irfft(np.square(np.abs(scipy.fft.rfft(spectra, size))), size)
    zero = correlation[:, 0]
    return np.divide(correlation[:, lags].max(axis=1), zero, out=np.zeros_like(zero), where=zero > 0)


def _complexity(spectra: np.ndarray) -> np.ndarray:
    band = _bins(*TONAL_BAND)
    left, middle, right = (spectra[:, band.start + shift : band.stop + shift] for shift in (-1, 0, 1))
    return ((middle > left) & (middle >= right) & (middle > COMPLEXITY_FLOOR)).sum(axis=1)


def bark_bands(power: np.ndarray) -> np.ndarray:
    """The energy in each of the 27 Bark bands, shape (n, 27), of power spectra of shape (n, 4097)."""
    return np.add.reduceat(power, np.ceil(BARK_EDGES / BIN_HZ).astype(int), axis=1)[:, :-1]


def describe_shape(frames: np.ndarray, spectra: np.ndarray) -> dict[str, np.ndarray]:
    """All of SHAPE for frames of shape (n, 8192) and their magnitude spectra of shape (n, 4097)."""
    power = np.square(spectra, dtype=np.float64)
    energy = power.sum(axis=1)
    bark = moments(bark_bands(power), np.arange(len(BARK_EDGES) - 1, dtype=float))
    centred = FREQUENCIES - FREQUENCIES.mean()
    positive = frames > 0
    return {
        **dict(zip(_MOMENTS, [*moments(spectra, FREQUENCIES), *bark[1:]], strict=True)),
        "pitch_salience": _pitch_salience(spectra),
        "energy": energy,
        "rms": rms(frames),
        "zero_crossing_rate": np.count_nonzero(positive[:, 1:] != positive[:, :-1], axis=1) / frames.shape[1],
        "complexity": _complexity(spectra),
        **{name: power[:, _bins(*band)].sum(axis=1) for name, band in ENERGY_BANDS.items()},
        "hfc": np.einsum("ij,j->i", power, FREQUENCIES),
        "rolloff": _rolloff(power, energy),
        "strong_peak": _strong_peak(spectra, spectra.argmax(axis=1)),
        "decrease": np.einsum("ij,j->i", power, centred) / np.square(centred).sum(),
    }


def rms(frames: np.ndarray) -> np.ndarray:
    """The root mean square of each frame's samples, without the window."""
    return np.sqrt(np.einsum("ij,ij->i", frames, frames) / frames.shape[1])


def bark_flatness(spectra: np.ndarray) -> np.ndarray:
    """The flatness of the Bark bands' energies in decibels, over -60 dB and at most 1, as in essentia.

    It runs against equation 5: 0 is flat and 1 tonal. Digital silence is 1.
    """
    flatness = salience.flatness(bark_bands(np.square(spectra, dtype=np.float64)))
    return 10 * np.log10(np.maximum(flatness, 10 ** (TONAL_DECIBELS / 10))) / TONAL_DECIBELS


def bark_crest(spectra: np.ndarray) -> np.ndarray:
    """The largest energy of a Bark band over the mean one."""
    return salience.crest(bark_bands(np.square(spectra, dtype=np.float64)))


#: Columns that `extract` gives on request, beside the 25.
VARIANT_COLUMNS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "flatness_below_15_khz": lambda spectra: salience.flatness(spectra[:, :BELOW_CODEC]),
    "crest_below_15_khz": lambda spectra: salience.crest(spectra[:, :BELOW_CODEC]),
    "flatness_bark": bark_flatness,
    "crest_bark": bark_crest,
}
#: The variants of crest and flatness, each with its name in a report.
VARIANTS = {"equations": "equations 1 to 6", "below_15_khz": "below 15 kHz", "bark": "Bark bands"}
_OF_SPECTRA = {name: getattr(salience, name) for name in FIVE} | VARIANT_COLUMNS


def select_variant(table: pd.DataFrame, variant: str) -> pd.DataFrame:
    """A table that has `VARIANT_COLUMNS`, without them, and with the flatness and crest of one variant."""
    names = () if variant == "equations" else ("flatness", "crest")
    replaced = {name: table[f"{name}_{variant}"] for name in names}
    return table.assign(**replaced).drop(columns=list(VARIANT_COLUMNS))


def _stream(blocks: Iterable[np.ndarray], names: Sequence[str]) -> pd.DataFrame:
    if not names or set(names) - {*NAMES, *VARIANT_COLUMNS}:
        raise InputError(f"descriptors must be among {', '.join(NAMES)}; got {list(names)}")
    rows, previous = [], None
    for batch in frames.batches(blocks):
        spectra = frames.magnitudes(batch)
        recipes = {name: partial(function, spectra) for name, function in _OF_SPECTRA.items()}
        recipes |= {"flux": partial(salience.flux, spectra, previous=previous), "rms": partial(rms, batch)}
        others = describe_shape(batch, spectra) if set(names) - set(recipes) else {}
        columns = [others[name] if name in others else recipes[name]() for name in names]
        rows.append(np.column_stack(columns).astype(np.float32))
        previous = spectra[-1]
    return pd.DataFrame(np.concatenate(rows), columns=list(names))


def describe(samples: np.ndarray, *, names: Sequence[str] = NAMES) -> pd.DataFrame:
    """Compute descriptors of a signal, frame by frame.

    Parameters
    ----------
    samples : ndarray, shape (n,)
        Mono audio at 44.1 kHz.
    names : sequence of str
        The descriptors wanted, from `NAMES`. Asking for `FIVE` alone is faster.

    Returns
    -------
    DataFrame
        One float32 column a name. Row `i` is the frame that is centred on sample `4096 * i`.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 440 * np.arange(44100) / 44100)
    >>> table = describe(tone, names=FIVE)
    >>> table.shape, round(float(table.pitch_confidence[5]), 1)
    ((11, 5), 1.0)
    """
    samples = np.asarray(samples)
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("samples must be one channel of finite numbers")
    size = frames.BATCH * frames.HOP
    return _stream((samples[start : start + size] for start in range(0, len(samples), size)), names)


def extract(path: Path | str, *, names: Sequence[str] = NAMES) -> pd.DataFrame:
    """Compute descriptors of an audio file. It is streamed, so only the result grows with its length.

    Parameters
    ----------
    path : Path or str
        Audio of any sample rate and channel count. It is mixed to mono and resampled to 44.1 kHz.
    names : sequence of str
        The descriptors wanted, from `NAMES`.

    Returns
    -------
    DataFrame
        As from `describe`: one column a name, and one row every 93 ms.

    Examples
    --------
    >>> audio.write(Path("tone.wav"), 0.5 * np.sin(2 * np.pi * 440 * np.arange(22050) / 22050), 22050)
    >>> extract("tone.wav").shape
    (11, 25)
    """
    table = _stream(audio.blocks(Path(path), rate=frames.RATE), names)
    if not np.isfinite(table.to_numpy()).all():
        raise InputError(f"{path}: the samples are too large to analyse")
    return table
