"""The method of Bartsch and Wakefield (section 2.2): the excerpt that returns most exactly."""

import numpy as np

from ritornello.errors import InputError
from ritornello.thumbnail.similarity import validate


def time_lag(matrix: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Equation 2: `T[i, j]` compares the excerpt at frame `i` with the one `j` frames later.

    It is (N, N), and NaN where the later excerpt would run past the end.
    """
    matrix = validate(matrix)
    size = len(matrix)
    if not 1 <= len(window) <= size:
        raise InputError(f"a window of {len(window)} frames does not fit {size} frames")
    lags = np.full((size, size), np.nan)
    for lag in range(size - len(window) + 1):
        sums = np.correlate(matrix.diagonal(lag), window, "valid")
        lags[: len(sums), lag] = sums
    return lags


def select(lags: np.ndarray, *, min_lag: int, latest_start: int) -> tuple[int, int] | None:
    """The start and lag, in frames, of the highest allowed cell, or None if none is allowed."""
    allowed = lags[: latest_start + 1, min_lag:]
    if np.isnan(allowed).all():
        return None
    start, lag = divmod(int(np.nanargmax(allowed)), allowed.shape[1])
    return start, lag + min_lag
