"""The generated sounds of the task suite, and the effects that it applies to music.

Each maker takes two generators. `maker` is the same for every sound of one group, and draws what an
instrument, a speaker or a room would keep; `rng` draws what changes from one sound to the next.
"""

import numpy as np
import scipy  # its parts load when they are used, which a check of params.yaml never does
import scipy.fft
from numpy.random import Generator

# Hertz of the first three formants, rounded from textbook values for a low voice.
VOWELS = {
    "a": (730, 1100, 2450),
    "e": (530, 1850, 2500),
    "i": (280, 2250, 3000),
    "o": (570, 850, 2400),
    "u": (310, 880, 2250),
}


def _between(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _recorded(sound: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """The sound over noise 10 to 30 dB below it, through the group's own uneven frequency response."""
    noisy = sound / sound.std() + _between(maker, 0.03, 0.3) * rng.standard_normal(len(sound))
    octaves = np.log2(np.maximum(scipy.fft.rfftfreq(len(sound), 1 / rate), 50) / 50)
    decibels = np.interp(octaves, np.arange(10), maker.normal(0, 5, 10))
    return scipy.fft.irfft(scipy.fft.rfft(noisy) * 10 ** (decibels / 20), len(sound))


def _partials(cycles: np.ndarray, ratios: np.ndarray, tilt: float, rng: Generator) -> np.ndarray:
    """Sines (partials, samples) at `ratios` of a fundamental that has gone through `cycles`."""
    ratios = ratios[ratios * np.diff(cycles).max() < 0.45, None]
    return ratios**-tilt * np.sin(2 * np.pi * (ratios * cycles + rng.random(ratios.shape)))


def hit(label: str, time: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """A `plucked` harmonic tone, a `struck` inharmonic one, or a `bowed` one with a slower attack."""
    ratios = np.arange(1.0, 13)
    if label == "struck":
        ratios[1:] *= rng.uniform(0.85, 1.15, 11)
    partials = _partials(_between(rng, 150, 600) * time, ratios, maker.uniform(0.5, 1.5), rng)
    since = np.maximum(time - rng.uniform(0, 0.05), 0)
    attack = _between(rng, 0.015, 0.1) if label == "bowed" else _between(rng, 0.001, 0.01)
    envelope = -np.expm1(-since / attack) * np.exp(-since / _between(rng, 0.06, 0.4))
    return _recorded(partials.sum(axis=0) * envelope, rate, maker, rng)


def pulses(label: float, time: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """Notes of uneven loudness and timing, `label` a second."""
    sound, decay, tilt = np.zeros(len(time)), _between(maker, 0.03, 0.3), maker.uniform(0.5, 2)
    for beat in np.arange(rng.random(), time[-1] * label - 0.2):
        start = int((beat + rng.uniform(0, 0.1)) / label * rate)
        since = time[: min(rate, len(time) - start)]
        note = _partials(_between(rng, 150, 900) * since, np.arange(1.0, 5), tilt, rng).sum(axis=0)
        sound[start : start + len(since)] += rng.uniform(0.3, 1) * note * np.exp(-since / decay)
    return _recorded(sound, rate, maker, rng)


def wobble(label: str, time: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """A held tone that is `steady`, or has `vibrato` (in pitch) or `tremolo` (in level)."""
    wave = np.sin(2 * np.pi * (rng.uniform(4, 8) * time + rng.random()))
    pitch = _between(rng, 130, 520) * (1 + (label == "vibrato") * _between(rng, 0.003, 0.02) * wave)
    level = (1 + (label == "tremolo") * _between(rng, 0.08, 0.4) * wave) * np.exp(rng.normal(0, 0.7) * time)
    partials = _partials(np.cumsum(pitch) / rate, np.arange(1.0, 11), maker.uniform(0.5, 1.5), rng)
    return _recorded(partials.sum(axis=0) * level, rate, maker, rng)


def vowel(label: str, time: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """A train of pulses through the three formants of a vowel, which the speaker's size scales."""
    size, pitch = maker.uniform(0.9, 1.2), _between(maker, 95, 240) * rng.uniform(0.85, 1.15)
    cycles = np.cumsum(pitch * (1 + rng.normal(0, 0.3) * time)) / rate
    sound = np.diff(np.floor(cycles), prepend=0)
    for formant in np.array(VOWELS[label]) * size * rng.normal(1, 0.05, 3):
        radius, angle = np.exp(-np.pi * rng.uniform(60, 140) / rate), 2 * np.pi * formant / rate
        sound = scipy.signal.lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], sound)
    return _recorded(sound - sound.mean(), rate, maker, rng)


def mistuned(label: float, time: np.ndarray, rate: int, maker: Generator, rng: Generator) -> np.ndarray:
    """Two strings that sound one note, `label` cents apart."""
    pitch, tilt, ratios = _between(rng, 200, 400), maker.uniform(0.5, 1.5), np.arange(1.0, 9)
    strings = [_partials(pitch * 2 ** (c / 1200) * time, ratios, tilt, rng).sum(axis=0) for c in (0, label)]
    sound = (strings[0] + rng.uniform(0.5, 1) * strings[1]) * np.exp(-time / _between(maker, 0.7, 3))
    return _recorded(sound, rate, maker, rng)


def overdriven(label: float, music: np.ndarray, rate: int, rng: Generator) -> np.ndarray:
    """Music through a soft clipper, with its RMS `label` decibels above a tenth of the clipper's limit."""
    return np.tanh(0.1 * 10 ** (label / 20) * music / music.std())


def reverberated(label: float, music: np.ndarray, rate: int, rng: Generator) -> np.ndarray:
    """Music in a room whose echo takes `label` seconds to fall by 60 dB."""
    time = np.arange(round(label * rate)) / rate
    room = 0.03 * np.sqrt(48000 / rate) * rng.standard_normal(len(time)) * 10 ** (-3 * time / label)
    room[0] = 1
    return scipy.signal.fftconvolve(music, room)[: len(music)]


def turned(label: str, music: np.ndarray, rate: int, rng: Generator) -> np.ndarray:
    """Music played `forwards` or `backwards`."""
    return music[::-1] if label == "backwards" else music
