"""Render scores to cached audio files, with a chosen balance and reverberation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile
import soxr

from ritornello.replication.datasets import sampler
from ritornello.replication.datasets.scores import Score
from ritornello.runtime import memo

PEAK = 0.89  #: of every rendered file: 1 dB under full scale
TAIL = 1.0  #: seconds of sound kept after the last note


@dataclass(frozen=True)
class Settings:
    """How a score is made to sound.

    ``reverberation`` is the time, in seconds, in which the room's low frequencies fall by 60 dB, and
    ``wet`` the room's level in dB against the direct sound. ``balance`` is the median level in dB of the
    soloist over the accompaniment while both play; None keeps the score's own. ``seed`` draws the room.
    """

    rate: int
    reverberation: float
    wet: float
    balance: float | None = None
    seed: int = 0


def rendered(name: str, score: Score, settings: Settings) -> Path:
    """Return the score as a mono 16-bit FLAC file in the cache, rendering it unless it is there.

    It is rendered again when the score, the settings, the code, the synthesiser or the soundfont changes.
    """
    return memo.cached_file(f"{name}.flac", _write, score, settings, sampler.soundfont_file())


def _write(path: Path, score: Score, settings: Settings, soundfont: Path) -> None:
    """`soundfont` is there for the cache's key."""
    soundfile.write(path, render(score, settings), settings.rate, subtype="PCM_16", compression_level=0.2)


def render(score: Score, settings: Settings) -> np.ndarray:
    """Return mono float32 samples that peak at ``PEAK`` and last ``score.duration + TAIL`` seconds."""
    seconds, solo = score.duration + TAIL, score.notes["solo"]
    dry = sampler.play(score.notes[~solo], score.dynamics, seconds=seconds)
    if solo.any():
        soloist = sampler.play(score.notes[solo], score.dynamics, seconds=seconds)
        if settings.balance is not None and (measured := balance(soloist, dry)) is not None:
            soloist *= np.float32(10 ** ((settings.balance - measured) / 20))
        dry += soloist
    dry = soxr.resample(dry, sampler.RATE, settings.rate)

    response, out, block = room(settings), np.zeros_like(dry), 60 * settings.rate
    for first in range(0, len(dry), block):
        part = scipy.signal.oaconvolve(dry[first : first + block], response)[: len(dry) - first]
        out[first : first + len(part)] += part
    out *= np.float32(PEAK / max(out.max(), -out.min(), 1e-9))
    return out


def balance(soloist: np.ndarray, accompaniment: np.ndarray) -> float | None:
    """Return the median level in dB of one part over the other, in the half seconds where both play.

    A part plays while it is within 30 dB of its loudest half second. None if they never play together.
    """
    size = sampler.RATE // 2
    frames = [part[: len(part) // size * size].reshape(-1, size) for part in (soloist, accompaniment)]
    one, other = (np.einsum("ij,ij->i", frame, frame) for frame in frames)
    both = (one > one.max() / 1000) & (other > other.max() / 1000)
    return round(float(np.median(10 * np.log10(one[both] / other[both]))), 2) if both.any() else None


def room(settings: Settings) -> np.ndarray:
    """Return an impulse response: the direct sound and, 20 ms on, noise whose treble dies twice as fast."""
    time = np.arange(round(settings.reverberation * settings.rate)) / settings.rate
    noise = np.random.default_rng(settings.seed).standard_normal(len(time))
    low = scipy.signal.sosfilt(scipy.signal.butter(1, 3000, fs=settings.rate, output="sos"), noise)
    decay = 10 ** (-3 * time / settings.reverberation)
    response = (low * decay + (noise - low) * decay**2) * (time >= 0.02)
    response *= 10 ** (settings.wet / 20) / np.sqrt((response**2).sum())
    response[0] = 1
    return response.astype(np.float32)
