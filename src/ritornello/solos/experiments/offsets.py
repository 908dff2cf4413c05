"""Descriptors without a recording's constant offset, which would show in the lowest bins of the spectrum."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from ritornello import audio
from ritornello.solos import descriptors, frames
from ritornello.solos.experiments import coding

CUT_OFF = 20.0  # Hz, under the lowest note of an orchestra


def extract(path: Path, kbits: int, names: Sequence[str]) -> pd.DataFrame:
    """As `coding.extract`, after a high-pass filter."""
    sections = signal.butter(2, CUT_OFF, "highpass", fs=frames.RATE, output="sos")
    samples = coding.coded(path, kbits) if kbits else audio.load(path, rate=frames.RATE)[0]
    state = np.zeros((len(sections), 2))
    for block in np.array_split(samples, 16):  # in place, since a movement can be long
        block[:], state = signal.sosfilt(sections, block, zi=state)
    return descriptors.describe(samples, names=names)
