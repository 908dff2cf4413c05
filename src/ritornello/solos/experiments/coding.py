"""Audio that has been through MP3, as the paper's had (section 3.1), and its descriptors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ritornello import audio
from ritornello.audio import lossy
from ritornello.runtime import memo
from ritornello.solos import descriptors, frames


def _code(path: Path, kbits: int) -> lossy.Coded:
    return lossy.code(audio.blocks(path, rate=frames.RATE), frames.RATE, kbits)


def coded(path: Path, kbits: int) -> np.ndarray:
    """A recording's samples after a mono MP3. Coding takes longer than describing, so it is cached."""
    return memo.cached(_code)(path, kbits).samples()


def extract(path: Path, kbits: int, names: Sequence[str]) -> pd.DataFrame:
    """As `descriptors.extract`, after MP3 at `kbits` kbit/s; 0 leaves the audio as it is."""
    return (
        descriptors.describe(coded(path, kbits), names=names)
        if kbits
        else descriptors.extract(path, names=names)
    )
