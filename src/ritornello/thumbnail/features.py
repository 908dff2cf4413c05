"""Chroma and spectral features (section 2.1), from one pass over the audio in bounded memory.

The filter banks are a few lines of numpy because importing librosa's would cost more time than
thumbnailing a whole song.
"""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello import audio
from ritornello.errors import InputError

SAMPLE_RATE = 12_000
WINDOW = 2048
FRAME_RATE = 10
HOP = SAMPLE_RATE // FRAME_RATE
BANDS = 40
LONGEST_RECORDING = 3 * 3600
"""Seconds. Beyond this, a frame of the coarsest matrix is too long to resolve a chorus."""
AUDIBLE = 1e-5
"""A frame with less than this share of the recording's mean energy (-50 dB) is silent."""


class Spectra(NamedTuple):
    """The energy of a recording at ten frames a second; frame `i` is centred on `(i + 0.5) / 10` s.

    `pitches` is (frames, 72), one column a semitone from C2; `bands` is (frames, 40), on the mel
    scale; `duration` is in seconds.
    """

    pitches: np.ndarray
    bands: np.ndarray
    duration: float


def analyse(path: str | Path) -> Spectra:
    """Read an audio file block by block, and measure its energy in semitones and mel bands.

    Parameters
    ----------
    path : str or Path
        A recording of up to three hours.

    Returns
    -------
    Spectra

    Examples
    --------
    >>> audio.write(Path("a4.wav"), 0.5 * np.sin(2 * np.pi * 440 * np.arange(16000) / 8000), 8000)
    >>> spectra = analyse("a4.wav")
    >>> spectra.pitches.shape, int(spectra.pitches[10].argmax()) + 36  # the MIDI number of A4
    ((20, 72), 69)
    """
    if (duration := audio.info(path := Path(path)).duration) > LONGEST_RECORDING:
        limit = f"thumbnails are limited to {LONGEST_RECORDING // 3600} hours, so split it first"
        raise InputError(f"{path}: lasts {duration / 3600:.2f} hours; {limit}")
    return from_blocks(audio.blocks(path, rate=SAMPLE_RATE))


