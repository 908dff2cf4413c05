"""Cut a thumbnail out of its recording."""

from pathlib import Path

import numpy as np

from ritornello import audio


def fade(samples: np.ndarray, rate: int, *, seconds: float = 1.0) -> np.ndarray:
    """(frames, channels) audio faded in and out by half a cosine, each over at most a quarter of it."""
    frames = min(round(seconds * rate), len(samples) // 4)
    gain = np.ones(len(samples), samples.dtype)
    gain[:frames] = np.sin(np.linspace(0, np.pi / 2, frames)) ** 2
    return samples * (gain * gain[::-1])[:, None]


def write_excerpt(source: Path, start: float, end: float, target: Path) -> None:
    """Write `start` to `end` seconds of `source`, faded, at its own rate and with its own channels."""
    samples, rate = audio.excerpt(source, start, end)
    audio.write(target, fade(samples, rate), rate)
