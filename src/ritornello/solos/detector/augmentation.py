"""Training examples, and data augmentation: retuning, reverberation, equalisation, noise, gain and MP3."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.fft
import scipy.signal
import soxr

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.audio import diagnostics, lossy
from ritornello.solos.detector import features
from ritornello.solos.detector.spectra import RATE

SECONDS = 20.0  # of an augmented example
#: Sample rates, each with bit rates in kbit/s. Music that has no treble above 8 kHz leaves a coder bits to
#: spare, so the low rates at 16 kHz stand in for the roughness of a full spectrum at 64.
CODINGS = ((16_000, (24, 32, 48, 64)), (22_050, (64, 96)), (44_100, (64, 96, 128, 192, 320)))
CODED = 0.25  # the share of examples that go through MP3, which costs more than all the rest


class Example(NamedTuple):
    """Features, and whether each frame is solo. `groups` are all works and players in it, the main first."""

    groups: tuple[str, ...]
    features: pd.DataFrame
    solo: np.ndarray


def labelled(table: pd.DataFrame, segments: Sequence[Segment], groups: tuple[str, ...]) -> Example:
    """The frames of features that the segments reach, each with the label of its middle."""
    times = (np.arange(len(table)) + 0.5) * features.STEP
    times = times[: max(int(np.searchsorted(times, segments[-1].end)), 1)]
    solo = np.zeros(len(times), bool)
    for start, end, label in segments:
        solo |= (label == "solo") & (start <= times) & (times < end)
    return Example(groups, table.iloc[: len(times)], solo)


def rms(samples: np.ndarray) -> float:
    """The root mean square, leaving out any offset. It is never quite zero."""
    return float(samples.std()) + 1e-12


def add_hiss(samples: np.ndarray, decibels: float, rng: np.random.Generator) -> np.ndarray:
    """Add white noise at so many decibels against the mean power of the whole."""
    return samples + rng.standard_normal(samples.shape, np.float32) * (rms(samples) * 10 ** (decibels / 20))


def room(rng: np.random.Generator, wet: float) -> np.ndarray:
    """An impulse response: the direct sound and, `wet` dB against it, early echoes and a dull tail."""
    seconds = rng.uniform(0.5, 2.8)
    time = np.arange(round(0.7 * seconds * RATE)) / RATE
    noise = rng.standard_normal(len(time))
    low = scipy.signal.lfilter([0.5], [1, -0.5], noise)
    decay = 10 ** (-3 * time / seconds)
    response = (low * decay + (noise - low) * decay ** rng.uniform(1, 3)) * (time > rng.uniform(0.01, 0.04))
    response[rng.integers(60, 900, 8)] += rng.normal(0, rng.uniform(0, 10), 8)
    response *= 10 ** (wet / 20) / np.linalg.norm(response)
    response[0] = 1
    return response.astype(np.float32)


def equaliser(rng: np.random.Generator) -> np.ndarray:
    """A short filter: a tilt, a few broad bumps, and at times the lost bass or treble of an old record."""
    hertz = np.maximum(scipy.fft.rfftfreq(512, 1 / RATE), 30)
    octaves = np.log2(hertz / 700)
    gain = rng.normal(0, 1.2) * octaves + np.interp(octaves, np.linspace(-4, 3.5, 8), rng.normal(0, 2.5, 8))
    if rng.random() < 0.25:
        gain -= 10 * np.log10(1 + (rng.uniform(60, 200) / hertz) ** 4)
    if rng.random() < 0.15:
        gain -= 10 * np.log10(1 + (hertz / rng.uniform(3500, 7000)) ** 8)
    return (np.roll(scipy.fft.irfft(10 ** (gain / 20)), 256) * np.hanning(512)).astype(np.float32)


def _add_noises(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    level = rms(samples)
    if rng.random() < 0.7:
        samples = add_hiss(samples, rng.uniform(-65, -30), rng)
    if rng.random() < 0.5:  # the rumble of a hall
        rumble = scipy.signal.lfilter([1.0], [1, -0.98], rng.standard_normal(len(samples)))
        samples = samples + rumble * (level / rms(rumble) * 10 ** (rng.uniform(-50, -22) / 20))
    if rng.random() < 0.2:
        phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(RATE // 10) / RATE
        hum = sum(np.sin(k * phase) * rng.random() / k for k in range(1, 6))
        samples = samples + np.resize(hum, len(samples)) * level * 10 ** (rng.uniform(-50, -28) / 20)
    return samples.astype(np.float32)


def augment(
    samples: np.ndarray, segments: Sequence[Segment], rng: np.random.Generator, *groups: str, dry: bool
) -> Example:
    """The example of mono samples at 16 kHz after a random degradation. Retuning stretches the labels too.

    `dry` sound always gets reverberation; other sound has some already, and gets more half of the time.
    """
    stretch = 2 ** (rng.uniform(-1.5, 1.5) / 12)
    samples = soxr.resample(samples - samples.mean(), RATE, RATE * stretch)
    response = equaliser(rng)
    if dry or rng.random() < 0.5:
        response = scipy.signal.fftconvolve(response, room(rng, rng.uniform(-10, 5) - 5 * (not dry)))
    samples = _add_noises(scipy.signal.oaconvolve(samples, response)[256 : 256 + len(samples)], rng)
    samples *= 10 ** (rng.uniform(-30, -1) / 20) / (np.abs(samples).max() + 1e-12)
    if rng.random() < CODED:
        rate, choices = CODINGS[rng.choice(len(CODINGS), p=(0.6, 0.2, 0.2))]
        coded = lossy.mp3(soxr.resample(samples, RATE, rate), rate, rng.choice(choices))
        samples = soxr.resample(coded, rate, RATE)
    moved = [Segment(start * stretch, end * stretch, label) for start, end, label in segments]
    return labelled(features.describe(np.round(samples * 2**15) / np.float32(2**15)), moved, groups)


def random_example(path: Path, segments: Sequence[Segment], group: str, rng: np.random.Generator) -> Example:
    """A random excerpt of a labelled recording, augmented."""
    length = min(SECONDS, segments[-1].end)
    start = rng.uniform(0, segments[-1].end - length)
    with diagnostics.collected():  # a file's warnings are given where the whole of it is read
        samples = audio.load(path, rate=RATE, start=start, duration=length, allow_silence=True)[0]
    moved = (Segment(max(a - start, 0), min(b - start, length), label) for a, b, label in segments)
    return augment(samples, [each for each in moved if each.end > each.start], rng, group, dry=False)
