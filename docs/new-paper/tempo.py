"""The paper's algorithm. It takes arrays, and knows nothing of the experiment."""

import numpy as np


def onset_rate(samples: np.ndarray, rate: int, *, rise_db: float = 3.0) -> float:
    """How many times a second the level of 20 ms frames rises by more than `rise_db` decibels."""
    size = rate // 50
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    level = 10 * np.log10(np.mean(frames**2, axis=1) + 1e-10)
    return 50 * float(np.mean(np.diff(level) > rise_db))
