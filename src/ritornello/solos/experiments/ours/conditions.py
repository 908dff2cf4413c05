"""A recording as other records might hold it, and what each system then measures of it."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import soundfile
import soxr

from ritornello import audio
from ritornello.audio import diagnostics, lossy
from ritornello.solos import descriptors, frames, readings
from ritornello.solos.detector import channels, cues

_COLUMNS = (*descriptors.FIVE, "rms", *readings.COLUMNS)


class Condition(NamedTuple):
    """A sample rate, a gain and a hiss in dB, and MP3 at so many kbit/s. Zero leaves each of them out."""

    rate: int = 0
    gain: float = 0.0
    hiss: float = 0.0
    kbits: int = 0


AS_IT_IS = Condition()
WORN = Condition(rate=16_000, gain=-12.0, hiss=-40.0)
CUT_OFF = Condition(rate=32_000)  #: an encoder's low-pass at 16 kHz, without the encoder


class Heard(NamedTuple):
    """The detector's cues, and the paper's descriptors with the columns of their other readings."""

    cues: pd.DataFrame
    descriptors: pd.DataFrame


def degrade(samples: np.ndarray, condition: Condition) -> tuple[np.ndarray, int]:
    """Mono samples at `frames.RATE` in a condition, and their rate. MP3 codes two channels, as usual."""
    rate = condition.rate or frames.RATE
    samples = soxr.resample(samples, frames.RATE, rate) * 10 ** (condition.gain / 20)
    if condition.hiss:
        samples = channels.hiss(samples, condition.hiss, np.random.default_rng(0))
    if condition.kbits:
        samples = lossy.as_a_record(samples, rate, condition.kbits)
    return samples, rate


def hear(path: Path, condition: Condition, start: float = 0.0, duration: float | None = None) -> Heard:
    """What is measured in a file, or in a stretch of it, in a condition."""
    if condition == AS_IT_IS and not start and duration is None:
        return Heard(cues.extract(path), descriptors.extract(path, names=_COLUMNS))
    with diagnostics.collected():  # they were made when the corpus was listed
        samples = audio.load(path, rate=frames.RATE, start=start, duration=duration, allow_silence=True)[0]
    with tempfile.TemporaryDirectory() as folder, diagnostics.collected():
        copy = Path(folder, "copy.wav")
        # A coder's output stays in floating point, as it does when an MP3 file is read.
        soundfile.write(copy, *degrade(samples, condition), subtype="FLOAT" if condition.kbits else "PCM_16")
        return hear(copy, AS_IT_IS)
