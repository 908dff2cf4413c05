"""A coarse spectrogram of a whole recording, for a timeline."""

from pathlib import Path

import numpy as np

from ritornello import audio
from ritornello.solos import frames

EDGES = np.unique(np.round(np.geomspace(65, 8000, 73) / frames.BIN_HZ).astype(int))  # bins
POOL = 4  # frames in a column


def overview(path: Path) -> np.ndarray:
    """Decibels under the loudest cell, shape (bands, columns), for the bands between EDGES."""
    columns = []
    for batch in frames.batches(audio.blocks(path, rate=frames.RATE)):
        power = np.square(frames.magnitudes(batch[::POOL]))
        columns.append(np.add.reduceat(power, EDGES, axis=1)[:, :-1])
    picture = np.concatenate(columns).T + 1e-20
    return (10 * np.log10(picture / picture.max())).astype(np.float16)
