"""From cues to a network's inputs: each cue over short and long spans, and against the rest of the piece."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from ritornello.solos.detector.cues import STEP

SILENCE = 55.0  # dB under a piece's loud passages, below which nobody plays a solo
QUIETEST = 40.0  # dB under them, beyond which a passage counts as no quieter


def loudness(table: pd.DataFrame) -> np.ndarray:
    """Each row's level in dB against the piece's loud passages, however much silence surrounds them."""
    level = table["level"].to_numpy(float)
    return level - np.quantile(level[level > level.max() - SILENCE], 0.9)


def audible(table: pd.DataFrame) -> np.ndarray:
    """Whether each row has sound."""
    return loudness(table) > -SILENCE


def _means(values: np.ndarray, weights: np.ndarray, seconds: float) -> np.ndarray:
    """Weighted means of the columns under a triangle that is `seconds` wide at half its height."""
    half = max(round(seconds / STEP), 1)
    triangle = 1.0 - np.abs(np.arange(1 - half, half)) / half
    total = ndimage.convolve1d(weights, triangle, mode="constant")
    return ndimage.convolve1d(values * weights[:, None], triangle, axis=0, mode="constant") / total[:, None]


@dataclass(frozen=True)
class Context:
    """Which cues are read, over which spans in seconds, and which of them also against the whole piece."""

    cues: tuple[str, ...]
    spans: tuple[float, ...] = (0.5, 2.0)
    relative: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """The number of inputs."""
        return len(self.cues) * len(self.spans) + len(self.relative)

    def inputs(self, table: pd.DataFrame) -> np.ndarray:
        """An array (rows, width). Silence has next to no weight in any mean.

        The piece's mean is subtracted, and nothing is divided by its spread: where the texture never
        changes, the relative inputs stay near zero instead of being stretched into a contrast.
        """
        level = loudness(table)
        weights = np.where(level > -SILENCE, 1.0, 1e-6)
        # Learning calls this for thousands of short tables, on which choosing columns in pandas is slow.
        columns = dict(zip(table.columns.tolist(), table.to_numpy().T, strict=True))
        columns["level"] = np.maximum(level, -QUIETEST)
        own, compared = (
            np.array([columns[name] for name in names], float).reshape(-1, len(table)).T
            for names in (self.cues, self.relative)
        )
        parts = [_means(own, weights, span) for span in self.spans]
        parts.append(_means(compared, weights, max(self.spans)) - weights @ compared / weights.sum())
        return np.concatenate(parts, axis=1, dtype=np.float32)
