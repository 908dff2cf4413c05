"""A suite of small tasks, as a user would bring them: audio files with labels and groups.

It was fixed before any task was scored. The archive search was designed on one half, and is reported on the
other. The sounds are generated, or are music through an effect.

A generated sound takes two random generators. `maker` is the same for every sound of one group, and draws
what an instrument, a speaker or a room would keep; `rng` draws what changes from one sound to the next.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy  # its parts load when they are used, which a check of params.yaml never does
import scipy.fft
from numpy.random import Generator

from ritornello import audio
from ritornello.replication.datasets.tracks import spread
from ritornello.runtime import memo

PER_GROUP = 6  # generated sounds that share an instrument or a speaker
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


class Task(NamedTuple):
    """`files` clips of `seconds` at `rate` Hz; without a rate they are the corpus's own files.

    `source` is a corpus and the kind of its labels, or None for generated sounds. `labels` are classes or
    the range of a number, which `make` turns into sound; without them the corpus's labels hold.
    """

    half: str
    about: str
    files: int
    seconds: float
    rate: int | None
    source: tuple[str, str] | None
    labels: tuple[Any, ...] = ()
    make: Callable[..., np.ndarray] | None = None

    @property
    def kind(self) -> str:
        """Whether it is a "regression" or a "classification"."""
        return "regression" if self.labels and not isinstance(self.labels[0], str) else "classification"


_MUSIC, _SONGS = ("emotify", "genre"), ("songs", "voice")
TASKS = {
    "genre": Task("design", "Four genres", 160, 10, 22050, _MUSIC),
    "overdrive": Task("design", "Drive of a clipper, dB", 120, 2, 32000, _MUSIC, (0, 24), overdriven),
    "hits": Task(
        "design", "Plucked, struck or bowed", 90, 0.3, 44100, None, ("plucked", "struck", "bowed"), hit
    ),
    "pulses": Task("design", "Notes a second", 60, 4, 16000, None, (2, 8), pulses),
    "wobble": Task(
        "design", "Steady, vibrato or tremolo", 48, 1, 8000, None, ("steady", "vibrato", "tremolo"), wobble
    ),
    "styles": Task("report", "Seventeen genres", 204, 30, None, ("musifeast", "genre")),
    "texture": Task("report", "One instrument or several", 55, 60, None, ("emotify", "texture")),
    "backwards": Task(
        "report", "Forwards or backwards", 400, 1, 22050, _MUSIC, ("forwards", "backwards"), turned
    ),
    "reverb": Task("report", "Reverberation time, s", 104, 3, 48000, _SONGS, (0.1, 2), reverberated),
    "vowels": Task("report", "Five vowels", 120, 0.3, 8000, None, tuple(VOWELS), vowel),
    "mistuning": Task("report", "Cents between two strings", 30, 2, 24000, None, (2, 40), mistuned),
}


def build(name: str, tracks: pd.DataFrame | None, *, seed: int) -> pd.DataFrame:
    """A task's `id`, `path`, `label` and `group`. `tracks` is the table of its source, if it has one.

    Files that have to be made are written to the cache, once.
    """
    task, columns = TASKS[name], ["id", "path", "label", "group"]
    if tracks is not None:
        tracks = spread(tracks, task.files, seed)
        if task.rate is None:
            return tracks[columns]
    rows, key = [], [seed, zlib.crc32(name.encode())]
    for index in range(task.files):
        rng, maker = map(np.random.default_rng, ([*key, 0, index], [*key, 1, index // PER_GROUP]))
        generated = {"path": None, "group": str(index // PER_GROUP)}
        track: Any = generated if tracks is None else tracks.iloc[index % len(tracks)]
        if task.kind == "regression":
            label = rng.uniform(*task.labels)
        else:
            label = task.labels[index % len(task.labels)] if task.labels else track["label"]
        path = memo.cached_file(f"{name}-{index}.wav", _write, task, label, track["path"], maker, rng)
        rows.append((path.stem, path, label, track["group"]))
    return pd.DataFrame(rows, columns=columns)


def _write(path: Path, task: Any, label: Any, music: Path | None, maker: Generator, rng: Generator) -> None:
    if music is None:
        time = np.arange(round(task.seconds * task.rate)) / task.rate
        sound = task.make(label, time, task.rate, maker, rng)
    else:
        start = rng.uniform(0.15, 0.85) * (audio.info(music).duration - task.seconds)
        sound = audio.load(music, rate=task.rate, start=start, duration=task.seconds)[0]
        sound = task.make(label, sound, task.rate, rng) if task.make else sound
    audio.write(path, rng.uniform(0.2, 0.9) * sound / np.abs(sound).max(), task.rate)