def from_blocks(blocks: Iterable[np.ndarray]) -> Spectra:
    """The spectra of mono audio at `SAMPLE_RATE`, given in consecutive blocks of any sizes."""
    hertz = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
    semitones = 69 + 12 * np.log2(np.maximum(hertz, 1) / 440)
    mels = np.log1p(hertz / 700)
    pitches = _triangles(semitones, np.arange(36, 108))
    bank = np.hstack([pitches, _triangles(mels, np.linspace(0, mels[-1], BANDS + 2)[1:-1])])
    window = np.hanning(WINDOW)
    rows, samples = [np.zeros((0, bank.shape[1]))], 0
    waiting = margin = np.zeros((WINDOW - HOP) // 2)
    pieces = (block[n : n + 256 * HOP] for block in blocks for n in range(0, len(block), 256 * HOP))
    for piece in chain(pieces, [margin]):
        waiting, samples = np.concatenate([waiting, piece]), samples + len(piece)
        if len(waiting) >= WINDOW:
            frames = np.lib.stride_tricks.sliding_window_view(waiting, WINDOW)[::HOP]
            rows.append(np.abs(np.fft.rfft(frames * window)) ** 2 @ bank)
            waiting = waiting[len(frames) * HOP :]
    energy = np.vstack(rows)
    return Spectra(energy[:, :-BANDS], energy[:, -BANDS:], (samples - len(margin)) / SAMPLE_RATE)


def _triangles(axis: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(bins, filters) triangular weights around evenly spaced centres."""
    return np.maximum(0, 1 - np.abs(axis[:, None] - centres) / (centres[1] - centres[0]))


def feature_rate(duration: float, *, frames: int, rate: float = 2.0) -> float:
    """`rate`, rounded to 10 over a whole number, and lowered to keep a recording within `frames` frames."""
    return FRAME_RATE / max(round(FRAME_RATE / rate), int(np.ceil(duration * FRAME_RATE / frames)), 1)


def chroma(spectra: Spectra, *, rate: float, smoothing: float = 2.0) -> np.ndarray:
    """(frames, 12) unit vectors of the pitch classes from C, averaged over `smoothing` seconds.

    Energy is compressed relative to the recording's mean, so that gain changes nothing. A silent
    frame is the zero vector: silence resembles nothing, not even other silence.
    """
    compressed = levels(spectra.pitches)
    classes = unit(compressed.reshape(len(compressed), 6, 12).sum(axis=1))
    return unit(_pool(classes, rate, smoothing)) * audible(spectra, rate=rate)[:, None]


def spectral(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames, 40) unit vectors of mel-band magnitudes. Unlike chroma, they tell octaves apart."""
    return unit(_pool(unit(np.sqrt(spectra.bands)), rate, 0)) * audible(spectra, rate=rate)[:, None]


def timbre(spectra: Spectra, *, rate: float, smoothing: float = 1.0) -> np.ndarray:
    """(frames, 19) cepstral coefficients 1 to 19 of the mel bands, in decibels."""
    decibels = 10 * np.log10(_relative(spectra.bands) + AUDIBLE)
    cosines = np.cos(np.pi * np.outer(np.arange(BANDS) + 0.5, np.arange(1, 20)) / BANDS)
    return _pool(decibels @ cosines * np.sqrt(2 / BANDS), rate, smoothing)


def loudness(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames,) the mean level of the mel bands, in decibels relative to the recording's mean energy."""
    return _pool(10 * np.log10(_relative(spectra.bands) + AUDIBLE), rate, 1.0).mean(axis=1)


def tune(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames, 48) unit vectors of the `levels` from C4 up, each less its mean over 4 s."""
    upper = levels(spectra.pitches[:, 24:])
    return unit(_pool(upper - moving_mean(upper, 4 * FRAME_RATE), rate, 0), floor=0.3)


def height(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames,) the pitch of the strongest notes from C4 up, in semitones above it."""
    weights = _pool(_relative(spectra.pitches[:, 24:]), rate, 0) ** 2
    return weights @ np.arange(48) / (weights.sum(axis=1) + 1e-30)


def levels(energy: np.ndarray) -> np.ndarray:
    """Energy compressed against its mean, so that gain changes nothing."""
    return np.log1p(10 * _relative(energy))


def audible(spectra: Spectra, *, rate: float) -> np.ndarray:
    """(frames,) whether each frame holds sound."""
    return _pool(_relative(spectra.bands), rate, 0).mean(axis=1) > AUDIBLE


def unit(vectors: np.ndarray, *, floor: float = 1e-12) -> np.ndarray:
    """Rows scaled to length 1; rows shorter than `floor` are divided by it instead."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), floor)


def moving_mean(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the rows within `width // 2` of each row, of those that exist."""
    totals = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
    rows = np.arange(len(values))
    low, high = np.maximum(rows - width // 2, 0), np.minimum(rows + width // 2 + 1, len(values))
    return (totals[high] - totals[low]) / (high - low)[:, None]


def standard(values: np.ndarray) -> np.ndarray:
    """Each column less its mean, over its standard deviation."""
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-6)


def sliding_max(values: np.ndarray, reach: int) -> np.ndarray:
    """The greatest value within `reach` of each."""
    padded = np.pad(values, reach, mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1)


def change(values: np.ndarray, reach: int) -> np.ndarray:
    """(rows + 1,) at each edge between rows, the distance between the sums of `reach` rows on either side."""
    totals = np.cumsum(np.pad(values, ((reach + 1, reach), (0, 0)), mode="edge"), axis=0)
    return np.linalg.norm(totals[2 * reach :] - 2 * totals[reach:-reach] + totals[: -2 * reach], axis=1)


def _relative(energy: np.ndarray) -> np.ndarray:
    return energy / energy.mean() if energy.any() else energy


def _pool(values: np.ndarray, rate: float, smoothing: float) -> np.ndarray:
    """Average ten frames a second down to `rate`; frame `i` stands for `i / rate` to `(i + 1) / rate` s."""
    step = round(FRAME_RATE / rate) if rate > 0 else 0
    if step < 1 or abs(step * rate - FRAME_RATE) > 1e-6:
        raise InputError(f"the feature rate must be {FRAME_RATE} Hz divided by a whole number, not {rate}")
    values = moving_mean(values, round(smoothing * FRAME_RATE) - step) if smoothing * rate > 1 else values
    frames = len(values) // step
    return values[: frames * step].reshape(frames, step, values.shape[1]).mean(axis=1)
