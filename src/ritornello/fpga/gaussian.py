"""A track as one Gaussian over its frames (Schmidt, West and Kim 2009, section 5.1)."""

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import InputError


def flattened_gaussian(frames: NDArray) -> NDArray[np.float64]:
    """The mean, then the upper triangle of the sample covariance row by row, diagonal included.

    frames: shape (n, d). The result has d + d (d + 1) / 2 values: 230 for 20 MFCCs.
    """
    frames = np.asarray(frames, dtype=np.float64)
    if frames.ndim != 2 or len(frames) < 2:
        raise InputError(f"a covariance needs at least two frames, shape (n, d), not {frames.shape}")
    covariance = np.atleast_2d(np.cov(frames, rowvar=False))
    return np.concatenate([frames.mean(axis=0), covariance[np.triu_indices_from(covariance)]])
